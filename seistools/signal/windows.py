"""Overlapping tapered windows whose weights sum to one."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Windows:
    """Windows along one axis. `weights` is (window, sample), and sums to one at each sample of the axis."""

    length: int
    starts: np.ndarray
    weights: np.ndarray

    @property
    def size(self) -> int:
        return self.weights.shape[1]

    def cut(self, array: np.ndarray, axis: int) -> np.ndarray:
        """Replace `axis` by two, (window, sample). No taper is applied."""
        return np.take(array, self.starts[:, None] + np.arange(self.size), axis)

    def add(self, pieces: np.ndarray, axis: int) -> np.ndarray:
        """The adjoint of `cut`: sum the windows at `axis` and `axis + 1` back into one axis."""
        before: tuple[Any, ...] = (slice(None),) * axis
        total = np.zeros((*pieces.shape[:axis], self.length, *pieces.shape[axis + 2 :]), pieces.dtype)
        for index, start in enumerate(self.starts):
            total[(*before, slice(start, start + self.size))] += pieces[(*before, index)]
        return total

    def blend(self, pieces: np.ndarray, axis: int) -> np.ndarray:
        """The inverse of `cut`: weight the windows, then add them."""
        trailing = (1,) * (pieces.ndim - axis - 2)
        return self.add(pieces * self.weights.reshape(self.weights.shape + trailing), axis)


@lru_cache(maxsize=64)
def windows(length: int, size: int, overlap: float = 0.5, align: int = 1) -> Windows:
    """Cover `length` samples with windows of `size` that share at least the fraction `overlap`.

    All windows lie inside the axis and start at multiples of `align`; they grow by up to `align - 1`
    samples so that the last one ends with the axis.
    """
    size = min(size, length)
    size += (length - size) % align
    hop = max(int(size * (1 - overlap)) // align, 1)
    span = (length - size) // align
    starts = np.linspace(0, span, -(-span // hop) + 1).round().astype(int) * align
    covered = starts[:, None] + np.arange(size)
    bell = np.tile(np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2, (len(starts), 1))
    weights = bell / np.bincount(covered.ravel(), bell.ravel())[covered]
    return Windows(length, starts, weights.astype(np.float32))
