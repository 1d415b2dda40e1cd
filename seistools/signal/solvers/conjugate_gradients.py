"""Conjugate gradients, for one system or for a batch of them at once."""

from collections.abc import Callable

import numpy as np


def conjugate_gradients(
    apply: Callable[[np.ndarray], np.ndarray],
    right: np.ndarray,
    iterations: int,
    *,
    start: np.ndarray | None = None,
    batch_axes: int = 0,
    tolerance: float = 1e-5,
) -> np.ndarray:
    """Solve H x = `right` by at most `iterations` steps, from `start` or from zero.

    `apply` multiplies an array of the shape of `right` by H, which must be Hermitian and positive semi-definite. The
    first `batch_axes` axes count independent systems. A system stops once its residual is under `tolerance` times
    its right-hand side.

    >>> matrix = np.array([[2.0, 1], [1, 3]])
    >>> conjugate_gradients(matrix.dot, np.array([4.0, 7]), iterations=2).round(6).tolist()
    [1.0, 2.0]
    """
    batch = right.shape[:batch_axes]

    def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        product = np.vecdot(a.reshape(*batch, -1), b.reshape(*batch, -1)).real
        return np.reshape(product, batch + (1,) * (right.ndim - batch_axes))

    solution = np.zeros_like(right) if start is None else start.copy()
    residual = right.copy() if start is None else right - apply(start)
    direction, energy, enough = residual.copy(), dot(residual, residual), tolerance**2 * dot(right, right)
    for _ in range(iterations):
        active = energy > enough
        if not active.any():
            break
        image = apply(direction)
        curvature = dot(direction, image)
        active &= curvature > 0
        step = np.divide(energy, curvature, out=np.zeros_like(energy), where=active)
        solution += step * direction
        residual -= step * image
        previous, energy = energy, dot(residual, residual)
        direction *= np.divide(energy, previous, out=np.zeros_like(energy), where=active)
        direction += residual
    return solution
