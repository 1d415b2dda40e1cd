"""Thousands of small kriging systems, solved abreast.

Each cell (one frequency of one frame) has its own Hermitian system C a = d, of one row for each
recorded trace of a window. LAPACK would spend its time on entering and leaving so small a problem.
Here LANES cells go through the Cholesky factorisation C = L L^H in step, so that every scalar
operation of the textbook algorithm is one vector operation. With the whitener M = L^-1,

    C^-1 = M^H M,    a = M^H (M d),    k C^-1 k^H = |M k^H|^2.

`covariance` is (re/im, band, lag, cell of the band). That between site i and recorded trace j is at the lag
`lags.index[i, j]`, conjugated where `lags.sign[i, j]` is -1. `noise` (trace, cell) is added to the diagonal of C, and
`data` is (re/im, trace, cell). In those two, and in the results, the cells of all bands follow each other.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from seistools.methods.kriging.covariance import Lags
from seistools.methods.kriging.jit import inline, kernel
from seistools.methods.kriging.lanes import LANES, conj, inverse_root, load, positive, real, store

TINY = np.float32(1e-9)  # keeps the scale of a silent cell positive

Array = np.ndarray
Lanes = Any  # the type of `lanes`, which only numba knows


class Gradient(NamedTuple):
    """The two terms of equation 7, times the weight of each cell. The first axis holds a a^H / s, and then C^-1."""

    by_lag: Array  # (term, re/im, band, lag, cell of the band): summed over the pairs of traces at each lag
    by_trace: Array  # (term, trace, cell): the diagonal


class Solution(NamedTuple):
    """What prediction needs. The last axis of each array is the cell."""

    scale: Array  # s = d^H C^-1 d / n, the most likely factor on C
    residual: Array  # (re/im, trace, cell): a_i / (C^-1)_ii, the error of kriging a recorded trace from the others
    alone: Array  # 1 / (C^-1)_ii, the variance of that error
    mean: Array  # (re/im, wanted, cell): k a
    unknown: Array  # C(0) - k C^-1 k^H for each wanted trace


def gradient(covariance: Array, lags: Lags, noise: Array, data: Array, weights: Array) -> Gradient:
    """What learning needs of every cell. `weights` (cell,) say how much each counts."""
    bands, width = covariance.shape[1], covariance.shape[3]
    if width < LANES:
        wide = gradient(_widened(covariance, 1), lags, *(_widened(each, bands) for each in (noise, data, weights)))
        return Gradient(wide.by_lag[..., :width], _narrowed(wide.by_trace, bands, width))
    result = Gradient(np.empty((2, 2, bands, lags.inner, width), np.float32), np.empty((2, *noise.shape), np.float32))
    _gradient(*_arguments(covariance, lags, noise, data, 2 * lags.inner), np.ascontiguousarray(weights), *result)
    return result


def solve(covariance: Array, lags: Lags, noise: Array, data: Array) -> Solution:
    """Krige the wanted traces of every cell."""
    bands, width = covariance.shape[1], covariance.shape[3]
    if width < LANES:
        wide = solve(_widened(covariance, 1), lags, _widened(noise, bands), _widened(data, bands))
        return Solution(*(_narrowed(each, bands, width) for each in wide))
    (n, cells), wanted = noise.shape, len(lags.index) - len(noise)
    result = Solution(*(np.empty((*rows, cells), np.float32) for rows in ((), (2, n), (n,), (2, wanted), (wanted,))))
    _solve(*_arguments(covariance, lags, noise, data, n), *result)
    return result


def _widened(array: Array, bands: int) -> Array:
    """`array` (..., cell) with the last cell of each of its `bands` repeated, until they fill the lanes."""
    cells = array.reshape(*array.shape[:-1], bands, -1)
    return cells.take(np.arange(LANES), -1, mode="clip").reshape(*array.shape[:-1], -1)


def _narrowed(array: Array, bands: int, width: int) -> Array:
    return array.reshape(*array.shape[:-1], bands, LANES)[..., :width].reshape(*array.shape[:-1], bands * width)


def _arguments(covariance: Array, lags: Lags, noise: Array, data: Array, spare: int) -> tuple[Array, ...]:
    """The systems as the kernels take them, and a work array with `spare` entries after L, M and a."""
    n = len(noise)
    systems = (np.ascontiguousarray(each, np.float32) for each in (covariance, noise, data))
    return *systems, lags.index, lags.sign, _work(2 * n * n + n + spare)


@lru_cache(maxsize=8)  # a kernel holds the interpreter's lock and leaves nothing in the array, so all can share it
def _work(entries: int) -> Array:
    work = np.empty((entries + 1) * ENTRY, np.float32)
    return work[-work.ctypes.data % 64 // 4 :]  # an entry that straddles two cache lines is slower


# The work array is a list of entries, each LANES real parts and then LANES imaginary ones. For n recorded traces, entry
# (i, j) of L is number i n + j, that of M comes n n later, and a_i is number 2 n n + i.
ENTRY = 2 * LANES
ZERO, ONE, TWO = np.float32(0), np.float32(1), np.float32(2)


@inline
def _get(work: Array, entry: int) -> Lanes:
    return load(work, entry * ENTRY, LANES)


@inline
def _covariance(covariance: Array, band: int, lag: int, first: int, sign: float) -> Lanes:
    """The covariance at one lag, for the cells of a band from `first` on. It is conjugated if `sign` is -1."""
    _, bands, lags, width = covariance.shape
    value = load(covariance, (band * lags + lag) * width + first, bands * lags * width)
    return value if sign > 0 else conj(value)


@inline
def _factorise(
    covariance: Array, noise: Array, data: Array, lag: Array, sign: Array, work: Array, band: int, first: int
) -> Lanes:
    """Put L, M and a into `work` for the cells of a band from `first` on, and return their scale s."""
    n, cells = noise.shape
    cell, m, a = band * covariance.shape[3] + first, n * n, 2 * n * n
    energy = real(ZERO)
    for i in range(n):
        for j in range(i + 1):
            total = _covariance(covariance, band, lag[i, j], first, sign[i, j])
            for k in range(j):
                total = total - _get(work, i * n + k) * conj(_get(work, j * n + k))
            if j < i:
                store(work, (i * n + j) * ENTRY, LANES, real(_get(work, m + j * n + j)) * total)
        # What is left of the diagonal is the variance of trace i's signal, given the traces before it.
        diagonal = inverse_root(positive(total) + load(noise, i * cells + cell, 0))
        store(work, (m + i * n + i) * ENTRY, LANES, diagonal)
        white = diagonal * load(data, i * cells + cell, n * cells)  # element i of M d
        for j in range(i):
            total = real(ZERO)
            for k in range(j, i):
                total = total - _get(work, i * n + k) * _get(work, m + k * n + j)
            store(work, (m + i * n + j) * ENTRY, LANES, diagonal * total)
            white = white + diagonal * total * load(data, j * cells + cell, n * cells)
        energy = energy + real(white * conj(white))
        store(work, (a + i) * ENTRY, LANES, real(ZERO))
        for j in range(i + 1):
            store(work, (a + j) * ENTRY, LANES, _get(work, a + j) + white * conj(_get(work, m + i * n + j)))
    return np.float32(1 / n) * energy + real(TINY)


@kernel
def _gradient(
    covariance: Array, noise: Array, data: Array, lag: Array, sign: Array, work: Array,
    weights: Array, by_lag: Array, by_trace: Array,
) -> None:  # fmt: skip
    n, cells = noise.shape
    _, _, bands, lags, width = by_lag.shape
    m, a, sums, plane = n * n, 2 * n * n, 2 * n * n + n, bands * lags * width
    for band in range(bands):
        for start in range(0, width, LANES):
            first = start if start + LANES < width else width - LANES  # the last cells overlap those before them
            cell = band * width + first
            root = inverse_root(_factorise(covariance, noise, data, lag, sign, work, band, first))
            weight = real(load(weights, cell, 0))
            relative = weight * root * root
            for entry in range(sums, sums + 2 * lags):
                store(work, entry * ENTRY, LANES, real(ZERO))
            for i in range(n):
                for j in range(i + 1):
                    observed, expected = _get(work, a + i) * conj(_get(work, a + j)), real(ZERO)
                    for k in range(i, n):
                        expected = expected + _get(work, m + k * n + j) * conj(_get(work, m + k * n + i))
                    if j == i:
                        store(by_trace, i * cells + cell, 0, relative * observed)
                        store(by_trace, (n + i) * cells + cell, 0, weight * expected)
                    if sign[i, j] < 0:
                        observed, expected = conj(observed), conj(expected)
                    # An element below the diagonal also stands for its mirror image.
                    count, entry = TWO if j < i else ONE, sums + 2 * lag[i, j]
                    store(work, entry * ENTRY, LANES, _get(work, entry) + count * observed)
                    store(work, (entry + 1) * ENTRY, LANES, _get(work, entry + 1) + count * expected)
            for row in range(lags):
                place = (band * lags + row) * width + first
                store(by_lag, place, plane, relative * _get(work, sums + 2 * row))
                store(by_lag, place + 2 * plane, plane, weight * _get(work, sums + 2 * row + 1))


@kernel
def _solve(
    covariance: Array, noise: Array, data: Array, lag: Array, sign: Array, work: Array,
    scale: Array, residual: Array, alone: Array, mean: Array, unknown: Array,
) -> None:  # fmt: skip
    n, cells = noise.shape
    _, bands, _, width = covariance.shape
    m, a, row, count = n * n, 2 * n * n, 2 * n * n + n, unknown.shape[0]
    for band in range(bands):
        for start in range(0, width, LANES):
            first = start if start + LANES < width else width - LANES
            cell = band * width + first
            store(scale, cell, 0, _factorise(covariance, noise, data, lag, sign, work, band, first))
            for i in range(n):
                total = real(ZERO)
                for k in range(i, n):
                    total = total + real(_get(work, m + k * n + i) * conj(_get(work, m + k * n + i)))
                root = inverse_root(total)
                store(alone, i * cells + cell, 0, root * root)
                store(residual, i * cells + cell, n * cells, root * root * _get(work, a + i))
            for wanted in range(count):
                estimate, left = real(ZERO), _covariance(covariance, band, lag[0, 0], first, sign[0, 0])
                for i in range(n):
                    k_i = _covariance(covariance, band, lag[n + wanted, i], first, sign[n + wanted, i])
                    store(work, (row + i) * ENTRY, LANES, k_i)
                    estimate, total = estimate + k_i * _get(work, a + i), real(ZERO)
                    for j in range(i + 1):
                        total = total + _get(work, m + i * n + j) * conj(_get(work, row + j))
                    left = left - total * conj(total)
                store(mean, wanted * cells + cell, count * cells, estimate)
                store(unknown, wanted * cells + cell, 0, positive(left))
