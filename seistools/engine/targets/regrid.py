"""The output on a uniform grid of the user's choice, which keeps only the traces that stand on its nodes."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from seistools import limits
from seistools.engine.targets.coverage import OVERHANG, Hull
from seistools.engine.targets.near import approach_of, extent, obstacles_near
from seistools.engine.targets.target import Apex, OutputGrid, Slab, Target, box, open_gaps, require_grid
from seistools.errors import DataError
from seistools.methods.problem import Sites
from seistools.signal.axes import per_axis
from seistools.survey.grid import Gap, Grid, in_gaps
from seistools.survey.steps import SAME, nearest
from seistools.survey.survey import Component

# Recorded steps. A node that is further toward the source is a near offset; a nearer one is only off an uneven spread.
ASTRAY = 0.7


class Regridded:
    """The `Outputs` for `spacing=`. The grid runs through the position `start`, and counts its nodes from there."""

    def __init__(self, component: Component, target: Target, axes: tuple[str, ...], start: np.ndarray) -> None:
        assert target.spacing is not None
        gather, given = component.gather, component.grid
        given.require_distinct()
        self._input, self._reach, self._slow = given, target.reach, given.order[0]
        step = np.array(per_axis("spacing", target.spacing, axes)) * np.sign(given.step)
        self._usable, self._places = given.placed(gather.lost & ~gather.dead)
        self._places -= start
        self._places /= step
        self._live = ~gather.dead[self._usable]
        self.grid = regridded(given, open_gaps(given, target), self._places, self._usable, step)
        self.growth, self.row_unit = self.grid.unit, self.grid.unit[self._slow]

        self._lowest, self._highest = self._places.min(0), self._places.max(0)
        self._corner, self._top = np.ceil(self._lowest - SAME), np.floor(self._highest + SAME)
        if target.start is not None:
            self._corner = np.where((self._lowest <= OVERHANG * self.grid.unit) & (self._top > 0), 0, self._corner)
        self._target, self._source, self._clearance = target, None, -np.inf
        self.nearest = np.zeros(len(axes))
        if approach := approach_of(component, axes, target):
            axis = approach.axis
            place = (approach.position - start[axis]) / step[axis]
            self._source, self.grid = (axis, place), with_apex(self.grid, axis, place)
            if target.start is not None and place <= SAME and self._corner[axis] > 0:
                farthest = np.ceil(self._lowest[axis] - target.reach * self.grid.unit[axis] - SAME)
                self._corner[axis] = max(farthest, 0)
            if target.min_offset is not None:
                self._clearance = approach.clearance(target.min_offset, step[axis])
                self._corner[axis], self._top[axis] = extent(
                    self._corner[axis], self._top[axis], place, self._clearance
                )
        self.first, self.last = int(self._corner[self._slow]), int(self._top[self._slow])
        self.shape = np.maximum(self._top - self._corner + 1, 0)
        require_grid(np.where(len(axes) == 1 or np.arange(len(axes)) != self._slow, self.shape, self.grid.unit))

    def rows(self) -> tuple[np.ndarray, np.ndarray]:
        return self._places[:, self._slow], self._live

    def slab(self, first: int, last: int, inputs: np.ndarray, own: np.ndarray) -> Slab | None:
        if not self.shape.all():
            return None
        grid, here, live = self.grid, self._places[inputs], self._live[inputs]
        margin = self._reach * grid.unit
        if self._source and self._target.min_offset is not None:
            margin[self._source[0]] = np.inf
        low, high = (
            np.maximum(np.floor(here.min(0) - margin), self._corner),
            np.minimum(here.max(0) + margin, self._top),
        )
        low[self._slow], high[self._slow] = first, last
        nodes = box(low, np.floor(high))
        inside = (
            self._outline.outside(np.clip(nodes, self._lowest, self._highest) / grid.unit) <= SAME / grid.unit.min()
        )
        if self._source and any(gap.at_source for gap in self._input.gaps) and not self._target.source_gap:
            axis, place = self._source
            inside &= np.abs(nodes[:, axis] - place) >= min(self._clearance, np.abs(here[:, axis] - place).min() - SAME)
        nodes = nodes[inside & ~in_gaps(nodes, grid.gaps)]
        nodes = nodes[np.lexsort(nodes[:, self._input.order].T[::-1])]
        source = standing(here, live, nodes)
        empty, cause = (source < 0) | ~live[source], np.zeros(len(nodes), np.int8)
        cause[empty] = obstacles_near(nodes[empty], here[live], self._hull, grid.unit, self._source, self._target)
        straight = here.copy()
        if self._row_places is not None:
            straight[:, self._slow] = self._row_places[self._input.nodes[self._usable[inputs], self._slow]]
        return Slab(
            grid=grid,
            inputs=self._usable[inputs],
            sites=sites_at(here),
            marks=here,
            straight_marks=straight,
            nodes=nodes,
            source=source,
            cause=cause,
            corner=self._corner.astype(int),
            shape=self.shape.astype(int),
            consumed=self._usable[own],
        )

    @cached_property
    def _outline(self) -> Hull:
        """Of all input traces, dead or live."""
        return Hull(self._places, self.grid.unit)

    @cached_property
    def _hull(self) -> Hull | None:
        if self._live.all():
            return self._outline
        return Hull(self._places[self._live], self.grid.unit) if self._live.any() else None

    @cached_property
    def _row_places(self) -> np.ndarray | None:
        """The mean place of each row of input traces along the slowest axis, if they stand in rows."""
        if len(self.shape) == 1 or self._input.disorder:
            return None
        row = self._input.nodes[self._usable, self._slow]
        return np.bincount(row, self._places[:, self._slow]) / np.maximum(np.bincount(row), 1)


def regridded(grid: Grid, dividing: list[Gap], places: np.ndarray, rows: np.ndarray, step: np.ndarray) -> OutputGrid:
    """The output grid with this `step`, on which the traces `rows` of `grid` stand at `places`."""
    unit = np.abs(grid.step / step)
    if unit.max() > limits.FACTOR * (1 + SAME):
        raise DataError(
            f"the output would be {unit.max():.0f} times as dense as the input, over the limit of "
            f"{limits.FACTOR}; give spacing= in the unit of the axis, whose step is {np.abs(grid.step).max():g}"
        )
    gaps: list[Gap] = []
    for gap in dividing:
        beyond, gap = grid.nodes[rows] @ gap.normal >= gap.high, gap.refined(unit)
        along = places @ gap.normal
        if beyond.any() and not beyond.all():
            gaps.append(replace(gap, low=along[~beyond].max(), high=along[beyond].min()))
    return OutputGrid(tuple(np.where(grid.ruler.distance, np.abs(step), 1.0).tolist()), unit, tuple(gaps))


def with_apex(grid: OutputGrid, axis: int, place: float) -> OutputGrid:
    """The grid that knows its source to stand at this place along an axis."""
    return replace(grid, apex=Apex(axis, float(place), float(grid.unit[axis]), grid.spacing[axis], ASTRAY))


def sites_at(places: np.ndarray) -> Sites:
    nodes = np.rint(places)
    return Sites(nodes.astype(np.int64), np.where(np.abs(places - nodes) < 1e-6, nodes, places))


def standing(places: np.ndarray, live: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """For each target, the trace that stands on it, a live one if there is a choice; or -1."""
    source = np.full(len(targets), -1)
    for rows in (np.flatnonzero(~live), np.flatnonzero(live)):
        if len(rows) and len(targets):
            closest = rows[nearest(places[rows], targets)[1][:, 0]]
            source = np.where((np.abs(places[closest] - targets) <= SAME).all(1), closest, source)
    return source
