import numpy as np

from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import POSITIVE, READ_FILE, SPANS, TEXT, Fields, number
from seistools.edit.outliers import outliers
from seistools.edit.selection import Selection, listed
from seistools.notes import counted, note
from seistools.survey.components import components
from seistools.survey.conventions import conventions_of
from seistools.survey.gather import Gather
from seistools.survey.gathers import split


@program(
    Key("where", TEXT, "Kill where this expression of header words holds, as in 'fldr==3 and tracf>100'."),
    Key("traces", SPANS, "Kill these traces of the file, counted from 1."),
    Key(
        "table",
        READ_FILE,
        "Kill the traces listed here, in columns named for header words; a lone column counts traces.",
    ),
    Key(
        "amplitude", number(1, above=True), "Kill traces whose rms is this many times above or below their neighbours'."
    ),
    Key(
        "spectrum",
        POSITIVE,
        "Kill traces whose spectrum has a band this many dB above their neighbours', at equal rms.",
    ),
    keys.GEOMETRY[0],
    *keys.READING,
    *keys.WRITING,
    example="seistools synth noise=0.1 | seistools kill traces=17,40:42 amplitude=5 > edited.sgy",
)
def command(
    run: Run,
    input: str | None,
    output: str | None,
    where: str | None,
    traces: tuple[Fields, ...] | None,
    table: str | None,
    amplitude: float | None,
    spectrum: float | None,
) -> None:
    """A trace that meets any condition becomes zeros with trid 2, ready for an interpolator. So does one that is
    already all zeros or not finite. Neighbours are the four live traces on either side, within the gather or line."""
    source = run.read(input)
    conventions = conventions_of(source)
    words, by_neighbours = source.words, bool(amplitude or spectrum)
    conditions = Selection.of(where, traces).conditions + ([listed(table)] if table else [])
    run.record["table"] = table and "(file)"
    blocks = (gather for _, gather in split(source, run.survey(source).lines)) if by_neighbours else source
    sink, selection, killed = run.write(output, source.meta, words, in_place=True), Selection(conditions), 0
    for block in blocks:
        seismic = ~conventions.auxiliary(words.get(block.headers, "trid"))
        dead, chosen = conventions.dead(block) & seismic, selection.next(block.headers, words).any(0)
        for rows in components(Gather.held(block, conventions)).values() if by_neighbours else ():
            live = np.flatnonzero(seismic)[rows]
            live = live[~dead[live] & ~chosen[live]]
            chosen[live] = outliers(block[live].finite(), amplitude, spectrum)
        killed += int(np.sum(chosen & seismic & ~dead))
        block.kill(dead | (chosen & seismic), words)
        sink.write(block)
    note(f"killed {counted(killed, 'live trace')}")
