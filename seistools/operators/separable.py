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
    array = np.moveaxis(array, axis, 0)
    part, total = share * array, array.copy(order="K")
    total[1:] += part[:-1]
    total[:-1] += part[1:]
    return np.moveaxis(total, 0, axis)
