"""The output that keeps every input trace: the holes of its grid are filled, and the grid is refined.

A gather that `zero-interlace` has been through must come out as the original would with `factor=`. So
whatever reaches a method is worked out from the recorded traces and the output nodes alone.
"""

from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from seistools.engine.targets.coverage import Hull, obstacles
from seistools.engine.targets.target import OutputGrid, Slab, Target, box, open_gaps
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
    """The `Outputs` for `factor=`."""

    def __init__(self, component: Component, target: Target, axes: tuple[str, ...]) -> None:
        component.grid.require_order()
        self._gather, self._input, self._reach = component.gather, component.grid, target.reach
        self.growth = np.array(per_axis("factor", target.factor, axes))
        self._gaps = open_gaps(self._input, target)
        self._sides = sides_of(self._input.nodes, self._gaps)
        self._anchors = self._input.anchors & ~np.isnan(self._input.positions[:, 0])
        self.grid, self._fits = self._fitted()
        self._top, slow = self._input.nodes.max(0) * self.growth, self._input.order[0]
        self.first, self.last, self.row_unit = 0, int(self._top[slow]), self.grid.unit[slow]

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
        source, nodes = np.r_[kept, np.full(len(new), -1)], np.r_[here[kept], new]
        ranked = _file_order(nodes, here[kept], order)
        nodes, source = nodes[ranked], source[ranked]
        empty, cause = (source < 0) | ~live[source], np.zeros(len(nodes), np.int8)
        cause[empty] = obstacles(nodes[empty] / grid.unit, here[live] / grid.unit, self._hull, self._reach)
        return Slab(
            grid=grid,
            inputs=inputs,
            sites=Sites(here, self._positions(inputs, here)),
            marks=here,
            straight_marks=here,
            nodes=nodes,
            source=source,
            cause=cause,
            corner=0 * self._top,
            shape=self._top + 1,
            consumed=own,
        )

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
