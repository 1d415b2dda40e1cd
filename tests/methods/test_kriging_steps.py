"""Each step of kriging on its own, against a known answer."""

import numpy as np
import pytest
from arrays import DT, events, grid, hide, snr

from seistools.methods.kriging.bands import low_band
from seistools.methods.kriging.blend import Candidate, shares
from seistools.methods.kriging.covariance import BAND, Dictionary, Family, Lags, mix, unmix
from seistools.methods.kriging.flatten import Flattening
from seistools.methods.kriging.learn import CellSpectra, learn
from seistools.methods.kriging.linear import linear
from seistools.methods.kriging.renewal import renewed
from seistools.methods.kriging.scan import scan
from seistools.methods.kriging.timescale import Timescale, taper_overlap
from seistools.methods.kriging.units import scale_gather
from seistools.methods.kriging.windows import MOST_WANTED, cover
from seistools.methods.problem import Problem, Sites
from seistools.signal.smoothing import smooth

TIMESCALE = Timescale(period=10.0, band=0.35)  # of the 25 Hz wavelet


def every(step, size):
    return np.arange(size) % step == 0


def gather_at(known, wanted, samples):
    known, wanted = (Sites(x.round().astype(int), x) for x in (known, wanted))
    return scale_gather(Problem(samples.astype(np.float32), known, wanted, DT, (25.0,) * known.nodes.shape[1]))


def test_frames_give_the_traces_back():
    traces = np.random.default_rng(0).standard_normal((3, 101), np.float32)
    transform = Timescale(6.0, 0.5).short_time(5)
    np.testing.assert_allclose(
        transform.frames.join(transform.planar_frames(transform.planar_spectra(traces)))[:, :101], traces, atol=1e-5
    )


def test_taper_overlap_is_the_autocorrelation():
    taper = TIMESCALE.short_time(40).frames.tapers
    measured = np.correlate(taper, taper, "full")[399:] / (taper @ taper)
    np.testing.assert_allclose(taper_overlap(np.arange(400) / 400), measured, atol=1e-4)


def test_the_scan_finds_an_aliased_slope_on_each_axis():
    truth = events(grid(13, 13), [lambda y, x: 0.4 - 0.006 * y + 0.018 * x])
    guide = scan(scale_gather(hide(truth, every(2, 13)[:, None] & every(2, 13))), TIMESCALE).guide((5, 3))
    delays = guide.delays(np.full((2, 2), 6.0), np.eye(2))[:, round(0.472 / DT / guide.hop)]
    np.testing.assert_allclose(delays * DT, [-0.006, 0.018], atol=0.001)


def test_flattening_levels_a_hyperbola_and_can_be_undone():
    truth = events(grid(41), [lambda x: np.hypot(0.3, 0.018 * x)])
    guide = scan(scale_gather(hide(truth, every(2, 41))), TIMESCALE).guide((5, 3))
    places = np.arange(14, 30, 2)
    flattening = Flattening.along(guide, np.tile(places, 2)[:, None].astype(float), recorded=8, samples=256, step=10)
    flat = flattening.flatten(truth[places])
    assert np.ptp(truth[places].argmax(1)) > 40
    assert np.ptp(flat.argmax(1)) <= 2
    assert snr(truth[places], flattening.restore(flat, 256)) > 35


@pytest.mark.parametrize("standing", [False, True])
def test_every_atom_is_a_covariance(standing):
    sites = np.random.default_rng(0).integers(0, 64, (12, 2)) / 8
    lags = Lags.between(sites, 12)
    np.testing.assert_allclose(lags.sign[..., None] * lags.vectors[lags.index], sites[:, None] - sites)
    family = Family((4, 9), 1.5, 1, 0.5, 0.25, standing=standing)
    atoms = Dictionary((family,), np.array([0, 1, 2]), 7).atoms(lags.vectors)[:, 0]
    matrices = atoms[0][lags.index] + 1j * lags.sign[..., None, None] * atoms[1][lags.index]
    assert np.linalg.eigvalsh(matrices.transpose(2, 3, 0, 1)).min() > -1e-4


@pytest.mark.parametrize("bands", [1, 3])
def test_unmix_is_the_adjoint_of_mix(bands):
    rng = np.random.default_rng(0)
    atoms, by_lag = rng.standard_normal((2, bands, 5, 3, 7)), rng.standard_normal((2, bands, 5, 12))
    powers = rng.standard_normal((2, bands, 7, 4))
    real, imaginary = unmix(atoms, by_lag[None])
    adjoint = np.array([real + imaginary, real - imaginary])
    assert np.vdot(mix(atoms, powers), by_lag) == pytest.approx(np.vdot(powers, adjoint))


@pytest.mark.parametrize(("bands", "given"), [(1, 1), (5, 1), (5, 5)])
def test_the_compiled_renewal_of_the_powers_is_equation_8(bands, given):
    rng = np.random.default_rng(bands + given)
    evidence, powers = rng.random((2, 2, bands, 6, 19)) ** 8, rng.random((2, given, 6, 19))
    terms = np.array([evidence[0] + evidence[1], evidence[0] - evidence[1]], np.float32) / 2
    pooled = smooth(smooth(evidence * powers[:, None], 0.7, 2), 0.8)
    expected = powers * np.clip(pooled[:, 0] / pooled[:, 1], 1 / 30, 30) ** 2
    expected /= expected.sum((0, 2), keepdims=True)
    np.testing.assert_allclose(renewed(powers, terms, 0.7, 0.8), expected, rtol=2e-3, atol=1e-6)


def test_learning_finds_the_true_slope_among_its_aliases_and_the_noisy_trace():
    sites = 3.0 * grid(8)
    traces = events(sites, [lambda x: 0.6 - 0.012 * x])  # -0.3 periods per unit; its alias is near zero
    traces[5] += 0.3 * np.random.default_rng(0).standard_normal(256)
    transform, family, lags = TIMESCALE.short_time(16), Family((50,), 2, 1, 0.5, 0.02, 0.1), Lags.between(sites, 8)
    dictionary = Dictionary((family,), transform.frequencies * 10, 16)
    cells = CellSpectra.of(transform.planar_spectra(traces), dictionary.frequencies)
    fit = learn(cells, lags, dictionary.atoms(lags.vectors), dictionary, shared=6, local=0)
    frame = cells.energy.sum(0).argmax()
    slopes = np.outer([1, -1], family.slopes())
    assert slopes.flat[fit.powers[:, 0, :-1, frame].argmax()] == pytest.approx(-0.3, abs=0.021)
    noise = fit.noise[:, 16 // BAND, frame]
    assert noise[5] > 10 * np.delete(noise, 5).max()


@pytest.mark.parametrize("axes", [1, 2])
def test_windows_share_out_every_wanted_trace_whole(axes):
    rng = np.random.default_rng(0)
    gather = gather_at(rng.uniform(0, 30, (25, axes)), rng.uniform(-2, 32, (900, axes)), np.ones((25, 4)))
    total = np.zeros(900)
    for window in cover(gather, 8, 3):
        assert len(window.known) == 8 and len(window.wanted) <= MOST_WANTED
        total[window.wanted] += window.weights[:, 0]
    np.testing.assert_allclose(total, 1, rtol=1e-5)


def test_the_linear_candidate_is_linear_interpolation():
    rng = np.random.default_rng(0)
    known, wanted = np.cumsum(rng.integers(1, 5, 30)).astype(float), np.arange(5, 60) + 0.25
    samples = 5 + rng.standard_normal((30, 3))
    candidate = linear(gather_at(known[:, None], wanted[:, None], samples), TIMESCALE)
    expected = np.transpose([np.interp(wanted, known, column) for column in samples.T])
    np.testing.assert_allclose(candidate.samples, expected, atol=1e-3)


def test_half_the_misfit_earns_sixteen_times_the_share():
    one = np.ones((1, 2), np.float32)
    weights = shares([Candidate(one, one, one, 1.0), Candidate(one, one, 2 * one, 0.5)])
    np.testing.assert_allclose(weights[:, 0, 0], [32 / 33, 1 / 33], rtol=1e-5)


def test_only_a_strong_low_band_is_set_apart():
    traces, swell = events(grid(5), [lambda x: 0.5 + 0 * x]), np.cos(np.arange(256) / 25 + 1)
    assert low_band(traces, 10) is None
    assert snr(np.tile(swell, (5, 1)), low_band(traces + swell, 10)) > 40


def test_a_footprint_is_sought_only_where_it_is_not_aliased():
    truth, random = np.ones((41, 8), np.float32), np.random.default_rng(0).random(41) < 0.5
    assert scale_gather(hide(truth, random)).resolves_grid
    assert not scale_gather(hide(truth, every(2, 41))).resolves_grid
