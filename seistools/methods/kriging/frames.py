"""Short-time spectra, and smoothing over them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view


@dataclass(frozen=True)
class Frames:
    """Sine-tapered frames of `length` samples, centred on samples 0, hop, 2 hop, and so on.

    Frequencies above `band`, in cycles per sample, are dropped.
    """

    length: int
    hop: int
    band: float

    @classmethod
    def halves(cls, length: float, band: float) -> "Frames":
        """Frames of about `length` that overlap by half, which `synthesise` can invert."""
        hop = scipy.fft.next_fast_len(max(round(length / 2), 1), real=True)
        return cls(2 * hop, hop, band)

    @property
    def frequencies(self) -> np.ndarray:
        """In cycles per sample."""
        return np.arange(min(int(self.band * self.length) + 2, self.length // 2 + 1)) / self.length

    @property
    def taper(self) -> np.ndarray:
        return np.sin(np.arange(self.length, dtype=np.float32) * np.float32(np.pi / self.length))

    def count(self, samples: int) -> int:
        """How many frames cover a trace."""
        return (samples - 1) // self.hop + 2

    def analyse(self, traces: np.ndarray) -> np.ndarray:
        """The spectra, (trace, frequency, frame)."""
        samples = traces.shape[1]
        padded = np.zeros((len(traces), (self.count(samples) - 1) * self.hop + self.length), np.float32)
        padded[:, self.length // 2 :][:, :samples] = traces
        pieces = sliding_window_view(padded, self.length, axis=1)[:, :: self.hop]
        spectra = scipy.fft.rfft(pieces * self.taper)[..., : len(self.frequencies)]
        return np.ascontiguousarray(spectra.transpose(0, 2, 1))

    def synthesise(self, spectra: np.ndarray) -> np.ndarray:
        """The traces again, a little longer than they were. The squared tapers sum to one."""
        pieces = scipy.fft.irfft(spectra.transpose(0, 2, 1), self.length) * self.taper
        return (pieces[:, :-1, self.hop :] + pieces[:, 1:, : self.hop]).reshape(len(spectra), -1)


def taper_overlap(shift: np.ndarray) -> np.ndarray:
    """The autocorrelation of the taper: how much two frames share of an event that moves `shift` frames."""
    shift = np.minimum(np.abs(shift), 1)
    return (1 - shift) * np.cos(np.pi * shift) + np.sin(np.pi * shift) / np.pi


@lru_cache(maxsize=64)
def smoother(size: int, sigma: float) -> np.ndarray:
    """The symmetric matrix of a Gaussian sum over neighbours. Its users take ratios, so it is not scaled."""
    distance = (np.arange(size)[:, None] - np.arange(size)) / sigma
    return (np.exp(-0.5 * distance**2) * (np.abs(distance) < 4)).astype(np.float32)


def read(table: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Interpolate the last axis of `table` linearly at the fractional indices `at`, holding its ends."""
    at = np.clip(at, 0, table.shape[-1] - 1)
    below = np.minimum(at.astype(int), table.shape[-1] - 2)
    fraction = (at - below).astype(np.float32)
    if at.ndim == 1:
        early, late = table[..., below], table[..., below + 1]
    else:
        below = below + table.shape[-1] * np.arange(table.size // table.shape[-1]).reshape(
            *table.shape[:-1], 1
        )
        early, late = table.take(below), table.take(below + 1)
    return early + fraction * (late - early)
