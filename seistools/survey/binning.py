"""Finding the bin and the tile of every trace of a file, a block at a time."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from seistools.frozen import frozen
from seistools.io.source import Source
from seistools.io.traces import Traces
from seistools.survey.bins import BinGrid, nearest_whole, spread_of
from seistools.survey.conventions import Conventions, conventions_of
from seistools.survey.gather import Gather
from seistools.survey.grid_fit import require_fit
from seistools.survey.store import stored
from seistools.survey.table import TraceTable

RUNS, RUN = 128, 64  # a grid is checked against so many runs of so many traces, spread evenly through the file


class Binned(NamedTuple):
    """Where the traces of a block lie. Only the seismic traces whose headers tell a position are listed."""

    rows: np.ndarray  # in the block
    bins: np.ndarray  # (trace, 2), which may lie outside the grid
    tiles: np.ndarray  # their numbers, or 0
    vectors: np.ndarray  # (trace, 2): the offset vectors on the map


@frozen()
class Binning:
    """A grid that has been found to fit a file."""

    grid: BinGrid
    conventions: Conventions
    prestack: bool

    def locate(self, block: Traces) -> Binned:
        rows = _placed(block, self.conventions)
        spread = spread_of(self.conventions.table(block.headers[rows]), self.prestack)
        bins = nearest_whole(self.grid.places(spread.midpoints))
        return Binned(rows, bins, self.grid.tile_numbers(self.grid.along(spread.vectors)), spread.vectors)


class Previewed(NamedTuple):
    binning: Binning
    sample: TraceTable  # of traces from all over the file, with the words as the file has them
    blocks: Iterator[Traces]  # all its traces, still to be read


def preview(source: Source, grid: BinGrid, cleanup: ExitStack) -> Previewed:
    """Check a grid against all parts of an input, before any of it is processed. A pipe is first copied to TMPDIR."""
    conventions, step = conventions_of(source), source.meta.block
    if source.fetch and source.count is not None:
        fetch, count, blocks = source.fetch, source.count, iter(source)
    else:
        store = cleanup.enter_context(stored(source))
        fetch, count = lambda start, stop: store.take(np.arange(start, stop)), len(store)
        blocks = _in_blocks(fetch, count, step)

    def placed(block: Traces) -> np.ndarray:
        return block.headers[_placed(block, conventions)]

    starts = np.linspace(0, count - RUN, RUNS).astype(int) if count > RUNS * RUN else np.arange(0, count, RUN)
    headers = np.concatenate([placed(fetch(start, min(start + RUN, count))) for start in starts.tolist()])
    if count > RUNS * RUN and _may_lie_between(grid, conventions.table(headers)):
        for more in map(placed, _in_blocks(fetch, count, step)):
            if grid.holds(_rough_bins(grid, conventions.table(more))).any():
                headers = np.concatenate([headers, more])
                break
    prestack = require_fit(grid, conventions.table(headers), conventions.projection)
    return Previewed(Binning(grid, conventions, prestack), TraceTable.of(headers, source.words), blocks)


def _in_blocks(fetch: Callable[[int, int], Traces], count: int, step: int) -> Iterator[Traces]:
    return (fetch(start, min(start + step, count)) for start in range(0, count, step))


def _placed(block: Traces, conventions: Conventions) -> np.ndarray:
    """The rows of the seismic traces with a position. A station may stand at (0, 0), if the offset bears that out."""
    gather = Gather.held(block, conventions)
    if not len(gather) or not gather.lost.any():
        return gather.rows
    return gather.rows[~gather.lost | (gather.table.offsets_agree() & (gather.table["offset"] != 0))]


def _rough_bins(grid: BinGrid, table: TraceTable) -> np.ndarray:
    return nearest_whole(grid.places(spread_of(table, table.has_offset_vectors).midpoints))


def _may_lie_between(grid: BinGrid, sample: TraceTable) -> bool:
    """Whether a grid holds no trace of a sample but lies within its reach, as a small test area can."""
    if not len(sample):
        return False
    bins = _rough_bins(grid, sample)
    return not grid.holds(bins).any() and bool(((bins.max(0) >= 0) & (bins.min(0) < grid.bins)).all())
