"""The output that keeps every input trace: the holes of its grid are filled, and the grid is refined.

A gather that `zero-interlace` has been through must come out as the original would with `factor=`. So
whatever reaches a method is worked out from the recorded traces and the output nodes alone.
"""

from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from seistools.engine.targets.coverage import OVERHANG, Hull
from seistools.engine.targets.near import SLACK, Approach, approach_of, extent, obstacles_near, prolonged
from seistools.engine.targets.shots import ShotLine
from seistools.engine.targets.target import Apex, OutputGrid, Slab, Target, box, open_gaps, require_grid
from seistools.methods.problem import Sites
from seistools.notes import note
from seistools.signal.axes import per_axis
from seistools.survey.grid import in_gaps, sides_of, slope
from seistools.survey.steps import SAME
from seistools.survey.survey import Component
from seistools.survey.table import LARGE, rows_where, sample_rows

FINEST = 2.0**-12  # of a step: positions are rounded to this, so that the last bits of a fit cannot change a result


class _Fit(NamedTuple):
    """The straight line that best leads from nodes to true positions, along one axis and on one side of the gaps."""

    axis: int
    side: int
    node: float  # the mean of the traces' output nodes
    position: float  # and of their true positions
    step: float

    def misfit(self, nodes: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """How far each trace stands from its node, in output steps."""
        return (positions[:, self.axis] - self.position) / self.step - (nodes[:, self.axis] - self.node)


class Refined:
    """The `Outputs` for `factor=`. A `line` is given where min-offset= extends gathers that cross shots."""

    def __init__(
        self, component: Component, target: Target, axes: tuple[str, ...], line: ShotLine | None = None
    ) -> None:
        component.grid.require_order()
        self._gather, self._input, self._reach = component.gather, component.grid, target.reach
        self.growth = np.array(per_axis("factor", target.factor, axes))
        self._gaps = open_gaps(self._input, target)
        self._sides = sides_of(self._input.nodes, self._gaps)
        self._anchors = self._input.anchors & ~np.isnan(self._input.positions[:, 0])
        self.grid, self._fits = self._fitted()
        self._top, slow = self._input.nodes.max(0) * self.growth, self._input.order[0]
        self.first, self.last, self.row_unit = 0, int(self._top[slow]), self.grid.unit[slow]
        self._target, self._clearance = target, -np.inf
        self._source: tuple[int, float] | None = None  # its axis, and its place among the nodes
        self.low, self.high = 0 * self._top, self._top.copy()  # the corners of the output, with its near offsets
        self.nearest = np.zeros(len(axes))  # the steps from the first recorded offset to min-offset=, with their sign
        if approach := approach_of(component, axes, target):
            self._approach(component, approach, line)

    def _approach(self, component: Component, approach: Approach, line: ShotLine | None) -> None:
        """Find the source among the nodes and among the positions, and extend the output toward it."""
        axis, row, given = approach.axis, np.array([approach.row]), self._input
        node = given.nodes[row] * self.growth
        step = np.copysign(self.grid.spacing[axis], given.step[axis])
        if not np.ptp(given.nodes[self._anchors, axis]):
            step = given.step[axis] / self.growth[axis]
        place = approach.place(component, self._positions(row, node)[0, axis], step)
        self.grid = replace(self.grid, apex=Apex(axis, place, float(self.grid.unit[axis]), float(abs(step)), OVERHANG))
        self._source = axis, approach.place(component, node[0, axis], step)
        if self._target.min_offset is None:
            return
        place, top = self._source[1], self._top[axis]
        self._clearance = approach.clearance(self._target.min_offset, step)
        low, high = extent(0, top, place, self._clearance)
        self.nearest[axis] = min(place + self._clearance, 0) if place < 0 else max(place - self._clearance - top, 0)
        require_grid(np.array([high - low]))
        if line and len(node[0]) == 1:
            farthest = approach.clearance(line.farthest, step) + 2 * SLACK
            if place < top:
                high = int(np.clip(place + farthest, top, top + self.grid.unit[0] - 1))
            if place > 0:
                low = int(np.ceil(np.clip(place - farthest, 1 - self.grid.unit[0], 0)))
            nodes = np.arange(low, high + 1)
            nodes = np.r_[0, top, nodes[line.within(component, approach.row, nodes - node[0, 0], step)]]
            low, high = nodes.min(), nodes.max()
        self.low[axis], self.high[axis] = low, high

    def rows(self) -> tuple[np.ndarray, np.ndarray]:
        slow = self._input.order[0]
        return self._input.nodes[:, slow] * int(self.growth[slow]), ~self._gather.dead

    def slab(self, first: int, last: int, inputs: np.ndarray, own: np.ndarray) -> Slab:
        grid, order, live = self.grid, self._input.order, ~self._gather.dead[inputs]
        here, kept = self._input.nodes[inputs] * self.growth, np.searchsorted(inputs, own)
        margin = np.ceil(min(self._reach, self._top.max()) * grid.unit).astype(int)
        low, high = np.maximum(here.min(0) - margin, 0), np.minimum(here.max(0) + margin, self._top)
        low[order[0]], high[order[0]] = first, last
        new = self._new_nodes(self._input.nodes[inputs], low, high)
        new = self._with_near_nodes(new, here[kept], first, last)
        source, nodes = np.r_[kept, np.full(len(new), -1)], np.r_[here[kept], new]
        ranked = _file_order(nodes, here[kept], order)
        nodes, source = nodes[ranked], source[ranked]
        empty, cause = (source < 0) | ~live[source], np.zeros(len(nodes), np.int8)
        cause[empty] = obstacles_near(nodes[empty], here[live], self._hull, grid.unit, self._source, self._target)
        return Slab(
            grid=grid,
            inputs=inputs,
            sites=Sites(here, self._positions(inputs, here)),
            marks=here,
            straight_marks=here,
            nodes=nodes,
            source=source,
            cause=cause,
            corner=self.low,
            shape=self.high - self.low + 1,
            consumed=own,
        )

    def _with_near_nodes(self, new: np.ndarray, kept: np.ndarray, first: int, last: int) -> np.ndarray:
        """The `new` nodes of a slab, with those that min-offset= adds, and without those that it forbids."""
        if self._source is None or self._target.min_offset is None:
            return new
        (axis, place), across = self._source, self._source[0] != self._input.order[0]
        if not self._target.source_gap:
            closed = [gap.refined(self.growth) for gap in self._input.gaps if gap.at_source]
            new = new[~in_gaps(new, closed) | (np.abs(new[:, axis] - place) >= self._clearance)]
        present = np.r_[new, kept]
        if self.low[axis] < 0 and (across or first == self.first):
            new = np.r_[new, prolonged(present, axis, self.low[axis], upward=False)]
        if self.high[axis] > self._top[axis] and (across or last == self.last):
            new = np.r_[new, prolonged(present, axis, self.high[axis], upward=True)]
        return new

    @cached_property
    def _hull(self) -> Hull | None:
        live = ~self._gather.dead
        nodes = self._input.nodes if live.all() else self._input.nodes[live]
        return Hull(nodes, self.grid.unit / self.growth) if len(nodes) else None

    def _fitted(self) -> tuple[OutputGrid, list[_Fit]]:
        """The output grid, and a fit wherever the traces stand further from their nodes than rounding explains."""
        given, recorded = self._input, ~self._gather.placeholder
        parts = {
            side: rows
            for side in range(self._sides.max() + 1)
            if len(rows := rows_where(self._anchors & (self._sides == side)))
        }
        samples = [rows[sample_rows(len(rows))] for rows in parts.values()]
        spacing, unit, fits = [], self.growth.copy(), []
        for axis, is_distance in enumerate(given.ruler.distance):
            along, true = given.nodes[:, axis], given.positions[:, axis]
            lattices = [np.gcd.reduce(along[rows[recorded[rows]]] - along[rows[0]]) for rows in parts.values()]
            unit[axis] *= np.gcd.reduce(lattices) or 1
            pairs = [(along[rows] * self.growth[axis], true[rows]) for rows in samples]
            step = slope(*(np.concatenate([pair[i] - pair[i].mean() for pair in pairs]) for i in (0, 1)))
            spacing.append(float(f"{abs(step):.6g}") if is_distance else 1.0)
            for (side, rows), (nodes, positions) in zip(parts.items(), pairs, strict=True):
                fit = _Fit(axis, side, nodes.mean(), positions.mean(), step)
                if is_distance and self._wanders(fit, rows, unit[axis], bool((positions == np.rint(positions)).all())):
                    fits.append(fit)
        return OutputGrid(tuple(spacing), unit, tuple(gap.refined(self.growth) for gap in self._gaps)), fits

    def _wanders(self, fit: _Fit, rows: np.ndarray, unit: float, whole_numbers: bool) -> bool:
        worst = max(
            np.abs(fit.misfit(self._input.nodes[some] * self.growth, self._input.positions[some])).max()
            for some in np.split(rows, range(LARGE, len(rows), LARGE))
        )
        only_rounded = whole_numbers and worst * abs(fit.step) <= 1 and worst <= 0.1 * unit
        return bool(worst > SAME * unit and not only_rounded)

    def _positions(self, inputs: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """The true positions of some input traces, in output steps."""
        positions = nodes.astype(float)
        for fit in self._fits:
            part = self._anchors[inputs] & (self._sides[inputs] == fit.side)
            misfit = fit.misfit(nodes[part], self._input.positions[inputs[part]])
            positions[part, fit.axis] += np.rint(misfit / FINEST) * FINEST
        return positions

    def _new_nodes(self, taken: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The free output nodes from `low` to `high` that lie among the live traces, or between any neighbours.

        `taken` are the nodes of the input, on its own grid.
        """
        factor, hull = self.growth, self._hull
        candidates, corner = box(low, high), np.minimum(low // factor, taken.min(0))
        occupied = np.zeros(np.maximum(-(-high // factor), taken.max(0)) - corner + 1, bool)
        occupied[tuple((taken - corner).T)] = True
        below, rest = np.divmod(candidates, factor)
        between = np.ones(len(candidates), bool)
        for upward in product((0, 1), repeat=len(factor)):
            between &= occupied[tuple((below - corner + (rest > 0) * upward).T)]
        wanted = between & rest.any(1)
        if hull is not None:
            wanted[~between] = hull.outside(candidates[~between] / self.grid.unit) <= 0
        return candidates[wanted & ~in_gaps(candidates, self.grid.gaps)]


def _file_order(outputs: np.ndarray, inputs: np.ndarray, order: tuple[int, ...]) -> np.ndarray:
    """Sort by node, but keep the direction of a row that runs backwards, and keep a row apart from its repeat.

    `outputs` start with the `inputs`.
    """
    keys = outputs[:, order]
    if len(order) == 2 and len(inputs) > 1:
        row, place = inputs[:, order].T
        within, back = np.diff(row) == 0, np.diff(place) < 0
        backward = np.setdiff1d(row[1:][within & back], row[1:][within & ~back])
        keys[np.isin(keys[:, 0], backward), 1] *= -1
        passes = np.r_[0, np.cumsum(~within | (back & ~np.isin(row[1:], backward)))]
        first = np.full(row.max() + 1, len(passes))
        np.minimum.at(first, row, passes)
        repeat = passes - first[row]
        if repeat.any() and len(inputs) > 3 * passes[-1] and len(np.unique(inputs, axis=0)) < len(inputs):
            note("some rows were recorded twice; both are kept, and both are used")
            keys = np.insert(keys, 1, np.r_[repeat, np.zeros(len(keys) - len(row), int)], 1)
    return np.lexsort(keys.T[::-1])
