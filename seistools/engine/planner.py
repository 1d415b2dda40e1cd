"""From gathers to plans: the output traces in their order, each with its whole header."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import islice

import numpy as np

from seistools import limits
from seistools.engine.plan import Fill, Plan
from seistools.engine.report import RunReport
from seistools.engine.targets.refine import open_gaps, refine
from seistools.engine.targets.regrid import regrid
from seistools.engine.targets.target import Slab, Target
from seistools.io.binary_header import BinaryHeader
from seistools.io.sink import Sink
from seistools.io.source import Source
from seistools.io.words import HEADER
from seistools.methods.problem import Sites
from seistools.notes import note
from seistools.survey.detect.arrangement import Survey, new_ensemble
from seistools.survey.detect.locate import locate
from seistools.survey.gathers import Gather, gathers
from seistools.survey.grid import Grid, by_axis
from seistools.survey.headers.new import clear_extended_numbers, complete_headers
from seistools.survey.headers.numbering import Numbering, Sequences, decide
from seistools.survey.stencil import stencil
from seistools.survey.steps import nearest
from seistools.survey.store import stored
from seistools.survey.table import ACROSS


class Planner:
    """Plans a whole run. `numbering` and `ensemble` are settled by the time of the first plan."""

    def __init__(self, source: Source, survey: Survey, target: Target, report: RunReport) -> None:
        self.source, self.words, self.survey, self.target = source, source.words, survey, target
        self.numbering = Numbering()
        self.ensemble: int | None = None  # the output traces of a full gather or row, if that changes
        self._report = report
        self._sequences = Sequences(source.words, target.renumber)
        self._start = np.zeros(0)
        self._records: dict[str, dict[float, int]] = {}  # the new record numbers, by word and old number
        self._last: tuple[object, list[Slab]] = None, []

    def plans(self, cleanup: ExitStack) -> Iterator[Plan]:
        """The plans in their order. Their samples can be read until `cleanup` closes."""
        survey = self.survey
        if survey.whole:
            yield from self._plans(Gather.stored(cleanup.enter_context(stored(self.source))), settle=True)
            return
        if survey.gather and len(survey.largest):
            self._settle(survey.largest, locate(survey.largest, survey.axes, survey.step))
        for gather in gathers(self.source, self.words, survey.gather):
            yield from self._plans(gather, settle=not len(self._start))

    def _slabs(self, gather: Gather, grid: Grid) -> Iterator[Slab]:
        """The slabs of a gather. A line's gathers are mostly laid out alike, so the last answer is kept."""
        if self.target.spacing is None:
            slabs = refine(gather, grid, self.target, self.survey.axes)
        else:
            slabs = regrid(gather, grid, self.target, self.survey.axes, self._start)
        if len(self.survey.axes) > 1:
            return slabs
        facts = grid.nodes, grid.positions, grid.step, gather.dead, gather.placeholder, grid.anchors
        layout = [fact.tobytes() for fact in facts], grid.gaps, grid.disorder
        if layout != self._last[0]:
            self._last = layout, list(slabs)
        return iter(self._last[1])

    def _settle(self, gather: Gather, grid: Grid) -> None:
        """Make the choices that hold for the run."""
        target, axes = self.target, self.survey.axes
        first = grid.positions[np.isnan(grid.positions[:, 0]).argmin()]
        self._start = by_axis("start", target.start, axes) if target.start else first
        growth = by_axis("factor", target.factor, axes)
        if target.spacing is not None:
            if not target.start:
                note("using start=" + ",".join(f"{position:.10g}" for position in first))
            growth = np.abs(grid.step) / by_axis("spacing", target.spacing, axes)
        sizes = [
            np.bincount(slab.nodes[:, grid.order[0]] - slab.corner[grid.order[0]])
            for slab in islice(self._slabs(gather, grid), 1 if self.survey.whole else None)
        ]
        if target.renumber:
            self.numbering = decide(
                gather.columns, grid, growth.tolist(), target.spacing is not None, open_gaps(grid, target)
            )
        self._sequences.spare(gather.columns)
        if self.numbering:
            note(f"renumbering {self.numbering}, on recorded traces too; renumber=n leaves those alone")
        if sizes and len(sizes[0]):
            self.ensemble = new_ensemble(
                self.source.meta, self.survey, grid, np.concatenate(sizes).sum(), sizes[0].max()
            )

    def _plans(self, gather: Gather, settle: bool) -> Iterator[Plan]:
        waiting = gather.auxiliary
        if len(gather):
            grid = locate(gather, self.survey.axes, self.survey.step)
            if settle:
                self._settle(gather, grid)
            self._report.left_out += int(np.sum(~gather.dead))
            for slab in self._slabs(gather, grid):
                if len(slab.nodes):
                    due = waiting < gather.rows[slab.consumed].max(initial=-1)
                    yield self._plan(gather, grid, slab, waiting[due])
                    waiting = waiting[~due]
        if len(waiting):
            headers, none = self._auxiliary(gather, waiting), np.zeros(len(waiting), bool)
            self._sequences.renumber(headers, none, False)
            yield Plan(headers=headers, source=waiting, read=gather.shelf.samples, dead=none, consumed=len(waiting))

    def _plan(self, gather: Gather, grid: Grid, slab: Slab, auxiliary: np.ndarray) -> Plan:
        words, source, inputs = self.words, slab.source, gather.rows[slab.inputs]
        limits.require_room(len(source), 0, "lower factor=, or widen spacing=")
        given = gather.shelf.headers(inputs)
        self.numbering.scale(given, words)
        live, new = ~gather.dead[slab.inputs], source < 0
        headers, positions = self._headers(gather, grid, slab, given)
        dead = new | ~live[source]
        self._report.left_out -= int(np.sum(~dead))
        wanted = slab.fillable | (~dead & (not self.target.keep_recorded))
        fill = Fill(
            name=gather.name,
            grid=slab.grid,
            rows=np.flatnonzero(wanted),
            wanted=Sites(slab.nodes[wanted], positions[wanted]),
            inputs=inputs[live],
            known=slab.sites[live],
            known_headers=given[live],
        )
        plan = Plan(
            headers=headers,
            source=np.where(new, -1, inputs[source]),
            read=gather.shelf.samples,
            dead=dead,
            fills=(fill,) if wanted.any() else (),
            consumed=len(slab.consumed),
        )
        changed = bool(new.any()) or len(source) != len(slab.consumed)
        if changed:
            row = slab.nodes[:, grid.order[0]] * (len(grid.order) > 1 and not self.survey.gather)
            self.numbering.check(headers, new, words)
            self._sequences.restart(headers, new, np.r_[True, np.diff(row) != 0])
        for word in {"fldr", "ep"} & {*self.numbering.scaled, *self.numbering.counted}:
            old = gather.columns[word][slab.inputs[source[~new]]]
            self._records.setdefault(word, {}).update(zip(old, words.get(headers, word)[~new], strict=True))
        if len(auxiliary):
            places = _places_of(auxiliary, gather, slab)
            plan = plan.with_traces(places, self._auxiliary(gather, auxiliary), auxiliary)
            new = np.insert(new, places, False)
        self._sequences.renumber(plan.headers, new, changed)
        if self._sequences.running and self.target.renumber and headers.shape[1] > HEADER:
            clear_extended_numbers(plan.headers)
        return plan

    def _auxiliary(self, gather: Gather, rows: np.ndarray) -> np.ndarray:
        """The headers of auxiliary traces, with the new numbers of their records."""
        headers = gather.shelf.headers(rows)
        for word, renumbered in self._records.items():
            numbers = self.words.get(headers, word)
            self.words.set(headers, word, np.array([renumbered.get(number, number) for number in numbers]))
        return headers

    def _headers(self, gather: Gather, grid: Grid, slab: Slab, given: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The headers of the output traces, and their true positions in output steps."""
        source, regridded = slab.source, self.target.spacing is not None
        anchors = np.flatnonzero(grid.anchors[slab.inputs])
        headers = given[source]
        positions = slab.nodes.astype(float) if regridded else slab.sites.positions[source]
        new, lost = (
            np.flatnonzero(source < 0),
            np.flatnonzero((source >= 0) & (gather.lost & gather.dead)[slab.inputs][source]),
        )
        idle = np.flatnonzero((source >= 0) & gather.placeholder[slab.inputs][source])
        rows = np.r_[new, lost, idle]
        if len(rows) and len(anchors):
            around = stencil(slab.marks[anchors], slab.nodes[rows], grid.order, slab.straight_marks[anchors])
            if not regridded:
                shifts = (slab.sites.positions - slab.sites.nodes)[anchors]
                positions[rows] = slab.nodes[rows] + (around(shifts) if shifts.any() else 0)
            if len(new) + len(lost):
                live = anchors[~gather.dead[slab.inputs][anchors]]
                donors = live if len(live) else anchors
                headers[new] = given[donors[nearest(slab.marks[donors], slab.nodes[new])[1][:, 0]]]
                made = slice(len(new) + len(lost))
                around = replace(around, rows=around.rows[made], weights=around.weights[made], rest=around.rest[made])
                axes = self.survey.axes
                along = None
                if "offset" in axes and not set(axes) & set(ACROSS):
                    along = grid.positions[slab.inputs[anchors], axes.index("offset")]
                complete_headers(headers, new, lost, given[anchors], around, self.words, along, self.target.renumber)
        self.numbering.count(headers, slab.nodes - slab.corner, slab.shape, gather.columns, self.words)
        return headers, positions


@contextmanager
def plans(
    source: Source,
    survey: Survey,
    target: Target,
    sinks: Sequence[Sink],
    report: RunReport,
    template: Source | None = None,
) -> Iterator[Iterator[Plan]]:
    """The plans of a run, on a grid or on the traces of a `template`.

    Before the first of them, the file headers of the `sinks` are told of what was settled for the run.
    """

    def on_grid() -> Iterator[Plan]:
        planner = Planner(source, survey, target, report)
        for index, plan in enumerate(planner.plans(cleanup)):
            for sink in sinks if index == 0 else ():
                sink.meta.ensemble = planner.ensemble
                sink.meta.history += (f"(renumbered {planner.numbering})",) * bool(planner.numbering)
            yield plan

    with ExitStack() as cleanup:
        if template is None:
            yield on_grid()
            return
        from seistools.engine.targets.like import plan_like

        for sink in sinks:
            sink.meta.ensemble = max(int(BinaryHeader(template.meta.binary)["ensemble"]), 0)
        yield plan_like(cleanup.enter_context(stored(source)), cleanup.enter_context(stored(template)), survey, target)


def _places_of(auxiliary: np.ndarray, gather: Gather, slab: Slab) -> np.ndarray:
    """Where auxiliary traces go in the output: before the trace that followed, or after the one of their record."""
    place = np.full(len(slab.inputs) + 1, -1)
    place[slab.source[slab.source >= 0]] = np.flatnonzero(slab.source >= 0)
    after = np.searchsorted(gather.rows[slab.inputs], auxiliary)
    ends_record = gather.everything["fldr"][auxiliary] != gather.columns["fldr"][slab.inputs[after]]
    return np.where(ends_record, place[after - 1] + 1, np.maximum(place[after], 0))
