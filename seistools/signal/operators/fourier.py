"""The discrete Fourier transform as a matrix, and the spatial spectrum of a tapered window."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import count
from math import ceil

import numpy as np

from seistools.signal.operators.separable import along_each


def fast_length(least: int) -> int:
    """The first length from `least` up that has no prime factor above 5, and so suits the FFT.

    scipy has this too, but takes longer to import than a small job takes to run.

    >>> fast_length(121)
    125
    """
    return next(length for length in count(max(least, 1)) if pow(30, length.bit_length(), length) == 0)


@lru_cache(maxsize=32)
def dft_matrix(size: int, dft_length: int, count: int) -> np.ndarray:
    """The first `count` rows and `size` columns of the DFT of length N: exp(-2 pi i k n / N), in complex64.

    It transforms `size` samples as if zeros followed them.
    """
    return np.exp(-2j * np.pi / dft_length * np.outer(np.arange(count), np.arange(size))).astype(np.complex64)


class WindowSpectrum:
    """The spatial spectrum of one window: complex (*nodes, ...) to (*wavenumbers, ...).

    `weights` holds the window's weights along each spatial axis. Along each axis,

        X[k] = sum over n of sqrt(weights[n] / N) x[n] exp(-2 pi i k n / N),

    where N is `pad` times the length of the window. So `adjoint` after `forward` multiplies by the weights, and the
    sum of that over all windows of an array gives the array back.

    >>> transform = WindowSpectrum([np.array([0.25, 1, 0.25])], pad=2)
    >>> transform.adjoint(transform.forward(np.ones(3))).real.round(5).tolist()
    [0.25, 1.0, 0.25]
    """

    def __init__(self, weights: Sequence[np.ndarray], *, pad: float = 1):
        self.matrices = []
        for along in weights:
            dft_length = ceil(len(along) * pad)
            self.matrices.append(dft_matrix(len(along), dft_length, dft_length) * np.sqrt(along / dft_length))
        self._transposes = [matrix.conj().T for matrix in self.matrices]

    def forward(self, traces: np.ndarray) -> np.ndarray:
        return along_each(self.matrices, traces)

    def adjoint(self, spectrum: np.ndarray) -> np.ndarray:
        return along_each(self._transposes, spectrum)
