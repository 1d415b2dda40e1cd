"""Gaussian sums over neighbours, and linear interpolation in tables."""

from functools import lru_cache

import numpy as np

REACH = 4  # standard deviations
LONGEST_MATRIX = 384  # a longer axis is convolved instead, so that time and memory stay linear


def smooth(array: np.ndarray, sigma: float, axis: int = -1) -> np.ndarray:
    """Sum the neighbours along `axis` under a Gaussian of height 1. Callers take ratios of such sums."""
    size, axis = array.shape[axis], axis % array.ndim
    if size > LONGEST_MATRIX:
        from scipy.ndimage import correlate1d

        side = int(REACH * sigma)
        return correlate1d(array, _bell(np.arange(-side, side + 1) / sigma), axis, mode="constant")
    matrix = smoother(size, float(sigma))
    if axis == array.ndim - 1:
        return (array.reshape(-1, size) @ matrix).reshape(array.shape)
    return (matrix @ array.reshape(*array.shape[: axis + 1], -1)).reshape(array.shape)


@lru_cache(maxsize=64)
def smoother(size: int, sigma: float) -> np.ndarray:
    """The symmetric matrix of `smooth`."""
    return _bell((np.arange(size)[:, None] - np.arange(size)) / sigma)


def _bell(distance: np.ndarray) -> np.ndarray:
    return (np.exp(-0.5 * distance**2) * (np.abs(distance) <= REACH)).astype(np.float32)


def read(table: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Interpolate the last axis of `table` at the fractional indices `at`, holding its ends.

    `at` is one row of indices for the whole table, or one for each of its rows.
    """
    width = table.shape[-1]
    at = np.clip(at, 0, width - 1)
    below = np.minimum(at.astype(int), width - 2)
    fraction = (at - below).astype(np.float32)
    if at.ndim == 1:
        early, late = table.take(below, -1), table.take(below + 1, -1)
    else:
        below = below + np.arange(0, table.size, width).reshape(*table.shape[:-1], 1)
        early, late = table.take(below), table.take(below + 1)
    return early + fraction * (late - early)
