"""The program around a method: its parameters become keys, beside those of the frame."""

import math
import typing
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from typing import Any

from seistools.cli import keys, values
from seistools.cli.program import Key, Program
from seistools.cli.run import Run
from seistools.cli.values import BOOLEAN, POSITIVE, READ_FILE, REAL, TEXT, number, several, show
from seistools.cli.wrap import WRAP, velocity_of
from seistools.engine.executors import ordered
from seistools.engine.fill import TELLING, Filled, Filler, Tally
from seistools.engine.plan import REACH, Plan, Target
from seistools.engine.planner import Planner, planned
from seistools.engine.predict import Recipe
from seistools.errors import DataError, UsageError
from seistools.io.sink import Sink, Storage
from seistools.io.source import Source
from seistools.io.store import stored
from seistools.io.traces import SPECTRUM, Traces
from seistools.methods import method_class
from seistools.methods.method import Method
from seistools.notes import counted, note
from seistools.signal.gain import Gain
from seistools.survey.detect.arrangement import Survey

Inspector = Callable[[Run, Filled, Source, Survey], None]  # shows the inner results of the first gather
MOST_JOBS = 1024

FRAME = (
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
        chosen = method(**{declared.name: run.values[declared.name] for declared in fields(method)})
        _interpolate(run, input, output, chosen, inspector[1] if inspector and run.values[inspector[0]] else None)

    command.__doc__ = "With no key it fills dead traces and holes in the grid; factor=, spacing= or like= ask for more."
    force = [FORCE] if method.objection is not Method.objection else []
    own = [*method_keys(method), *force, *more]
    return Program(
        command, "[INPUT [OUTPUT]]", [*own, *FRAME, *keys.GEOMETRY, *keys.READING, *keys.WRITING], example, paper
    )


def _interpolate(run: Run, input: str | None, output: str | None, method: Method, inspector: Inspector | None) -> None:
    given = run.values
    target = Target(**{field.name: given[field.name] for field in fields(Target)})
    if (max(target.factor) > 1) + (target.spacing is not None) + (given["like"] is not None) > 1:
        raise UsageError("factor=, spacing= and like= each set the output grid; give one of them")
    if target.start and not target.spacing:
        raise UsageError("start= belongs to a uniform grid; give spacing= too")
    if given.get("error") and given["error"] == (output or "-"):
        raise UsageError("error= names the output itself; give it a file of its own")
    if given.get("reference") and not given["convergence"]:
        raise UsageError("reference= serves the convergence table alone; give convergence= too")
    source = run.read(input, progress=False)
    survey = run.survey(source)
    if (survey.largest.columns["trid"] == SPECTRUM).any():
        raise DataError("the input holds f-k spectra; give the traces that they were made from")
    recipe = Recipe(method, velocity_of(run, source), given["gain"] or Gain(), inspector is not None)
    filler = Filler(
        recipe,
        source.words,
        source.meta.dt,
        given.get("force", False),
        given.get("min_snr"),
        errors=bool(given.get("error")),
        regridded=bool(target.spacing or given["like"]),
        telling=min(max(int((~survey.largest.dead).sum()), TELLING // 2), TELLING),
    )
    planner = Planner(source, survey, target)
    run.record["like"] = given["like"] and "(file)"
    sinks = [run.write(output, source.meta, source.words)]
    if filler.errors:
        sinks.append(run.write(given["error"], source.meta, source.words, Storage()))
        sinks[1].meta.history += ("(the standard error of each sample)",)
    plans = _like(run, source, survey, target, sinks) if given["like"] else planned(planner, sinks)
    progress = run.progress(source.count)
    for filled in filler(plans, run.cleanup.enter_context(_workers(given["jobs"], given["scheduler"], survey))):
        sinks[0].write(filled.plan.traces)
        if filled.error is not None:
            sinks[1].write(Traces(filled.plan.traces.headers, filled.error))
        if inspector and filled.details:
            inspector(run, filled, source, survey)
            inspector, filler.recipe = None, Recipe(method, recipe.velocity, recipe.gain)
        progress(filled.plan.consumed)
        del filled
    if given["like"] and filler.tally.dead and not filler.tally.live:
        raise DataError("no trace of the like= file lies near the input's; compare the two with `seistools info`")
    if inspector:
        note("warning: the method has no inner results to show for this input, so none are written")
    _summarise(filler.tally, planner.left_out, target)


def _like(run: Run, source: Source, survey: Survey, target: Target, sinks: Sequence[Sink]) -> Iterator[Plan]:
    from seistools.engine.targets.like import plan_like
    from seistools.io.binary_header import BinaryHeader

    template = run.read(run.values["like"])
    for sink in sinks:
        sink.meta.ensemble = max(int(BinaryHeader(template.meta.binary)["ensemble"]), 0)
    stores = (run.cleanup.enter_context(stored(each)) for each in (source, template))
    return plan_like(next(stores), next(stores), survey, target)


def _workers(jobs: int | None, scheduler: str | None, survey: Survey) -> Any:
    if scheduler is None:  # slabs are large and slow, so a short queue of them is enough
        return ordered.local(jobs or ordered.cores(), 1 if survey.whole else ordered.QUEUE)
    from seistools.engine.executors.cluster import cluster

    return cluster(scheduler)


def _summarise(tally: Tally, left_out: int, target: Target) -> None:
    if tally.chosen:
        ranges = ((key.replace("_", "-"), dict.fromkeys(map(show, ends))) for key, ends in tally.chosen.items())
        note("using " + " ".join(f"{key}={'..'.join(ends)}" for key, ends in ranges))
    if left_out:
        note(f"{counted(left_out, 'recorded trace')} off the nodes of the new grid: used, but left out of the output")
    if tally.shift:
        note(
            f"this method works on the grid, so it moved traces by up to {tally.shift:.3g}; frsi and interpolate do not"
        )
    summary = f"rebuilt {counted(tally.rebuilt, 'trace')}"
    if tally.error:
        summary += f", with an expected SNR of {10 * math.log10(tally.energy / tally.error):.1f} dB"
    if not tally.rebuilt and not tally.dead and target.keep_recorded and not target.spacing:
        summary = "no trace is dead or missing, so none was rebuilt; factor=2 would make the data denser"
        if max(target.factor) > 1:
            summary = "warning: no trace has a neighbour along the axis, so none was made; check gather= and axis="
    note(summary)
    if tally.doubtful:
        note(f"{counted(tally.doubtful, 'trace')} left dead, as the expected SNR is under min-snr=")
    if tally.dead > tally.doubtful:
        note(
            f"{counted(tally.dead - tally.doubtful, 'trace')} left dead: in a gather with no live trace, over 2 steps "
            "outside the live traces, or over "
            f"reach={target.reach:g} steps from the nearest"
        )
