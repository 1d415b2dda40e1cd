"""Learning: the powers of the atoms and the noise of each trace, by maximum likelihood.

The gradient of the log-likelihood with respect to any power is what the data show of its atom, less
what the model expects of it. Multiplying the power by the ratio of the two keeps it positive, and
leaves it alone once they agree. One cell holds too little to decide that, so both are first summed over
the cells nearby.
"""

from dataclasses import dataclass

import numpy as np

from seistools.methods.kriging.covariance import Dictionary, Lags, mix, unmix
from seistools.methods.kriging.solver import solve
from seistools.methods.kriging.timescale import power
from seistools.signal.smoothing import smooth, smoother

START_NOISE = 0.01  # like all powers, as a share of the energy of the cell
LEAST_NOISE, MOST_NOISE = 1e-4, 100.0  # the floor keeps C invertible in single precision
LEAST_POWER = 1e-8  # an atom at zero could never come back
NEAR_FREQUENCIES = 0.4  # cycles per period, over which evidence is pooled
NEAR_FRAMES, FAR_FRAMES = 0.8, 2.5  # likewise: events come and go, but a bad channel stays bad
LARGEST_RATIO = 30.0  # of one update, before it is squared
STRIDE = 3  # neighbouring frequencies that share one local ratio; it changes slowly


@dataclass(frozen=True)
class CellSpectra:
    """The spectra of a window's recorded traces, scaled so that each cell has unit energy."""

    data: np.ndarray  # (re/im, trace, frequency, frame)
    energy: np.ndarray  # (frequency, frame): E, the mean over the traces before scaling
    colour: np.ndarray  # (frequency, frequency): pools nearby frequencies

    @classmethod
    def of(cls, spectra: np.ndarray, frequencies: np.ndarray) -> "CellSpectra":
        energy = power(spectra).mean(0) + 1e-12
        colour = smoother(len(frequencies), NEAR_FREQUENCIES / float(frequencies[1]))
        return cls(spectra / np.sqrt(energy), energy, colour)

    def weights(self) -> np.ndarray:
        """w: a cell's say grows with its amplitude, and so does that of its frame."""
        amplitude = np.sqrt(self.energy)
        return amplitude * np.sqrt(self.energy.sum(0)) / amplitude.sum(0)


@dataclass(frozen=True)
class Fit:
    """The parameters of equation 5."""

    powers: np.ndarray  # (direction, frequency or 1, atom, frame)
    noise: np.ndarray  # (trace, frequency, frame)


def learn(cells: CellSpectra, lags: Lags, atoms: np.ndarray, dictionary: Dictionary, shared: int, local: int) -> Fit:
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
        fit = _update(fit, cells, weights, lags, tables[turn % 2], halves[turn % 2], shared=True)
    for _ in range(local):
        fit = _update(fit, cells, weights, lags, inner, slice(None), shared=False)
    return fit


def _update(
    fit: Fit, cells: CellSpectra, weights: np.ndarray, lags: Lags, atoms: np.ndarray, bins: slice, shared: bool
) -> Fit:
    """Equations 8 and 9, from the evidence at the frequencies `bins`, for which `atoms` is the table."""
    noise, colour, weight = fit.noise[:, bins], cells.colour[:, bins], weights[bins].ravel()
    traces = len(noise)
    data = cells.data[:, :, bins].reshape(2, traces, -1)
    solution = solve(mix(atoms, fit.powers), lags, noise.reshape(traces, -1), data, predict=False)
    relative = weight / solution.scale
    coarse = colour[np.minimum(np.arange(0, len(colour), STRIDE) + STRIDE // 2, len(colour) - 1)]

    def pooled_power(by_lag: np.ndarray) -> np.ndarray:
        # With the power inside the sum, a frame has no say about a slope that it does not hold.
        evidence = unmix(atoms, by_lag, shared)
        evidence *= fit.powers
        if not shared:
            evidence = (coarse @ evidence.reshape(2, len(colour), -1)).reshape(2, len(coarse), *evidence.shape[2:])
        return smooth(evidence, NEAR_FRAMES) + 1e-30

    def pooled_noise(by_trace: np.ndarray) -> np.ndarray:
        return colour @ smooth(by_trace.reshape(noise.shape) * noise, FAR_FRAMES) + 1e-30

    powers = pooled_power(solution.observed * relative)
    powers /= pooled_power(solution.expected * weight)
    np.clip(powers, 1 / LARGEST_RATIO, LARGEST_RATIO, out=powers)
    powers *= powers
    if not shared:
        powers = powers.repeat(STRIDE, axis=1)[:, : len(colour)]
    powers = powers * fit.powers
    powers /= powers.sum((0, 2), keepdims=True)  # the scale is each cell's own affair
    powers += LEAST_POWER

    ratio = pooled_noise(solution.dual * relative) / pooled_noise(solution.precision * weight)
    return Fit(powers, np.clip(fit.noise * ratio * np.sqrt(ratio), LEAST_NOISE, MOST_NOISE))
