"""Learning: the powers of the atoms and the noise of each trace, by maximum likelihood.

The gradient of the log-likelihood with respect to a power is the difference of two positive terms: how much of that
atom the data show, and how much the model expects. Multiplying the power by their ratio keeps it positive, and
leaves it alone once they agree. One cell holds too few numbers to decide that, so both terms are first summed over
the cells nearby. All powers are shares of the energy of their cell.
"""

from typing import NamedTuple

import numpy as np

from seistools.frozen import frozen
from seistools.methods.kriging.covariance import BAND, Dictionary, Lags, mix, unmix
from seistools.methods.kriging.renewal import renewed
from seistools.methods.kriging.solver import gradient
from seistools.signal.smoothing import smooth, smoother

# The noise of each trace before learning. More finds a bad trace in fewer updates, and fits clean traces less closely.
START_NOISE = 0.01
# The limits of the noise. The floor keeps C invertible in single precision, and caps the accuracy on clean data.
LEAST_NOISE, MOST_NOISE = 1e-4, 100.0
# The standard deviation of the sum over frequency, in cycles per period. More is steadier, and follows dispersion less
# well.
NEAR_FREQUENCIES = 0.4
# The same over frames, for the powers and for the noise. Events come and go, but a bad channel stays bad, so the noise
# can afford the steadier sum.
NEAR_FRAMES, FAR_FRAMES = 0.8, 2.5
# The bands that are learnt hold this share of the sum of the cells' weights. The weak ones above take over the powers
# and the noise of the last. Less saves time, and loses weak events of high frequency.
LEARNT = 0.98
# A shared update reads only every so many frequencies, which take turns. More save time, and leave fewer frequencies to
# outvote an alias.
STRIDE = 2


@frozen()
class CellSpectra:
    """The spectra of a window's recorded traces, scaled so that each cell has unit energy."""

    data: np.ndarray  # (re/im, trace, frequency, frame)
    energy: np.ndarray  # (frequency, frame): E, the mean over the traces before scaling
    step: float  # between the frequencies, in cycles per period

    @classmethod
    def of(cls, spectra: np.ndarray, frequencies: np.ndarray) -> "CellSpectra":
        """Scale `spectra` (re/im, trace, frequency, frame). They get zeros up to the last of the `frequencies`."""
        _, traces, given, frames = spectra.shape
        energy = np.full((len(frequencies), frames), 1e-12, np.float32)
        energy[:given] += np.einsum("ptfm,ptfm->fm", spectra, spectra) / traces
        data = np.zeros((2, traces, len(frequencies), frames), np.float32)
        np.multiply(spectra, 1 / np.sqrt(energy[:given]), out=data[:, :, :given])
        return cls(data, energy, float(frequencies[1]))

    def weights(self) -> np.ndarray:
        """The weight w (frequency, frame) of each cell. It grows with the amplitudes of the cell and its frame."""
        amplitude = np.sqrt(self.energy)
        return amplitude * (np.sqrt(self.energy.sum(0)) / amplitude.sum(0))

    @property
    def pooling(self) -> np.ndarray:
        """The Gaussian weights (band, frequency) that sum over the frequencies near the middle of each band."""
        return smoother(len(self.energy), NEAR_FREQUENCIES / self.step)[BAND // 2 :: BAND]


@frozen()
class Fit:
    """The parameters of the covariance in equation 5."""

    powers: np.ndarray  # (direction, band or 1, atom, frame): the power P of each atom
    noise: np.ndarray  # (trace, band, frame): the noise variance of each recorded trace


class _Lesson(NamedTuple):
    """The cells from which one update learns, in the form that the solver takes."""

    atoms: np.ndarray  # (re/im, band, lag, frequency of the band, atom); all in one band if the powers are shared
    data: np.ndarray  # (re/im, trace, cell)
    weights: np.ndarray  # (cell,)
    bands: np.ndarray  # the band of each frequency
    pooling: np.ndarray  # (band, frequency)


def learn(cells: CellSpectra, lags: Lags, atoms: np.ndarray, dictionary: Dictionary, *, shared: int, local: int) -> Fit:
    """Improve on the dictionary's prior, by `shared` updates and then `local` ones.

    In a shared update all frequencies have the same powers. That defeats aliasing: a true slope fits
    at every frequency, and each of its aliases at only one. Local updates then let the powers vary with
    frequency, as they do for dispersive waves and coloured noise.
    """
    _, traces, frequencies, frames = cells.data.shape
    weights = cells.weights()
    below = weights.reshape(frequencies // BAND, -1).sum(1).cumsum()
    bands = int(below.searchsorted(LEARNT * below[-1])) + 1
    inner = atoms[:, :bands, : lags.inner]

    def lesson(bins: slice, table: np.ndarray) -> _Lesson:
        data, own = cells.data[:, :, bins].reshape(2, traces, -1), np.arange(frequencies)[bins] // BAND
        return _Lesson(table, np.ascontiguousarray(data), weights[bins].ravel(), own, cells.pooling[:bands, bins])

    powers = np.broadcast_to(dictionary.prior[:, None], (2, 1, len(dictionary.prior), frames))
    fit = Fit(powers, np.full((traces, bands, frames), START_NOISE, np.float32))
    one_band = inner.swapaxes(1, 2).reshape(2, 1, lags.inner, bands * BAND, -1)
    turns = [slice((turn + 1) % STRIDE, bands * BAND, STRIDE) for turn in range(min(shared, STRIDE))]
    lessons = [lesson(bins, np.ascontiguousarray(one_band[:, :, :, bins])) for bins in turns]
    for each in [lessons[turn % STRIDE] for turn in range(shared)] + [lesson(slice(bands * BAND), inner)] * local:
        fit = _update(fit, each, lags, cells.step)
    every = np.arange(frequencies // BAND)
    return Fit(fit.powers.take(every if local else [0], 1, mode="clip"), fit.noise.take(every, 1, mode="clip"))


def _update(fit: Fit, lesson: _Lesson, lags: Lags, step: float) -> Fit:
    """Apply equations 8 and 9 once. The frequencies are `step` cycles per period apart."""
    noise = fit.noise.take(lesson.bands, 1)
    terms = gradient(mix(lesson.atoms, fit.powers), lags, noise.reshape(len(noise), -1), lesson.data, lesson.weights)

    # The sum within each band has done a part of the smoothing over frequency.
    near_bands = max((NEAR_FREQUENCIES / step) ** 2 - (BAND**2 - 1) / 12, 0.1) ** 0.5 / BAND
    powers = renewed(fit.powers, unmix(lesson.atoms, terms.by_lag), near_bands, NEAR_FRAMES)

    shown, expected = smooth(lesson.pooling @ (terms.by_trace.reshape(2, *noise.shape) * noise), FAR_FRAMES) + 1e-30
    shown /= expected
    return Fit(powers, _limited(fit.noise * shown * np.sqrt(shown), LEAST_NOISE, MOST_NOISE))


def _limited(array: np.ndarray, low: float, high: float) -> np.ndarray:
    """Clip `array` in place. On arrays as small as these, `np.clip` spends most of its time on its arguments."""
    return np.minimum(np.maximum(array, low, out=array), high, out=array)
