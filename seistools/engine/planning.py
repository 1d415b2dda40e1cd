"""The plans of a run, whatever its target."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from seistools.engine.plan import Plan
from seistools.engine.planner import Planner
from seistools.engine.report import RunReport
from seistools.engine.targets.target import Target
from seistools.io.binary_header import BinaryHeader
from seistools.io.sink import Sink
from seistools.io.source import Source
from seistools.io.words import Words
from seistools.methods.method import Method
from seistools.survey.headers.schemes import Scheme, relabelled
from seistools.survey.store import stored
from seistools.survey.survey import Survey


@contextmanager
def plans(
    source: Source,
    survey: Survey,
    target: Target,
    sinks: Sequence[Sink],
    report: RunReport,
    template: Source | None = None,
    method: Method | None = None,
    most: int | None = None,
) -> Iterator[Iterator[Plan]]:
    """The plans of a run, on a grid or on the traces of a `template`. A declared grid is cut to suit the `method`.

    Before the first of them, the file headers of the `sinks` are told of what was settled for the run. Of a declared
    grid, only so many as `most` are made, from all over it.
    """

    def on_grid() -> Iterator[Plan]:
        planner = Planner(source, survey, target, report)
        for index, plan in enumerate(planner.plans(cleanup)):
            for sink in sinks if index == 0 else ():
                sink.meta.ensemble = planner.ensemble
                sink.meta.history += (f"(renumbered {planner.numbering})",) * bool(planner.numbering)
            yield plan if target.numbering == "stretch" else _relabelled(plan, planner.numbering.schemes, source.words)

    with ExitStack() as cleanup:
        if target.bins and method:
            from seistools.engine.targets.binned.plans import BinPlanner

            binned = BinPlanner(cleanup.enter_context(stored(source)), target.bins, target, method)
            binned.prepare(sinks)
            report.planned = binned.count
            yield binned.plans(most)
            return
        if template is None:
            yield on_grid()
            return
        from seistools.engine.targets.like import plan_like

        for sink in sinks:
            sink.meta.ensemble = max(int(BinaryHeader(template.meta.binary)["ensemble"]), 0)
        yield plan_like(cleanup.enter_context(stored(source)), cleanup.enter_context(stored(template)), survey, target)


def _relabelled(plan: Plan, schemes: dict[str, Scheme], words: Words) -> Plan:
    fills = tuple(replace(fill, known_headers=relabelled(fill.known_headers, schemes, words)) for fill in plan.fills)
    return replace(plan, headers=relabelled(plan.headers, schemes, words), fills=fills)
