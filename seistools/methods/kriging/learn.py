"""One patch: learn the covariance of every frame from the recorded traces, then krige the targets."""

from dataclasses import dataclass

import numpy as np

from seistools.methods.kriging import solver
from seistools.methods.kriging.covariance import Dictionary, Lags
from seistools.methods.kriging.frames import smoother

NOISE, FLOOR = 0.01, 1e-3
NEAR_FRAMES, FAR_FRAMES, NEAR_FREQUENCIES = 0.8, 5.0, 0.4
POWER_RATE, NOISE_RATE = 2, 1.5
X = {}


@dataclass(frozen=True)
class Kriged:
    spectra: np.ndarray  # (target, frequency, frame)
    variance: np.ndarray  # (target, frequency, frame)
    misfit: np.ndarray  # (trace, frequency, frame)


def krige(spectra: np.ndarray, lags: Lags, dictionary: Dictionary, shared: int, local: int) -> Kriged:
    n, frequencies, frames = spectra.shape
    observed = spectra.real**2 + spectra.imag**2
    energy = observed.mean(0) + 1e-12
    amplitude = np.sqrt(energy)
    data = (np.stack([spectra.real, spectra.imag], 1) / amplitude).reshape(n, 2, -1)
    weight = amplitude ** X.get("wf", 1)
    weight = (weight * energy.sum(0) ** X.get("wt", 0.5) / weight.sum(0)).ravel()
    near, far = smoother(frames, NEAR_FRAMES), smoother(frames, FAR_FRAMES)
    colour = smoother(frequencies, NEAR_FREQUENCIES / float(dictionary.frequencies[1]))
    table = dictionary.atoms(lags.vectors)
    inner = table[: lags.inner].reshape(-1, frequencies, table.shape[3])
    power = np.tile(dictionary.prior[:, None], (1, 1, frames))
    noise = np.full(spectra.shape, NOISE, np.float32)
    for update in range(shared + local):
        by_lag, by_trace = solver.evidence(
            _mix(inner, power), lags.index, lags.sign, noise.reshape(n, -1) + FLOOR, data, weight
        )
        by_lag = by_lag.reshape(2, -1, frequencies, frames)
        if update < shared:
            halves = (inner.reshape(-1, inner.shape[2]).T @ by_lag.reshape(2, -1, frames))[:, None] * power
        else:
            halves = inner.transpose(1, 2, 0) @ by_lag.transpose(0, 2, 1, 3)
            halves *= power
            halves = colour @ halves.reshape(2, frequencies, -1)
        halves = np.maximum(halves.reshape(-1, frames) @ near, 1e-30).reshape(2, -1, *power.shape[1:])
        power = power * np.clip(halves[0] / halves[1], 0.03, 30) ** POWER_RATE
        power /= power.sum(1, keepdims=True)
        power += 1e-8
        halves = colour @ (by_trace.reshape(2, *noise.shape) * noise) @ far + 1e-30
        noise = np.clip(noise * (halves[0] / halves[1]) ** NOISE_RATE, 1e-6, 100)

    table[..., -1] = 0
    noise += power[:, -1] + FLOOR
    covariance = _mix(table.reshape(-1, *inner.shape[1:]), power)
    mean, explained, scale, misfit = solver.predict(
        covariance, lags.index, lags.sign, noise.reshape(n, -1), data
    )
    variance = np.maximum(covariance[0, 0] - explained, 0) + noise.mean(0).ravel()
    variance = (variance * scale).reshape(-1, frequencies, frames) * energy
    misfit = misfit.reshape(spectra.shape) * energy
    unexplained = np.minimum(colour @ misfit @ near / (colour @ observed @ near + 1e-12), 1.1).mean(0)
    trust = np.maximum(1 - unexplained ** X.get("shr", 6), 0)
    estimate = (mean[:, 0] + 1j * mean[:, 1]).reshape(variance.shape) * (amplitude * trust)
    return Kriged(estimate, variance, misfit)


def _mix(atoms: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Sum the atoms (lag and re/im, frequency, atom) with their powers: (lag, re/im, cell)."""
    rows, frequencies, count = atoms.shape
    if len(power) == 1:
        return (atoms.reshape(-1, count) @ power[0]).reshape(rows // 2, 2, -1)
    covariance = np.empty((rows, frequencies, power.shape[2]), np.float32)
    np.matmul(atoms.swapaxes(0, 1), power, out=covariance.swapaxes(0, 1))
    return covariance.reshape(rows // 2, 2, -1)
