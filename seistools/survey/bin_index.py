"""Finding the traces of some bins in a file of any sort order."""

from collections.abc import Iterable

import numpy as np


class BinIndex:
    """The rows of traces by their bin, in 8 bytes a trace. It covers the bins from `low` up to, and without, `high`.

    >>> index = BinIndex(np.array([0, 0]), np.array([3, 2]), [(np.arange(3), np.array([[2, 1], [0, 0], [1, 1]]))])
    >>> index.within(np.array([1, 0]), np.array([9, 9])).tolist()
    [0, 2]
    """

    def __init__(self, low: np.ndarray, high: np.ndarray, parts: Iterable[tuple[np.ndarray, np.ndarray]]) -> None:
        """Each of the `parts` gives the rows of some traces and their bins, (trace, 2). Those outside are left out."""
        self._low, self._size = low, high - low
        entries = []
        for rows, bins in parts:
            inside = ((bins >= low) & (bins < high)).all(1)
            entries.append(self._cells(bins[inside]) << 32 | rows[inside])
        self._entries = np.concatenate(entries)  # the cell in the upper half of each, and the row in the lower
        del entries
        self._entries.sort()

    def __len__(self) -> int:
        return len(self._entries)

    def _cells(self, bins: np.ndarray) -> np.ndarray:
        return ((bins - self._low) @ np.array([1, self._size[0]])).astype(np.int64)

    def occupied(self) -> np.ndarray:
        """(bin, 2): the bins that hold a trace."""
        starts = np.searchsorted(self._entries, np.arange(self._size.prod() + 1) << 32)
        return np.stack(np.divmod(np.flatnonzero(np.diff(starts)), self._size[0])[::-1], 1) + self._low

    def within(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The rows, rising, of the traces in the bins from `low` up to, and without, `high`."""
        low, high = (np.clip(ends, self._low, self._low + self._size) for ends in (low, high))
        lines = np.arange(low[1], high[1])
        starts, stops = (
            np.searchsorted(self._entries, self._cells(np.c_[np.full(len(lines), end), lines]) << 32)
            for end in (low[0], high[0])
        )
        found = [self._entries[start:stop] for start, stop in zip(starts, stops, strict=True)]
        return np.sort(np.concatenate([self._entries[:0], *found]) & 0xFFFFFFFF)
