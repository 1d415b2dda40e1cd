"""Cutting a large gather into the problems that a method solves, so that time grows with size and no faster.

Each wanted trace belongs to one tile, and the cuts depend on the geometry alone.
"""

from collections.abc import Iterator

import numpy as np

from seistools.engine.plan import Frame
from seistools.survey.grid import sides_of
from seistools.survey.steps import nearest

NODES = {1: 600, 2: 5200}  # in a tile, by number of axes, if every second trace or more is recorded
MOST_NODES = 20000  # with more axes
HALO = {1: 24, 2: 5}  # steps of the recorded traces around a tile's wanted ones


def tiles(known: np.ndarray, wanted: np.ndarray, frame: Frame) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows of the known and the wanted nodes in each tile."""
    sides = sides_of(np.r_[known, wanted], frame.gaps)
    for side in np.unique(sides[len(known) :]):
        sources, targets = (np.flatnonzero(sides[: len(known)] == side), np.flatnonzero(sides[len(known) :] == side))
        if len(sources):
            for some, others in _cut(known[sources], wanted[targets], frame.unit):
                yield sources[some], targets[others]


def _cut(known: np.ndarray, wanted: np.ndarray, unit: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    extent = np.ptp(np.r_[known, wanted], axis=0) + 1
    axes = max(int((extent > 1).sum()), 1)
    coarse = np.maximum(unit / 2, 1)
    room, size = float(NODES.get(axes, MOST_NODES)), extent.astype(float)
    for left, axis in zip(range(len(extent), 0, -1), np.argsort(extent / coarse), strict=True):
        size[axis] = min(extent[axis], room ** (1 / left) * coarse[axis])
        room /= max(size[axis] / coarse[axis], 1)
    if (size >= extent).all():
        yield np.arange(len(known)), np.arange(len(wanted))
        return
    halo = np.where(size < extent, HALO.get(axes, 2) * np.maximum(unit, 1), np.inf)
    low, span = wanted.min(0), np.ptp(wanted, axis=0) + 1
    counts = np.where(size < extent, np.ceil(span / np.maximum(size - 2 * halo, size / 2)), 1).astype(int)
    tile = np.ravel_multi_index(tuple(((wanted - low) * counts // span).T), tuple(counts))
    closest = known[nearest(known / unit, wanted / unit)[1][:, 0]]
    order = np.argsort(tile, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1):
        needed = np.r_[wanted[rows], closest[rows]]
        yield np.flatnonzero(((known >= needed.min(0) - halo) & (known <= needed.max(0) + halo)).all(1)), rows
