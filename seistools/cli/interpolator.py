"""The program around a method: its parameters become keys, beside those that all interpolators share."""

import math
import typing
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial

from seistools.cli import keys, reporting, resuming, values
from seistools.cli.conditioning import Conditioning
from seistools.cli.program import Key, Program
from seistools.cli.run import Run
from seistools.cli.summary import summarise
from seistools.cli.values import BOOLEAN, POSITIVE, READ_FILE, REAL, TEXT, number, several
from seistools.cli.wrap import WRAP, grid_of
from seistools.engine.executors import ordered
from seistools.engine.job import Inspection, Job
from seistools.engine.targets.target import REACH, Target
from seistools.engine.task import Recipe
from seistools.errors import UsageError
from seistools.io.sink import Storage
from seistools.io.source import Source
from seistools.io.traces import Overrides
from seistools.methods import method_class
from seistools.methods.method import Method
from seistools.notes import note
from seistools.survey.survey import declared_survey

Inspector = Callable[[Run, Job, Inspection], None]  # shows the inner results of the first gather
MOST_JOBS = 1024

_running = partial(Key, section="Running", recorded=False)
SHARED = (
    *keys.REFINING,
    Key(
        "spacing",
        several(POSITIVE),
        "Write a uniform grid with this distance between traces, by axis.",
        section="Output grid",
    ),
    Key(
        "start",
        several(REAL),
        "Position of its first trace, by axis; that of the input's if not given.",
        section="Output grid",
    ),
    Key("like", READ_FILE, "Write exactly the traces and headers of this file.", section="Output grid"),
    keys.GRID,
    Key(
        "order",
        values.choice("bin", "tile"),
        "With grid=, write a gather for each bin, or a volume for each tile.",
        "bin",
        section="Output grid",
    ),
    Key(
        "reach",
        number(0, 1000),
        "Fill no trace further than this many steps from a live one.",
        REACH,
        section="Output grid",
    ),
    Key(
        "keep-recorded",
        BOOLEAN,
        "Keep recorded samples bit for bit; n writes the denoised model.",
        True,
        section="Output grid",
    ),
    *WRAP,
    Key(
        "jobs",
        number(1, MOST_JOBS, whole=True),
        "Processes to use; one for each core if not given.",
        section="Running",
        recorded=False,
    ),
    Key(
        "scheduler",
        TEXT,
        "Address of a dask.distributed scheduler, to work on its cluster.",
        section="Running",
        recorded=False,
    ),
    _running(
        "resume", BOOLEAN, "Keep finished work in OUTPUT.resume, and after a stop do only what is missing.", False
    ),
    _running("dry-run", BOOLEAN, "Print the plan, with estimates of disk, time and memory, and write nothing.", False),
    _running("json", BOOLEAN, "Print that plan as JSON.", False),
)
RECIPROCITY = Key(
    "reciprocity",
    BOOLEAN,
    "In a survey, let a trace stand for its source and receiver exchanged. Give n for converted waves.",
    True,
)
FORCE = Key("force", BOOLEAN, "Run even on sampling that defeats the method.", False)


def method_keys(method: type[Method]) -> list[Key]:
    """A key for each field of the method's dataclass."""
    made = []
    for declared in fields(method):
        rule, hint = declared.metadata, typing.get_type_hints(method)[declared.name]
        hint = typing.get_args(hint)[0] if type(None) in typing.get_args(hint) else hint
        item = typing.get_args(hint)[0] if typing.get_origin(hint) is tuple else hint
        kind = number(rule["low"], rule["high"], whole=item is int)
        kind = BOOLEAN if item is bool else values.choice(*rule["choices"]) if item is str else kind
        text = rule["help"][0].upper() + rule["help"][1:].rstrip(".") + "."
        text += " Found from the data if not given." * (
            declared.default is None and "given" not in text and "found" not in text
        )
        made.append(
            Key(declared.name.replace("_", "-"), kind if item is hint else several(kind), text, declared.default)
        )
    return made


def interpolator(
    name: str, *more: Key, example: str, paper: str = "", inspector: tuple[str, Inspector] | None = None
) -> Program:
    """`inspector` is the key that asks for inner results, and the function that writes them."""
    method = method_class(name)

    def command(run: Run, input: str | None, output: str | None) -> None:
        _interpolate(run, input, output, inspector[1] if inspector and run.values[inspector[0]] else None)

    command.__doc__ = (
        "With no key it fills dead traces and holes in the grid; factor=, spacing=, like= or grid= ask for more."
    )
    force = [FORCE] if method.objection is not Method.objection else []
    own = [*method_keys(method), *force, *([] if method.reads_offsets else [RECIPROCITY]), *more, reporting.REPORT]
    return Program(
        command, "[INPUT [OUTPUT]]", [*own, *SHARED, *keys.GEOMETRY, *keys.READING, *keys.WRITING], example, paper
    )


def _method_of(run: Run) -> Method:
    method = method_class(run.name)
    return method(**{declared.name: run.values[declared.name] for declared in fields(method)})


def recipe_of(run: Run, source: Source) -> Recipe:
    """The method and the conditioning that an interpolator's keys ask for."""
    return Conditioning(run, source).recipe(_method_of(run))


def _interpolate(run: Run, input: str | None, output: str | None, inspector: Inspector | None) -> None:
    given = run.values
    target = run.settings(Target)
    _method_of(run)  # which refuses bad parameters before any input is read
    if (max(target.factor) > 1) + sum(given[key] is not None for key in ("spacing", "like", "grid")) > 1:
        raise UsageError("factor=, spacing=, like= and grid= each set the output grid; give one of them")
    if given["grid"] and (idle := sorted(run.given & {"gather", "axis", "numbering"})):
        raise UsageError(f"{idle[0]}= does not apply to grid=, which places and numbers the traces; leave it out")
    if given["like"] and "numbering" in run.given:
        raise UsageError("numbering= does not apply to like=, whose file has the numbers; leave it out")
    if not given["grid"] and "order" in run.given:
        raise UsageError("order= belongs to a declared grid; give grid= too, or use `seistools sort`")
    if target.min_offset is not None:
        if other := next((key for key in ("like", "grid") if given[key]), None):
            raise UsageError(f"{other}= sets the offsets of the output itself; leave min-offset= out")
        target = replace(target, near_reach=None if "reach" in run.given else math.inf)
    if target.start and not target.spacing:
        raise UsageError("start= belongs to a uniform grid; give spacing= too")
    if given.get("error") and given["error"] == (output or "-"):
        raise UsageError("error= names the output itself; give it a file of its own")
    if given.get("reference") and not given["convergence"]:
        raise UsageError("reference= serves the convergence table alone; give convergence= too")
    if given["json"] and not given["dry_run"]:
        raise UsageError("json= serves the plan of a dry run alone; give dry-run=y too")
    checkpoint = None if given["dry_run"] else resuming.claim(run, input, output)
    source = run.read(input, progress=False)
    if given["grid"]:
        source.make_room_for_bins()
        survey, target = declared_survey(source), replace(target, bins=grid_of(run, source))
    else:
        survey = run.survey(source, decisive=True)
    job = Job(
        source=source,
        survey=survey,
        target=target,
        recipe=recipe_of(run, source),
        template=run.read(given["like"]) if given["like"] else None,
        force=given.get("force", False),
        min_snr=given.get("min_snr"),
        context=given.get("context", 0),
    )
    run.record["like"] = given["like"] and "(file)"
    if given["dry_run"]:
        from seistools.cli.dry_run import dry_run

        dry_run(run, job, output, given["jobs"] or ordered.cores())
        return
    sink, errors = run.write(output, source.meta, source.words), None
    if given.get("error"):
        errors = run.write(given["error"], source.meta, source.words, Storage())
        errors.meta.history += ("(the standard error of each sample)",)
    page = reporting.opened(run, given["report"]) if given["report"] else None
    job, mapper = _with_workers(run, job, input)
    progress = run.progress(source.count, always_log=True)
    if checkpoint:
        sink.copies += resuming.kept_copies(run)
        mapper = resuming.resumed(checkpoint, run, input, inspector is not None, mapper, progress)
    show_inner = partial(inspector, run, job) if inspector else None
    evidence = reporting.watching(job) if page else None
    report = job.run(sink, errors, mapper, progress, show_inner, evidence)
    summarise(report, target)
    if page and evidence:
        page.write(reporting.of_job(run, job, evidence, report, sink, input, output))


def _with_workers(run: Run, job: Job, input: str | None) -> tuple[Job, ordered.Mapper]:
    """The map that does the tasks. On a cluster that can see the input, the job has the workers read it."""
    if run.values["scheduler"] is None:
        # Slabs are large, and each has many blocks, so a short queue is enough. The blocks of a declared grid differ in
        # their time, and with a short queue a worker would wait for the slowest.
        queue = 1 if job.survey.whole and not job.target.bins else ordered.QUEUE
        local = ordered.local(run.values["jobs"] or ordered.cores(), queue)
        return job, run.cleanup.enter_context(local)
    from seistools.engine.executors.cluster import cluster
    from seistools.engine.shared_input import SharedInput

    workers = run.cleanup.enter_context(cluster(run.values["scheduler"]))
    if job.survey.whole and job.source.fetch and input not in (None, "-"):
        shared = SharedInput.at(str(input), run.settings(Overrides))
        if workers.holds_everywhere(shared.is_here):
            note("the workers read their own blocks from the input", aside=True)
            return replace(job, shared=shared), workers.map
        note("some workers cannot see the input, so its samples are sent to them", aside=True)
    return job, workers.map
