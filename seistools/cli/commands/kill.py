from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import BOOLEAN, POSITIVE, READ_FILE, SPANS, TEXT, WRITTEN_FILE, Fields, choice, number
from seistools.edit.killing import CHOSEN, Editor
from seistools.edit.selection import Listed, Selection
from seistools.io.output import create
from seistools.notes import counted, note
from seistools.survey.conventions import conventions_of
from seistools.survey.gathers import split


@program(
    Key("auto", BOOLEAN, "Find noisy, humming, spiky, weak, loud and reversed traces, with no thresholds.", False),
    Key(
        "polarity",
        choice("kill", "flip", "keep"),
        "What to do with reversed traces; auto=y kills them if not given. Alone, it looks for no other fault.",
    ),
    Key("list", WRITTEN_FILE, "Write each edited trace with its reason, as CSV that table= reads.", recorded=False),
    Key("where", TEXT, "Kill where this expression of header words holds, as in 'fldr==3 and tracf>100'."),
    Key("traces", SPANS, "Kill these traces of the file, counted from 1."),
    Key(
        "table",
        READ_FILE,
        "Kill the traces listed here, in columns named for header words; a lone column counts traces. A column "
        "`action` may say kill, flip or keep.",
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
    example="seistools synth noise=0.1 | seistools kill auto=y polarity=flip traces=17 list=edits.csv > edited.sgy",
)
def command(
    run: Run,
    input: str | None,
    output: str | None,
    where: str | None,
    traces: tuple[Fields, ...] | None,
    table: str | None,
) -> None:
    """A trace that meets any condition becomes zeros with trid 2, ready for an interpolator. So does one that is
    already all zeros, or has a sample that is wild or not finite. Neighbours are the live traces on either side,
    within the gather or line and the component; amplitude= and spectrum= take four on each side."""
    source, given = run.read(input), run.values
    editor = Editor(
        conventions=conventions_of(source),
        selection=Selection.of(where, traces),
        table=Listed(table) if table else None,
        listing=run.cleanup.enter_context(create(given["list"])) if given["list"] else None,
        **{key: given[key] for key in ("auto", "polarity", "amplitude", "spectrum")},
    )
    run.record["table"] = table and "(file)"
    blocks = (line for _, line in split(source, run.survey(source).lines)) if editor.by_neighbours else source
    sink = run.write(output, source.meta, source.words, in_place=True)
    for block in blocks:
        editor.edit(block)
        sink.write(block)
    if editor.table:
        editor.table.finish()
    reasons = ", ".join(f"{count} {reason}" for reason, count in editor.killed.most_common())
    told = f" ({reasons})" * bool(editor.killed.keys() - {CHOSEN})
    flipped = f", and flipped {editor.flipped}" * bool(editor.flipped)
    note(f"killed {counted(editor.killed.total(), 'live trace')}{told}{flipped}")
