"""Fourier transforms in overlapping windows."""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil

import numpy as np

from seistools.signal.operators.separable import along_each
from seistools.signal.windows import Windows, windows

LONGEST_MATRIX = 256  # samples; up to here a matrix product beats the FFT, as it skips unwanted frequencies


@lru_cache(maxsize=32)
def dft_matrix(size: int, period: int, count: int) -> np.ndarray:
    """The first `count` rows of the DFT of length `period`, for `size` samples followed by zeros."""
    return np.exp(-2j * np.pi / period * np.outer(np.arange(count), np.arange(size))).astype(np.complex64)


class ShortTime:
    """Spectra of tapered time windows: real (..., time) to complex (..., frequency, window).

    The tapers' squares sum to one, so `adjoint` inverts `forward` for frequencies up to `band`, in cycles
    per sample. `pad` is the FFT length over the window length.
    """

    def __init__(self, length: int, size: int, overlap: float = 0.5, pad: float = 1, band: float = 0.5):
        self.windows = windows(length, size, overlap)
        self.tapers = np.sqrt(self.windows.weights)
        self.period = round(self.windows.size * pad)
        count = min(int(np.ceil(band * self.period)), self.period // 2) + 1
        self.frequencies = np.arange(count) / self.period
        twins = np.where((self.frequencies > 0) & (self.frequencies < 0.5), 2, 1)
        self.scale = np.sqrt(twins / self.period).astype(np.float32)

    def forward(self, traces: np.ndarray, stretch: int = 1) -> np.ndarray:
        """With a `stretch` of L, the spectra at frequencies that are L times lower."""
        pieces = self.windows.cut(traces, traces.ndim - 1)
        pieces *= self.tapers
        size, count = self.windows.size, len(self.scale)
        if size > LONGEST_MATRIX:
            spectra = np.fft.rfft(pieces, self.period * stretch)[..., :count] * self.scale
        else:
            spectra = (pieces.reshape(-1, size) @ self._matrix(stretch)).view(np.complex64)
        return np.ascontiguousarray(spectra.reshape(*pieces.shape[:-1], count).swapaxes(-1, -2))

    def adjoint(self, spectra: np.ndarray) -> np.ndarray:
        size, spectra = self.windows.size, spectra.swapaxes(-1, -2)
        if size > LONGEST_MATRIX:
            pieces = np.fft.irfft(spectra / self.scale, self.period)[..., :size]
        else:
            pairs = np.ascontiguousarray(spectra).view(np.float32).reshape(-1, 2 * len(self.scale))
            pieces = (pairs @ self._matrix(1).T).reshape(*spectra.shape[:-1], size)
        pieces *= self.tapers
        return self.windows.add(pieces, pieces.ndim - 2)

    def unpadded(self, spectra: np.ndarray) -> np.ndarray:
        """The spectra without what they hold in the padding of their windows."""
        if self.period == self.windows.size:
            return spectra
        scale = self.scale[:, None]
        pieces = np.fft.irfft(spectra / scale, self.period, -2)[..., : self.windows.size, :]
        return np.fft.rfft(pieces, self.period, -2)[..., : len(scale), :] * scale

    def _matrix(self, stretch: int) -> np.ndarray:
        """(sample, frequency), with real and imaginary parts side by side."""
        rows = dft_matrix(self.windows.size, self.period * stretch, len(self.scale))
        return np.ascontiguousarray(rows.T * self.scale).view(np.float32)


class SpaceWindow:
    """The spectrum of one tapered spatial window: complex (*nodes in `box`, ...) to (*wavenumbers, ...).

    `picks` holds the windows along each axis and the index of this one. The sum of `adjoint` after
    `forward` over all windows is the identity. `pad` is the DFT length over the window length.
    """

    def __init__(self, picks: Sequence[tuple[Windows, int]], pad: float = 1):
        self.box = tuple(slice(cuts.starts[index], cuts.starts[index] + cuts.size) for cuts, index in picks)
        self._matrices = []
        for cuts, index in picks:
            period = ceil(cuts.size * pad)
            self._matrices.append(dft_matrix(cuts.size, period, period) * np.sqrt(cuts.weights[index] / period))
        self._transposes = [matrix.conj().T for matrix in self._matrices]

    def forward(self, traces: np.ndarray) -> np.ndarray:
        return along_each(self._matrices, traces)

    def adjoint(self, spectrum: np.ndarray) -> np.ndarray:
        return along_each(self._transposes, spectrum)
