"""FRSI along three or four axes, in one pass and with a weight for each coefficient.

A matrix of all wavenumbers would be far too large here. The Fourier series is the same, but it is evaluated with the
operator of `methods.modal`: through splines along the two longest axes, and with sinusoids as modes along the others.
"""

from dataclasses import fields
from typing import Any

import numpy as np

from seistools.errors import UsageError
from seistools.methods.frsi.parameters import LEAST_MU, FrsiParameters
from seistools.methods.frsi.priors import Sparseness
from seistools.methods.modal.layout import Layout, cut, plain_layout
from seistools.methods.modal.posterior import Prior, improve
from seistools.methods.modal.waves import Sampler, Waves
from seistools.methods.problem import Estimate, Problem
from seistools.methods.shared.sizes import samples_in, seconds
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.smoothing import blur
from seistools.signal.spectra import MeanSpectrum, squared
from seistools.signal.windows import windows

# The parameters that act along more than two axes.
ACTING = ("a", "sigma", "smooth", "mu", "updates", "iterations", "duration")
# Dominant periods in a default frame, and the share of the energy whose frequencies are rebuilt, as in `interpolate`.
PERIODS, BAND = 8, 0.9995
# The default renewals of the model weights. More make the model sparser, and leave fewer steps for each solution.
UPDATES = 7
# The first weights fall off at this wavenumber, in cycles per step, since acquisition lines put aliases beyond it.
START_WIDTH = 0.1
# The share of the energy that is first taken for noise. With less, the first solution fits noise.
START_NOISE = 0.3
# The damping over the misfit. It is over 1 because weights that are taken from a solution favour its own noise.
DAMPING = 4.0
# The coefficients that are solved for at once. Each takes about 80 bytes.
MOST_VALUES = 4_000_000


def solve(method: FrsiParameters, problem: Problem) -> Estimate:
    """Fit each window, a few frames at a time, and blend the results."""
    _require_acting(method)
    spectrum, length = MeanSpectrum(problem.samples), problem.samples.shape[1]
    duration = seconds(PERIODS * spectrum.dominant_period, problem.dt) if method.duration is None else method.duration
    updates = UPDATES if method.updates is None else method.updates
    transform = ShortTime(windows(length, samples_in(duration, problem.dt, length)), band=spectrum.band(BAND))
    layout = plain_layout(problem)
    total = np.zeros((len(problem.wanted), len(transform.frequencies), len(transform.frames.starts)), np.complex64)
    for known, wanted, taper in cut(layout):
        given, asked, rotation, start = _operators(layout.part(known, wanted))
        spectra = transform.forward(problem.samples[known[given.order]])
        step = max(MOST_VALUES // (given.modes * int(np.prod(given.waves.shape)) * spectra.shape[1]), 1)
        for first in range(0, spectra.shape[2], step):
            data = spectra[..., first : first + step]
            values = asked.unsorted(asked.forward(_invert(method, updates, given, rotation, start, data), rotation))
            total[wanted, :, first : first + step] += (values * taper[:, None]).reshape(-1, *data.shape[1:])
    return Estimate(transform.adjoint(total), chosen=method.not_given({"updates": updates, "duration": duration}))


def _require_acting(method: FrsiParameters) -> None:
    """Stop if a parameter asks for something other than what is done here."""
    done: dict[str, Any] = {"passes": 1, "weights": "coefficients", "solver": "cgne"}
    for declared in fields(method):
        name = declared.name
        if name not in ACTING and getattr(method, name) not in (declared.default, done.get(name, declared.default)):
            raise UsageError(f"{name.replace('_', '-')}= does not act along more than two axes; leave it out")


def _operators(layout: Layout) -> tuple[Sampler, Sampler, np.ndarray, np.ndarray]:
    """The operators to the known and the wanted traces, the rotation from their real modes to complex waves, and a
    taper (mode, k, k) for the first amplitudes.
    """
    waves = Waves(np.vstack([layout.known.along_waves, layout.wanted.along_waves]))
    places = np.vstack([layout.known.along_modes, layout.wanted.along_modes])
    # The period is the next odd number over the window's length, so that each wavenumber comes with its negative.
    periods = (np.rint(np.ptp(places, axis=0)).astype(int) + 1) | 1
    wavenumbers = (np.indices(tuple(periods)).reshape(len(periods), -1).T - periods // 2) / periods
    angles = 2 * np.pi * places @ wavenumbers.T
    modes, same = (np.cos(angles) + np.sin(angles)).astype(np.float32), np.eye(len(wavenumbers))
    rotation = ((1 + 1j) * same + (1 - 1j) * same[::-1]).astype(np.complex64)[None] / 2
    known, wanted = np.split(modes, [len(layout.known)])
    given, asked = Sampler(waves, layout.known.along_waves, known), Sampler(waves, layout.wanted.along_waves, wanted)
    across, along = waves.wavenumbers
    squares = np.square(wavenumbers).sum(1)[:, None, None] + across[:, None] ** 2 + along**2
    return given, asked, rotation, (1 / (1 + squares / START_WIDTH**2)).astype(np.float32)


def _invert(
    method: FrsiParameters, updates: int, given: Sampler, rotation: np.ndarray, start: np.ndarray, data: np.ndarray
) -> np.ndarray:
    """The coefficients (slice, mode, k, k) of `data` (trace, frequency, frame), by reweighted least squares."""
    residual = data.reshape(len(data), -1).copy()
    energy = squared(residual).mean(0) + np.float32(1e-12)
    model = given.adjoint(residual, rotation) * start
    coefficients, weights = np.zeros_like(model), np.ones(residual.shape, np.float32)
    sparseness, noise = Sparseness(method.a, method.sigma), np.float32(max(method.mu**2, START_NOISE)) * energy
    for _ in range(updates + 1):
        power = squared(model).reshape(*data.shape[1:], -1)
        power = blur(blur(power, method.smooth, 0), method.smooth, 1).reshape(len(energy), -1)
        variances = (sparseness(power.T) * energy).T.reshape(model.shape) + np.float32(1e-24)
        prior = Prior(np.ascontiguousarray(variances), rotation, noise, weights)
        improve(given, prior, coefficients, residual, max(method.iterations // (updates + 1), 1))
        # `mu` is only the least damping, as a survey's noise is often far stronger. The fit has used up some of it.
        own = prior.power * prior.clarity()
        used = (own / (1 + given.waves.leak(own))).sum((1, 2, 3)) / len(data)
        misfit = np.minimum(DAMPING * squared(residual).mean(0) * (1 + used) ** 2, energy)
        model, noise = coefficients, np.maximum(misfit, np.float32(max(method.mu, LEAST_MU) ** 2) * energy)
    return coefficients
