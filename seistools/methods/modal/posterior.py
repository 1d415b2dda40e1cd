"""The best coefficients of a batch of slices, given the powers of the coefficients and of the noise."""

from dataclasses import dataclass

import numpy as np

from seistools.methods.modal.waves import Sampler, Waves

# The preconditioner takes the data to see a coefficient's leaked power to this exponent. At 1 that would be exact
# for evenly spread traces; a little less allows for holes.
CAUTION = 0.85
TINY = np.float32(1e-30)  # keeps a slice that is fitted exactly from dividing zero by zero


@dataclass
class Prior:
    """What is believed about a batch of slices before the traces are seen. Arrays are float32 or complex64."""

    power: np.ndarray  # (slice, mode, k, k): the variance of each coefficient
    rotation: np.ndarray  # (slice, shared mode, mode): see `Sampler`
    noise: np.ndarray  # (slice,): the variance of the noise on a trace of weight 1
    weights: np.ndarray  # (trace, slice): the inverse of each trace's share of that noise

    def clarity(self) -> np.ndarray:
        """(slice, 1, 1, 1): the inverse of the noise that all traces together leave on one coefficient."""
        return per_slice(self.weights.sum(0) / self.noise)

    def __getitem__(self, slices: np.ndarray) -> "Prior":
        weights = np.ascontiguousarray(self.weights[:, slices])
        return Prior(self.power[slices], self.rotation[slices], self.noise[slices], weights)


def per_slice(values: np.ndarray) -> np.ndarray:
    """Shape one value for each slice so that it broadcasts over coefficients."""
    return values[:, None, None, None]


def improve(sampler: Sampler, prior: Prior, coefficients: np.ndarray, residual: np.ndarray, steps: int) -> None:
    """Move `coefficients` towards the posterior mean, in place, and keep their `residual` (trace, slice) up to date.

    The posterior mean minimises sum(weights |residual|^2) / noise + sum(|coefficients|^2 / power) in each slice.
    These are preconditioned conjugate gradients in the form for least squares. Unlike the general solver they carry
    the residual along, so starting anew after every change of the prior costs no extra use of the operator.
    """
    damping = per_slice(prior.noise) / prior.power
    scale = _preconditioner(sampler.waves, prior) / damping
    direction, work, weighted = np.zeros_like(coefficients), np.empty_like(coefficients), np.empty_like(residual)
    before = np.ones_like(prior.noise)
    for _ in range(steps):
        gradient = sampler.adjoint(np.multiply(prior.weights, residual, out=weighted), prior.rotation)
        gradient -= np.multiply(damping, coefficients, out=work)
        slope = _dot(gradient, np.multiply(scale, gradient, out=work))
        _floats(direction)[...] *= (slope / before)[:, None]
        direction += work
        image = sampler.forward(direction, prior.rotation)
        np.multiply(prior.weights, image, out=weighted)
        curvature = np.einsum("ts,ts->s", _floats(weighted), _floats(image)).reshape(-1, 2).sum(1)
        curvature += _dot(direction, np.multiply(damping, direction, out=work))
        length, before = _dot(direction, gradient) / curvature, slope
        np.multiply(_floats(direction), length[:, None], out=_floats(work))
        coefficients += work
        _floats(image)[...] *= np.repeat(length, 2)
        residual -= image


def _preconditioner(waves: Waves, prior: Prior) -> np.ndarray:
    """About the share of each coefficient's variance that the data leave."""
    return (1 + waves.leak(prior.power) * prior.clarity()) ** np.float32(-CAUTION)


def _floats(array: np.ndarray) -> np.ndarray:
    """A view of a complex array with one row of real numbers for each index of its first axis."""
    return array.view(np.float32).reshape(len(array), -1)


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.vecdot(_floats(a), _floats(b)) + TINY
