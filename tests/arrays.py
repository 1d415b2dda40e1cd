"""Helpers for tests on plain arrays."""

from functools import cache

import numpy as np
from scipy.ndimage import uniform_filter1d

from seistools.methods.linear import Linear
from seistools.methods.problem import Problem, Sites

DT = 0.004


def events(positions, arrivals, samples=256, frequency=25.0):
    """Ricker wavelets at `positions` (..., axis). Each arrival maps coordinates to a time in seconds."""
    coordinates = np.moveaxis(np.asarray(positions, float), -1, 0)
    total = 0
    for arrival in arrivals:
        phase = (np.pi * frequency * (np.arange(samples) * DT - arrival(*coordinates)[..., None])) ** 2
        total = total + (1 - 2 * phase) * np.exp(-phase)
    return total.astype(np.float32)


def grid(*shape):
    """The positions (*shape, axis) of a regular grid."""
    return np.moveaxis(np.indices(shape), 0, -1)


def hide(truth, live, **more):
    """The problem of rebuilding the traces of `truth` where `live` is False."""
    return Problem(truth[live], Sites.on_grid(live), Sites.on_grid(~live), DT, (25.0,) * live.ndim, **more)


def snr(truth, estimate):
    truth = np.asarray(truth, float)
    return 10 * np.log10(np.sum(truth**2) / (np.sum((truth - estimate) ** 2) + 1e-300))


def assert_score(floor, score, *trivial):
    """The score reaches `floor` dB, and neither zeros nor any of the `trivial` scores on the same input would."""
    best = max(0, *trivial)
    assert best < floor, f"the floor of {floor} dB lets the trivial {best:.2f} dB pass; the score is {score:.2f}"
    assert score > floor, f"{score:.2f} dB is under the floor of {floor} dB"


def assert_floor(floor, truth, estimate, *trivial):
    """`assert_score` for traces. The `trivial` ones are such as linear interpolation makes of the same input."""
    assert_score(floor, snr(truth, estimate), *(snr(truth, each) for each in trivial))


def assert_denoises(floor, signal, noisy, estimate):
    """`assert_floor` for recorded traces, over leaving them alone and over the mean of each with its neighbours."""
    assert_floor(floor, signal, estimate, noisy, uniform_filter1d(noisy, 3, axis=0, mode="nearest"))


def assert_solves(method, problem, truth, floor):
    """`assert_floor` for the wanted traces `truth` of a problem. Returns the estimate."""
    estimate = method.solve(problem)
    assert_floor(floor, truth, estimate.samples, Linear().solve(problem).samples)
    return estimate


def assert_rebuilds(method, truth, live, floor):
    """`assert_solves` for the traces of a grid where `live` is False."""
    return assert_solves(method, hide(truth, live), truth[~live], floor)


@cache
def usual(method, problem):
    """The samples that a method makes of `problem()`, found once for all the tests that change one parameter."""
    return method.solve(problem()).samples


def linear(truth, live):
    """The grid `truth` with the traces where `live` is False interpolated linearly."""
    filled = truth.copy()
    filled[~live] = Linear().solve(hide(truth, live)).samples
    return filled


def assert_adjoint(operator, x, tolerance=1e-4):
    """The dot test, on a random input of the shape and type of `x`."""
    rng = np.random.default_rng(0)

    def like(a):
        noise = rng.standard_normal(a.shape) + 1j * rng.standard_normal(a.shape)
        return (noise if np.iscomplexobj(a) else noise.real).astype(a.dtype)

    x = like(x)
    image = operator.forward(x)
    y = like(image) + image
    left, right = np.vdot(image, y).real, np.vdot(x, operator.adjoint(y)).real
    assert abs(left - right) <= tolerance * abs(left)
