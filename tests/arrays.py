"""Helpers for tests on plain arrays."""

import numpy as np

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


def assert_floor(floor, truth, estimate, linear):
    """The estimate reaches `floor` dB, and neither zeros nor the `linear` interpolation of the same input would."""
    trivial, score = max(snr(truth, linear), 0), snr(truth, estimate)
    assert trivial < floor, f"the floor of {floor} dB lets the trivial {trivial:.2f} dB pass; the score is {score:.2f}"
    assert score > floor, f"{score:.2f} dB is under the floor of {floor} dB"


def assert_solves(method, problem, truth, floor):
    """`assert_floor` for the wanted traces `truth` of a problem. Returns the estimate."""
    estimate = method.solve(problem)
    assert_floor(floor, truth, estimate.samples, Linear().solve(problem).samples)
    return estimate


def assert_rebuilds(method, truth, live, floor):
    """`assert_solves` for the traces of a grid where `live` is False."""
    return assert_solves(method, hide(truth, live), truth[~live], floor)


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
