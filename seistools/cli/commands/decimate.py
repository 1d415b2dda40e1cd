from seistools.cli import keys
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.values import COUNT, SPANS, Fields, Kind, choice, number, several
from seistools.edit.decimation import KINDS, Decimation, decimate, decimate_units
from seistools.errors import UsageError


def _drop(text: str) -> tuple[str, ...]:
    named = {"all": KINDS, "y": KINDS, "none": (), "n": ()}
    return named[text.lower()] if text.lower() in named else several(choice(*KINDS)).read(text)


@program(
    Key("factor", keys.FACTOR, "Keep one trace in this many: for all axes, or for each.", (1,)),
    Key("first", several(COUNT), "The first trace that factor= keeps, counted from 1, by axis.", (1,)),
    Key("missing", number(0, 1), "Share of the other traces to remove at random; the two ends are spared.", 0.0),
    Key(
        "pattern",
        choice("random", "jittered"),
        "Jittered keeps one trace in each even stretch, so gaps stay short.",
        "random",
    ),
    Key("gap", SPANS, "Traces of each gather to remove, counted from 1; with two axes, whole lines of the first."),
    Key(
        "drop",
        Kind("KIND,...", _drop, "all, none, or any of factor, missing and gap"),
        "Which of factor, missing and gap drop their traces, or all, or none. The others kill them.",
        ("factor",),
    ),
    Key(
        "unit",
        keys.UNIT,
        "What factor=, first=, missing= and gap= count and remove, in place of the traces of each gather.",
        "trace",
    ),
    keys.SEED,
    *keys.GEOMETRY,
    *keys.READING,
    *keys.WRITING,
    example="seistools synth | decimate factor=2 missing=0.2 gap=41:47 > sparse.sgy",
)
def command(
    run: Run,
    input: str | None,
    output: str | None,
    factor: tuple[int, ...],
    first: tuple[int, ...],
    missing: float,
    pattern: str,
    gap: tuple[Fields, ...] | None,
    drop: tuple[str, ...],
    unit: str,
    seed: int,
) -> None:
    """It works gather by gather. A dropped trace is gone; a killed one keeps its header and becomes zeros with
    trid 2. No header word is renumbered.

    With unit=, it works on the whole file, in any sort order. Shots count in the order of fldr, receivers line by line,
    and lines from one side of the survey to the other. At sea, those are channels, cables and sail lines."""
    if not run.given & {"factor", "missing", "gap"}:
        raise UsageError("nothing is to be removed; give factor=, missing= or gap=")
    if unit != "trace" and (idle := run.given & {"gather", "axis"}):
        raise UsageError(f"{min(idle)}= does not apply to unit={unit}; leave it out")
    source = run.read(input)
    rule = Decimation(factor, first, missing, pattern == "jittered", gap or (), drop, seed)
    if unit != "trace":
        decimate_units(source, run.write(output, source.meta, source.words), unit, rule)
        return
    survey = run.survey(source)
    decimate(source, run.write(output, source.meta, source.words), survey, rule)
