import numpy as np
import pytest
from arrays import DT, assert_floor, events, grid, linear
from programs import run

import seistools

TRUTH = events(grid(41), [lambda x: 0.1 + 0.004 * x, lambda x: 0.4 - 0.003 * x], 128)


@pytest.mark.parametrize("name", [name for name in seistools.__all__ if name != "shape_pocs"])
def test_factor(name):
    dense = getattr(seistools, name)(TRUTH[::2], factor=2, dt=DT)
    assert np.array_equal(dense[::2], TRUTH[::2])
    assert_floor(24, TRUTH[1::2], dense[1::2], (TRUTH[:-2:2] + TRUTH[2::2]) / 2)


def test_dead_traces_are_found_or_given_and_the_input_is_not_changed():
    live = np.random.default_rng(1).random(41) > 0.3
    zeroed = TRUTH * live[:, None]
    filled = seistools.shape_pocs(zeroed, window=16)
    assert_floor(12, TRUTH[~live], filled[~live], linear(TRUTH, live)[~live])
    assert np.array_equal(seistools.shape_pocs(np.where(live[:, None], TRUTH, 99), live, window=[16]), filled)
    assert not zeroed[~live].any()


def test_the_function_gives_what_the_program_does():
    np.save("in.npy", TRUTH[::2])
    run("gfki in.npy out.npy factor=2 dt=0.004 window=9")
    assert np.array_equal(np.load("out.npy"), seistools.gfki(TRUTH[::2], factor=2, dt=0.004, spacing=2, window=9))


def test_a_cube_with_error_bars():
    cube = events(grid(9, 12), [lambda y, x: 0.08 + 0.003 * x + 0.002 * y], 64)
    dense, error = seistools.interpolate(cube[::2], factor=(2, 1), error=True)
    assert_floor(35, cube[1::2], dense[1::2], (cube[:-2:2] + cube[2::2]) / 2)
    assert error.any(-1).all(-1).tolist() == [False, True] * 4 + [False]


def test_positions_and_targets():
    positions = 25 * (np.arange(41) + np.random.default_rng(0).uniform(-0.4, 0.4, 41))
    data = events(positions[:, None] / 25, [lambda x: 0.1 + 0.004 * x, lambda x: 0.4 - 0.003 * x], 128)
    straight = np.transpose([np.interp(25 * np.arange(41), positions, samples) for samples in data.T])
    assert_floor(35, TRUTH, seistools.frsi(data, positions=positions, targets=25 * np.arange(41), spacing=25), straight)


@pytest.mark.parametrize(
    "call",
    [
        lambda: seistools.gfki(TRUTH[0]),
        lambda: seistools.gfki(TRUTH * 0),
        lambda: seistools.gfki(TRUTH, factor=0),
        lambda: seistools.gfki(TRUTH, factor=(2, 2)),
        lambda: seistools.gfki(TRUTH, windw=3),
        lambda: seistools.gfki(TRUTH, overlap=2),
        lambda: seistools.gfki(TRUTH, np.ones(3)),
        lambda: seistools.frsi(TRUTH, positions=np.arange(41)),
        lambda: seistools.shape_pocs(TRUTH, factor=2),
    ],
)
def test_bad_calls_raise_value_errors_that_say_what_to_do(call):
    with pytest.raises(ValueError, match="; "):
        call()
