"""Taking traces from an HDF5 dataset in a time that grows only as its size, however it is chunked and in any order.

The library unpacks a whole chunk for any sample in it. Taken block by block, a dataset that is chunked by time slice
would be unpacked whole for every block; taken at random, any dataset would cost a chunk for every trace.
"""

import os
import tempfile
from contextlib import ExitStack
from itertools import product
from math import prod

import h5py
import numpy as np

from seistools.errors import DataError

BAND_BYTES = 2**24  # the most that is kept in memory. A larger band goes through TMPDIR, which costs one more copy
_FEWEST_BYTES = 2**20  # in a band, so that small chunks do not each pay for a call of the library
_PASSES = 1.5  # times that each band may be unpacked on average, before it is cheaper to keep all of them on disk


class Chunked:
    """A dataset as an array that has its `time` axis last, and is sliced along the others. It may have no time axis.

    A band is a range of the first of those axes that ends with the chunks. Bands are kept one at a time while the
    traces are taken in order. Otherwise, or if a band is too large, the dataset is unpacked once into TMPDIR.
    """

    def __init__(
        self, dataset: h5py.Dataset, chunks: tuple[int, ...] | None, time: int | None, cleanup: ExitStack
    ) -> None:
        self.dataset, self.dtype, self._cleanup = dataset, dataset.dtype, cleanup
        self._order = [axis for axis in range(dataset.ndim) if axis != time] + ([] if time is None else [time])
        self.shape = tuple(dataset.shape[axis] for axis in self._order)
        self._direct = (chunks is None and self._order == sorted(self._order)) or (dataset.ndim == 1 and time == 0)
        self._chunks = tuple(map(min, chunks or (1, *dataset.shape[1:]), dataset.shape))
        self._row_bytes = max(prod(self.shape[1:]) * self.dtype.itemsize, 1)
        rows = max(self._chunks[self._order[0]], 1)
        self._rows = rows * max(_FEWEST_BYTES // (rows * self._row_bytes), 1)  # in a band
        self._number, self._band = -1, np.empty(0)
        self._loads_left = _PASSES * (self.shape[0] // self._rows + 1)
        self._unpacked: np.ndarray | None = None

    def __getitem__(self, where: slice | tuple) -> np.ndarray:
        """`where` is a slice of the first axis, or an index of that and then whatever numpy takes."""
        if self._direct:
            return self.dataset[where]
        if self._unpacked is None and (self._loads_left < 0 or self._rows * self._row_bytes > BAND_BYTES):
            self._unpacked, self._band = self._unpack(), np.empty(0)
        if self._unpacked is not None:
            return self._unpacked[where]
        first, *rest = where if isinstance(where, tuple) else (where,)
        if not isinstance(first, slice):
            return self._band_of(first // self._rows)[(first % self._rows, *rest)]
        start, stop, _ = first.indices(self.shape[0])
        starts = range(start - start % self._rows, stop, self._rows)
        return np.concatenate([self._band_of(at // self._rows)[max(start - at, 0) : stop - at] for at in starts])

    def pick(self, rows: np.ndarray) -> np.ndarray:
        """A copy of some rows of the first axis, in any order. Those of one band are taken together."""
        picked, order = np.empty((len(rows), *self.shape[1:]), self.dtype), np.argsort(rows)
        for part in np.split(order, np.flatnonzero(np.diff(rows[order] // self._rows)) + 1) if len(rows) else ():
            first, last = int(rows[part[0]]), int(rows[part[-1]])
            picked[part] = self[first : last + 1][rows[part] - first]
        return picked

    def _band_of(self, number: int) -> np.ndarray:
        if number != self._number:
            self._loads_left -= 1
            where = [slice(None)] * self.dataset.ndim
            where[self._order[0]] = slice(number * self._rows, (number + 1) * self._rows)
            self._number, self._band = number, self.dataset[tuple(where)].transpose(self._order)
        return self._band

    def _unpack(self) -> np.ndarray:
        """Copy the dataset to a file, in tiles of whole chunks, and return a view of that file."""
        try:
            file = self._cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            if hasattr(os, "posix_fallocate"):  # a full disk would otherwise show as a crash while the view is written
                os.posix_fallocate(file.fileno(), 0, self.dataset.nbytes)
            array = np.asarray(np.memmap(file, self.dtype, "w+", shape=self.shape))
        except OSError as error:
            raise DataError(
                f"the dataset must be unpacked ({self.dataset.nbytes / 1e9:.1f} GB), and that fails: {error.strerror}; "
                "set TMPDIR to a folder with room"
            ) from None
        tile = list(self._chunks)
        for axis in self._order[::-1]:  # long runs of time first, as those lie together in the copy
            tile[axis] *= max(BAND_BYTES // (prod(tile) * self.dtype.itemsize), 1)
            tile[axis] = min(tile[axis], self.dataset.shape[axis])
        for corner in product(*(range(0, size, step) for size, step in zip(self.dataset.shape, tile, strict=True))):
            where = tuple(slice(start, start + step) for start, step in zip(corner, tile, strict=True))
            array[tuple(where[axis] for axis in self._order)] = self.dataset[where].transpose(self._order)
        return array
