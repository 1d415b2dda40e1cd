"""Kriging as a whole: the samplings, layouts and odd data that it must handle."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import segyio
from arrays import DT, assert_denoises, assert_floor, assert_rebuilds, assert_solves, events, grid, hide, linear, snr
from scipy.ndimage import gaussian_filter

from seistools.errors import UsageError
from seistools.methods.kriging import Kriging, ringing
from seistools.methods.problem import Problem, Sites

SHOTS = Path(__file__).parents[3] / "shared" / "field" / "viking_shots.segy"

CURVED = [lambda x, t=t: np.hypot(t, 0.016 * (x + 3)) for t in (0.2, 0.45, 0.6)]
CROSSING = [lambda x: 0.2 + 0.011 * x, lambda x: 0.7 - 0.009 * x, lambda x: 0.8 + 0.001 * x]
PLANES = [lambda y, x: 0.2 + 0.008 * x + 0.002 * y, lambda y, x: 0.3 - 0.007 * x + 0.004 * y]


def lattice(shape, factors):
    live = np.zeros(shape, bool)
    live[tuple(slice(None, None, factor) for factor in factors)] = True
    return live


HALF = lattice(41, [2])


def score(truth, live, **parameters):
    return snr(truth[~live], Kriging(**parameters).solve(hide(truth, live)).samples)


def problem_at(known, wanted, samples):
    known, wanted = (Sites(x.round().astype(int), x.astype(float)) for x in (known, wanted))
    return Problem(samples.astype(np.float32), known, wanted, DT, (25.0,) * known.nodes.shape[1])


def solve_at(known, wanted, samples, **parameters):
    return Kriging(**parameters).solve(problem_at(known, wanted, samples))


def noise(shape, sigma=0, seed=0):
    """Of unit rms, and smoothed over `sigma` samples along each axis."""
    values = gaussian_filter(np.random.default_rng(seed).standard_normal(shape), sigma)
    return (values / np.sqrt(np.mean(values**2))).astype(np.float32)


@pytest.mark.parametrize(
    ("dead", "least"),
    [
        (~HALF, 30),
        (~lattice(41, [4]), 20),
        (np.random.default_rng(0).random(41) < 0.5, 25),
        (~HALF | (np.abs(np.arange(41) - 20) < 4), 22),
        (np.abs(np.arange(41) - 20) > 18, 15),
    ],
    ids=["x2", "x4", "random", "x2 and a gap", "dead ends"],
)
def test_aliased_hyperbolas_are_rebuilt_from_any_sampling(dead, least):
    assert_rebuilds(Kriging(), events(grid(41), CURVED), ~dead, least)


def test_crossing_events_need_the_regional_pass_and_its_damping(monkeypatch):
    truth = events(grid(41), CROSSING)
    full = snr(truth[~HALF], assert_rebuilds(Kriging(), truth, HALF, 24).samples)
    assert score(truth, HALF, fast=True) < full - 6
    monkeypatch.setattr(ringing, "ROUNDS", 0)
    assert score(truth, HALF) < full - 2


def test_the_dominant_frequency_is_found_and_can_be_given():
    problem = hide(events(grid(41), CURVED), HALF)
    found = Kriging().solve(problem)
    assert found.chosen["dominant_frequency"] == pytest.approx(26, abs=2)
    np.testing.assert_allclose(Kriging(**found.chosen).solve(problem).samples, found.samples, atol=1e-4)
    steep = events(grid(41), [lambda x: 0.1 + 0.02 * x])  # two periods a trace, if 100 Hz were dominant
    assert score(steep, HALF, dominant_frequency=100) < score(steep, HALF) - 10
    with pytest.raises(UsageError, match="Nyquist"):
        Kriging(dominant_frequency=200).solve(problem)


@pytest.mark.parametrize("axes", [1, 2])
def test_known_and_wanted_traces_may_stand_anywhere(axes):
    rng, arrivals = np.random.default_rng(1), CURVED if axes == 1 else PLANES
    extent = 40 if axes == 1 else 10
    known, wanted = rng.uniform(0, extent, (40, axes)), rng.uniform(1, extent - 1, (20, axes))
    assert_solves(Kriging(), problem_at(known, wanted, events(known, arrivals)), events(wanted, arrivals), 25)


def test_events_cross_in_a_decimated_cube():
    truth, live = events(grid(13, 13), PLANES, 128), lattice((13, 13), [2, 2])
    assert_rebuilds(Kriging(), truth, live, max(24, score(truth, live, fast=True) + 4))


def test_six_cables_become_eleven():
    arrivals = [lambda y, x: np.sqrt(0.25**2 + (0.012 * (x + 4)) ** 2 + (0.024 * (y - 5)) ** 2)]
    assert_rebuilds(Kriging(), events(grid(11, 16), arrivals, 128), lattice((11, 16), [2, 1]), 25)


@pytest.mark.parametrize("shear", [0, 1], ids=["source and offset", "source and receiver"])
def test_every_second_shot_is_rebuilt(shear):
    arrivals = [lambda shot, offset: np.hypot(0.15 + 0.002 * shot, 0.014 * (offset + 6))]
    truth, live = events(grid(7, 20), arrivals, 128), lattice((7, 20), [2, 1])
    sites = grid(7, 20) @ [[1, shear], [0, 1]]
    assert_solves(Kriging(), problem_at(sites[live], sites[~live], truth[live]), truth[~live], 35)


def test_a_footprint_is_rebuilt_with_the_signal():
    stripes = 1 + 0.5 * np.cos(2 * np.pi * grid(14, 14) @ [0.125, 0.375])
    truth = noise(96, 1.5) * stripes[..., None].astype(np.float32)
    live = np.random.default_rng(0).random((14, 14)) < 0.6
    assert_rebuilds(Kriging(), truth, live, max(20, score(truth, live, fast=True) + 6))


@pytest.mark.skipif(not SHOTS.exists(), reason="the field data are not beside the checkout")
def test_a_field_shot_beats_the_mean_of_its_neighbours():
    with segyio.open(SHOTS, ignore_geometry=True) as file:
        shots = file.trace.raw[:360].reshape(3, 120, -1)
    shots /= shots.std()
    estimate = Kriging().solve(hide(shots, lattice((3, 120), [2, 1])))
    assert_floor(14.5, shots[1], estimate.samples, (shots[0] + shots[2]) / 2)


def test_ringing_dispersive_arrivals_that_climb_to_the_source_cross_wide_gaps():
    hertz, x = np.fft.rfftfreq(400, DT), grid(48)
    spectra = np.exp(-(((hertz - 25) / 6) ** 2) - 2j * np.pi * hertz * (0.15 + x * (0.008 + 0.0002 * hertz)))
    truth = np.fft.irfft(spectra / (1 + x / 2) ** 1.5)
    live = ~np.isin(np.arange(48), [2, 3, 7, 8, 9, 10, 14, *range(20, 26), 30, 33, 34, 40, 41])
    assert_rebuilds(Kriging(), (truth / truth.std()).astype(np.float32), live, 18)


def test_strong_swell_does_not_spoil_the_signal():
    signal = events(grid(41), CURVED)
    swell = 10 * signal.std() * np.sin(2 * np.pi * 1.5 * DT * np.arange(256) + 0.05 * grid(41))
    estimate = Kriging().solve(hide((signal + swell).astype(np.float32), HALF))
    assert_floor(15, signal[~HALF], estimate.samples - swell[~HALF], (linear(signal + swell, HALF) - swell)[~HALF])


@pytest.mark.parametrize("samples", [1, 2, 4, 16, 200])
@pytest.mark.parametrize(("smoothness", "lead"), [(3, 0.5), (15, -0.1)])
def test_it_keeps_up_with_linear_interpolation_on_smooth_data_and_short_traces(samples, smoothness, lead):
    """On the smoother data linear interpolation scores over 50 dB, and kriging must fall back on it."""
    truth = noise((41, samples), (smoothness, 0))
    assert score(truth, HALF) > snr(truth[1::2], (truth[:-2:2] + truth[2::2]) / 2) + lead


@pytest.mark.parametrize("level", [0.05, 0.3])
def test_the_expected_error_is_the_true_one(level):
    truth = noise((41, 400), (3, 1.5)) + level * noise((41, 400), (0, 1.5), seed=1)
    estimate = Kriging().solve(hide(truth, HALF))
    true = np.mean((truth[~HALF] - estimate.samples) ** 2)
    assert abs(10 * np.log10(estimate.variance.mean() / true)) < 2


def test_the_expected_error_grows_into_a_gap():
    live = np.abs(np.arange(41) - 20) > 4
    variance = Kriging().solve(hide(noise((41, 300), (2, 1.5)), live)).variance.mean(1)
    assert variance[4] > 4 * max(variance[0], variance[-1])


def test_wanted_traces_on_recorded_traces_are_denoised():
    signal = events(grid(41), CURVED)
    noisy = signal + 0.1 * noise(signal.shape)
    assert_denoises(snr(signal, noisy) + 4, signal, noisy, solve_at(grid(41), grid(41), noisy).samples)


def test_a_spike_does_not_spread():
    truth = events(grid(41), CURVED)
    spiked = truth.copy()
    spiked[20, 60] = 100
    estimate = assert_solves(Kriging(), hide(spiked, HALF), truth[~HALF], 25)
    assert np.abs(estimate.samples - truth[~HALF]).max() < 1


def test_noise_predicts_next_to_nothing():
    assert Kriging().solve(hide(noise((41, 300)), HALF)).samples.std() < 0.3


def test_a_lone_trace_is_copied_and_not_trusted():
    trace = noise((1, 100))
    estimate = solve_at(np.array([[1]]), np.array([[0], [2]]), trace)
    np.testing.assert_array_equal(estimate.samples, np.tile(trace, (2, 1)))
    assert estimate.variance.mean() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("value", [0, 1])
@pytest.mark.parametrize("samples", [1, 3, 64])
@pytest.mark.parametrize(
    ("known", "wanted"),
    [
        ([[0], [2]], [[1], [3]]),
        ([[1], [1], [1.001], [4], [900]], [[1], [2], [500]]),
        ([[0, 0], [1, 1], [2, 2], [3, 3]], [[0, 3], [2, 1]]),
        ([[0, 0], [0, 2], [0, 4]], [[0, 1], [1, 1]]),
    ],
    ids=["two traces", "duplicates and an outlier", "collinear", "one line"],
)
def test_constant_traces_stay_constant_on_odd_layouts(known, wanted, samples, value):
    estimate = solve_at(np.array(known), np.array(wanted), np.full((len(known), samples), value))
    np.testing.assert_allclose(estimate.samples, value, atol=0.02)
    assert estimate.variance.shape == estimate.samples.shape
    assert (estimate.variance >= 0).all() and np.isfinite(estimate.variance).all()


def test_the_order_of_the_rows_does_not_matter():
    problem = hide(events(grid(41), CROSSING), HALF)
    order = np.random.default_rng(0).permutation(len(problem.known))
    shuffled = replace(problem, samples=problem.samples[order], known=problem.known[order])
    np.testing.assert_allclose(Kriging().solve(shuffled).samples, Kriging().solve(problem).samples, atol=1e-3)


def test_numba_is_not_loaded_until_it_runs():
    code = "import sys, seistools.methods.kriging; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
