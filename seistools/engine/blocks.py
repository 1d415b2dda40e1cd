"""Cutting a large gather into blocks, in any number of dimensions, so that time grows with its size and no faster.

A block is a core of wanted traces and the known traces in and around it, its halo. Each wanted trace belongs to one
block. The cuts depend on the geometry alone, which is why the result does not depend on the number of workers.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seistools.engine.targets.target import OutputGrid
from seistools.signal.partition import Partition
from seistools.survey.grid import sides_of
from seistools.survey.steps import nearest

# The output nodes in a block, by number of axes, if every second trace or more is recorded. Larger blocks spend less
# on their halos, but take more memory and leave fewer tasks to share among the workers.
NODES = {1: 600, 2: 5200}
MOST_NODES = 20000  # with more axes
# The steps of the recorded traces that a halo reaches past the core. A wider one hides seams better, and costs time.
HALO = {1: 24, 2: 5}
LEAST_HALO = 2  # with more axes


class Block(NamedTuple):
    known: np.ndarray  # the rows of the known traces in the core and the halo
    wanted: np.ndarray  # the rows of the wanted traces in the core


def blocks(known: np.ndarray, wanted: np.ndarray, grid: OutputGrid) -> Iterator[Block]:
    """Cut known and wanted nodes, both (trace, axis), into blocks. None of them reaches across a gap of the grid.

    >>> line = OutputGrid(spacing=(12.5,), unit=np.array([2]))
    >>> nodes = np.arange(1001)[:, None]
    >>> [(len(block.known), len(block.wanted)) for block in blocks(nodes[::2], nodes[1::2], line)]
    [(274, 250), (275, 250)]
    """
    if grid.whole:
        yield Block(np.arange(len(known)), np.arange(len(wanted)))
        return
    sides = sides_of(np.r_[known, wanted], grid.gaps)
    known_sides, wanted_sides = sides[: len(known)], sides[len(known) :]
    for side in np.flatnonzero(np.bincount(wanted_sides)):  # np.unique would import numpy.ma
        sources, targets = np.flatnonzero(known_sides == side), np.flatnonzero(wanted_sides == side)
        if len(sources):
            for block in _cut(known[sources], wanted[targets], grid.unit):
                yield Block(sources[block.known], targets[block.wanted])


def _cut(known: np.ndarray, wanted: np.ndarray, unit: np.ndarray) -> Iterator[Block]:
    extent = np.ptp(np.r_[known, wanted], axis=0) + 1
    axes = max(int((extent > 1).sum()), 1)
    size = _size(extent, NODES.get(axes, MOST_NODES), unit)
    if (size >= extent).all():
        yield Block(np.arange(len(known)), np.arange(len(wanted)))
        return
    halo = np.where(size < extent, HALO.get(axes, LEAST_HALO) * np.maximum(unit, 1), np.inf)
    low, span = wanted.min(0), np.ptp(wanted, axis=0) + 1
    counts = np.where(size < extent, np.ceil(span / np.maximum(size - 2 * halo, size / 2)), 1).astype(int)
    cores = Partition.between([a - (-np.arange(n + 1) * b // n) for a, b, n in zip(low, span, counts, strict=True)])
    closest = known[nearest(known / unit, wanted / unit)[1][:, 0]]
    # The known traces are sorted along the axis with the most cuts, so that a block looks only at its own stretch.
    longest = int(counts.argmax())
    ranked = np.argsort(known[:, longest], kind="stable")
    along = known[ranked, longest].astype(float)
    for _, rows in cores.members(wanted):
        needed = np.r_[wanted[rows], closest[rows]]
        first, last = needed.min(0) - halo, needed.max(0) + halo
        start, stop = np.searchsorted(along, np.array([first[longest] - 0.5, last[longest] + 0.5]))
        near = np.sort(ranked[start:stop])
        yield Block(near[((known[near] >= first) & (known[near] <= last)).all(1)], rows)


def _size(extent: np.ndarray, room: float, unit: np.ndarray) -> np.ndarray:
    """The nodes of a block along each axis. Short axes are taken whole, and the others share the room that is left."""
    coarse, size = np.maximum(unit / 2, 1), extent.astype(float)
    for left, axis in zip(range(len(extent), 0, -1), np.argsort(extent / coarse), strict=True):
        size[axis] = min(extent[axis], room ** (1 / left) * coarse[axis])
        room /= max(size[axis] / coarse[axis], 1)
    return size
