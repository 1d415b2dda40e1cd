"""Strong trends of the amplitudes are divided out for every method, and mild ones are left alone."""

from dataclasses import replace

import numpy as np
import pytest
from arrays import assert_floor, linear, snr
from scipy.spatial import KDTree

from seistools.engine.attributes import Attributes
from seistools.engine.task import Recipe, Task, work
from seistools.engine.trend import TrendAcross, TrendDown
from seistools.methods import method_class
from seistools.methods.problem import Sites
from seistools.signal.spreading import fall_from_source


def ricker(arrivals, samples):
    a = (np.pi * 0.09 * (np.arange(samples) - arrivals[..., None])) ** 2
    return ((1 - 2 * a) * np.exp(-a)).astype(np.float32)


def sides(live):
    return Attributes.bare(Sites.on_grid(live)), Attributes.bare(Sites.on_grid(~live))


def rebuilt(name, truth, live, trend):
    known, wanted = sides(live)
    recipe, spacing = Recipe(method_class(name)(), trend=trend), (10.0,) * live.ndim
    task = Task(
        name="", recipe=recipe, samples=truth[live], known=known, wanted=wanted, dt=0.004, spacing=spacing,
        strict=False, inspect=False,
    )  # fmt: skip
    return work(task).estimate


@pytest.mark.parametrize("name", ["interpolate", "frsi", "gfki"])
def test_a_decay_from_the_source_is_divided_out(name):
    x = np.arange(25)
    truth = (ricker(30 + 1.5 * x, 160) + ricker(100 - 0.5 * x, 160)) * np.exp(-0.3 * x, dtype=np.float32)[:, None]
    live = x % 2 == 0
    on, off = (rebuilt(name, truth, live, trend) for trend in (True, False))
    assert snr(truth[~live], on.samples) > snr(truth[~live], off.samples) + 3
    assert_floor(15, truth[~live], on.samples, linear(truth, live)[~live])
    assert TrendAcross.NOTE in on.notes and TrendAcross.NOTE not in off.notes


@pytest.mark.parametrize("name", ["curvelet-mask", "fgft-interp"])
def test_a_deep_event_is_freed_from_a_strong_shallow_one(name):
    x = np.arange(41)
    truth, live = 500 * ricker(np.hypot(40, 0.9 * x), 400) + ricker(330 + 0.4 * x, 400), x % 2 == 0
    estimate = rebuilt(name, truth, live, True)
    for floor, times in ((29, slice(280, None)), (28.5, slice(120))):
        assert_floor(floor, truth[~live, times], estimate.samples[:, times], linear(truth, live)[~live, times])
    assert TrendDown.NOTE in estimate.notes


@pytest.mark.parametrize(("shape", "floor"), [((30,), 60), ((9, 12), 15)])
def test_an_exponential_trend_is_restored_on_the_new_traces(shape, floor):
    places = np.indices(shape).sum(0)
    truth = (ricker(np.full(shape, 40.0), 80) * np.exp(-0.2 * places)[..., None]).astype(np.float32)
    live = places % 3 != 1
    done = TrendAcross().apply(truth[live], *sides(live), 0.004)
    assert np.std(done.samples) == pytest.approx(1, abs=0.01)
    restored = done.undo(np.tile(np.median(done.samples, 0), (np.sum(~live), 1)))
    nearest = KDTree(np.argwhere(live)).query(np.argwhere(~live))[1]
    assert_floor(floor, truth[~live], restored, truth[live][nearest])  # from the trend alone, with no interpolation


@pytest.mark.parametrize("factor", [1e-4, 1e3])
@pytest.mark.parametrize("place", [0, 1, 11, 19])
def test_one_bad_trace_is_no_trend(factor, place):
    live = np.arange(40) % 2 == 0
    samples = ricker(np.full(20, 40.0), 80)
    samples[place] *= factor
    assert TrendAcross().apply(samples, *sides(live), 0.004) is None


def test_a_slow_decay_along_a_streamer_is_left_alone():
    x = np.arange(120)
    live = x % 2 == 0
    samples = (ricker(40 + 0.0 * x, 80) * np.exp(-0.025 * x, dtype=np.float32)[:, None])[live]
    assert TrendAcross().apply(samples, *sides(live), 0.004) is None


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_neither_silence_nor_noise_is_raised(noise):
    live = np.arange(40) % 2 == 0
    samples = ricker(60 + np.arange(20.0), 600) + noise * np.random.default_rng(0).standard_normal((20, 600), "f")
    assert TrendDown().apply(samples, *sides(live), 0.004) is None


def split_spread(hidden):
    """A flat event whose amplitude is 1 / offset, on either side of a source that stands between two receivers."""
    offsets = 10.0 * np.abs(np.arange(24) - 11.5)
    truth, live = ricker(np.full(24, 40.0), 80) / offsets[:, None].astype(np.float32), ~np.isin(np.arange(24), hidden)
    known, wanted = (
        replace(side, offsets=offsets[rows]) for side, rows in zip(sides(live), (live, ~live), strict=True)
    )
    return truth[~live], TrendAcross().apply(truth[live], known, wanted, 0.004)


def test_the_peak_at_the_source_is_followed_and_not_smoothed_away():
    truth, conditioned = split_spread([4, 11, 14])
    levels = conditioned.samples.max(1)
    assert levels.max() < 1.3 * levels.min()
    restored = conditioned.undo(np.tile(np.median(conditioned.samples, 0), (3, 1)))
    np.testing.assert_allclose(restored.max(1), truth.max(1), rtol=0.2)


def test_only_a_trace_at_the_source_is_expected_to_hold_what_no_other_shows():
    far, at_the_source, nearby = split_spread([4, 11, 14])[1].unseen[:, 0]
    assert far < 0.001 and nearby < 0.05 and at_the_source > 0.5


@pytest.mark.parametrize("distances", [np.zeros(12), np.full(12, 300.0), np.arange(12.0)])
def test_no_peak_is_made_of_equal_distances_or_of_rising_amplitudes(distances):
    assert not fall_from_source(0.3 * np.arange(10), distances).any()
