"""Strong trends of the amplitudes are divided out for every method, and mild ones are left alone."""

import numpy as np
import pytest

from seistools.engine.attributes import Attributes
from seistools.engine.task import Recipe, Task, work
from seistools.engine.trend import TrendAcross, TrendDown
from seistools.methods import method_class
from seistools.methods.problem import Sites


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


def db(truth, estimate):
    return 10 * np.log10(np.sum(truth**2) / np.sum((truth - estimate) ** 2))


@pytest.mark.parametrize("name", ["interpolate", "frsi", "gfki"])
def test_a_decay_from_the_source_is_divided_out(name):
    x = np.arange(25)
    truth = (ricker(30 + 1.5 * x, 160) + ricker(100 - 0.5 * x, 160)) * np.exp(-0.3 * x, dtype=np.float32)[:, None]
    live = x % 2 == 0
    on, off = (rebuilt(name, truth, live, trend) for trend in (True, False))
    assert db(truth[~live], on.samples) > max(db(truth[~live], off.samples) + 3, 15)
    assert TrendAcross.NOTE in on.notes and TrendAcross.NOTE not in off.notes


@pytest.mark.parametrize("name", ["curvelet-mask", "fgft-interp"])
def test_a_deep_event_is_freed_from_a_strong_shallow_one(name):
    x = np.arange(41)
    truth, live = 500 * ricker(np.hypot(40, 0.9 * x), 400) + ricker(330 + 0.4 * x, 400), x % 2 == 0
    estimate = rebuilt(name, truth, live, True)
    assert db(truth[~live, 280:], estimate.samples[:, 280:]) > 15
    assert db(truth[~live, :120], estimate.samples[:, :120]) > 15
    assert TrendDown.NOTE in estimate.notes


@pytest.mark.parametrize("shape", [(30,), (9, 12)])
def test_an_exponential_trend_is_restored_on_the_new_traces(shape):
    places = np.indices(shape).sum(0)
    truth = (ricker(np.full(shape, 40.0), 80) * np.exp(-0.2 * places)[..., None]).astype(np.float32)
    live = places % 3 != 1
    done = TrendAcross().apply(truth[live], *sides(live), 0.004)
    assert np.std(done.samples) == pytest.approx(1, abs=0.01)
    assert db(truth[~live], done.undo(np.tile(np.median(done.samples, 0), (np.sum(~live), 1)))) > 15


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
