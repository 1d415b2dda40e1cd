from dataclasses import replace

import numpy as np
import pytest
from arrays import DT, assert_floor, assert_rebuilds, assert_solves, events, grid, hide, snr

from seistools.errors import UsageError
from seistools.methods.frsi import Frsi, stacks
from seistools.methods.frsi.settings import Settings
from seistools.methods.frsi.trace_weights import trace_weights
from seistools.methods.linear import Linear
from seistools.methods.problem import Problem, Sites
from seistools.signal.solvers import irls

X = np.arange(49)
ARRIVALS = [lambda x: 0.08 + 0.011 * x, lambda x: 0.7 - 0.003 * x]
LINE = events(grid(49), ARRIVALS, 200)
RANDOM = np.random.default_rng(1).random(49) < 0.6
PLANES = [lambda x, y: 0.06 + 0.008 * x + 0.004 * y, lambda x, y: 0.3 - 0.006 * x + 0.002 * y]


def quality(method, live):
    return snr(LINE[~live], method.solve(hide(LINE, live)).samples)


def regridded(nodes, positions, arrivals, shape, samples=200):
    wanted = Sites.on_grid(np.ones(shape, bool))
    problem = Problem(events(positions, arrivals, samples), Sites(nodes, positions), wanted, DT, (25.0,) * len(shape))
    return problem, events(wanted.positions, arrivals, samples)


@pytest.mark.parametrize("live", [X % 2 == 0, X % 3 == 0, RANDOM, (X % 2 == 0) & ~np.isin(X, [10, 30, 32])])
def test_rebuilds_aliased_events(live):
    assert_rebuilds(Frsi(), LINE, live, 12)


def test_windows_and_slopes_follow_very_steep_events():
    truth, live = events(grid(49), [lambda x: 0.1 + 0.03 * x], 420), X % 3 == 0
    assert_rebuilds(Frsi(), truth, live, 25)


def test_the_second_pass_is_what_removes_aliases():
    live, published = X % 2 == 0, Frsi(weights="coefficients", a=2, sigma=0.1, updates=2, window=(20,))
    assert_rebuilds(published, LINE, live, 8)
    assert quality(Frsi(passes=1), live) < 1
    assert_rebuilds(Frsi(passes=1), LINE, RANDOM, 10)


def test_one_pass_objects_to_regular_decimation_alone():
    assert "gfki" in Frsi(passes=1).objection(hide(LINE, X % 2 == 0))
    assert Frsi(passes=1).objection(hide(LINE, RANDOM)) is None
    assert Frsi().objection(hide(LINE, X % 2 == 0)) is None


@pytest.mark.parametrize("step", [1, 2])
def test_true_positions_beat_rounded_ones(step):
    nodes = X[::step, None]
    positions = nodes + np.random.default_rng(0).uniform(-0.4, 0.4, nodes.shape) * step
    steep = [lambda x: 0.08 + 0.022 * x / step, lambda x: 0.7 - 0.006 * x / step]
    problem, truth = regridded(nodes, positions, steep, (49,))
    rounded = replace(problem, known=Sites(nodes, nodes.astype(float)))
    assert_solves(Frsi(), problem, truth, snr(truth, Frsi().solve(rounded).samples) + 6)


@pytest.mark.parametrize("jitter", [0, 0.5])
def test_two_axes_with_and_without_jitter(jitter):
    nodes = grid(7, 7).reshape(-1, 2) * 3
    positions = nodes + np.random.default_rng(0).uniform(-jitter, jitter, nodes.shape) * 3
    problem, truth = regridded(nodes, positions, PLANES, (19, 19), 100)
    assert_solves(Frsi(), problem, truth, 15)


def test_duplicates_count_as_one_trace():
    nodes = np.concatenate([X[::2], [10, 10, 24]])[:, None]
    problem, truth = regridded(nodes, nodes.astype(float), ARRIVALS, (49,))
    assert_solves(Frsi(), problem, truth, 18)


@pytest.mark.parametrize("direction", [(1, 1), (0, 1)])
def test_collinear_points_on_two_axes_rebuild_their_line(direction):
    nodes = np.arange(12)[:, None] * direction
    problem, truth = regridded(nodes, nodes.astype(float), PLANES, (12, 12), 100)
    samples, line = Frsi().solve(problem).samples, nodes @ [12, 1]
    assert np.isfinite(samples).all()
    assert_floor(12, truth[line], samples[line], 0)  # these places are recorded, so there is nothing to interpolate


def test_a_window_without_a_live_trace_stays_silent():
    nodes = np.r_[0:10, 290:300][:, None]
    problem, truth = regridded(nodes, nodes.astype(float), [lambda x: 0.06 + 0.006 * (x % 290)], (300,), 50)
    samples = Frsi().solve(problem).samples
    assert_floor(15, truth[10], samples[10], truth[9])
    assert not samples[150].any()


def test_conjugate_gradients_agree_with_the_direct_solver(monkeypatch):
    problem = hide(LINE, RANDOM)
    direct = Frsi().solve(problem).samples
    monkeypatch.setattr(irls, "LARGEST_DIRECT", 0)
    assert snr(direct, Frsi().solve(problem).samples) > 40
    assert snr(direct, Frsi(iterations=1).solve(problem).samples) < 20


@pytest.mark.parametrize("weights", ["slopes", "coefficients"])
def test_the_cone_shuts_out_slow_events(weights):
    # The steep event travels at 2270 m/s.
    wide, narrow = (Frsi(weights=weights, min_velocity=velocity) for velocity in (1500, 6000))
    assert_rebuilds(wide, LINE, RANDOM, quality(narrow, RANDOM) + 6)


@pytest.mark.parametrize(
    "change",
    [
        {"a": 0.5},
        {"sigma": 0.1},
        {"mu": 0.3},
        {"updates": 1},
        {"alias_frequency": 60},
        {"window": (24,)},
        {"duration": 0},
        {"overlap": 0.3},
        {"pad": 1.2},
    ],
    ids=str,
)
def test_parameters_act(change):
    problem = hide(LINE, X % 2 == 0)
    assert 3 < snr(Frsi().solve(problem).samples, Frsi(**change).solve(problem).samples) < 60


def test_the_chosen_parameters_repeat_the_run():
    problem = hide(LINE, RANDOM)
    estimate = Frsi().solve(problem)
    assert np.array_equal(Frsi(**estimate.chosen).solve(problem).samples, estimate.samples)


def test_refuses_a_window_that_would_exhaust_memory():
    live = np.zeros((200, 200), bool)
    live[::20, ::20] = True
    problem = Problem(np.ones((100, 2000), np.float32), Sites.on_grid(live), Sites.on_grid(~live), DT, (1.0, 1.0))
    with pytest.raises(UsageError, match="window="):
        Frsi(passes=1, window=(0,), duration=0, pad=8).solve(replace(problem, wanted=problem.wanted[:9]))


def test_gaps_in_a_lattice_do_not_cut_off_steep_events():
    truth, live = events(grid(181), [lambda x: 0.1 + 0.005 * x], 280, frequency=20), np.arange(181) % 6 == 0
    live[[18, 24, 48, 78, 96, 102, 132, 150, 168]] = False
    assert_rebuilds(Frsi(), truth, live, 21)


def test_events_that_bend_both_ways_shorten_the_window():
    up_and_down = [lambda x: 0.1 + 0.0003 * (x - 24) ** 2, lambda x: 0.9 - 0.0003 * (x - 24) ** 2]
    (window,) = Frsi().solve(hide(events(grid(49), up_and_down), X % 2 == 0)).chosen["window"]
    assert window < Frsi().solve(hide(LINE, X % 2 == 0)).chosen["window"][0]


TABLE_1 = Frsi(
    weights="coefficients",
    solver="cgne",
    iterations=10,
    mu=0,
    updates=1,
    a=2,
    sigma=0.1,
    sigma_from="ndft",
    smooth=0,
    window=(0,),
    duration=0,
)


def test_table_1_gives_what_a_plain_loop_over_the_frequencies_gives():
    problem = hide(LINE, RANDOM)
    method = replace(TABLE_1, passes=1, iterations=2, updates=1, pad=1)
    x, settings = X[RANDOM], Settings(method, problem)
    k = np.fft.fftfreq(int(np.ceil(settings.aperture[0])))
    forward, w = np.exp(2j * np.pi * np.outer(x, k)), trace_weights(x[:, None] * 1.0, settings.spacing)
    spectra = np.fft.rfft(problem.samples)
    rebuilt = np.zeros((len(problem.wanted), spectra.shape[1]), complex)
    for f in range(len(settings.transform.frequencies)):
        estimate = ndft = forward.conj().T @ (w * spectra[:, f]) / w.sum()
        p = np.zeros_like(ndft)
        for _ in range(2):
            root = np.abs(estimate) ** 2 + 0.01 * np.abs(ndft).max() ** 2
            matrix = root[:, None] * (forward.conj().T * w @ forward) * root / w.sum()
            z = p / root
            d = r = root * ndft - matrix @ z
            for _ in range(2):
                step = np.vdot(r, r) / np.vdot(d, matrix @ d)
                z, last, r = z + step * d, r, r - step * matrix @ d
                d = r + np.vdot(r, r) / np.vdot(last, last) * d
            estimate = p = root * z
        rebuilt[:, f] = np.exp(2j * np.pi * np.outer(X[~RANDOM], k)) @ p
    # Undamped iterations amplify the rounding of single precision at a few frequencies, so the typical one is judged.
    band = slice(len(settings.transform.frequencies))
    errors = np.linalg.norm((np.fft.rfft(method.solve(problem).samples) - rebuilt)[:, band], axis=0)
    assert np.quantile(errors / np.linalg.norm(rebuilt[:, band], axis=0), 0.8) < 1e-4


def test_the_second_pass_costs_nothing_under_jitter():
    nodes = grid(10, 10).reshape(-1, 2) * 3
    positions = nodes + np.random.default_rng(0).uniform(-1.5, 1.5, nodes.shape)
    planes = [lambda x, y: 0.05 + 0.003 * x + 0.002 * y, lambda x, y: 0.14 - 0.002 * x + 0.003 * y]
    problem, truth = regridded(nodes, positions, planes, (28, 28), 64)
    standard, double = (replace(TABLE_1, passes=passes, alias_frequency=20).solve(problem) for passes in (1, 2))
    assert snr(truth, double.samples) > snr(truth, standard.samples)
    assert_floor(20, truth, double.samples, Linear().solve(problem).samples)


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [({"mu": 0}, "solver=cgne"), ({"smooth": 0}, "weights=coeff"), ({"sigma_from": "ndft"}, "weights=coeff")],
)
def test_a_key_that_needs_another_names_it(keys, remedy):
    with pytest.raises(UsageError, match=remedy):
        Frsi(**keys)


def test_windows_give_the_same_alone_and_stacked(monkeypatch):
    problem = hide(LINE, RANDOM)
    stacked = Frsi().solve(problem).samples
    monkeypatch.setattr(stacks, "STACKED", 0)
    assert snr(stacked, Frsi().solve(problem).samples) > 70


def test_straight_events_that_cross_do_not_shorten_it():
    truth = events(grid(60), [lambda x: 0.1 + 0.01 * x, lambda x: 0.7 - 0.0075 * x], 200, frequency=30)
    live = ~np.isin(np.arange(60), [1, 2, 4, 6, 10, 11, 22, 23, 24, 25, 27, 29, 37, 40, 45, 51, 52, 58])
    assert_rebuilds(Frsi(), truth, live, 33)


@pytest.mark.parametrize("method", [Frsi(), TABLE_1], ids=["slopes", "coefficients"])
def test_the_steps_show_the_alias_in_the_ndft_and_not_in_the_prior(method):
    truth, live = events(grid(49), ARRIVALS[:1], 200), X % 2 == 0
    steps = method.solve(hide(truth, live, inspect=True)).details
    row = np.abs(steps["frequencies"] - 35).argmin()
    true = 0.011 / 25 * steps["frequencies"][row]
    event, alias, centre = (np.abs(steps["wavenumbers"] - k).argmin() for k in (true, true - 1 / 50, 0))
    ndft, prior, model = (spectrum[:, row] for spectrum in steps["spectra"].values())
    assert steps["psf"][centre] == pytest.approx(1) and steps["psf"][np.abs(steps["wavenumbers"]) > 0.019].max() > 0.6
    assert ndft[alias] > 0.5 * ndft[event]
    assert prior[alias] < 0.3 * prior[event] and model[alias] < 0.1 * model[event]
