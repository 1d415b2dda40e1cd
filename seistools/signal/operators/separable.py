"""Small matrices that act along one axis of an array."""

from collections.abc import Iterable
from math import prod

import numpy as np


def along(matrix: np.ndarray, array: np.ndarray, axis: int) -> np.ndarray:
    """Multiply every line of `array` along `axis` by `matrix`."""
    before, after = array.shape[:axis], array.shape[axis + 1 :]
    product = matrix @ array.reshape(prod(before), array.shape[axis], prod(after))
    return product.reshape(*before, len(matrix), *after)


def along_each(matrices: Iterable[np.ndarray], array: np.ndarray) -> np.ndarray:
    """Apply one matrix to each of the leading axes."""
    for axis, matrix in enumerate(matrices):
        array = along(matrix, array, axis)
    return array


def bell(x: np.ndarray) -> np.ndarray:
    """exp(-x^2 / 2) in float32, cut off before its tails become denormal numbers, which are slow."""
    return np.where(np.abs(x) < 5, np.exp(-0.5 * x**2), 0).astype(np.float32)


def squared(spectrum: np.ndarray) -> np.ndarray:
    """The power of complex coefficients."""
    power = np.abs(spectrum)
    return np.square(power, out=power)


def blur(array: np.ndarray, share: float, axis: int = -1) -> np.ndarray:
    """Add to every sample `share` times its two neighbours along `axis`."""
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
