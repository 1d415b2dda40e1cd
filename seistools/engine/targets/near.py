"""The way from the recorded traces to their source: where it ends, which nodes lie on it, and how far they are filled.

A *place* is counted in output steps along the axis that runs through the source.
"""

import numpy as np

from seistools.engine.report import Cause
from seistools.engine.targets.coverage import TOLERANCE, Hull, obstacles
from seistools.engine.targets.target import Target
from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.survey.survey import Component
from seistools.survey.table import ACROSS, RECEIVER, SOURCE, rows_where

SLACK = 0.05  # of a step, by which a node may be nearer than min-offset=. Offsets in the headers are rounded


@frozen()
class Approach:
    """How the traces of a gather come up to its source. Positions and lengths are in the unit of the axis."""

    axis: int
    position: float  # of the source
    row: int  # the trace that is nearest to it along the axis
    aside: float  # the distance at which the nearest row of traces passes it

    def place(self, component: Component, nearest: float, step: float) -> float:
        """The place of the source, given that of the nearest trace, and the signed length of an output step."""
        return float(nearest + (self.position - component.grid.positions[self.row, self.axis]) / step)

    def clearance(self, min_offset: float, step: float) -> float:
        """The output steps that a new trace must keep from the source along the axis."""
        return float(np.sqrt(max(min_offset**2 - self.aside**2, 0)) / abs(step) - SLACK)


def approach_of(component: Component, axes: tuple[str, ...], target: Target) -> Approach | None:
    """None if no axis runs through the source, which min-offset= cannot do without."""
    grid, table = component.grid, component.gather.table
    rows = rows_where(grid.anchors & ~np.isnan(grid.positions[:, 0]))
    axis, position = axes.index("offset") if "offset" in axes else 0, grid.ruler.source
    if "offset" in axes:
        position = 0.0
    elif len(rows) and set(axes) & set(ACROSS) and set(axes) & set(RECEIVER) and not table.take(rows).varies(*SOURCE):
        axis, first = int(axes[0] in ACROSS), table.take(rows[:1])
        at_source = {word: (np.zeros(1, int), first[other]) for word, other in zip(RECEIVER, SOURCE, strict=True)}
        position = float(grid.ruler.measure(first.corrected(at_source))[0, axis]) if table.uses(*SOURCE) else None
    if position is None or not len(rows):
        if target.min_offset is not None and len(rows) > 1:
            raise DataError(
                f"min-offset= needs an axis that runs through the source, and axis={','.join(axes)} has none; "
                "give gather= and axis= with `offset` among the axes"
            )
        return None
    along = np.abs(grid.positions[rows, axis] - position)
    first_row = rows[along <= along.min() + abs(grid.step[axis]) / 2]
    aside = table.take(first_row).distances() ** 2 - (grid.positions[first_row, axis] - position) ** 2
    return Approach(axis, position, int(rows[along.argmin()]), float(np.sqrt(max(aside.min(), 0))))


def extent(low: float, high: float, place: float, clearance: float) -> tuple[int, int]:
    """The first and last node, when those from `low` to `high` are extended toward a source at `place`.

    >>> extent(0, 20, place=-4.5, clearance=1), extent(0, 20, place=23, clearance=0), extent(0, 20, 10, 0)
    ((-3, 20), (0, 23), (0, 20))
    """
    first = min(np.ceil(place + clearance), low) if place < low else low
    return int(first), int(max(np.floor(place - clearance), high) if place > high else high)


def prolonged(nodes: np.ndarray, axis: int, end: int, upward: bool) -> np.ndarray:
    """The nodes that carry each row of `nodes` on along an axis, as far as `end`."""
    others, rows = np.unique(nodes * (np.arange(nodes.shape[1]) != axis), axis=0, return_inverse=True)
    sign, last = 1 if upward else -1, np.full(len(others), np.iinfo(np.int64).min)
    np.maximum.at(last, rows.ravel(), sign * nodes[:, axis])
    counts = np.maximum(sign * end - last, 0)
    new = np.repeat(others, counts, 0)
    new[:, axis] = end - sign * (np.arange(len(new)) - np.repeat(np.cumsum(counts) - counts, counts))
    return new


def obstacles_near(
    targets: np.ndarray,
    live: np.ndarray,
    hull: Hull | None,
    unit: np.ndarray,
    source: tuple[int, float] | None,
    target: Target,
) -> np.ndarray:
    """As `obstacles`, but in output steps. Toward the `source`, an axis and a place, traces are built further out."""
    causes = obstacles(targets / unit, live / unit, hull, target.reach)
    if source is None or hull is None or not len(live) or not causes.any():
        return causes
    axis, place = source
    ours, theirs = live[:, axis] - place, targets[:, axis] - place
    reach = target.reach if target.near_reach is None else target.near_reach
    for side in (-1, 1):
        edge = np.min(side * ours, where=side * ours > 0, initial=np.inf)
        rows = np.flatnonzero((causes > 0) & (side * theirs > -0.5) & (side * theirs < edge) & np.isfinite(edge))
        moved = targets[rows].astype(float)
        moved[:, axis] = place + side * edge
        too_far = (edge - side * theirs[rows]) / unit[axis] > reach + TOLERANCE
        causes[rows] = np.where(too_far, Cause.OUT_OF_REACH, obstacles(moved / unit, live / unit, hull, target.reach))
    return causes
