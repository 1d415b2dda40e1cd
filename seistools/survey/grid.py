"""The grid on which the traces of a gather stand: a node and a true position for each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.survey.rulers import Ruler
from seistools.survey.steps import SAME
from seistools.survey.table import rows_where

RANKED = 20000  # traces that show the sort order


@frozen()
class Gap:
    """The strip where `nodes @ normal` is between `low` and `high`. No trace is made in it, nor seen across it."""

    normal: tuple[float, ...]
    low: float
    high: float
    at_source: bool = True

    def refined(self, growth: np.ndarray) -> "Gap":
        """The same strip on a grid with `growth` steps for each of ours."""
        return replace(self, normal=tuple((self.normal / growth).tolist()))


def sides_of(nodes: np.ndarray, gaps: Sequence[Gap]) -> np.ndarray:
    """A number for each node, which is the same for two nodes if no gap parts them."""
    if not gaps:
        return np.broadcast_to(0, len(nodes))
    sides = np.zeros(len(nodes), np.int32)
    for gap in gaps:
        along = sum(weight * column for weight, column in zip(gap.normal, nodes.T, strict=True) if weight)
        sides = 2 * sides + (along > (gap.low + gap.high) / 2)
        sides = (np.cumsum(np.bincount(sides) > 0, dtype=np.int32) - 1)[sides]  # numbered from 0, with none left out
    return sides


def in_gaps(nodes: np.ndarray, gaps: Sequence[Gap]) -> np.ndarray:
    inside = np.zeros(len(nodes), bool)
    for gap in gaps:
        inside |= np.abs(nodes @ gap.normal - (gap.low + gap.high) / 2) < (gap.high - gap.low) / 2 - SAME / 2
    return inside


@frozen(kw_only=True)
class Grid:
    """Where the traces of one gather stand. Nodes count from 0, in the direction of the file."""

    nodes: np.ndarray  # whole numbers, (trace, axis)
    positions: np.ndarray  # (trace, axis) in the ruler's unit; NaN where the headers have none
    step: np.ndarray  # the change of position from node to node, by axis
    order: tuple[int, ...]  # the axes, from the slowest to the fastest
    anchors: np.ndarray  # which traces have headers that can be built upon
    ruler: Ruler
    gaps: tuple[Gap, ...] = ()
    disorder: str = ""  # why the nodes are only those nearest to the positions, if they are
    doubled: bool = False  # the disorder is that traces of several kinds share their positions

    def require_order(self) -> None:
        """For work on the nodes."""
        if self.disorder:
            raise DataError(self.disorder)

    def require_distinct(self) -> None:
        """For work on the true positions, which may come in any order."""
        if self.doubled:
            raise DataError(self.disorder)

    def placed(self, lost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows of the anchors and of the `lost` traces, and a copy of their positions.

        A lost trace is placed by its node, from the anchor next to it. Without order it has no node, and is left out.
        """
        rows = rows_where(self.anchors | (lost & (not self.disorder)))
        positions, guessed = self.positions[rows], np.flatnonzero(~self.anchors[rows])
        if len(guessed):
            anchors = rows_where(self.anchors)
            beside = anchors[np.minimum(np.searchsorted(anchors, rows[guessed]), len(anchors) - 1)]
            positions[guessed] = self.positions[beside] + (self.nodes[rows[guessed]] - self.nodes[beside]) * self.step
        return rows, positions


def nearest_nodes(positions: np.ndarray, step: np.ndarray) -> np.ndarray:
    steps = positions / step
    return np.rint(np.nan_to_num(steps - np.nanmin(steps, 0))).astype(np.int64)


def slope(nodes: np.ndarray, positions: np.ndarray) -> float:
    """The least-squares change of position for one node, or 1 if there is none."""
    centred = nodes - nodes.mean()
    rise = float(centred @ (positions - positions.mean()))
    return rise / float(centred @ centred) if rise else 1.0
