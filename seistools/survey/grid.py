"""The grid on which the traces of a gather stand: a node and a true position for each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seistools.errors import DataError, UsageError
from seistools.survey.rulers import Ruler
from seistools.survey.steps import SAME

RANKED = 20000  # traces that show the sort order


@dataclass(frozen=True)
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
        return np.zeros(len(nodes), int)
    beyond = np.stack([nodes @ gap.normal > (gap.low + gap.high) / 2 for gap in gaps], 1)
    return np.unique(beyond, axis=0, return_inverse=True)[1].ravel()


def in_gaps(nodes: np.ndarray, gaps: Sequence[Gap]) -> np.ndarray:
    inside = np.zeros(len(nodes), bool)
    for gap in gaps:
        inside |= np.abs(nodes @ gap.normal - (gap.low + gap.high) / 2) < (gap.high - gap.low) / 2 - SAME / 2
    return inside


@dataclass(frozen=True)
class Grid:
    """Nodes count from 0 in the direction of the file. Arrays are (trace, axis)."""

    nodes: np.ndarray
    positions: np.ndarray  # in the ruler's unit; NaN where the headers have none
    step: np.ndarray  # the change of position from node to node, by axis
    order: tuple[int, ...]  # the axes, from the slowest to the fastest
    anchors: np.ndarray  # the traces whose headers can be built upon
    ruler: Ruler
    gaps: tuple[Gap, ...] = ()
    disorder: str = ""  # why the nodes are only those nearest to the positions, if they are

    def require_order(self) -> None:
        if self.disorder:
            raise DataError(self.disorder)


def by_axis(key: str, values: tuple[float, ...], axes: tuple[str, ...]) -> np.ndarray:
    if len(values) not in (1, len(axes)):
        raise UsageError(
            f"{key}= has {len(values)} values but the geometry is axis={','.join(axes)}; give one value, or "
            "name more axes, as in gather=none axis=sx,offset"
        )
    return np.broadcast_to(values, len(axes))


def nearest_nodes(positions: np.ndarray, step: np.ndarray) -> np.ndarray:
    steps = positions / step
    return np.rint(np.nan_to_num(steps - np.nanmin(steps, 0))).astype(np.int64)


def slope(nodes: np.ndarray, positions: np.ndarray) -> float:
    """The least-squares change of position for one node, or 1 if there is none."""
    centred = nodes - nodes.mean()
    rise = float(centred @ (positions - positions.mean()))
    return rise / float(centred @ centred) if rise else 1.0
