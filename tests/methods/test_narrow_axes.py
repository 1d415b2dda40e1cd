"""A few cables, shots or traces along an axis, and events that curve within a usual window."""

from dataclasses import replace

import numpy as np
import pytest
from arrays import DT, assert_rebuilds, events, grid, hide

from seistools.methods.frsi import Frsi
from seistools.methods.gfki import Gfki, interpolation
from seistools.methods.problem import Sites
from seistools.methods.shared.aliasing import alias_frequency
from seistools.methods.shared.curvature import Curvature
from seistools.signal.spectra import MeanSpectrum

X = np.arange(21)


def every_second_line(truth):
    return grid(*truth.shape[:-1])[..., 0] % 2 == 0


def assert_every_second_line(method, truth, floor):
    assert_rebuilds(method, truth, every_second_line(truth), floor)


def curvature(coefficients, nodes=X[:, None], positions=None):
    spectra = coefficients.reshape(len(nodes), 1, -1).repeat(2, 1)
    return Curvature(spectra, Sites(nodes, nodes if positions is None else positions), 1)


def spans(*arguments):
    return curvature(*arguments).spans.tolist()


def test_each_time_window_has_its_own_parabola():
    bends = np.array([0.5, 0.2, -0.1])
    found = curvature(np.exp(1j * (2 * X[:, None] + bends * X[:, None] ** 2 / 2)))
    moveout = found.moveout(np.array([[2.0]]), np.array([True]))
    np.testing.assert_allclose(np.angle(moveout[0]), [0 * bends, 2 * bends], atol=1e-5)


def test_a_slope_on_uneven_positions_is_no_curvature():
    positions = 1.2 ** X[:, None]
    assert spans(np.exp(1j * positions), X[:, None], positions) == [np.inf]


@pytest.mark.parametrize(("bend", "span"), [(0.075, 8), (-0.3, 4), (2.5, 2)])
def test_the_span_follows_the_curvature_whatever_the_slope(bend, span):
    wave = np.exp(1j * (2.9 * X + bend * X**2 / 2))
    assert spans(wave) == [span]
    assert spans(wave, 3 * X[:, None]) == [3 * span]


def test_each_axis_has_its_own_span():
    nodes = grid(6, 9).reshape(-1, 2)
    across, along = spans(np.exp(0.15j * nodes[:, 0] ** 2 + 1j * nodes[:, 1]), nodes)
    assert across == 4
    assert along > 100


def test_noise_silence_and_two_traces_show_no_curvature():
    noise = np.random.default_rng(0).standard_normal((21, 800)).view(complex)
    assert spans(noise)[0] > 8
    assert spans(np.zeros(21, complex)) == spans(noise[:2], X[:2, None]) == [np.inf]


@pytest.mark.parametrize("method", [Gfki(), Frsi()])
@pytest.mark.parametrize("cables", [4, 5, 6])
def test_moveout_across_cables(method, cables):
    def arrival(cable, channel):
        return np.sqrt(0.16 + ((50 * (cable - cables + 1)) ** 2 + (150 + 12.5 * channel) ** 2) / 1500**2) - 0.3

    truth = events(grid(2 * cables - 1, 10), [arrival], 80)
    assert_every_second_line(method, truth, 18)


@pytest.mark.parametrize("method", [Gfki(), Frsi()])
@pytest.mark.parametrize("slope", [0.004, 0.015])
@pytest.mark.parametrize("lines", [2, 3, 4, 5, 6])
def test_a_plane_across_a_few_lines(method, slope, lines):
    assert_every_second_line(
        method, events(grid(2 * lines - 1, 12), [lambda x, y: 0.1 + slope * x + 0.002 * y], 100), 15
    )


@pytest.mark.parametrize("method", [Gfki(), Frsi()])
@pytest.mark.parametrize("traces", [4, 7, 12])
def test_an_aliased_event_on_a_short_gather(method, traces):
    assert_every_second_line(method, events(grid(2 * traces - 1), [lambda x: 0.1 + 0.012 * x], 128), 20)


def test_like_events_are_not_taken_for_one_steep_one():
    planes = [(0.2, 0.006), (0.4, -0.004), (0.45, 0.002), (0.65, -0.005)]
    truth = events(grid(3, 14), [lambda x, y, t=t, p=p: t + p * x for t, p in planes], 200)
    assert alias_frequency(hide(truth, every_second_line(truth)), MeanSpectrum(truth[::2]).dominant_period) > 0.5 / (
        4 * DT
    )


@pytest.mark.parametrize("method", [Gfki(), Gfki(min_velocity=(5000.0, 500.0), offsets=(0.0, 1000.0))])
def test_gfki_gives_the_same_in_batches_of_any_size(method, monkeypatch):
    truth = events(grid(41), [lambda x: 0.02 + 0.011 * x, lambda x: 0.5 - 0.002 * x], 128)
    problem = hide(truth, every_second_line(truth), offsets=50.0 * X)
    together = method.solve(problem).samples
    monkeypatch.setattr(interpolation, "BATCH", 1)
    np.testing.assert_allclose(method.solve(problem).samples, together, atol=1e-4)


def test_gfki_fills_every_wanted_trace_of_a_shared_node():
    truth = events(grid(9), [lambda x: 0.1 + 0.004 * x], 64)
    problem, rows = hide(truth, every_second_line(truth)), np.array([2, 0, 2, 1, 3])
    repeated = Gfki().solve(replace(problem, wanted=problem.wanted[rows])).samples
    np.testing.assert_allclose(repeated, Gfki().solve(problem).samples[rows], atol=1e-5)
