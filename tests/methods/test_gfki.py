from dataclasses import replace

import numpy as np
import pytest
from arrays import DT, assert_floor, assert_rebuilds, assert_solves, events, grid, hide, linear, snr

from seistools.errors import DataError, UsageError
from seistools.methods.gfki import Gfki
from seistools.methods.problem import Problem, Sites

BARE = Gfki(operator="ratio", white_noise=0, window=(0,), duration=0)
X = np.arange(61)
LINE = events(grid(61), [lambda x: 0.1 + 0.011 * x, lambda x: 0.9 - 0.002 * x])
PLANES = [lambda x, y: 0.08 + 0.009 * x + 0.004 * y, lambda x, y: 0.5 - 0.006 * x + 0.002 * y]


def quality(method, truth, live):
    return snr(truth[~live], method.solve(hide(truth, live)).samples)


@pytest.mark.parametrize("factor", [2, 3, 5])
def test_one_aliased_event_is_exact(factor):
    x = np.arange(29 * factor + 1)
    truth = events(x[:, None], [lambda x: 0.15 + 0.022 * x / factor])
    assert_rebuilds(BARE, truth, x % factor == 0, 40)
    assert_rebuilds(Gfki(), truth, x % factor == 0, 25)


@pytest.mark.parametrize(("shape", "factor"), [((15, 15), (2, 2)), ((7, 20), (2, 1)), ((23, 34), (2, 3))])
def test_one_aliased_plane_is_exact(shape, factor):
    assert_rebuilds(BARE, events(grid(*shape), PLANES[:1], 160), (grid(*shape) % factor == 0).all(-1), 40)


@pytest.mark.parametrize(
    ("shape", "factor"),
    [((25, 25), (2, 2)), ((25, 25), (2, 3)), ((7, 30), (2, 1)), ((11, 30), (2, 1)), ((30, 13), (1, 4))],
)
def test_two_planes_on_wide_and_narrow_grids(shape, factor):
    assert_rebuilds(Gfki(), events(grid(*shape), PLANES, 160), (grid(*shape) % factor == 0).all(-1), 15)


@pytest.mark.parametrize("operator", ["power", "ratio"])
def test_the_papers_planes_of_spikes(operator):
    i, j = np.indices((31, 31))
    truth = np.zeros((31, 31, 128), np.float32)
    for dip in (1, 2):
        truth[i, j, 4 + i + dip * j] += 1
    method = Gfki(operator=operator, white_noise=0.01, window=(0,), duration=0)
    assert_rebuilds(method, truth, (i % 2 == 0) & (j % 2 == 0), 8)


def test_a_sheared_outline():
    nodes = grid(15, 28)
    shot, receiver = np.moveaxis(nodes, -1, 0)
    inside, truth = (receiver >= shot) & (receiver < shot + 14), events(nodes, PLANES, 160)
    live, new = inside & (shot % 2 == 0), inside & (shot % 2 == 1)
    problem = Problem(truth[live], Sites.on_grid(live), Sites.on_grid(new), DT, (25.0, 25.0))
    assert Gfki().objection(problem) is None
    assert_solves(Gfki(), problem, truth[new], 18)


@pytest.mark.parametrize(
    "live",
    [(X % 2 == 0) & ~np.isin(X, [10, 32]), (X <= 52) != X % 2, X % 2 == 1, ~np.isin(X, [7, 30, 31])],
    ids=["dead traces", "broken lattice", "dead ends", "no decimation"],
)
def test_flaws_in_the_lattice_are_mended_with_a_note(live):
    problem = hide(LINE, live)
    estimate = Gfki().solve(problem)
    assert Gfki().objection(problem) is None
    assert estimate.notes
    assert_floor(15, LINE[~live], estimate.samples, linear(LINE, live)[~live])


def test_a_whole_lattice_needs_no_note_and_the_chosen_parameters_repeat_the_run():
    problem = hide(LINE, X % 2 == 0)
    estimate = Gfki().solve(problem)
    assert not estimate.notes
    assert np.array_equal(Gfki(**estimate.chosen).solve(problem).samples, estimate.samples)


@pytest.mark.parametrize("step", [1, 2])
def test_objects_to_random_gaps(step):
    live = (X % step == 0) & (np.random.default_rng(0).random(61) < 0.5)
    assert "frsi" in Gfki().objection(hide(LINE, live))


@pytest.mark.parametrize("operator", ["power", "ratio"])
@pytest.mark.parametrize(
    "change",
    [
        {"white_noise": 0.3},
        {"clip": 0.7},
        {"cutoff": 0.5},
        {"taper": 0.3},
        {"window": (31,)},
        {"duration": 0.2},
        {"overlap": 0.75},
        {"pad": (2, 1)},
        {"pad": (1.4, 2)},
    ],
    ids=str,
)
def test_parameters_act(operator, change):
    problem, method = hide(LINE, X % 2 == 0), Gfki(operator=operator)
    assert 3 < snr(method.solve(problem).samples, replace(method, **change).solve(problem).samples) < 60


def test_stacking_along_slopes_gains():
    steep = events(grid(61), [lambda x: 0.1 + 0.011 * x])
    assert_rebuilds(Gfki(), steep, X % 3 == 0, quality(Gfki(updates=0), steep, X % 3 == 0) + 3)


def test_the_sinc_band_suits_gentle_events_alone():
    sinc, gentle = Gfki(alias_frequency=125, window=(0,)), events(grid(61), [lambda x: 0.3 + 0.003 * x])
    assert_rebuilds(sinc, gentle, X % 2 == 0, 20)
    assert quality(sinc, LINE, X % 2 == 0) < 3


def test_the_sinc_band_follows_velocity_and_offset():
    problem = hide(LINE, X % 2 == 0, offsets=-25.0 * X[::2])
    plain, sinc = (Gfki(alias_frequency=hertz).solve(problem).samples for hertz in (0, 40))
    assert np.array_equal(Gfki(min_velocity=(4000,)).solve(problem).samples, sinc)
    varying = Gfki(min_velocity=(4000, 0), offsets=(700, 800))
    samples = varying.solve(problem).samples
    assert np.array_equal(samples[:6], sinc[:6])
    assert np.array_equal(samples[-6:], plain[-6:])
    with pytest.raises(DataError, match="no offsets"):
        varying.solve(replace(problem, offsets=None))


def test_noise_matching_gives_new_traces_the_recorded_level():
    noise = np.random.default_rng(0).standard_normal((61, 200), np.float32)
    plain, matched = (Gfki(match_noise=on).solve(hide(noise, X % 2 == 0)).samples.std() for on in (False, True))
    assert plain < 0.8
    assert 0.9 < matched < 1.1


def test_the_spectra_show_the_operator_passing_the_event_and_not_its_alias():
    truth = events(grid(63), [lambda x: 0.1 + 0.012 * x])
    method = replace(BARE, pad=(1,))
    spectra = method.solve(hide(truth, np.arange(63) % 2 == 0, inspect=True)).details["spectra"]
    event = 32 - round(64 * 0.012 * 28 / (256 * DT))
    assert spectra["known"].shape == (32, 129)
    assert spectra["interpolated"][:, 28].argmax() == event
    assert spectra["zeros inserted"][event, 28] == spectra["zeros inserted"][event + 32, 28]
    assert spectra["operator"][event, 28] > 1.9
    assert spectra["operator"][event + 32, 28] < 0.1


@pytest.mark.parametrize(
    "wrong",
    [
        {"min_velocity": (1, 2)},
        {"min_velocity": (1, 2), "offsets": (5, 5)},
        {"pad": (1, 1, 1)},
        {"window": (9, 9)},
    ],
)
def test_refuses_lists_that_do_not_fit(wrong):
    with pytest.raises(UsageError, match=";"):
        Gfki(**wrong).solve(hide(LINE, X % 2 == 0))
