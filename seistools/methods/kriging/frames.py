"""Short-time spectra. One frequency of one frame is a *cell*, and each cell is kriged on its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seistools.methods.kriging.smoothing import smooth

MOST_CYCLES = 24  # per dominant period: nothing above that is signal


@dataclass(frozen=True)
class Timescale:
    """The two figures of a gather's spectrum that everything else is measured by."""

    period: float  # samples
    band: float  # cycles per sample; higher frequencies are dropped

    @property
    def hop(self) -> int:
        """Samples between the *checkpoints* at which errors are tabulated and estimates compared."""
        return round(2 * self.period)

    def checkpoints(self, samples: int) -> np.ndarray:
        return np.arange(0, samples + self.hop, self.hop)

    def average(self, traces: np.ndarray) -> np.ndarray:
        """The mean of `traces` around each checkpoint."""
        samples = traces.shape[1]
        count = len(self.checkpoints(samples))
        padded = np.zeros((len(traces) + 1, (count + 1) * self.hop), np.float32)
        record = padded[:, self.hop // 2 :][:, :samples]
        record[:-1], record[-1] = traces, 1  # the last row counts the samples in each sum
        sums = smooth(padded.reshape(len(padded), -1, self.hop) @ np.ones(self.hop, np.float32), 1.0)
        return sums[:-1, :count] / sums[-1, :count]

    def frames(self, periods: float, hops: int = 2) -> "Frames":
        """Frames of about so many `periods`, each `hops` hops long."""
        hop = max(round(periods * self.period / hops), 1)
        return Frames(hops * hop, hop, min(self.band, MOST_CYCLES / self.period))


@dataclass(frozen=True)
class Frames:
    """Sine-tapered frames of `length` samples, centred on samples 0, hop, 2 hop, and so on.

    Frames are short and only the frequencies under `band` are kept, so the transform is a matrix.
    """

    length: int
    hop: int
    band: float

    @cached_property
    def frequencies(self) -> np.ndarray:
        """In cycles per sample."""
        return np.arange(min(int(self.band * self.length) + 2, self.length // 2 + 1)) / self.length

    @cached_property
    def taper(self) -> np.ndarray:
        return np.sin(np.arange(self.length) * np.pi / self.length).astype(np.float32)

    @cached_property
    def forward(self) -> np.ndarray:
        """The Fourier transform, (re/im and frequency, sample)."""
        phase = -2 * np.pi * np.outer(self.frequencies, np.arange(self.length))
        return np.vstack([np.cos(phase), np.sin(phase)]).astype(np.float32)

    @cached_property
    def inverse(self) -> np.ndarray:
        """Its inverse, of the same shape. A frequency also stands for its negative, if it has one."""
        count = np.where((self.frequencies == 0) | (self.frequencies == 0.5), 1, 2)
        return self.forward * np.tile(count / self.length, 2).astype(np.float32)[:, None]

    def analyse(self, traces: np.ndarray) -> np.ndarray:
        """The spectra, (re/im, trace, frequency, frame)."""
        samples = traces.shape[1]
        count = (samples - 1) // self.hop + 2
        padded = np.zeros((len(traces), (count - 1) * self.hop + self.length), np.float32)
        padded[:, self.length // 2 :][:, :samples] = traces
        pieces = sliding_window_view(padded, self.length, axis=1)[:, :: self.hop] * self.taper
        return self.forward.reshape(2, 1, -1, self.length) @ pieces.swapaxes(1, 2)

    def pieces(self, spectra: np.ndarray) -> np.ndarray:
        """The tapered frames in time, (trace, frame, sample)."""
        return np.concatenate(list(spectra), axis=1).swapaxes(1, 2) @ self.inverse

    def join(self, pieces: np.ndarray) -> np.ndarray:
        """Traces, a little longer than they were, from frames that overlap by half.

        The second taper makes the weights sin^2 + cos^2 = 1.
        """
        pieces = pieces * self.taper
        return (pieces[:, :-1, self.hop :] + pieces[:, 1:, : self.hop]).reshape(len(pieces), -1)


def power(spectra: np.ndarray) -> np.ndarray:
    """The squared magnitude of an array whose first axis is (real, imaginary)."""
    return spectra[0] ** 2 + spectra[1] ** 2


def taper_overlap(shift: np.ndarray) -> np.ndarray:
    """rho, the taper's autocorrelation: what two frames share of an event that moves by `shift` frames."""
    shift = np.minimum(np.abs(shift), 1)
    return (1 - shift) * np.cos(np.pi * shift) + np.sin(np.pi * shift) / np.pi
