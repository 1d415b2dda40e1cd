"""Learning: the powers of the atoms and the noise of each trace, by maximum likelihood.

The gradient of the log-likelihood with respect to a power is the difference of two positive terms: how much of that
atom the data show, and how much the model expects. Multiplying the power by their ratio keeps it positive, and
leaves it alone once they agree. One cell holds too few numbers to decide that, so both terms are first summed over
the cells nearby. All powers are shares of the energy of their cell.
"""

from dataclasses import dataclass

import numpy as np

from seistools.methods.kriging.covariance import Dictionary, Lags, mix, unmix
from seistools.methods.kriging.solver import solve
from seistools.methods.kriging.timescale import power
from seistools.signal.smoothing import smooth, smoother

# The noise of each trace before learning. More finds a bad trace in fewer updates, and fits clean traces less closely.
START_NOISE = 0.01
# The limits of the noise. The floor keeps C invertible in single precision, and caps the accuracy on clean data.
LEAST_NOISE, MOST_NOISE = 1e-4, 100.0
# The floor of a power, since an atom at zero could never come back.
LEAST_POWER = 1e-8
# The standard deviation of the sum over frequency, in cycles per period. More is steadier, and follows dispersion less
# well.
NEAR_FREQUENCIES = 0.4
# The same over frames, for the powers and for the noise. Events come and go, but a bad channel stays bad, so the noise
# can afford the steadier sum.
NEAR_FRAMES, FAR_FRAMES = 0.8, 2.5
# The limit of the ratio in one update, before it is squared. More learns in fewer updates, and may overshoot.
LARGEST_RATIO = 30.0
# Neighbouring frequencies that share one ratio in a local update. More save time, and resolve frequency less finely.
STRIDE = 3


@dataclass(frozen=True)
class CellSpectra:
    """The spectra of a window's recorded traces, scaled so that each cell has unit energy."""

    data: np.ndarray  # (re/im, trace, frequency, frame)
    energy: np.ndarray  # (frequency, frame): E, the mean over the traces before scaling
    pooling: np.ndarray  # (frequency, frequency): the Gaussian weights that sum over nearby frequencies

    @classmethod
    def of(cls, spectra: np.ndarray, frequencies: np.ndarray) -> "CellSpectra":
        """Scale `spectra` (re/im, trace, frequency, frame), whose `frequencies` are in cycles per period."""
        energy = power(spectra).mean(0) + 1e-12
        pooling = smoother(len(frequencies), NEAR_FREQUENCIES / float(frequencies[1]))
        return cls(spectra / np.sqrt(energy), energy, pooling)

    def weights(self) -> np.ndarray:
        """The weight w (frequency, frame) of each cell. It grows with the amplitudes of the cell and its frame."""
        amplitude = np.sqrt(self.energy)
        return amplitude * np.sqrt(self.energy.sum(0)) / amplitude.sum(0)


@dataclass(frozen=True)
class Fit:
    """The parameters of the covariance in equation 5."""

    powers: np.ndarray  # (direction, frequency or 1, atom, frame): the power P of each atom
    noise: np.ndarray  # (trace, frequency, frame): the noise variance of each recorded trace


def learn(cells: CellSpectra, lags: Lags, atoms: np.ndarray, dictionary: Dictionary, *, shared: int, local: int) -> Fit:
    """Improve on the dictionary's prior, by `shared` updates and then `local` ones.

    In a shared update all frequencies have the same powers. That defeats aliasing: a true slope fits
    at every frequency, and each of its aliases at only one. Local updates then let the powers vary with
    frequency, as they do for dispersive waves and coloured noise.
    """
    _, traces, frequencies, frames = cells.data.shape
    powers = np.tile(dictionary.prior[:, None], (2, 1, 1, frames))
    fit = Fit(powers, np.full((traces, frequencies, frames), START_NOISE, np.float32))
    weights, inner = cells.weights(), atoms[:, : lags.inner]
    # A sum over all frequencies is nearly as good over every second one. Odd and even take turns.
    halves = [slice(1, None, 2), slice(0, None, 2)]
    tables = [np.ascontiguousarray(inner[:, :, bins]) for bins in halves[:shared]]
    for turn in range(shared):
        fit = _update(
            fit, cells, weights=weights, lags=lags, atoms=tables[turn % 2], bins=halves[turn % 2], shared=True
        )
    for _ in range(local):
        fit = _update(fit, cells, weights=weights, lags=lags, atoms=inner, bins=slice(None), shared=False)
    return fit


def _update(
    fit: Fit, cells: CellSpectra, *, weights: np.ndarray, lags: Lags, atoms: np.ndarray, bins: slice, shared: bool
) -> Fit:
    """Apply equations 8 and 9 once, using only the frequencies `bins`. `atoms` is the table at those frequencies."""
    noise, pooling, weight = fit.noise[:, bins], cells.pooling[:, bins], weights[bins].ravel()
    traces = len(noise)
    data = cells.data[:, :, bins].reshape(2, traces, -1)
    solution = solve(mix(atoms, fit.powers), lags, noise.reshape(traces, -1), data, predict=False)
    relative = weight / solution.scale
    coarse = pooling[np.minimum(np.arange(0, len(pooling), STRIDE) + STRIDE // 2, len(pooling) - 1)]

    def pooled_power(by_lag: np.ndarray) -> np.ndarray:
        # With the power inside the sum, a frame that lacks a slope does not affect that slope in other frames.
        evidence = unmix(atoms, by_lag, shared)
        evidence *= fit.powers
        if not shared:
            evidence = (coarse @ evidence.reshape(2, len(pooling), -1)).reshape(2, len(coarse), *evidence.shape[2:])
        return smooth(evidence, NEAR_FRAMES) + 1e-30

    def pooled_noise(by_trace: np.ndarray) -> np.ndarray:
        return pooling @ smooth(by_trace.reshape(noise.shape) * noise, FAR_FRAMES) + 1e-30

    powers = pooled_power(solution.observed * relative)
    powers /= pooled_power(solution.expected * weight)
    np.clip(powers, 1 / LARGEST_RATIO, LARGEST_RATIO, out=powers)
    powers *= powers
    if not shared:
        powers = powers.repeat(STRIDE, axis=1)[:, : len(pooling)]
    powers = powers * fit.powers
    powers /= powers.sum((0, 2), keepdims=True)  # each cell has a free scale s, so only the shares matter
    powers += LEAST_POWER

    ratio = pooled_noise(solution.dual * relative) / pooled_noise(solution.precision * weight)
    return Fit(powers, np.clip(fit.noise * ratio * np.sqrt(ratio), LEAST_NOISE, MOST_NOISE))
