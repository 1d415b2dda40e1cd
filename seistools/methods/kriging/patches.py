"""Overlapping patches: a few recorded traces, and the wanted ones that they predict."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from seistools.methods.kriging.layout import Layout


@dataclass(frozen=True)
class Patch:
    sources: np.ndarray  # rows of `Layout.known`
    targets: np.ndarray  # rows of `Layout.wanted`
    weights: np.ndarray  # this patch's share of each target; they sum to one over the patches


def cover(layout: Layout, size: int, step: float) -> list[Patch]:
    """Patches of `size` recorded traces, about `step` recorded traces apart, that reach every target."""
    size = min(size, len(layout.known))
    patches = _runs(layout, size, step) if layout.axes == 1 else _discs(layout, size, step)
    total = np.zeros(len(layout.wanted))
    for patch in patches:
        total[patch.targets] += patch.weights
    return [Patch(p.sources, p.targets, (p.weights / total[p.targets]).astype(np.float32)) for p in patches]


def _runs(layout: Layout, size: int, step: float) -> list[Patch]:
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
            patches.append(Patch(np.arange(first, first + size), targets, weights))
    return patches


def _discs(layout: Layout, size: int, step: float) -> list[Patch]:
    """Over an area: the traces nearest to each node of a lattice, counting in recorded spacings."""
    known, wanted = layout.known / layout.spacing, layout.wanted / layout.spacing
    origin, extent = wanted.min(0), np.ptp(wanted, axis=0)
    pitch = np.where(extent > 0, extent / np.maximum(np.ceil(extent / step - 1e-6), 1), step)
    place = (wanted - origin) / pitch
    corners = np.indices((2,) * layout.axes).reshape(layout.axes, -1).T
    nodes = np.floor(place)[:, None] + corners
    weights = (np.cos(np.pi / 2 * (place[:, None] - nodes)) ** 2).prod(2)
    targets, corner = np.nonzero(weights > 0.03)  # smaller shares are not worth their cost
    centres, owner = np.unique(nodes[targets, corner], axis=0, return_inverse=True)
    members = np.split(np.argsort(owner.ravel(), kind="stable"), np.cumsum(np.bincount(owner.ravel()))[:-1])
    nearest = KDTree(known).query(origin + centres * pitch, range(1, size + 1))[1]
    return [
        Patch(np.sort(sources), targets[rows], weights[targets[rows], corner[rows]])
        for sources, rows in zip(nearest, members, strict=True)
    ]
