"""Small matrices that act along one axis of an array."""

from collections.abc import Iterable
from math import prod

import numpy as np


def along(matrix: np.ndarray, array: np.ndarray, axis: int) -> np.ndarray:
    """Multiply every line of `array` along `axis` by `matrix` (new length, old length)."""
    before, after = array.shape[:axis], array.shape[axis + 1 :]
    product = matrix @ array.reshape(prod(before), array.shape[axis], prod(after))
    return product.reshape(*before, len(matrix), *after)


def along_each(matrices: Iterable[np.ndarray], array: np.ndarray) -> np.ndarray:
    """Apply the first of `matrices` along axis 0, the second along axis 1, and so on.

    >>> along_each([np.ones((1, 2)), np.ones((4, 3))], np.ones((2, 3, 5))).shape
    (1, 4, 5)
    """
    for axis, matrix in enumerate(matrices):
        array = along(matrix, array, axis)
    return array
