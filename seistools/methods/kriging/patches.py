"""Overlapping patches: a few recorded traces, and the wanted ones that they predict."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from seistools.methods.kriging.layout import Layout

NEAR = 1.3  # recorded spacings within which a recorded trace's misfit speaks for a target
LEAST_WEIGHT = 0.03  # over an area, a smaller share in a target is not worth its cost
MOST_TARGETS = 128  # a patch with more is split, which bounds the memory however fine the output is

Members = tuple[np.ndarray, np.ndarray, np.ndarray]  # sources, targets and the targets' raw weights


@dataclass(frozen=True)
class Patch:
    sources: np.ndarray  # rows of `Layout.known`
    targets: np.ndarray  # rows of `Layout.wanted`
    sites: np.ndarray  # the positions of the sources, then of the targets
    weights: np.ndarray  # (target, 1): this patch's share of each; they sum to one over the patches

    def nearness(self, spacing: np.ndarray) -> np.ndarray:
        """The weights (target, source) that average something over the sources near each target."""
        sources, targets = np.split(self.sites / spacing, [len(self.sources)])
        squared = ((targets[:, None] - sources) ** 2).sum(2)
        weights = 1 / (1 + squared / NEAR**2) ** 2
        return (weights / weights.sum(1, keepdims=True)).astype(np.float32)


def cover(layout: Layout, size: int, step: float) -> Iterator[Patch]:
    """Patches of `size` recorded traces, about `step` recorded traces apart, that reach every target."""
    members = (_runs if layout.axes == 1 else _discs)(layout, min(size, len(layout.known)), step)
    total = np.zeros(len(layout.wanted))
    for _, targets, weights in members:
        total[targets] += weights
    for sources, targets, weights in members:
        for first in range(0, len(targets), MOST_TARGETS):
            part = slice(first, first + MOST_TARGETS)
            sites = np.vstack([layout.known[sources], layout.wanted[targets[part]]])
            share = weights[part] / total[targets[part]]
            yield Patch(sources, targets[part], sites, share.astype(np.float32)[:, None])


def _runs(layout: Layout, size: int, step: float) -> list[Members]:
    """Along a line: runs of consecutive traces, so that a gap of any width has traces on both sides."""
    count = len(layout.known)
    rank = np.interp(layout.wanted[:, 0], layout.known[:, 0], np.arange(count))
    patches = []
    for first in np.linspace(0, count - size, int(np.ceil((count - size) / step)) + 1).round().astype(int):
        # The outermost intervals are left to the next patch, which sees them from both sides.
        low, high = first + (first > 0), first + size - 1 - (first + size < count)
        targets = np.flatnonzero((rank >= low) & (rank <= high))
        if len(targets):
            weights = np.sin(np.pi * (rank[targets] - first + 0.5) / size) ** 2
            patches.append((np.arange(first, first + size), targets, weights))
    return patches


def _discs(layout: Layout, size: int, step: float) -> list[Members]:
    """Over an area: the traces nearest to each node of a lattice, counting in recorded spacings."""
    known, wanted = layout.known / layout.spacing, layout.wanted / layout.spacing
    origin, extent = wanted.min(0), np.ptp(wanted, axis=0)
    pitch = np.where(extent > 0, extent / np.maximum(np.ceil(extent / step - 1e-6), 1), step)
    place = (wanted - origin) / pitch
    corners = np.indices((2,) * layout.axes).reshape(layout.axes, -1).T
    nodes = np.floor(place)[:, None] + corners
    weights = (np.cos(np.pi / 2 * (place[:, None] - nodes)) ** 2).prod(2)
    targets, corner = np.nonzero(weights > LEAST_WEIGHT)
    centres, owner = np.unique(nodes[targets, corner], axis=0, return_inverse=True)
    members = np.split(np.argsort(owner.ravel(), kind="stable"), np.cumsum(np.bincount(owner.ravel()))[:-1])
    nearest = KDTree(known).query(origin + centres * pitch, range(1, size + 1))[1]
    return [
        (np.sort(sources), targets[rows], weights[targets[rows], corner[rows]])
        for sources, rows in zip(nearest, members, strict=True)
    ]
