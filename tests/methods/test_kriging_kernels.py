"""The compiled loops of kriging, each against a plain numpy statement."""

import numpy as np
import pytest

from seistools.methods.kriging import warp
from seistools.methods.kriging.covariance import BAND, Dictionary, Family, Lags, mix
from seistools.methods.kriging.lanes import LANES
from seistools.methods.kriging.solver import gradient, solve
from seistools.signal.resampling import QUICK, resample


def joined(pair):
    return pair[0].astype(float) + 1j * pair[1]


def systems(sites, recorded, frames):
    """Random systems in two bands as the solver takes them, then as dense arrays with the cell first: C, k and d."""
    rng = np.random.default_rng(0)
    lags = Lags.between(np.array(sites, float), recorded)
    dictionary = Dictionary((Family((6,) * len(sites[0]), 1.5, 1, 0.3, 0.1),), 0.4 * np.arange(2 * BAND), 7)
    powers = rng.random((2, 2, len(dictionary.prior), frames), np.float32) / len(dictionary.prior)
    covariance = mix(dictionary.atoms(lags.vectors), powers)
    noise = 0.01 + rng.random((recorded, 2 * BAND * frames), np.float32)
    data = rng.standard_normal((2, *noise.shape), np.float32)
    real, imag = by_cell(covariance)
    dense = (real[lags.index] + 1j * lags.sign[..., None] * imag[lags.index]).astype(complex)
    matrix, rows = np.split(dense.transpose(2, 0, 1), [recorded], axis=1)
    return (covariance, lags, noise, data), matrix + noise.T[..., None] * np.eye(recorded), rows, joined(data).T


def by_cell(by_band):
    """From (re/im, band, lag, cell of the band) to (re/im, lag, cell)."""
    return by_band.swapaxes(1, 2).reshape(2, by_band.shape[2], -1)


LAYOUTS = [
    ([[0], [1]], 1, 1),  # fewer cells than lanes
    ([[4], [0], [2], [7.5], [6], [1], [5], [2]], 5, LANES - 3),  # unsorted; the last cells do not fill the lanes
    ([[0, 0], [0, 2], [2, 0], [2, 2], [3, 1.5], [0, 4], [1, 1], [1, 2]], 6, LANES),
]


@pytest.mark.parametrize(("sites", "recorded", "frames"), LAYOUTS)
def test_solver_predicts_as_lapack_does(sites, recorded, frames):
    arguments, matrix, rows, data = systems(sites, recorded, frames)
    solution, inverse = solve(*arguments), np.linalg.inv(matrix)
    dual, precision = np.einsum("cij,cj->ci", inverse, data), np.einsum("cii->ic", inverse).real
    explained = np.einsum("cti,cij,ctj->tc", rows, inverse, rows.conj()).real
    for found, expected in [
        (joined(solution.mean), np.einsum("cti,ci->tc", rows, dual)),
        (solution.unknown, by_cell(arguments[0])[0, 0] - explained),
        (solution.scale, (data.conj() * dual).real.mean(1)),
        (joined(solution.residual), dual.T / precision),
        (solution.alone, 1 / precision),
    ]:
        np.testing.assert_allclose(found, expected, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize(("sites", "recorded", "frames"), LAYOUTS)
def test_solver_sums_the_gradient_by_lag(sites, recorded, frames):
    arguments, matrix, _, data = systems(sites, recorded, frames)
    weights = np.linspace(0.5, 2, len(data), dtype=np.float32)
    terms, inverse, lags = gradient(*arguments, weights), np.linalg.inv(matrix), arguments[1]
    dual = np.einsum("cij,cj->ci", inverse, data)
    member = lags.index[:recorded] == np.arange(lags.inner)[:, None, None]
    outer = dual[:, :, None] * dual[:, None].conj() / (data.conj() * dual).real.mean(1)[:, None, None]
    for by_lag, by_trace, dense in zip(*terms, (outer, inverse), strict=True):
        oriented = (dense.real + 1j * lags.sign[:recorded] * dense.imag) * weights[:, None, None]
        np.testing.assert_allclose(joined(by_cell(by_lag)), np.einsum("lij,cij->lc", member, oriented), 1e-3, 1e-3)
        np.testing.assert_allclose(by_trace, np.einsum("cii->ic", oriented).real, 1e-3, 1e-3)


def test_the_residual_is_the_error_of_leaving_a_trace_out():
    arguments, matrix, _, data = systems(*LAYOUTS[1])
    others = np.linalg.solve(matrix[:, 1:, 1:], data[:, 1:, None])[..., 0]
    error = data[:, 0] - (matrix[:, 0, 1:] * others).sum(1)
    np.testing.assert_allclose(joined(solve(*arguments).residual)[0], error, 1e-3, 1e-4)


def test_warp_is_a_tabulated_sinc():
    rng = np.random.default_rng(1)
    traces, step = rng.standard_normal((3, 50), np.float32), 4
    knots = np.cumsum(rng.integers(8, 48, (3, 24)), axis=1) / 8 - 15  # they run past both ends
    times = np.array([np.interp(np.arange(23 * step), np.arange(24) * step, row) for row in knots])
    distance = times[..., None] - np.arange(-30, 130)
    taper = np.i0(QUICK.kaiser * np.sqrt(np.maximum(1 - (2 * distance / QUICK.taps) ** 2, 0)))
    weights = np.sinc(distance) * taper * (np.abs(distance) < QUICK.taps / 2)
    expected = np.einsum("itj,ij->it", weights, np.pad(traces, ((0, 0), (30, 80)))) / weights.sum(2)
    np.testing.assert_allclose(warp.warp(traces, knots, step), expected, atol=1e-5)
    np.testing.assert_allclose(resample(traces, times, QUICK), expected, atol=1e-5)


def test_warp_shifts_a_sinusoid():
    time = np.arange(100.0)
    shifted = warp.warp(np.sin(1.5 * time)[None], np.array([[10.37, 90.37]]), 80)
    np.testing.assert_allclose(shifted[0], np.sin(1.5 * (time[:80] + 10.37)), atol=0.01)


def test_follow_is_the_midpoint_rule():
    delays, hop = np.random.default_rng(2).uniform(-3, 3, (2, 4, 9)).astype(np.float32), 10
    start, knots = np.arange(-20.0, 110, 7), hop * np.arange(9)
    for path, found in zip(delays, warp.follow(delays, hop, start), strict=True):
        time, gained = start, np.interp(start, knots, path[0])
        for leg in path:
            gained = np.interp(time + gained / 2, knots, leg)
            time = time + gained
        np.testing.assert_allclose(found, time, atol=0.03)
