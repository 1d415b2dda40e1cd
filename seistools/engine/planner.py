"""From gathers to plans: the output traces in their order, each with its whole header."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from seistools import limits
from seistools.engine.plan import Cells, Plan, Target
from seistools.engine.targets.refine import open_gaps, refine
from seistools.engine.targets.regrid import regrid
from seistools.io.sink import Sink
from seistools.io.source import Source
from seistools.io.store import stored
from seistools.io.traces import Traces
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
from seistools.survey.table import ACROSS


class Planner:
    """Plans a whole run. `numbering` and `ensemble` are settled by the time of the first plan."""

    def __init__(self, source: Source, survey: Survey, target: Target) -> None:
        self.source, self.words, self.survey, self.target = source, source.words, survey, target
        self.numbering = Numbering()
        self.ensemble: int | None = None  # the output traces of a full gather or row, if that changes
        self.left_out = 0  # live traces that are not in the output
        self._sequences = Sequences(source.words, target.renumber)
        self._start = np.zeros(0)
        self._records: dict[str, dict[float, int]] = {}  # the new record numbers, by word and old number
        self._last: tuple[object, list[Cells]] = None, []

    def __iter__(self) -> Iterator[Plan]:
        survey = self.survey
        if survey.whole:
            with stored(self.source) as store:
                yield from self._plans(Gather.stored(store), settle=True)
            return
        if survey.gather and len(survey.largest):
            self._settle(survey.largest, locate(survey.largest, survey.axes, survey.step))
        for gather in gathers(self.source, self.words, survey.gather):
            yield from self._plans(gather, settle=not len(self._start))

    def _cells(self, gather: Gather, grid: Grid) -> Iterator[Cells]:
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
            np.bincount(cells.nodes[:, grid.order[0]] - cells.corner[grid.order[0]])
            for cells in islice(self._cells(gather, grid), 1 if self.survey.whole else None)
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
            self.left_out += int(np.sum(~gather.dead))
            for cells in self._cells(gather, grid):
                if len(cells.nodes):
                    due = waiting < gather.rows[cells.consumed].max(initial=-1)
                    yield self._plan(gather, grid, cells, waiting[due])
                    waiting = waiting[~due]
        if len(waiting):
            traces = self._auxiliary(gather, waiting)
            none = np.zeros(len(traces), bool)
            self._sequences.renumber(traces.headers, none, False)
            yield Plan.unfilled(traces, none, len(traces))

    def _plan(self, gather: Gather, grid: Grid, cells: Cells, auxiliary: np.ndarray) -> Plan:
        words, source = self.words, cells.source
        limits.require_room(len(source), self.source.meta.samples, "lower factor=, or widen spacing=")
        inputs = gather.take(gather.rows[cells.inputs])
        inputs = Traces(inputs.headers, inputs.samples.astype(np.float32, copy=False))
        self.numbering.scale(inputs.headers, words)
        live, new = ~gather.dead[cells.inputs], source < 0
        headers, positions = self._headers(gather, grid, cells, inputs.headers)
        samples = np.zeros((len(source), inputs.samples.shape[1]), np.float32)
        samples[~new] = inputs.samples[source[~new]]
        dead = new | ~live[source]
        self.left_out -= int(np.sum(~dead))
        wanted = cells.fillable | (~dead & (not self.target.keep_recorded))
        sites = Sites(cells.nodes[wanted], positions[wanted])
        plan = Plan(
            gather.name,
            cells.frame,
            Traces(headers, samples),
            np.flatnonzero(wanted),
            sites,
            inputs[live],
            cells.sites[live],
            dead,
            len(cells.consumed) + len(auxiliary),
        )
        changed = bool(new.any()) or len(source) != len(cells.consumed)
        if changed:
            row = cells.nodes[:, grid.order[0]] * (len(grid.order) > 1 and not self.survey.gather)
            self.numbering.check(headers, new, words)
            self._sequences.restart(headers, new, np.r_[True, np.diff(row) != 0])
        for word in {"fldr", "ep"} & {*self.numbering.scaled, *self.numbering.counted}:
            old = gather.columns[word][cells.inputs[source[~new]]]
            self._records.setdefault(word, {}).update(zip(old, words.get(headers, word)[~new], strict=True))
        if len(auxiliary):
            places = _places_of(auxiliary, gather, cells)
            plan, new = _with_auxiliary(plan, self._auxiliary(gather, auxiliary), places), np.insert(new, places, False)
        self._sequences.renumber(plan.traces.headers, new, changed)
        if self._sequences.running and self.target.renumber and headers.shape[1] > HEADER:
            clear_extended_numbers(plan.traces.headers)
        return plan

    def _auxiliary(self, gather: Gather, rows: np.ndarray) -> Traces:
        """Auxiliary traces, with the new numbers of their records."""
        traces = gather.take(rows)
        for word, renumbered in self._records.items():
            numbers = self.words.get(traces.headers, word)
            self.words.set(traces.headers, word, np.array([renumbered.get(number, number) for number in numbers]))
        return traces

    def _headers(self, gather: Gather, grid: Grid, cells: Cells, given: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The headers of the output traces, and their true positions in output steps."""
        source, regridded = cells.source, self.target.spacing is not None
        anchors = np.flatnonzero(grid.anchors[cells.inputs])
        headers = given[source]
        positions = cells.nodes.astype(float) if regridded else cells.sites.positions[source]
        new, lost = (
            np.flatnonzero(source < 0),
            np.flatnonzero((source >= 0) & (gather.lost & gather.dead)[cells.inputs][source]),
        )
        idle = np.flatnonzero((source >= 0) & gather.placeholder[cells.inputs][source])
        rows = np.r_[new, lost, idle]
        if len(rows) and len(anchors):
            around = stencil(cells.marks[anchors], cells.nodes[rows], grid.order, cells.rows[anchors])
            if not regridded:
                shifts = (cells.sites.positions - cells.sites.nodes)[anchors]
                positions[rows] = cells.nodes[rows] + (around(shifts) if shifts.any() else 0)
            if len(new) + len(lost):
                live = anchors[~gather.dead[cells.inputs][anchors]]
                donors = live if len(live) else anchors
                headers[new] = given[donors[nearest(cells.marks[donors], cells.nodes[new])[1][:, 0]]]
                made = slice(len(new) + len(lost))
                around = replace(around, rows=around.rows[made], weights=around.weights[made], rest=around.rest[made])
                axes = self.survey.axes
                along = None
                if "offset" in axes and not set(axes) & set(ACROSS):
                    along = grid.positions[cells.inputs[anchors], axes.index("offset")]
                complete_headers(headers, new, lost, given[anchors], around, self.words, along, self.target.renumber)
        self.numbering.count(headers, cells.nodes - cells.corner, cells.shape, gather.columns, self.words)
        return headers, positions


def planned(planner: Planner, sinks: Sequence[Sink]) -> Iterator[Plan]:
    """The plans, once the outputs' file headers have been told of what the planner settled."""
    for index, plan in enumerate(planner):
        for sink in sinks if index == 0 else ():
            sink.meta.ensemble = planner.ensemble
            sink.meta.history += (f"(renumbered {planner.numbering})",) * bool(planner.numbering)
        yield plan


def _places_of(auxiliary: np.ndarray, gather: Gather, cells: Cells) -> np.ndarray:
    """Where auxiliary traces go in the output: before the trace that followed, or after the one of their record."""
    place = np.full(len(cells.inputs) + 1, -1)
    place[cells.source[cells.source >= 0]] = np.flatnonzero(cells.source >= 0)
    after = np.searchsorted(gather.rows[cells.inputs], auxiliary)
    ends_record = gather.everything["fldr"][auxiliary] != gather.columns["fldr"][cells.inputs[after]]
    return np.where(ends_record, place[after - 1] + 1, np.maximum(place[after], 0))


def _with_auxiliary(plan: Plan, auxiliary: Traces, places: np.ndarray) -> Plan:
    """Put auxiliary traces before the output traces at `places`."""
    traces = Traces(
        np.insert(plan.traces.headers, places, auxiliary.headers, 0),
        np.insert(plan.traces.samples, places, auxiliary.samples, 0),
    )
    rows = plan.rows + np.searchsorted(np.sort(places), plan.rows, "right")
    return replace(plan, traces=traces, rows=rows, dead=np.insert(plan.dead, places, False))
