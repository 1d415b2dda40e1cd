from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import REAL, SPANS, TEXT, Fields
from seistools.edit.selection import Selection, within
from seistools.edit.time_window import TimeWindow
from seistools.errors import DataError, UsageError
from seistools.io.source import Source
from seistools.survey.conventions import conventions_of
from seistools.survey.detect.arrangement import survey_of
from seistools.survey.gather import Gather
from seistools.survey.gathers import members, split


@program(
    Key("tmin", REAL, "First time to keep, in seconds; or depth, for traces in depth."),
    Key("tmax", REAL, "Last time or depth to keep."),
    Key("traces", SPANS, "Traces of the file to keep, counted from 1."),
    Key("gathers", SPANS, "Gathers to keep, counted from 1."),
    Key("key", keys.WORD, "A header word whose value, in real units, must lie from min= to max=."),
    Key("min", REAL, "Its least value."),
    Key("max", REAL, "Its greatest value."),
    Key("where", TEXT, "Keep where this expression of header words holds, as in 'abs(offset)<1000'."),
    keys.GEOMETRY[0],
    *keys.READING,
    *keys.WRITING,
    example="seistools synth gathers=3 | seistools window gathers=2 tmax=1.5 key=offset max=2000 > part.sgy",
)
def command(
    run: Run,
    input: str | None,
    output: str | None,
    tmin: float | None,
    tmax: float | None,
    traces: tuple[Fields, ...] | None,
    gathers: tuple[Fields, ...] | None,
    key: str | None,
    where: str | None,
) -> None:
    """A trace is kept if it meets all conditions."""
    low, high = run.values["min"], run.values["max"]
    if (key is None) != (low is None and high is None):
        raise UsageError("key= goes with min= or max=; give both the word and its range")
    source = run.read(input)
    selection = Selection.of(where, traces)
    if key:
        selection.conditions.append(lambda c: (low is None or c[key] >= low) & (high is None or c[key] <= high))
    blocks = (gather for _, gather in split(source, run.survey(source).gather)) if gathers else source
    times = TimeWindow(source, tmin, tmax)
    sink = run.write(output, times.meta, source.words)
    if where or key:
        sink.meta.ensemble = _ensemble(source, Selection(selection.conditions), run.values["gather"])
    for number, block in enumerate(blocks, 1):
        kept = selection.next(block.headers, source.words).all(0)
        if kept.any() and (not gathers or within(number, gathers)):
            sink.write(times.cut(block if kept.all() else block[kept]))


def _ensemble(source: Source, selection: Selection, gather: tuple[str, ...] | None) -> int | None:
    """The most traces that one of the first gathers keeps, if there are gathers."""
    head = source.head()[0]
    first = Gather.held(head, conventions_of(source))
    try:
        gather = survey_of(source, gather).gather
    except DataError:
        return None
    kept = selection.next(head.headers, source.words).all(0)[first.rows]
    if not len(first):
        return None
    most = max(int(kept[rows].sum()) for _, rows in members(first, gather))
    return most if gather and most else None
