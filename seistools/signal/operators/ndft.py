"""The non-uniform discrete Fourier transform, and the trace weights that go with it."""

from collections.abc import Sequence

import numpy as np


class Ndft:
    """Fourier coefficients (wavenumber, batch) to traces (position, batch), at any positions.

    forward: d[n] = sum over m of p[m] exp(2 pi i k[m] . x[n])     (Zwartjes and Sacchi, equation 2)
    adjoint: p[m] = sum over n of d[n] exp(-2 pi i k[m] . x[n])    (equation 1, without the weights)

    The wavenumbers are the product of one list for each axis, in cycles per unit of `positions`.
    The matrix is kept, which at the size of a window is faster than a non-uniform FFT.
    """

    def __init__(self, positions: np.ndarray, wavenumbers: Sequence[np.ndarray]):
        matrix = np.ones((len(positions), 1), np.complex64)
        for x, k in zip(positions.T, wavenumbers, strict=True):
            waves = np.exp(2j * np.pi * np.outer(x, k)).astype(np.complex64)
            matrix = (matrix[:, :, None] * waves[:, None]).reshape(len(positions), -1)
        self.matrix, self._transpose = matrix, matrix.conj().T

    def forward(self, coefficients: np.ndarray) -> np.ndarray:
        return self.matrix @ coefficients

    def adjoint(self, traces: np.ndarray) -> np.ndarray:
        return self._transpose @ traces
