"""Overlapping windows: a few recorded traces, and the wanted ones that they predict."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from seistools.methods.kriging.units import ScaledGather
from seistools.signal.partition import Partition, evenly_spaced, tapered_members
from seistools.signal.windows import hann

NEAR = 1.3  # recorded spacings within which a recorded trace's misfit speaks for a target
LEAST_WEIGHT = 0.03  # over an area, a smaller share in a target is not worth its cost
MOST_WANTED = 128  # a window with more is split, which bounds the memory however fine the output is

Members = tuple[np.ndarray, np.ndarray, np.ndarray]  # known, wanted and the wanted' raw weights


@dataclass(frozen=True)
class KrigingWindow:
    known: np.ndarray  # rows of `ScaledGather.known`
    wanted: np.ndarray  # rows of `ScaledGather.wanted`
    sites: np.ndarray  # the positions of the known, then of the wanted
    weights: np.ndarray  # (target, 1): this window's share of each; they sum to one over the windows

    def nearness(self, spacing: np.ndarray) -> np.ndarray:
        """The weights (target, source) that average something over the known near each target."""
        known, wanted = np.split(self.sites / spacing, [len(self.known)])
        squared = ((wanted[:, None] - known) ** 2).sum(2)
        weights = 1 / (1 + squared / NEAR**2) ** 2
        return (weights / weights.sum(1, keepdims=True)).astype(np.float32)


def cover(gather: ScaledGather, size: int, step: float) -> Iterator[KrigingWindow]:
    """Windows of `size` recorded traces, about `step` recorded traces apart, that reach every target."""
    members = (_runs if gather.axes == 1 else _discs)(gather, min(size, len(gather.known)), step)
    total = np.zeros(len(gather.wanted))
    for _, wanted, weights in members:
        total[wanted] += weights
    for known, wanted, weights in members:
        for first in range(0, len(wanted), MOST_WANTED):
            part = slice(first, first + MOST_WANTED)
            sites = np.vstack([gather.known[known], gather.wanted[wanted[part]]])
            share = weights[part] / total[wanted[part]]
            yield KrigingWindow(
                known=known, wanted=wanted[part], sites=sites, weights=share.astype(np.float32)[:, None]
            )


def _runs(gather: ScaledGather, size: int, step: float) -> list[Members]:
    """Along a line: runs of consecutive traces, so that a gap of any width has traces on both sides."""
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
    """Over an area: the traces nearest to each node of a lattice, counting in recorded spacings."""
    known, wanted = gather.known / gather.spacing, gather.wanted / gather.spacing
    origin, extent = wanted.min(0), np.ptp(wanted, axis=0)
    pitch = np.where(extent > 0, extent / np.maximum(np.ceil(extent / step - 1e-6), 1), step)
    place = (wanted - origin) / pitch
    centres = [np.arange(last + 2) for last in np.floor(place.max(0))]
    boxes = tapered_members(place, centres, np.full(gather.axes, 2), least=LEAST_WEIGHT)
    middles, rows, weights = zip(*boxes, strict=True)
    nearest = KDTree(known).query(origin + np.array(middles) * pitch, range(1, size + 1))[1]
    return list(zip(np.sort(nearest), rows, weights, strict=True))
