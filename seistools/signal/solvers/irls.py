"""Iteratively reweighted least squares, for a batch of small systems that share one matrix.

Equation numbers are those of Zwartjes and Sacchi (2007). The batch is the last axis of every array.
"""

from functools import cached_property
from typing import Protocol

import numpy as np

from seistools.signal.solvers.conjugate_gradients import conjugate_gradients

LARGEST_DIRECT = 64  # equations; beyond this, conjugate gradients are faster than a factorisation
# Elements of the matrices that are factorised at once. More need fewer calls, until they outgrow the processor's cache.
CHUNK = 2**19
TINY = 1e-20


class Matrix(Protocol):
    """An operator A on the first axis of an array, which also shows its elements as `matrix` (equation, unknown)."""

    matrix: np.ndarray

    def forward(self, x: np.ndarray, /) -> np.ndarray: ...

    def adjoint(self, y: np.ndarray, /) -> np.ndarray: ...


class Prior(Protocol):
    """The diagonal C of the model covariance, and the rule that renews it."""

    variances: np.ndarray

    def update(self, unweighted: np.ndarray, /) -> None:
        """Learn from the model p = C `unweighted`."""


class LeastSquares:
    """Minimise the sum of |d - A p|^2 / noise and |p|^2 / C over the model p (equation 10).

    `operator` is A, and `noise` (equation,) holds a variance for each of its rows. The data d are (equation, batch)
    and the `variances` C are (unknown, batch). The solvers return u = p / C, which stays meaningful where C is
    nearly zero. `iterations` limits the conjugate gradients, which only large systems use.

    >>> from seistools.signal.operators.ndft import Ndft
    >>> system = LeastSquares(Ndft(np.zeros((1, 1)), [np.zeros(2)]), noise=np.ones(1), iterations=5)  # A = [1, 1]
    >>> variances = np.array([[1], [2]], np.float32)
    >>> (variances * system.solve(np.array([[4]], np.complex64), variances)).real.tolist()
    [[1.0], [2.0]]
    """

    def __init__(self, operator: Matrix, noise: np.ndarray, iterations: int):
        self.operator, self.noise, self.iterations = operator, noise.astype(np.float32), iterations

    def solve(self, data: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """Return u (unknown, batch), from whichever solver is faster at this size."""
        solver = self.direct if len(data) <= LARGEST_DIRECT else self.iterative
        return solver(data, variances)

    def direct(self, data: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """Compute u = A' (A C A' + noise)^-1 d, which is equation 8 in the smaller space of the data."""
        size, pairs = len(data), len(self._products) // 2
        diagonal = np.cumsum(np.r_[0, size:1:-1])
        solution = data.copy()
        step = max(CHUNK // pairs, 1)
        for start in range(0, data.shape[1], step):
            parts = self._products @ variances[:, start : start + step]
            parts[diagonal] += self.noise[:, None]
            covariance = np.empty((pairs, parts.shape[1]), np.complex64)
            covariance.real, covariance.imag = parts[:pairs], parts[pairs:]
            _solve_hermitian(np.split(covariance, diagonal[1:]), solution[:, start : start + step], self.noise)
        return self.operator.adjoint(solution)

    def iterative(self, data: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """Conjugate gradients on the standard form, equation 12, where p = C^(1/2) z."""
        root, weights = np.sqrt(variances), 1 / self.noise[:, None]

        def normal(z: np.ndarray) -> np.ndarray:
            return (root * self.operator.adjoint(weights * self.operator.forward(root * z.T))).T + z

        right = root * self.operator.adjoint(weights * data)
        z = conjugate_gradients(normal, np.ascontiguousarray(right.T), self.iterations, batch_axes=1)
        return np.ascontiguousarray(z.T / np.maximum(root, TINY))

    @cached_property
    def _products(self) -> np.ndarray:
        """The real, then the imaginary parts of what each variance adds to the lower triangle of A C A'."""
        matrix = self.operator.matrix
        column, row = np.triu_indices(len(matrix))
        products = matrix[row] * matrix[column].conj()
        return np.concatenate([products.real, products.imag])


def reweight(system: LeastSquares, data: np.ndarray, prior: Prior, updates: int) -> None:
    """Solve, and renew the prior from the solution, `updates` times (table 1)."""
    for _ in range(updates):
        prior.update(system.solve(data, prior.variances))


def irls(system: LeastSquares, data: np.ndarray, prior: Prior, updates: int) -> np.ndarray:
    """Renew the `prior` `updates` times, and return the model p (unknown, batch) that the last prior gives."""
    reweight(system, data, prior, updates)
    return system.solve(data, prior.variances) * prior.variances


def _solve_hermitian(columns: list[np.ndarray], right: np.ndarray, least: np.ndarray) -> None:
    """Solve a batch of Hermitian systems by L D L', overwriting `right` (row, batch) with the solutions.

    Every operation acts on the whole batch, where LAPACK would take the systems one by one. `columns[j]` (row,
    batch) is column j from the diagonal down. In exact arithmetic pivot j is at least `least[j]`, so it is kept
    above that.
    """
    for j, column in enumerate(columns):
        reciprocal = (1 / np.maximum(column[0].real, least[j])).astype(np.complex64)
        below = column[1:]
        multipliers = below.conj() * reciprocal
        for i, later in enumerate(columns[j + 1 :]):
            later -= below[i:] * multipliers[i]
        right[j] *= reciprocal
        right[j + 1 :] -= below * right[j]
        below[:] = multipliers
    for j in range(len(columns) - 2, -1, -1):
        right[j] -= (columns[j][1:] * right[j + 1 :]).sum(0)
