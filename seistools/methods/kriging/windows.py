"""The overlapping spatial windows of kriging. Each has a few recorded traces, and the wanted ones that they predict.

A window holds a fixed number of recorded traces and not a fixed distance, so its systems have the same size
everywhere.
"""

from collections.abc import Iterator

import numpy as np

from seistools.frozen import frozen
from seistools.methods.kriging.units import ScaledGather
from seistools.signal.partition import Partition, evenly_spaced, tapered_members
from seistools.signal.windows import hann

# Recorded spacings over which the misfits of recorded traces are averaged for a wanted one. More is steadier, and
# locates errors less well.
NEAR = 1.3
# Over an area, a window leaves out the wanted traces in which it has a smaller share. More saves time, and makes the
# blend less smooth.
LEAST_WEIGHT = 0.03
# A window with more wanted traces is split. That bounds the memory however fine the output is, and repeats the
# learning.
MOST_WANTED = 128

Members = tuple[np.ndarray, np.ndarray, np.ndarray]  # the known rows, the wanted rows, and raw weights for the latter


@frozen()
class KrigingWindow:
    """The traces of one window."""

    known: np.ndarray  # rows of `ScaledGather.known`
    wanted: np.ndarray  # rows of `ScaledGather.wanted`
    sites: np.ndarray  # (site, axis): the positions of the known traces, then of the wanted ones
    weights: np.ndarray  # (wanted, 1): this window's share in each wanted trace; the shares of all windows sum to one
    twins: np.ndarray  # for each of the last wanted sites, the known trace of this window that it leaves out

    @property
    def distinct(self) -> int:
        """The number of sites without those last ones, which only repeat known ones."""
        return len(self.sites) - len(self.twins)

    def nearness(self, spacing: np.ndarray) -> np.ndarray:
        """The weights (wanted, known) that average over the recorded traces near each wanted one. Rows sum to one."""
        known, wanted = np.split(self.sites / spacing, [len(self.known)])
        squared = ((wanted[:, None] - known) ** 2).sum(2)
        weights = 1 / (1 + squared / NEAR**2) ** 2
        return (weights / weights.sum(1, keepdims=True)).astype(np.float32)


def cover(gather: ScaledGather, size: int, step: float) -> Iterator[KrigingWindow]:
    """Lay windows of `size` recorded traces, about `step` of them apart, that reach every wanted trace."""
    members = (_runs if gather.axes == 1 else _discs)(gather, min(size, len(gather.known)), step)
    total = np.zeros(len(gather.wanted))
    for _, wanted, weights in members:
        total[wanted] += weights
    for known, wanted, weights in members:
        same = gather.twins[wanted, None] == known
        order = np.argsort(same.any(1), kind="stable")
        for first in range(0, len(wanted), MOST_WANTED):
            part = order[first : first + MOST_WANTED]
            sites = np.vstack([gather.known[known], gather.wanted[wanted[part]]])
            share = weights[part] / total[wanted[part]]
            yield KrigingWindow(
                known=known,
                wanted=wanted[part],
                sites=sites,
                weights=share.astype(np.float32)[:, None],
                twins=np.nonzero(same[part])[1],
            )


def _runs(gather: ScaledGather, size: int, step: float) -> list[Members]:
    """Along a line, take runs of consecutive recorded traces, so that a gap of any width has traces on both sides.

    The runs are laid out by rank: a wanted trace half way between recorded traces 3 and 4 has the rank 3.5.
    """
    count = len(gather.known)
    rank = np.interp(gather.wanted[:, 0], gather.known[:, 0], np.arange(count))
    firsts = evenly_spaced(0, count - size, step).round().astype(int)
    # The outermost intervals are left to the next window, which sees them from both sides.
    partition = Partition(lows=(firsts + (firsts > 0),), highs=(firsts + size - 1 - (firsts + size < count),))
    return [
        (firsts[index] + np.arange(size), rows, hann(rank[rows] - firsts[index], size))
        for (index,), rows in partition.members(rank[:, None])
    ]


def _discs(gather: ScaledGather, size: int, step: float) -> list[Members]:
    """Over an area, take the recorded traces nearest to each of some evenly spread centres, in recorded spacings."""
    from scipy.spatial import KDTree

    known, wanted = gather.known / gather.spacing, gather.wanted / gather.spacing
    origin, extent = wanted.min(0), np.ptp(wanted, axis=0)
    pitch = np.where(extent > 0, extent / np.maximum(np.ceil(extent / step - 1e-6), 1), step)
    place = (wanted - origin) / pitch
    centres = [np.arange(last + 2) for last in np.floor(place.max(0))]
    boxes = tapered_members(place, centres, np.full(gather.axes, 2), least=LEAST_WEIGHT)
    middles, rows, weights = zip(*boxes, strict=True)
    nearest = KDTree(known).query(origin + np.array(middles) * pitch, range(1, size + 1))[1]
    return list(zip(np.sort(nearest), rows, weights, strict=True))
