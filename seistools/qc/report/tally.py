"""Sums over the cells of a plane, in bounded memory."""

import numpy as np

MOST_CELLS = 2**17  # more than a picture of the report can show


class Tally:
    """Sums some values by cell. Whenever there are too many cells, they double in size along one axis.

    Cells are powers of two in size and so merge exactly: every sum is the true one for its cell.

    >>> tally = Tally(values=1, most=2)
    >>> tally.add(np.array([[0, 7], [1, 7], [2, 7], [3, 7], [3, 7]]), np.ones((5, 1)))
    >>> tally.points.tolist(), tally.sums.tolist(), tally.cell.tolist()
    ([[0.5, 7.0], [2.5, 7.0]], [[2.0], [3.0]], [2.0, 1.0])
    """

    def __init__(self, values: int, resolution: float = 1.0, most: int = MOST_CELLS) -> None:
        self.cell = np.full(2, resolution)
        self._resolution, self._most = resolution, most
        self._keys, self._sums = np.zeros((0, 2)), np.zeros((0, values))
        self._waiting: list[tuple[np.ndarray, np.ndarray]] = []

    def add(self, points: np.ndarray, values: np.ndarray) -> None:
        """`points` are (point, 2), and `values` (point, value)."""
        self._waiting.append((points, values))
        if sum(len(points) for points, _ in self._waiting) > self._most:
            self._merge()

    @property
    def points(self) -> np.ndarray:
        """(cell, 2): the middle of the points that each cell can hold."""
        self._merge()
        return self._keys * self.cell + (self.cell - self._resolution) / 2

    @property
    def sums(self) -> np.ndarray:
        """(cell, value)."""
        self._merge()
        return self._sums

    def _merge(self) -> None:
        if not self._waiting:
            return
        points, values = (np.concatenate(parts) for parts in zip(*self._waiting, strict=True))
        self._waiting = []
        self._regroup(np.r_[self._keys, np.floor(points / self.cell)], np.r_[self._sums, values])
        while len(self._keys) > self._most:
            wider = 1 + np.eye(2)[np.argmax([len(np.unique(column)) for column in self._keys.T])]
            self.cell = self.cell * wider
            self._regroup(np.floor(self._keys / wider), self._sums)

    def _regroup(self, keys: np.ndarray, sums: np.ndarray) -> None:
        cells, owner = np.unique(keys[:, 0] + 1j * keys[:, 1], return_inverse=True)
        self._keys = np.c_[cells.real, cells.imag]
        self._sums = np.stack([np.bincount(owner, column, len(cells)) for column in sums.T], 1)
