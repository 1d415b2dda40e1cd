"""Thousands of small kriging systems, solved abreast.

Each cell (one frequency of one frame) has its own Hermitian system C a = d, of one row for each
recorded trace of a patch. LAPACK would spend its time on entering and leaving so small a problem.
Here LANES cells go through the Cholesky factorisation C = L L^H in step, so that every scalar
operation of the textbook algorithm is one short vector loop. With the whitener M = L^-1,

    C^-1 = M^H M,    a = M^H (M d),    d^H C^-1 d = |M d|^2,    k C^-1 k^H = |M k^H|^2.

Arguments keep their cells on the last axis, and complex ones have (real, imaginary) before it.
The covariance between site i and recorded trace j is `covariance[lag[i, j]]`, conjugated where
`sign[i, j]` is -1. The first sites are the recorded traces, and any others are the targets.
"""

import numba
import numpy as np

LANES = 64
TINY = np.float32(1e-9)  # keeps pivots and scales positive

# A work array is a flat list of complex entries, each LANES real parts and then LANES imaginary ones.
# Unsigned indices spare numba its test for negative ones, which would stop the loops from vectorising.
index = np.uint64
REAL, IMAG, ENTRY = index(0), index(LANES), index(2 * LANES)
PLUS, MINUS = np.float32(1), np.float32(-1)

kernel = numba.njit(cache=True, fastmath=True, error_model="numpy")
inline = numba.njit(fastmath=True, error_model="numpy", forceinline=True, _nrt=False)

Array = np.ndarray


@inline
def _clear(x: Array, i: int) -> None:
    """x[i] = 0."""
    for v in range(ENTRY):
        x[index(i) * ENTRY + v] = 0


@inline
def _load(x: Array, i: int, source: Array, row: int, first: int, sign: float) -> None:
    """x[i] = the cells of source[row] from `first` on, conjugated if `sign` is -1."""
    at = index(i) * ENTRY
    for v in range(index(min(LANES, source.shape[2] - first))):
        x[at + v] = source[row, 0, index(first) + v]
        x[at + IMAG + v] = sign * source[row, 1, index(first) + v]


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


@inline
def _add_power(total: Array, first: int, x: Array, i: int) -> None:
    """total[first:] += |x[i]|^2."""
    at = index(i) * ENTRY
    for v in range(index(min(LANES, len(total) - first))):
        total[index(first) + v] += x[at + v] ** 2 + x[at + IMAG + v] ** 2


@kernel
def _factor(
    covariance: Array, lag: Array, sign: Array, noise: Array, first: int, lower: Array, whitener: Array
) -> None:
    """Fill `lower` with L below the diagonal and `whitener` with L^-1. Entry (i, j) is at i n + j."""
    n, total = len(noise), np.zeros(ENTRY, np.float32)
    for i in range(n):
        for j in range(i + 1):
            _load(total, 0, covariance, lag[i, j], first, sign[i, j])
            for k in range(j):
                _add_product(total, 0, MINUS, lower, i * n + k, lower, j * n + k, MINUS)
            if j < i:
                _set_scaled(lower, i * n + j, total, whitener, j * n + j)
        # What is left of the diagonal is the variance of trace i, given the traces before it.
        for v in range(index(min(LANES, noise.shape[1] - first))):
            own = noise[i, index(first) + v]
            whitener[index(i * n + i) * ENTRY + v] = PLUS / np.sqrt(max(total[v] + own, own))
        for j in range(i):
            _clear(total, 0)
            for k in range(j, i):
                _add_product(total, 0, MINUS, lower, i * n + k, whitener, k * n + j, PLUS)
            _set_scaled(whitener, i * n + j, total, whitener, i * n + i)


@kernel
def _weigh(whitener: Array, data: Array, first: int, dual: Array, scale: Array, own: Array) -> None:
    """Fill `dual` with a = C^-1 d, `scale` with d^H a, and `own` with |a_i|^2 and the diagonal of C^-1."""
    n = len(data)
    white = np.zeros(n * 2 * LANES, np.float32)
    for i in range(n):
        _load(dual, i, data, i, first, PLUS)
        for j in range(i + 1):
            _add_product(white, i, PLUS, dual, j, whitener, i * n + j, PLUS)
        _add_power(scale, first, white, i)
    for j in range(n):
        _clear(dual, j)
        for i in range(j, n):
            _add_product(dual, j, PLUS, white, i, whitener, i * n + j, MINUS)
            _add_power(own[1, j], first, whitener, i * n + j)
        _add_power(own[0, j], first, dual, j)


@inline
def _deposit(target: Array, row: int, first: int, x: Array, weight: Array, count: float, sign: float) -> None:
    """target[row, :, first:] += count weight[first:] x[0], conjugated if `sign` is -1."""
    for v in range(index(min(LANES, len(weight) - first))):
        cell = index(first) + v
        target[row, 0, cell] += count * weight[cell] * x[v]
        target[row, 1, cell] += count * weight[cell] * sign * x[IMAG + v]


@kernel
def evidence(
    covariance: Array, lag: Array, sign: Array, noise: Array, data: Array, weight: Array
) -> tuple[Array, Array]:
    """The two halves of the likelihood's gradient: what is observed, a a^H / s, and what is expected, C^-1.

    Both are multiplied by the `weight` of their cell; s = d^H a / n. Returns their sums over the pairs of
    traces at each lag, (half, lag, re/im, cell), and their diagonals, (half, trace, cell).
    """
    n, cells = noise.shape
    by_lag = np.zeros((2, len(covariance), 2, cells), np.float32)
    by_trace, scale = np.zeros((2, n, cells), np.float32), np.full(cells, TINY)
    lower, whitener = np.zeros(n * n * 2 * LANES, np.float32), np.zeros(n * n * 2 * LANES, np.float32)
    dual, total = np.zeros(n * 2 * LANES, np.float32), np.zeros(ENTRY, np.float32)
    observed, expected, relative = by_lag[0], by_lag[1], np.empty(cells, np.float32)
    for first in range(0, cells, LANES):
        _factor(covariance, lag, sign, noise, first, lower, whitener)
        _weigh(whitener, data, first, dual, scale, by_trace)
        for cell in range(index(first), index(min(first + LANES, cells))):
            relative[cell] = np.float32(n) * weight[cell] / scale[cell]
        for i in range(n):
            for j in range(i + 1):
                count = np.float32(2 if j < i else 1)  # the pair (j, i) as well
                _clear(total, 0)
                _add_product(total, 0, PLUS, dual, i, dual, j, MINUS)
                _deposit(observed, lag[i, j], first, total, relative, count, sign[i, j])
                _clear(total, 0)
                for k in range(i, n):
                    _add_product(total, 0, PLUS, whitener, k * n + j, whitener, k * n + i, MINUS)
                _deposit(expected, lag[i, j], first, total, weight, count, sign[i, j])
    for i in range(n):
        for cell in range(index(cells)):
            by_trace[0, i, cell] *= relative[cell]
            by_trace[1, i, cell] *= weight[cell]
    return by_lag, by_trace


@kernel
def predict(
    covariance: Array, lag: Array, sign: Array, noise: Array, data: Array
) -> tuple[Array, Array, Array, Array]:
    """Krige the targets, whose covariances with the recorded traces are the rows k.

    Returns the estimates k a, (target, re/im, cell); the variance that they explain, k C^-1 k^H; the
    scale s of each cell; and |a_i / (C^-1)_ii|^2, the squared error of kriging trace i from the others.
    """
    (n, cells), targets = noise.shape, len(lag) - len(noise)
    mean, explained = np.zeros((targets, 2, cells), np.float32), np.zeros((targets, cells), np.float32)
    by_trace, scale = np.zeros((2, n, cells), np.float32), np.zeros(cells, np.float32)
    lower, whitener = np.zeros(n * n * 2 * LANES, np.float32), np.zeros(n * n * 2 * LANES, np.float32)
    dual, row = np.zeros(n * 2 * LANES, np.float32), np.zeros(n * 2 * LANES, np.float32)
    total, one = np.zeros(ENTRY, np.float32), np.ones(cells, np.float32)
    for first in range(0, cells, LANES):
        _factor(covariance, lag, sign, noise, first, lower, whitener)
        _weigh(whitener, data, first, dual, scale, by_trace)
        for target in range(targets):
            _clear(total, 0)
            for j in range(n):
                _load(row, j, covariance, lag[n + target, j], first, sign[n + target, j])
                _add_product(total, 0, PLUS, row, j, dual, j, PLUS)
            _deposit(mean, target, first, total, one, PLUS, PLUS)
            for i in range(n):
                _clear(total, 0)
                for j in range(i + 1):
                    _add_product(total, 0, PLUS, whitener, i * n + j, row, j, MINUS)
                _add_power(explained[target], first, total, 0)
    return mean, explained, scale / np.float32(n), by_trace[0] / (by_trace[1] * by_trace[1])
