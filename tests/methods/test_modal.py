"""`interpolate` on prestack surveys, and all methods that take more than two axes."""

import numpy as np
import pytest
from arrays import DT, assert_floor, events, grid, hide, snr
from surveys import BIN, borrowed, noisy, scattered, survey, wavefield

import seistools
from seistools.errors import UsageError
from seistools.methods.frsi.method import Frsi
from seistools.methods.kriging.method import Kriging
from seistools.methods.linear import Linear
from seistools.methods.modal.framing import Framing
from seistools.methods.modal.layout import cut, lay_out
from seistools.methods.modal.waves import Sampler, Waves
from seistools.methods.pocs.method import ShapePocs
from seistools.methods.problem import Prestack, Problem, Sites

KNOWN, WANTED = scattered(900), scattered(200, reach=900, seed=1)


def rebuilt(floor, known=KNOWN, wanted=WANTED, field=wavefield, axes=2, **keys):
    samples, truth = noisy(field(known)), field(wanted)
    estimate = Kriging(**keys).solve(survey(samples, known, wanted, axes))
    assert_floor(floor, truth, estimate.samples, borrowed(samples, known, wanted))
    return estimate, truth


@pytest.mark.parametrize("shape", [None, (7, 8)])
def test_the_operator_has_its_adjoint_and_makes_plane_waves(shape):
    random, places = np.random.default_rng(0), KNOWN[:50, :2]
    waves = Waves(places, shape)
    sampler = Sampler(waves, places, random.standard_normal((50, 3), np.float32))
    model, rotation, data = (
        random.standard_normal((*size, 2), np.float32).view(np.complex64)[..., 0]
        for size in ((2, 3, *waves.shape), (2, 3, 3), (50, 2))
    )
    there, back = np.vdot(data, sampler.forward(model, rotation)), np.vdot(sampler.adjoint(data, rotation), model)
    assert there == pytest.approx(back, rel=1e-4)

    sampler, one = Sampler(waves, places, np.ones((50, 1), np.float32)), np.zeros((1, 1, *waves.shape), np.complex64)
    one[0, 0, waves.shape[0] // 2 + 1, waves.shape[1] // 2] = 1
    wave = sampler.unsorted(sampler.forward(one, np.ones((1, 1, 1), np.complex64)))[:, 0]
    assert np.allclose(wave, np.exp(2j * np.pi * (places[:, 0] - 4.5) / waves.periods[0]), atol=0.02)


@pytest.mark.parametrize("length", [3, 20, 64, 251])
def test_frames_give_back_a_record_that_is_loud_at_its_ends(length):
    traces = np.cos(np.arange(length, dtype=np.float32)[None] * 0.7 + np.float32([[0], [1]]))
    framing, rows, result = Framing.of(length, period=9, band=0.25), np.arange(2), np.zeros_like(traces)
    for frame in range(framing.count):
        frames = range(frame, frame + 1)
        slices = framing.slices(framing.stretch(traces, rows, frames), frames)
        framing.add(result, rows, frames, framing.transform(frames).adjoint(slices.swapaxes(1, 2)))
    assert snr(traces, result) > 25


@pytest.mark.parametrize("fast", [False, True])
def test_a_survey_is_rebuilt_at_true_positions_with_a_true_error_bar(fast):
    estimate, truth = rebuilt(22, fast=fast)
    assert abs(10 * np.log10(estimate.variance.sum() / np.square(estimate.samples - truth).sum())) < 2.5


def test_the_error_bar_rises_in_a_hole():
    known, wanted = KNOWN[np.hypot(*(KNOWN[:, :2] - 3).T) > 3], WANTED
    errors = Kriging(fast=True).solve(survey(noisy(wavefield(known)), known, wanted)).variance.sum(1)
    distance = np.hypot(*(wanted[:, :2] - 3).T)
    assert errors[distance < 1.5].mean() > 1.5 * errors[(distance > 3.5) & (distance < 5)].mean()


def test_long_offsets_with_residual_moveout():
    rebuilt(17, scattered(1500, reach=4300), scattered(200, reach=4000, seed=1), lambda at: wavefield(at, 1.8e-9))


def test_converted_waves_need_reciprocity_off():
    def field(points):
        return wavefield(points, delay=lambda x, y, inline, crossline: 1e-5 * inline)

    _, truth = rebuilt(20, field=field, reciprocity=False, fast=True)
    assert snr(truth, Kriging(fast=True).solve(survey(noisy(field(KNOWN)), KNOWN, WANTED)).samples) < 10


def test_surface_delays_reach_the_new_traces():
    def delay(x, y, inline, crossline):
        ends = [(BIN * x + side * inline / 2, BIN * y + side * crossline / 2) for side in (-1, 1)]
        return sum(0.002 * np.sin(east / 90) * np.cos(north / 110) for east, north in ends)

    rebuilt(20, scattered(1500), field=lambda at: wavefield(at, delay=delay), fast=True)


@pytest.mark.parametrize("groups", [1200, 60])
def test_statics_of_stations_are_taken_out_and_their_long_waves_are_in_the_error_bar(groups, monkeypatch):
    monkeypatch.setattr("seistools.methods.modal.surface.MOST_GROUPS", groups)
    random = np.random.default_rng(0)
    sources, receivers = random.uniform(-300, 525, (2, 70, 2))
    shot, channel = np.indices((70, 70)).reshape(2, -1)
    known = np.c_[(sources[shot] + receivers[channel]) / 2 / BIN, receivers[channel] - sources[shot]]
    inside = (np.abs(known[:, :2] - 4.5) < 5).all(1)
    known, wanted = known[inside], scattered(200, reach=500, seed=1)
    truth, results, trivial, expected = wavefield(wanted), [], [], 0
    for of_sources, of_receivers in random.normal(0, 0.003, (5, 2, 70)):  # one draw has too few long waves to tell
        late = (of_sources[shot] + of_receivers[channel])[inside]
        samples = noisy(wavefield(known, delay=lambda *_, late=late: late))
        estimate = Kriging(fast=True).solve(survey(samples, known, wanted))
        results.append(estimate.samples)
        trivial.append(borrowed(samples, known, wanted))
        expected += estimate.variance.sum()
    assert_floor(13, np.tile(truth, (5, 1)), np.vstack(results), np.vstack(trivial))
    assert abs(10 * np.log10(expected / np.square(results - truth).sum())) < 3


@pytest.mark.parametrize("told", [False, True])
def test_muted_samples_are_not_taken_for_silence(told):
    muted = (KNOWN[:, :1] % 1 < 0.4) & (np.arange(64) < 27)
    samples, truth = noisy(wavefield(KNOWN)) * ~muted, wavefield(WANTED)
    problem = survey(samples, KNOWN, WANTED, weights=(~muted).astype(np.float32) if told else None)
    assert_floor(18, truth, Kriging().solve(problem).samples, borrowed(samples, KNOWN, WANTED))


def test_a_stack_with_no_offsets():
    rebuilt(18, scattered(300, (16, 16), reach=0), scattered(100, (16, 16), reach=0, seed=1))


def test_a_line_is_cut_into_windows_without_seams():
    known, wanted = (scattered(count, (200, 1), seed=count) * [1, 0, 1, 0] for count in (2000, 1000))
    estimate, truth = rebuilt(20, known, wanted, axes=1, fast=True)
    windows = list(cut(lay_out(survey(truth, known, wanted, axes=1), True)))
    shared = np.bincount(np.concatenate([rows for _, rows, _ in windows])) > 1
    errors = np.square(estimate.samples - truth).sum(1)
    assert shared.any() and errors[shared].mean() < 1.2 * errors[~shared].mean()


def test_a_line_of_three_shots_with_a_strong_multiple():
    shot, channel = np.indices((4, 40)).reshape(2, -1)
    places = np.c_[2 * shot + channel, channel / 2]
    truth = 4 * events(places, [lambda x, h: 0.05 + 0.003 * x, lambda x, h: 0.07 + 0.0007 * h**2], 100)
    vectors, sites, live = np.c_[50 * channel, 0 * shot], Sites(np.rint(places).astype(int), places), shot != 1
    prestack = Prestack(1, vectors[live], vectors[~live])
    problem = Problem(truth[live], sites[live], sites[~live], DT, (BIN, 100), prestack=prestack)
    assert Kriging().objection(problem) is None
    assert_floor(15, truth[~live], Kriging().solve(problem).samples, (truth[shot == 0] + truth[shot == 2]) / 2)


@pytest.mark.parametrize("count, samples", [(1, 64), (2, 1), (5, 3), (40, 64)])
@pytest.mark.parametrize("level", [0, 1])
def test_tiny_and_silent_surveys_give_finite_answers(count, samples, level):
    problem = survey(noisy(np.zeros((count, samples), np.float32), level), KNOWN[:count], WANTED[:3])
    estimate = Kriging().solve(problem)
    assert Kriging().objection(problem) is None
    assert np.abs(estimate.samples).max() <= 10 * level and np.isfinite(estimate.variance).all()


@pytest.mark.parametrize("method", [Kriging(), Frsi(), ShapePocs()])
def test_uncorrected_moveout_is_refused_and_a_multiple_is_not(method):
    def problem(arrivals):
        samples = noisy(4 * events(KNOWN, arrivals, 200))
        if method.reads_offsets:
            return survey(samples, KNOWN, WANTED)
        sites = [at / [1, 1, 400, 400] + [0, 0, 2.5, 2.5] for at in (KNOWN, WANTED)]
        sites = [Sites(np.rint(at).astype(int), at) for at in sites]
        return Problem(samples, *sites, DT, (BIN, BIN, 400, 400), offsets=np.hypot(*KNOWN[:, 2:].T))

    def event(time, slowness):
        return lambda x, y, inline, crossline: np.hypot(time + 0.001 * x, slowness * np.hypot(inline, crossline))

    assert "velocity=" in method.objection(problem([event(time, 4e-4) for time in (0.2, 0.35, 0.5)]))
    assert method.objection(problem([event(0.2, 0), event(0.35, 3e-4), event(0.5, 0)])) is None
    assert method.objection(problem([event(9, 0)])) is None  # noise alone


@pytest.mark.parametrize("method, floor", [(Kriging(), 15), (Frsi(), 13), (ShapePocs(), 11)])
@pytest.mark.parametrize("shape", [(10, 9, 6), (7, 6, 5, 4)])
def test_three_and_four_plain_axes(method, floor, shape):
    arrivals = [lambda *x: 0.06 + 0.004 * x[0] + 0.003 * x[-1], lambda *x: 0.17 - 0.005 * x[1] + 0.004 * x[2]]
    truth, live = 4 * events(grid(*shape), arrivals, 64), np.random.default_rng(0).random(shape) < 0.4
    problem = hide(truth, live)
    assert_floor(floor, truth[~live], method.solve(problem).samples, Linear().solve(problem).samples)


def test_frsi_names_a_key_that_does_not_act_along_three_axes():
    problem = hide(np.ones((3, 3, 3, 8), np.float32), np.arange(27).reshape(3, 3, 3) % 5 > 0)
    with pytest.raises(UsageError, match="min-velocity="):
        Frsi(min_velocity=1500).solve(problem)


def test_python_takes_scattered_positions_on_four_axes():
    samples, truth, scale = noisy(wavefield(KNOWN)), wavefield(WANTED), np.array([BIN, BIN, 1, 1])
    places = {"positions": KNOWN * scale + [5e5, 6e6, 0, 0], "targets": WANTED * scale + [5e5, 6e6, 0, 0]}
    result, error = seistools.interpolate(samples, **places, spacing=BIN, prestack=True, error=True, fast=True)
    assert_floor(22, truth, result, borrowed(samples, KNOWN, WANTED))
    assert error.shape == truth.shape and error.any(1).all()
    for function, floor in ((seistools.interpolate, 16), (seistools.frsi, 15)):
        plain = function(samples, **places, spacing=(BIN, BIN, 400, 400))
        assert_floor(floor, truth, plain, borrowed(samples, KNOWN, WANTED))
    with pytest.raises(ValueError, match="four columns"):
        seistools.interpolate(samples, positions=KNOWN[:, :3], targets=WANTED[:, :3], prestack=True)
