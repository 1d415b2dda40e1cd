"""Thousands of small kriging systems, solved abreast.

Each cell (one frequency of one frame) has its own Hermitian system C a = d, of one row for each
recorded trace of a window. LAPACK would spend its time on entering and leaving so small a problem.
Here LANES cells go through the Cholesky factorisation C = L L^H in step, so that every scalar
operation of the textbook algorithm is one short vector loop. With the whitener M = L^-1,

    C^-1 = M^H M,    a = M^H (M d),    k C^-1 k^H = |M k^H|^2.

Complex arrays are (real or imaginary part, row, cell). The covariance between site i and recorded
trace j is row `lags.index[i, j]` of `covariance`, conjugated where `lags.sign[i, j]` is -1, and
`noise` (trace, cell) is added to the diagonal of C.
"""

from dataclasses import dataclass

import numpy as np

from seistools.methods.kriging.covariance import Lags
from seistools.methods.kriging.jit import inline, kernel

# Cells that are solved in step. More fill the vector registers better, until the work arrays outgrow the cache.
LANES = 64
TINY = np.float32(1e-9)  # keeps the scale of a silent cell positive

Array = np.ndarray


@dataclass(frozen=True)
class Solution:
    """What the systems yield. The last axis of each array is the cell."""

    scale: Array  # s = d^H C^-1 d / n, the most likely factor on C
    weights: Array  # complex: a itself
    dual: Array  # |a_i|^2 for each recorded trace
    precision: Array  # (C^-1)_ii
    observed: Array  # complex: a a^H, summed over the pairs of traces at each lag
    expected: Array  # complex: C^-1, summed likewise
    mean: Array  # complex: k a for each wanted trace
    explained: Array  # k C^-1 k^H for each wanted trace


def solve(covariance: Array, lags: Lags, noise: Array, data: Array, *, predict: bool) -> Solution:
    """Solve the system of every cell.

    `covariance` is (re/im, lag, cell), `noise` (trace, cell) and `data` (re/im, trace, cell). To `predict`, the
    result has `mean` and `explained`. Otherwise it has `observed` and `expected`, which learning needs. The other
    two are empty.
    """
    n, cells = noise.shape
    lag_rows, wanted = (0, len(lags.index) - n) if predict else (lags.inner, 0)
    shapes = (1,), (2, n * predict), (n,), (n,), (2, lag_rows), (2, lag_rows), (2, wanted), (wanted,)
    results = [np.zeros((*shape, cells), np.float32) for shape in shapes]
    work = [np.zeros(entries * 2 * LANES, np.float32) for entries in (n * n, n * n, n, n, 1)]
    covariance, noise, data = (np.ascontiguousarray(x, np.float32) for x in (covariance, noise, data))
    _solve(covariance, lags.index, lags.sign, noise, data, *work, *results)
    scale, weights, dual, precision, observed, expected, mean, explained = results
    return Solution(
        scale=scale[0] / np.float32(n) + TINY,
        weights=weights,
        dual=dual,
        precision=precision,
        observed=observed,
        expected=expected,
        mean=mean,
        explained=explained,
    )


# A work array is a flat list of complex entries, each LANES real parts and then LANES imaginary ones.
# Unsigned indices spare numba its test for negative ones, which would stop the loops from vectorising.
# `cells` is the pair (first, count) of the cells in the lanes.
index = np.uint64
IMAG, ENTRY = index(LANES), index(2 * LANES)
PLUS, MINUS = np.float32(1), np.float32(-1)
Span = tuple[int, int]


@inline
def _clear(x: Array, i: int) -> None:
    """x[i] = 0."""
    for v in range(ENTRY):
        x[index(i) * ENTRY + v] = 0


@inline
def _load(x: Array, i: int, source: Array, row: int, cells: Span, sign: float) -> None:
    """x[i] = source[row], conjugated if `sign` is -1."""
    at = index(i) * ENTRY
    for v in range(cells[1]):
        x[at + v] = source[0, row, cells[0] + v]
        x[at + IMAG + v] = sign * source[1, row, cells[0] + v]


@inline
def _deposit(sums: Array, row: int, cells: Span, x: Array, scale: float, sign: float) -> None:
    """sums[row] += scale x[0], conjugated if `sign` is -1."""
    for v in range(cells[1]):
        sums[0, row, cells[0] + v] += scale * x[v]
        sums[1, row, cells[0] + v] += scale * sign * x[IMAG + v]


@inline
def _add_power(sums: Array, row: int, cells: Span, x: Array, i: int) -> None:
    """sums[row] += |x[i]|^2."""
    at = index(i) * ENTRY
    for v in range(cells[1]):
        sums[row, cells[0] + v] += x[at + v] * x[at + v] + x[at + IMAG + v] * x[at + IMAG + v]


@inline
def _add_product(z: Array, k: int, scale: float, x: Array, i: int, y: Array, j: int, sign: float) -> None:
    """z[k] += scale x[i] y[j], with y conjugated if `sign` is -1."""
    zk, xi, yj = index(k) * ENTRY, index(i) * ENTRY, index(j) * ENTRY
    for v in range(IMAG):
        a, b, c, d = x[xi + v], x[xi + IMAG + v], y[yj + v], sign * y[yj + IMAG + v]
        z[zk + v] += scale * (a * c - b * d)
        z[zk + IMAG + v] += scale * (a * d + b * c)


@inline
def _set_scaled(z: Array, k: int, x: Array, y: Array, j: int) -> None:
    """z[k] = x[0] y[j], for a real y[j]."""
    zk, yj = index(k) * ENTRY, index(j) * ENTRY
    for v in range(IMAG):
        z[zk + v], z[zk + IMAG + v] = x[v] * y[yj + v], x[IMAG + v] * y[yj + v]


@kernel
def _solve(
    covariance: Array, lag: Array, sign: Array, noise: Array, data: Array,
    lower: Array, whitener: Array, a: Array, row: Array, total: Array,
    scale: Array, weights: Array, dual: Array, precision: Array,
    observed: Array, expected: Array, mean: Array, explained: Array,
) -> None:  # fmt: skip
    """The arguments are the problem, the work arrays and the results. Entry (i, j) of a matrix is i n + j."""
    n, count = noise.shape
    zero = n - n  # a literal 0 would have numba compile each step a second time
    for first in range(0, count, LANES):
        cells = (index(first), index(LANES if first + LANES < count else count - first))

        # L and M, row by row.
        for i in range(n):
            for j in range(i + 1):
                _clear(total, zero)
                _load(total, zero, covariance, lag[i, j], cells, sign[i, j])
                for k in range(j):
                    _add_product(total, zero, MINUS, lower, i * n + k, lower, j * n + k, MINUS)
                if j < i:
                    _set_scaled(lower, i * n + j, total, whitener, j * n + j)
            # What is left of the diagonal is the variance of trace i's signal, given the traces before it.
            for v in range(cells[1]):
                left = total[v] if total[v] > 0 else np.float32(0)
                whitener[index(i * n + i) * ENTRY + v] = PLUS / np.sqrt(left + noise[i, cells[0] + v])
            for j in range(i):
                _clear(total, zero)
                for k in range(j, i):
                    _add_product(total, zero, MINUS, lower, i * n + k, whitener, k * n + j, PLUS)
                _set_scaled(whitener, i * n + j, total, whitener, i * n + i)

        # a = M^H (M d), with one element of M d at a time in `total`.
        for i in range(n):
            _load(row, i, data, i, cells, PLUS)
            _clear(a, i)
            _clear(total, zero)
            for j in range(i + 1):
                _add_product(total, zero, PLUS, row, j, whitener, i * n + j, PLUS)
            _add_power(scale, zero, cells, total, zero)
            for j in range(i + 1):
                _add_product(a, j, PLUS, total, zero, whitener, i * n + j, MINUS)
                _add_power(precision, j, cells, whitener, i * n + j)
        for i in range(n):
            _add_power(dual, i, cells, a, i)

        # To learn: a a^H and C^-1 by lag. An element below the diagonal also stands for its mirror image.
        for i in range(n if observed.shape[1] else 0):
            for j in range(i + 1):
                twice = np.float32(2 if j < i else 1)
                _clear(total, zero)
                _add_product(total, zero, PLUS, a, i, a, j, MINUS)
                _deposit(observed, lag[i, j], cells, total, twice, sign[i, j])
                _clear(total, zero)
                for k in range(i, n):
                    _add_product(total, zero, PLUS, whitener, k * n + j, whitener, k * n + i, MINUS)
                _deposit(expected, lag[i, j], cells, total, twice, sign[i, j])

        # To predict: k a and |M k^H|^2, with k in `row`.
        for i in range(weights.shape[1]):
            for v in range(cells[1]):
                weights[0, i, cells[0] + v] = a[index(i) * ENTRY + v]
                weights[1, i, cells[0] + v] = a[index(i) * ENTRY + IMAG + v]
        for wanted in range(explained.shape[0]):
            _clear(total, zero)
            for j in range(n):
                _load(row, j, covariance, lag[n + wanted, j], cells, sign[n + wanted, j])
                _add_product(total, zero, PLUS, row, j, a, j, PLUS)
            _deposit(mean, wanted, cells, total, PLUS, PLUS)
            for i in range(n):
                _clear(total, zero)
                for j in range(i + 1):
                    _add_product(total, zero, PLUS, whitener, i * n + j, row, j, MINUS)
                _add_power(explained, wanted, cells, total, zero)
