"""Small prestack problems with known answers. A point is a midpoint in bins and an offset vector in metres."""

import numpy as np
from arrays import DT, events
from scipy.spatial import cKDTree

from seistools.methods.problem import Prestack, Problem, Sites

BIN = 25.0


def scattered(count, bins=(10, 10), reach=1000, seed=0):
    random = np.random.default_rng(seed)
    return np.c_[random.uniform(-0.5, np.array(bins) - 0.5, (count, 2)), random.uniform(-reach, reach, (count, 2))]


def wavefield(points, moveout=1e-8, delay=lambda *point: 0, samples=64):
    """Two crossing events. The second has residual `moveout`, in s/m^2, and weakens with the offset."""
    first = events(points, [lambda x, y, *h: 0.08 + 0.04 * np.sin(x / 20) - 0.001 * y + delay(x, y, *h)], samples)
    squares = np.square(points[:, 2:]).sum(1)
    second = events(
        points, [lambda x, y, *h: 0.14 + 0.02 * np.cos(x / 9) + moveout * squares + delay(x, y, *h)], samples
    )
    return 4 * (first + second / (1 + squares[:, None] / 4e6)).astype(np.float32)


def noisy(traces, level=0.2):
    return traces + level * np.random.default_rng(1).standard_normal(traces.shape, np.float32)


def survey(samples, known, wanted, axes=2, **more):
    sites = [Sites(np.rint(side[:, :axes]).astype(int), side[:, :axes]) for side in (known, wanted)]
    return Problem(samples, *sites, DT, (BIN,) * axes, prestack=Prestack(axes, known[:, 2:], wanted[:, 2:]), **more)


def borrowed(samples, known, wanted):
    """The trivial answer: the mean of the four nearest traces."""
    scale = np.r_[1, 1, [5 / max(np.abs(known[:, 2:]).max(), 1)] * 2]
    return samples[cKDTree(known * scale).query(wanted * scale, 4)[1]].mean(1)
