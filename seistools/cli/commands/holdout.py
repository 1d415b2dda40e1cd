import re
import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seistools import limits
from seistools.cli import keys
from seistools.cli.conditioning import Conditioning
from seistools.cli.interpolator import RECIPROCITY, method_keys
from seistools.cli.program import Key, program
from seistools.cli.progress import duration
from seistools.cli.run import Run, table
from seistools.cli.values import READ_FILE, TEXT, WRITTEN_FILE, number, show
from seistools.cli.wrap import WRAP, grid_of
from seistools.engine.task import Recipe
from seistools.errors import UsageError
from seistools.methods import METHODS, method_class
from seistools.methods.linear import Linear
from seistools.methods.method import Method
from seistools.notes import counted, note
from seistools.qc.hiding import Hiding
from seistools.qc.holdout import Scored, blind_test
from seistools.qc.trials import make_trials

PASSED_ON = (
    "grid",
    "reciprocity",
    "min-offset",
    "gather",
    "axis",
    "velocity",
    "moveout",
    "time-unit",
    "gain",
    "statics",
    *(key.key for key in keys.READING),
)
WORTHWHILE = 1.0  # dB. A prediction under it explains less than a fifth of the energy
ENOUGH = 6  # hidden traces. On fewer, chance decides the ranking
FEW = "So few hidden traces rank the methods by chance; raise trials=, or give missing=."
IN_LINE = "interpolate used the neighbouring gathers, as the real job would; those had traces hidden too."
NOISE = "The hidden traces have noise of their own, which no method can predict, and which caps these figures."


@program(
    Key(
        "factor", keys.FACTOR, "Test for a job with this factor: keep one trace in so many, and rebuild the rest.", (1,)
    ),
    Key("missing", number(0, 0.95), "Test for a job with this share of traces missing at random.", 0.0),
    Key(
        "min-offset",
        number(0),
        "Test for a job with this min-offset: hide as many of the nearest channels as it adds. If it is beyond the "
        "first channel, hide those that are nearer.",
    ),
    Key(
        "grid",
        READ_FILE,
        "Test for a job with this grid file: hide whole shots, a tenth unless factor= or missing= says otherwise, and "
        "predict them where they were recorded.",
    ),
    Key("unit", keys.UNIT, "With grid=: what is hidden as a whole. If not given, shots, or the traces of a stack."),
    RECIPROCITY,
    Key(
        "methods",
        TEXT,
        "The methods to rank, each with any parameters, as in gfki,frsi,frsi:a=2:passes=1. "
        "If not given, all that suit the sampling; with grid=, interpolate alone.",
    ),
    Key(
        "trials",
        number(1, limits.TRIALS, whole=True),
        "The number of gathers to test on, spread through the file. If the file is one large gather, it counts "
        "patches of that. With grid=, it counts blocks.",
        3,
    ),
    Key(
        "picture",
        WRITTEN_FILE,
        "Draw SNR against frequency and the residual of each method into this .png, .pdf or .svg.",
    ),
    keys.CONTEXT,
    keys.SEED,
    keys.JSON,
    *WRAP,
    *keys.GEOMETRY,
    *keys.READING,
    files="[INPUT]",
    example=(
        "seistools synth noise=0.05 | seistools holdout factor=2 methods=interpolate,gfki,gfki:overlap=0.75 "
        "picture=test.png"
    ),
)
def command(
    run: Run,
    input: str | None,
    factor: tuple[int, ...],
    missing: float,
    min_offset: float | None,
    grid: str | None,
    methods: str | None,
    trials: int,
    picture: str | None,
    seed: int,
) -> None:
    """It hides recorded traces in the way that the real job lacks them, rebuilds them with each method, and ranks
    the methods beside linear interpolation. Without factor=, missing= or min-offset=, it hides the file's own pattern
    of gaps, shifted."""
    if idle := run.given & ({"min_offset", "gather", "axis", "context"} if grid else {"unit", "reciprocity"}):
        raise UsageError(
            f"{min(idle).replace('_', '-')}= does not apply {'with' if grid else 'without'} grid=; leave it out"
        )
    if grid:
        methods = methods or "interpolate"  # each method takes as long as a block of the real job
    if min_offset is not None and max(factor) == 1 and not missing:
        methods = methods or "interpolate"  # all share one predictor of near offsets
    chosen = _methods(methods or ",".join(METHODS)) | {"linear": Linear()}
    source = run.read(input)
    survey, conditioning = None if grid else run.survey(source, decisive=True), Conditioning(run, source)
    hiding, progress = Hiding(factor, missing, seed, min_offset=min_offset), run.progress(len(chosen), "methods")
    whole, dt = conditioning.whole, source.meta.dt
    tests: Sequence[Scored]
    remarks: list[str] = []
    if survey is None:
        from seistools.qc.survey_holdout import survey_test, survey_trials

        bins, unit, reciprocity = grid_of(run, source), run.values["unit"], run.values["reciprocity"]
        tests, units = survey_trials(whole, bins, dt, hiding, unit, trials, reciprocity)
        conditioning.withheld = np.concatenate([test.hidden.inputs for test in tests])
        results, manner = survey_test(tests, _recipes(conditioning, chosen), progress), f"as {units}"
    else:
        context = run.values["context"] * any(method.leaves_out for method in chosen.values())
        if conditioning.estimates_statics:
            plain, _ = make_trials(whole, survey, dt, Recipe(Linear()), hiding, trials, context)
            conditioning.withheld = np.concatenate([test.withheld for test in plain])
        recipes = _recipes(conditioning, chosen)
        tests, hiding = make_trials(whole, survey, dt, recipes["linear"], hiding, trials, context)
        results, manner = blind_test(tests, recipes, only_suited=methods is None, progress=progress), f"by {hiding}"
        remarks += [IN_LINE] * any(test.among for test in tests)
    best = next(iter(results))
    hidden = sum(len(trial.truth) for trial in tests)
    remarks += [FEW] * (hidden < ENOUGH)
    remarks += ["A test with factor= runs at a coarser spacing than the real job, so its figures are pessimistic."] * (
        max(hiding.factor) > 1
    )
    remarks += ["The hidden traces have their stations' statics, which new stations lack, and that is optimistic."] * (
        max(hiding.factor) > 1 and (run.values["statics"] or "none").lower() != "none"
    )
    if grid and not results[best].snr_new > WORTHWHILE:
        advice = "" if run.values["velocity"] else " If the moveout is not corrected, give velocity=."
        remarks.append("The predictions are hardly better than dead traces." + advice)
    elif grid:
        remarks.append(NOISE)
    winner = next((name for name in results if name != "linear" and not results[name].objection), None)
    words = [
        "seistools",
        *re.split(r":(?=[\w-]+=)", winner or "interpolate"),
        input if input not in (None, "-") else "INPUT",
        "OUTPUT",
    ]
    words += [f"factor={show(hiding.factor)}"] * (max(hiding.factor) > 1 and not hiding.interlaced and not grid)
    words += [
        f"{key}={show(run.values[key.replace('-', '_')])}" for key in PASSED_ON if key.replace("-", "_") in run.given
    ]
    words += [f"context={run.values['context']}"] * ("context" in run.given and words[1] == "interpolate")
    next_command = shlex.join(map(str, words))
    if best == "linear":
        remarks.append("No method beats linear interpolation here: the traces may be too far apart, or too noisy.")
    if picture:
        from seistools.qc import figures
        from seistools.qc.holdout_figure import holdout_figure

        figures.save(holdout_figure(tests[0], results, source.meta), picture)
    for name, result in results.items():
        if result.objection:
            note(f"warning: for {name}, {result.objection}")
    facts = {
        name: {"snr_new": r.snr_new, "seconds": r.seconds, "projected_seconds": r.projected}
        for name, r in results.items()
    }
    rows = [
        {
            "method": name,
            "snr_new (dB)": f"{r.snr_new:.2f}",
            "s/block" if grid else "s/gather": f"{r.seconds:.3f}",
            "whole file, one core": duration(r.projected),
        }
        for name, r in results.items()
    ]
    summary = f"Hid {counted(hidden, 'recorded trace')} in {counted(len(tests), 'trial')}, {manner}."
    run.report(
        {
            "methods": facts,
            "best": best,
            "command": next_command,
            "hidden": hidden,
            "trials": len(tests),
            "remarks": remarks,
        },
        "\n".join([summary, "", table(rows), "", *remarks, f"Next: {next_command}"]),
    )


def _recipes(conditioning: Conditioning, methods: dict[str, Method]) -> dict[str, Recipe]:
    """The trivial answer gets the conditioning that was asked for, and no default."""
    recipes = {name: conditioning.recipe(method) for name, method in methods.items()}
    return recipes | {"linear": replace(recipes["linear"], trend=False)}


def _methods(text: str) -> dict[str, Method]:
    """Each entry as it was typed, and its method. A comma before a digit belongs to a value."""
    found = {}
    for entry in re.split(r",\s*(?=[A-Za-z])", text.strip()):
        name, *settings = re.split(r"[:\s]+", entry.strip())
        if name.lower() == "linear" and not settings:
            continue
        if name.lower() not in METHODS:
            raise UsageError(f"there is no method {name!r}; choose from {', '.join(METHODS)}")
        method = method_class(name.lower())
        known, parameters = {key.key: key for key in method_keys(method)}, {}
        for typed, _, value in (setting.partition("=") for setting in settings):
            if (key := known.get(typed.lower().replace("_", "-"))) is None:
                raise UsageError(f"{name} has no parameter {typed!r}; it has {', '.join(known) or 'none'}")
            parameters[str(key.name)] = key.type.convert(value, key, None)
        found[":".join([name.lower(), *settings])] = method(**parameters)
    return found
