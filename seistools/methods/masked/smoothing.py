"""Gaussian smoothing of coefficients, onto any number of points."""

from functools import lru_cache
from typing import Any

import numpy as np
import scipy.sparse

LARGEST_DENSE = 2**17  # A matrix with more entries is kept sparse. A dense one is faster while it is small.


def local_means(array: np.ndarray, shape: Any, blur: Any) -> np.ndarray:
    """Take Gaussian means of `array` (subband, trace, time) at `shape` (traces, times) evenly spread points.

    `blur` holds the two standard deviations, as fractions of each axis. Both axes are periodic.
    """
    for axis in (2, 1) if shape[1] < array.shape[2] else (1, 2):
        matrix = _means(array.shape[axis], shape[axis - 1], blur[axis - 1])
        if not isinstance(matrix, np.ndarray):
            lines = np.moveaxis(array, axis, 0)
            array = np.moveaxis((matrix @ lines.reshape(len(lines), -1)).reshape(-1, *lines.shape[1:]), 0, axis)
        elif axis == 1:
            array = matrix @ array
        else:
            array = (array.reshape(-1, array.shape[2]) @ matrix.T).reshape(*array.shape[:2], -1)
    return array


@lru_cache(maxsize=256)
def _means(old: int, new: int, blur: float) -> Any:
    """The matrix (new, old) of those means along one axis. Even without `blur` it is wide enough to interpolate."""
    sigma = min(max(blur * old, 0.4), old)
    centre = np.arange(new)[:, None] * old / new
    taps = np.round(centre).astype(int) + np.arange(-int(3 * sigma) - 1, int(3 * sigma) + 2)
    weights = np.exp(-0.5 * ((taps - centre) / sigma) ** 2)
    weights = (weights / weights.sum(1, keepdims=True)).astype(np.float32)
    rows = np.repeat(np.arange(new), taps.shape[1])
    matrix = scipy.sparse.csr_array((weights.ravel(), (rows, taps.ravel() % old)), shape=(new, old))
    return matrix.toarray() if old * new <= LARGEST_DENSE else matrix
