"""Weighted sums over the neighbours along one axis of an array. Beyond its ends the array counts as zero."""

from functools import lru_cache
from math import prod

import numpy as np

# Standard deviations at which `smooth` cuts its Gaussian off. More would add next to nothing, at more cost.
REACH = 4
# A matrix product is faster on a short axis. A longer one is convolved, so that time and memory stay linear.
LONGEST_MATRIX = 384


def smooth(array: np.ndarray, sigma: float, axis: int = -1) -> np.ndarray:
    """Sum the neighbours along `axis` under a Gaussian of height 1 and a standard deviation of `sigma` samples.

    The sum is not divided by that of the weights. For a mean, divide by the same sum over an array of ones.

    >>> smooth(np.array([0.0, 1, 0]), sigma=1).round(2).tolist()
    [0.61, 1.0, 0.61]
    """
    size, axis = array.shape[axis], axis % array.ndim
    if size > LONGEST_MATRIX:
        from scipy.ndimage import correlate1d

        side = int(REACH * sigma)
        return correlate1d(array, _short_bell(np.arange(-side, side + 1) / sigma), axis, mode="constant")
    matrix = smoother(size, float(sigma))
    if axis == array.ndim - 1:
        return (array.reshape(-1, size) @ matrix).reshape(array.shape)
    return (matrix @ array.reshape(*array.shape[: axis + 1], -1)).reshape(array.shape)


@lru_cache(maxsize=64)
def smoother(size: int, sigma: float) -> np.ndarray:
    """The symmetric matrix of `smooth`."""
    return _short_bell((np.arange(size)[:, None] - np.arange(size)) / sigma)


def _short_bell(x: np.ndarray) -> np.ndarray:
    return bell(x) * (np.abs(x) <= REACH)


def bell(x: np.ndarray) -> np.ndarray:
    """exp(-x^2 / 2) in float32, cut off before its tails become denormal numbers, which are slow."""
    return np.where(np.abs(x) < 5, np.exp(-0.5 * x**2), 0).astype(np.float32)


def blur(array: np.ndarray, share: float, axis: int = -1) -> np.ndarray:
    """Add to every sample `share` times each of its two neighbours along `axis`.

    >>> blur(np.array([0.0, 1, 0, 0]), share=0.5).tolist()
    [0.5, 1.0, 0.5, 0.0]
    """
    size = array.shape[axis]
    if size == 1:
        return array.copy()
    # Shifts of the flat array are several times faster than those of short rows. The ends are mended.
    stride = prod(array.shape[axis:][1:])
    flat = array.ravel()
    total = np.empty_like(flat)
    np.add(flat[: -2 * stride], flat[2 * stride :], out=total[stride:-stride])
    rows, sums = flat.reshape(-1, size, stride), total.reshape(-1, size, stride)
    sums[:, 0], sums[:, -1] = rows[:, 1], rows[:, -2]
    total *= share
    total += flat
    return total.reshape(array.shape)
