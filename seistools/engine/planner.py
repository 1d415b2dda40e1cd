"""From gathers to plans: the output traces in their order, each with its whole header."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from seistools import limits
from seistools.engine.interleaving import Interleaving
from seistools.engine.plan import Fill, Plan
from seistools.engine.report import RunReport
from seistools.engine.slab_headers import slab_headers
from seistools.engine.targets.plausible import require_plausible
from seistools.engine.targets.refine import Refined
from seistools.engine.targets.regrid import Regridded
from seistools.engine.targets.shots import ShotLine
from seistools.engine.targets.slabs import cuts_of, slabs
from seistools.engine.targets.start import start_of
from seistools.engine.targets.target import Outputs, Slab, Target, open_gaps
from seistools.io.source import Source
from seistools.methods.problem import Sites
from seistools.notes import note
from seistools.survey.gather import Gather
from seistools.survey.gathers import gathers
from seistools.survey.headers.numbering import Numbering, choose_numbering, lowest_numbers
from seistools.survey.headers.records import Records, crosses_shots
from seistools.survey.headers.schemes import LINES_AND_SHOTS, schemes_for
from seistools.survey.headers.sequences import Sequences
from seistools.survey.store import previewed, stored
from seistools.survey.survey import Component, Survey


class _Stretch(NamedTuple):
    """The slabs of a gather's components that go to the output together. A component without one has None."""

    slabs: Sequence[Slab | None]
    nodes: Sequence[np.ndarray]  # of each, on the grid that they share


class Planner:
    """Plans a whole run on a grid. `numbering` and `ensemble` are settled by the time of the first plan."""

    def __init__(self, source: Source, survey: Survey, target: Target, report: RunReport) -> None:
        self.source, self.words, self.survey, self.target = source, source.words, survey, target
        self.numbering = Numbering()
        self.ensemble: int | None = None  # the output traces of a full gather or row, if that changes
        self._report, self._settled = report, False
        self._sequences, self._records = Sequences(source.words, target.renumber), Records(source.words)
        self._start = np.zeros(0)
        self._line: ShotLine | None = None
        self._last: tuple[object, list[_Stretch]] = None, []

    def plans(self, cleanup: ExitStack) -> Iterator[Plan]:
        """The plans in their order. Their samples can be read until `cleanup` closes."""
        survey = self.survey
        if survey.whole:
            yield from self._plans(Gather.stored(cleanup.enter_context(stored(self.source))))
            return
        if survey.gather and len(survey.largest):
            components = survey.components(survey.largest)
            if self.target.min_offset is not None and crosses_shots(components[0].gather.table, survey.gather):
                self._line = ShotLine.of(Gather.stored(previewed(self.source, cleanup)), components[0])
                note("the gathers cross shots, so min-offset= completes both their ends, within the ends of the line")
            self._settle(survey.largest, components, Interleaving(components))
        for gather in gathers(self.source, survey.gather):
            yield from self._plans(gather)

    def _outputs(self, component: Component) -> Outputs:
        if self.target.spacing is None:
            return Refined(component, self.target, self.survey.axes, self._line)
        return Regridded(component, self.target, self.survey.axes, self._start)

    def _stretches(self, components: Sequence[Component], turns: Interleaving) -> Iterator[_Stretch]:
        """The output of a gather. A line's gathers are mostly laid out alike, so the last answer is kept."""
        if len(self.survey.axes) > 1 or self._line:
            return self._cut(components, turns)
        layout = [turns.depth, *map(_layout, components)]
        if layout != self._last[0]:
            self._last = layout, list(self._cut(components, turns))
        return iter(self._last[1])

    def _cut(self, components: Sequence[Component], turns: Interleaving) -> Iterator[_Stretch]:
        ranks, nowhere = range(len(components)), np.zeros((0, len(self.survey.axes)))
        if turns.depth == 0:
            for rank in ranks:
                outputs = self._outputs(components[rank])
                for slab in filter(None, slabs(outputs, cuts_of(outputs))):
                    own = [slab if other == rank else None for other in ranks]
                    yield _Stretch(own, [slab.nodes if other == rank else nowhere for other in ranks])
            return
        everyone, shared = list(map(self._outputs, components)), self.target.spacing is not None
        cuts, growth = cuts_of(everyone[0]), everyone[0].growth
        series = (slabs(everyone[rank], cuts if shared else turns.own_cuts(rank, cuts, growth)) for rank in ranks)
        for together in zip(*series, strict=True):
            nodes = [nowhere if slab is None else slab.nodes for slab in together]
            yield _Stretch(together, nodes if shared else [turns.shared_nodes(r, nodes[r], growth) for r in ranks])

    def _settle(self, gather: Gather, components: Sequence[Component], turns: Interleaving) -> None:
        """Check the plan, and make the choices that hold for the run."""
        target, survey, first = self.target, self.survey, components[0]
        if target.spacing is not None:
            self._start = start_of(first, survey.axes, target.start)
        outputs = self._outputs(first)
        require_plausible(first, outputs, target, survey.axes)
        growth, nearest = outputs.growth, outputs.nearest
        del outputs
        crossing = bool(survey.gather) and crosses_shots(first.gather.table, survey.gather)
        if target.renumber:
            aligned = [turns.shared_nodes(rank, each.grid.nodes[:4096]) for rank, each in enumerate(components)]
            regridded, gaps = target.spacing is not None, open_gaps(first.grid, target)
            self.numbering = choose_numbering(components, aligned, growth, regridded, gaps, crossing, nearest)
            schemes = schemes_for(target.numbering, self.numbering.scaled, gather.everything)
            self.numbering = replace(self.numbering, schemes=schemes)
        if crossing:
            self._records.follow(first.gather, self.numbering, first.code, float(growth.max()))
        self._sequences.spare(gather.table.sample())
        if self.numbering:
            note(self.numbering.explanation())
        stretches = islice(self._stretches(components, turns), 1 if survey.whole else None)
        after = np.concatenate([first.grid.nodes[:0], *(nodes for stretch in stretches for nodes in stretch.nodes)])
        if len(after):
            before = np.concatenate([each.grid.nodes for each in components]) if turns.depth else first.grid.nodes
            self.ensemble = survey.new_ensemble(self.source.meta, first.grid, before, np.rint(after).astype(int))
        self._settled = True

    def _plans(self, gather: Gather) -> Iterator[Plan]:
        waiting = gather.auxiliary
        if len(gather):
            components = self.survey.components(gather)
            turns = Interleaving(components)
            if not self._settled:
                self._settle(gather, components, turns)
            lowest = lowest_numbers(components, self.numbering)
            self._report.left_out += int(np.sum(~gather.dead))
            for stretch in self._stretches(components, turns):
                present = [(c, s) for c, s in zip(components, stretch.slabs, strict=True) if s and len(s.nodes)]
                if present:
                    due = waiting < max(c.gather.rows[slab.consumed].max(initial=-1) for c, slab in present)
                    parts = [self._plan(component, slab, lowest) for component, slab in present]
                    order = turns.order(stretch.nodes) if len(parts) > 1 else slice(None)
                    rows = np.concatenate(stretch.nodes)[order, components[0].grid.order[0]]
                    yield self._finished(Plan.merged(parts, order), rows, gather, waiting[due])
                    waiting = waiting[~due]
        if len(waiting):
            headers, none = self._records.auxiliary(gather.shelf.headers(waiting)), np.zeros(len(waiting), bool)
            self._sequences.renumber(headers, none, False)
            yield Plan.passing(headers, waiting, gather.shelf.samples)

    def _plan(self, component: Component, slab: Slab, lowest: dict[str, float]) -> Plan:
        """The plan of one component, before its traces are counted."""
        gather, words, meta = component.gather, self.words, self.source.meta
        source, inputs = slab.source, gather.rows[slab.inputs]
        limits.require_room(len(source), 0, "lower factor=, or widen spacing=")
        given = gather.shelf.headers(inputs)
        changing = {*self.numbering.scaled, *self.numbering.counted}.intersection(LINES_AND_SHOTS)
        as_read = {word: gather.table.at(word, slab.inputs) for word in changing}
        self.numbering.scale(given, words, component.code, gather.corrections_at(slab.inputs))
        headers, positions = slab_headers(
            component, slab, given, self.numbering, self.target, self.survey.axes, meta.samples * meta.dt
        )
        if self._line and len(inputs) == 1 and len(source) > 1:  # a lone trace shows no way in which its words change
            moved, steps = headers[source < 0], (slab.nodes - slab.sites.nodes)[source < 0, 0] / slab.grid.unit[0]
            self._line.displace(moved, steps * component.grid.step[0], self.numbering.scaled, words)
            headers[source < 0] = moved
        self.numbering.count(headers, words, component.code, slab.nodes - slab.corner, slab.shape, lowest)
        live, new = ~gather.dead[slab.inputs], source < 0
        self._records.enter(headers, new, gather, slab.inputs[source[~new]], self.numbering)
        if new.any():
            self.numbering.check(headers, new, words)
        dead = new | ~live[source]
        self._report.left_out -= int(np.sum(~dead))
        wanted = np.where(dead, slab.cause == 0, not self.target.keep_recorded)
        fill = Fill(
            name=gather.name,
            grid=slab.grid,
            rows=np.flatnonzero(wanted),
            wanted=Sites(slab.nodes[wanted], positions[wanted]),
            inputs=inputs[live],
            known=slab.sites[live],
            known_headers=given[live],
            component=component.code,
            input_numbers={word: numbers[live] for word, numbers in as_read.items()},
        )
        return Plan(
            headers=headers,
            source=np.where(new, -1, inputs[source]),
            read=gather.shelf.samples,
            dead=dead,
            cause=slab.cause,
            fills=(fill,) if wanted.any() else (),
            complete=() if wanted.any() else (fill,),
            consumed=len(slab.consumed),
        )

    def _finished(self, plan: Plan, rows: np.ndarray, gather: Gather, auxiliary: np.ndarray) -> Plan:
        """Add the auxiliary traces that are due, and count all. `rows` are the traces' nodes along the slowest axis."""
        new = plan.source < 0
        changed = bool(new.any()) or len(plan) != plan.consumed
        if changed:
            self._sequences.restart(plan.headers, new, np.r_[True, (np.diff(rows) != 0) & self.survey.whole])
        if len(auxiliary):
            headers = self._records.auxiliary(gather.shelf.headers(auxiliary))
            plan = plan.with_traces(_places_of(auxiliary, gather, plan.source), headers, auxiliary)
        self._sequences.renumber(plan.headers, plan.source < 0, changed)
        return plan


def _layout(component: Component) -> object:
    """All that the slabs of a component depend on."""
    grid, gather = component.grid, component.gather
    facts = grid.nodes, grid.positions, grid.step, grid.anchors, gather.dead, gather.placeholder
    return [fact.tobytes() for fact in facts], grid.gaps, grid.disorder, grid.ruler.source


def _places_of(auxiliary: np.ndarray, gather: Gather, source: np.ndarray) -> np.ndarray:
    """Where auxiliary traces go: before the trace that followed, or after the last one of their record."""
    places = np.flatnonzero(source >= 0)
    if not len(places):
        return np.zeros(len(auxiliary), int)
    places = places[np.argsort(source[places])]
    after = np.searchsorted(source[places], auxiliary)
    following = places[np.minimum(after, len(places) - 1)]
    starts_record = gather.everything.at("fldr", auxiliary) == gather.everything.at("fldr", source[following])
    return np.where(after == 0, 0, np.where(starts_record & (after < len(places)), following, places[after - 1] + 1))
