"""Iteratively reweighted least squares, for a batch of small systems that share one matrix.

Equation numbers are those of Zwartjes and Sacchi (2007). The batch is the last axis of every array.
"""

from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import Protocol

import numpy as np

from seistools.signal.solvers.conjugate_gradients import conjugate_gradients

LARGEST_DIRECT = 64  # equations; beyond this, conjugate gradients are faster than a factorisation
# Elements of the matrices that are factorised at once. More need fewer calls, until they outgrow the processor's cache.
CHUNK = 2**19
TINY = 1e-20

_triangle = lru_cache(LARGEST_DIRECT)(np.triu_indices)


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
    nearly zero. `iterations` limits the conjugate gradients, which only large systems use. All arrays may have one
    more axis in front, which counts independent operators.

    >>> from seistools.signal.operators.ndft import Ndft
    >>> system = LeastSquares(Ndft(np.zeros((1, 1)), [np.zeros(2)]), noise=np.ones(1), iterations=5)  # A = [1, 1]
    >>> variances = np.array([[1], [2]], np.float32)
    >>> (variances * system.solve(np.array([[4]], np.complex64), variances)).real.tolist()
    [[1.0], [2.0]]
    """

    def __init__(self, operator: Matrix, noise: np.ndarray, iterations: int):
        self.operator, self.noise, self.iterations = operator, noise.astype(np.float32), iterations
        self.weights = 1 / self.noise

    def solve(self, data: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """Return u (unknown, batch), from whichever solver is faster at this size."""
        solver = self.direct if data.shape[-2] <= LARGEST_DIRECT else self.iterative
        return solver(data, variances)

    def direct(self, data: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """Compute u = A' (A C A' + noise)^-1 d, which is equation 8 in the smaller space of the data."""
        edges = list(accumulate(range(data.shape[-2], 0, -1), initial=0))  # of the columns of the lower triangle
        pairs, noise = edges[-1], self.noise[..., None].swapaxes(0, -2)
        solution = data.swapaxes(0, -2).copy()
        step = max(CHUNK // (pairs * noise[0].size), 1)
        for start in range(0, data.shape[-1], step):
            parts = (self._products @ variances[..., start : start + step]).swapaxes(0, -2)
            covariance = np.empty((pairs, *parts.shape[1:]), np.complex64)
            covariance.real, covariance.imag = parts[:pairs], parts[pairs:]
            columns = [covariance[first:end] for first, end in pairwise(edges)]
            _solve_hermitian(columns, solution[..., start : start + step], noise)
        return self.operator.adjoint(solution.swapaxes(0, -2))

    def iterative(self, data: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """Conjugate gradients on the standard form, equation 12, where p = C^(1/2) z."""
        return self._standard_form(data, variances, damping=1)

    def _standard_form(
        self, data: np.ndarray, variances: np.ndarray, *, damping: float, model: np.ndarray | None = None
    ) -> np.ndarray:
        """Do what `iterative` does, with the penalty on z multiplied by `damping`, and starting from a `model` p."""
        root, weights = np.sqrt(variances), self.weights[..., None]

        def normal(z: np.ndarray) -> np.ndarray:
            return (root * self.operator.adjoint(weights * self.operator.forward(root * z.mT))).mT + damping * z

        right = (root * self.operator.adjoint(weights * data)).mT.copy()
        start = None if model is None else (model * (root > 0) / np.maximum(root, TINY)).mT
        z = conjugate_gradients(normal, right, self.iterations, start=start, batch_axes=data.ndim - 1)
        return np.ascontiguousarray(z.mT / np.maximum(root, TINY))

    @cached_property
    def _products(self) -> np.ndarray:
        """The real, then the imaginary parts of what each variance adds to the lower triangle of A C A'."""
        matrix = self.operator.matrix
        column, row = _triangle(matrix.shape[-2])
        products = matrix[..., row, :] * matrix[..., column, :].conj()
        return np.concatenate([products.real, products.imag], -2)


class StoppedEarly(LeastSquares):
    """The solver of table 1: `iterations` steps of conjugate gradients, which start from the last solution.

    The penalty |p|^2 / C is multiplied by `damping`. That may be zero, because stopping early also keeps the model
    small. The paper starts from z = p, but p = C^(1/2) z, so the start is mapped accordingly.
    """

    def __init__(self, operator: Matrix, noise: np.ndarray, iterations: int, *, damping: float):
        super().__init__(operator, noise, iterations)
        self.damping = damping
        self._model: np.ndarray | None = None

    def solve(self, data: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """Return u (unknown, batch). A batch of another size than the last starts from zero."""
        start = self._model if self._model is not None and self._model.shape == variances.shape else None
        unweighted = self._standard_form(data, variances, damping=self.damping, model=start)
        self._model = unweighted * variances
        return unweighted


def reweight(system: LeastSquares, data: np.ndarray, prior: Prior, updates: int) -> None:
    """Solve, and renew the prior from the solution, `updates` times (table 1)."""
    for _ in range(updates):
        prior.update(system.solve(data, prior.variances))


def irls(system: LeastSquares, data: np.ndarray, prior: Prior, updates: int) -> np.ndarray:
    """Renew the `prior` `updates` times, and return the model p (unknown, batch) that the last prior gives."""
    reweight(system, data, prior, updates)
    return system.solve(data, prior.variances) * prior.variances


def _solve_hermitian(columns: list[np.ndarray], right: np.ndarray, noise: np.ndarray) -> None:
    """Solve a batch of systems (H + diag(`noise`)) x = `right` (row, *batch) by L D L', overwriting `right` with x.

    Every operation acts on the whole batch, where LAPACK would take the systems one by one. `columns[j]` (row,
    *batch) is column j of the Hermitian H, from the diagonal down. In exact arithmetic pivot j is at least
    `noise[j]`, so it is kept above that.
    """
    multipliers = []
    for j, column in enumerate(columns):
        reciprocal = (1 / (np.maximum(column[0].real, 0) + noise[j])).astype(np.complex64)
        below = column[1:]
        multipliers.append(below.conj())
        multipliers[j] *= reciprocal
        for i, later in enumerate(columns[j + 1 :]):
            later -= below[i:] * multipliers[j][i]
        right[j] *= reciprocal
        right[j + 1 :] -= below * right[j]
    for j in range(len(columns) - 2, -1, -1):
        multipliers[j] *= right[j + 1 :]
        for term in multipliers[j]:
            right[j] -= term
