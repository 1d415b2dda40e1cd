from typing import TYPE_CHECKING

from seistools.cli import keys, reporting
from seistools.cli.history import PastJob, past_job
from seistools.cli.interpolator import recipe_of
from seistools.cli.program import Key, program
from seistools.cli.run import Run
from seistools.cli.summary import reasons
from seistools.cli.values import TEXT
from seistools.cli.wrap import grid_of, velocity_keys, velocity_of
from seistools.engine.targets.target import Target
from seistools.errors import UsageError
from seistools.io import ledger
from seistools.io.source import Source
from seistools.notes import note
from seistools.survey.conventions import conventions_of
from seistools.survey.survey import declared_survey

if TYPE_CHECKING:
    from seistools.survey.bins import BinGrid

VELOCITY = velocity_keys(
    "Parameters", "The job's velocity table, which the history does not hold; or any velocity for the stacks."
)


@program(
    Key(
        "job",
        TEXT,
        "The interpolator and its keys, as in 'gfki factor=2', where AFTER has no history to tell them, as in SU.",
    ),
    *VELOCITY,
    keys.GRID,
    *keys.GEOMETRY,
    *keys.READING,
    files="BEFORE AFTER OUTPUT",
    example=(
        "seistools synth | decimate factor=2 > a.sgy && gfki a.sgy b.sgy factor=2 && "
        "seistools report a.sgy b.sgy page.html"
    ),
)
def command(run: Run, before: str, after: str, output: str, job: str | None) -> None:
    """BEFORE and AFTER are the input and the output of an interpolator. OUTPUT is a page if it ends in .html, and its
    figures if in .json. The marks in the headers tell what was rebuilt, and the history tells how, for the blind test.

    An interpolator's own `report=` makes the same page in one go, and adds the job's own warnings and error bars."""
    from dataclasses import replace

    from seistools.qc.report.findings import Account
    from seistools.qc.report.replay import Replay
    from seistools.qc.report.writing import written

    file, given, made = reporting.opened(run, output), run.read(before), run.read(after)
    past = past_job([job.strip().removeprefix("seistools ")], trusted=True) if job else past_job(made.meta.history)
    if job and past is None:
        raise UsageError(f"job={job[:60]} is not an interpolator with its keys; write it as in job='gfki factor=2'")
    asked = past.run.values if past else {}
    for key in ("gather", "axis", "grid"):
        run.values[key] = asked.get(key) if run.values[key] is None else run.values[key]
    grid = _grid(run, given, past)
    survey = declared_survey(given) if grid else run.survey(given)
    if past:
        past.run.values["grid"] = grid
    recipe = recipe_of(_with_files(past, run), given) if past else None
    velocity = velocity_of(run, given) or (recipe.velocity if recipe else None)
    if past is None:
        note(f"warning: the history of {made.name} does not name an interpolator, so there is no blind test; give job=")

    replay = Replay(given, made, survey, velocity, recipe.statics if recipe else None, grid)
    target = replace(past.run.settings(Target) if past else Target(), bins=grid)
    replay.run(target, recipe, asked.get("min_snr"))
    keeps_all = target.keep_recorded and not (
        grid or target.spacing or asked.get("like") or (past and "like" in past.files)
    )
    if keeps_all and not replay.unchanged and made.meta.encoding.startswith("ieee"):
        note(f"warning: the recorded traces of the two files differ, so {given.name} may not be the input of this job")
    names = reporting.name_of(before, ledger.STDIN), reporting.name_of(after, ledger.STDIN)
    account = Account(
        program=past.run.name if past else None,
        task=reporting.task_of(asked | past.files) if past else "",
        input=names[0],
        output=names[1],
        command=_command(past, run, names) if past else None,
        recipe=recipe,
        unchanged=replay.unchanged,
        causes=reasons(target.reach, asked.get("min_snr")),
        target=target,
        estimated_statics=reporting.estimates_statics(asked),
        context=reporting.has_context(asked | past.files) if past else False,
        grid=run.record["grid"].strip("()") if run.values["grid"] else past.files.get("grid") if past else None,
        history=made.meta.history,
        afterwards=True,
    )
    file.write(written(replay.evidence, replay.report, account, reporting.is_page(output)))


def _grid(run: Run, source: Source, past: PastJob | None) -> "BinGrid | None":
    if run.values["grid"]:
        return grid_of(run, source)
    if past is None or "grid" not in past.files:
        return None
    from seistools.survey.grid_file import declared_grid

    return declared_grid(past.files["grid"].split(), "the grid in the history", conventions_of(source).projection)


def _with_files(past: PastJob, run: Run) -> Run:
    """The job's own run, with the velocity table that it had, if that is given again."""
    values = past.run.values
    if "velocity" in past.files and run.values["velocity"]:
        values["velocity"] = run.values["velocity"]
    elif "velocity" in past.files:
        values |= {key.name: key.default for key in VELOCITY}
    for key in sorted(past.files.keys() - {"grid", "like"}):
        if not values[key.replace("-", "_")]:
            advice = "; give velocity= again" * (key == "velocity")
            note(f"warning: the job had a file as {key}=, and the blind test is made without it{advice}")
    return past.run


def _command(past: PastJob, run: Run, names: tuple[str, str]) -> str:
    files = {key: run.values.get(key) or "FILE" for key in past.files}
    words = (f"{key}={reporting.for_shell(files.get(key, text))}" for key, text in past.words.items())
    return " ".join(["seistools", past.run.name, *map(reporting.file_word, names), *words])
