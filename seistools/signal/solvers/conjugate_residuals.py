"""Conjugate gradients for least squares, run in the space of the data."""

from collections.abc import Callable

import numpy as np


def conjugate_residuals(
    apply: Callable[[np.ndarray], np.ndarray],
    right: np.ndarray,
    iterations: int,
    *,
    tolerance: float = 1e-5,
) -> np.ndarray:
    """Minimise |H y - `right`| by at most `iterations` steps, from zero.

    `apply` multiplies an array of the shape of `right` by H, which must be Hermitian and positive semi-definite.
    With H = A A', the iterates x = A' y are those of conjugate gradients on the normal equations of A x = `right`.
    But all vectors here have the size of the data, which is much smaller than the model of a redundant transform.
    The misfit never grows, even if A cannot fit the data.

    >>> matrix = np.array([[2.0, 1], [1, 3]])
    >>> conjugate_residuals(matrix.dot, np.array([4.0, 7]), iterations=2).round(6).tolist()
    [1.0, 2.0]
    """
    solution = np.zeros_like(right)
    residual = right.copy()
    direction, image = np.zeros_like(right), np.zeros_like(right)
    previous, enough = np.inf, tolerance**2 * _dot(right, right)
    for _ in range(iterations):
        gradient = apply(residual)
        energy = _dot(residual, gradient)
        if energy <= enough:
            break
        direction *= energy / previous
        direction += residual
        image *= energy / previous
        image += gradient
        step = energy / _dot(image, image)
        solution += step * direction
        residual -= step * image
        previous = energy
    return solution


def _dot(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.vdot(a, b).real)
