"""Cutting the bins of a grid into the cores of blocks. A block holds all offsets of its bins."""

from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from seistools.engine.targets.binned.recorded import Recorded
from seistools.methods.problem import BLOCK_BINS, HALO_BINS

# The samples of a block's known and wanted traces together, 160 MB. A worker holds about six times that. Blocks of long
# traces or of many tiles get fewer bins to stay under it, and so spend more time on their halos.
MOST_SAMPLES = 40_000_000


class Core(NamedTuple):
    """The bins from `low` up to, and without, `high`."""

    low: np.ndarray
    high: np.ndarray

    @property
    def bins(self) -> np.ndarray:
        """(bin, 2), inline by inline."""
        return np.indices(tuple(self.high - self.low)[::-1]).reshape(2, -1).T[:, ::-1] + self.low


def halo_of(recorded: Recorded) -> np.ndarray:
    """The bins that a block reaches past its core, along each axis.

    A stack, with one trace in a bin, needs a wider halo than a prestack survey. On a line, a wide one costs little.
    """
    widening = recorded.unit * (1 if recorded.prestack else 2)
    return ceil(HALO_BINS * (widening if recorded.long.all() else max(2 * recorded.unit, 8))) * recorded.long


def cores_of(recorded: Recorded, samples: int) -> list[list[Core]]:
    """The cores, in rows along the first axis. A trace has so many `samples`."""
    grid, halo, axes = recorded.grid, halo_of(recorded), max(int(recorded.long.sum()), 1)
    fold = len(recorded.index) / max(len(recorded.occupied), 1) / recorded.unit**axes
    # A stack has one trace in a bin, and the methods for two axes do best on larger blocks.
    bins = BLOCK_BINS**2 * max(recorded.unit / 2, 1) ** axes * (1 if recorded.prestack else 5)
    size = min(bins, MOST_SAMPLES / samples / (fold + grid.tile_count)) ** (1 / axes)
    occupied = recorded.occupied if len(recorded.occupied) else np.zeros((1, 2), int)
    before, after = np.clip(-occupied.min(0), 0, halo), np.clip(occupied.max(0) + 1 - grid.bins, 0, halo)
    first, second = (
        cuts(*along, max(int(size) - 2 * along[1], along[1], 1))
        for along in zip(grid.bins, halo.tolist(), before.tolist(), after.tolist(), strict=True)
    )
    return [[Core(*np.transpose([along, across])) for along in pairwise(first)] for across in pairwise(second)]


def cuts(bins: int, halo: int, before: int, after: int, core: int) -> list[int]:
    """Where cores start and end. An outer one is wider by the part of its halo that holds no traces."""
    start, stop = halo - before, bins - halo + after
    ends = np.rint(np.linspace(start, stop, max(ceil((stop - start) / core), 1) + 1)).astype(int)
    return [0, *ends[1:-1].tolist(), bins]
