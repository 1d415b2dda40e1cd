"""The non-uniform discrete Fourier transform."""

from collections.abc import Sequence

import numpy as np


class Ndft:
    """Fourier coefficients p (wavenumber, batch) to traces d (position, batch), at any `positions` x.

        forward: d[n] = sum over m of p[m] exp(2 pi i k[m] . x[n])     (Zwartjes and Sacchi, equation 2)
        adjoint: p[m] = sum over n of d[n] exp(-2 pi i k[m] . x[n])    (equation 1, without the weights)

    `positions` is (position, axis). `wavenumbers` has one list for each axis, in cycles per unit of `positions`. The
    k are all their combinations, with the last axis running fastest. The `matrix` is kept, which at the size of a
    window is faster than a non-uniform FFT. Further axes in front of `positions` count independent transforms, and
    the coefficients and traces then have them too.

    >>> transform = Ndft(np.array([[0.0], [2.0]]), [np.array([0.0, 0.25])])
    >>> transform.forward(np.array([3, 1])).real.tolist()  # 3 + cos(2 pi x / 4)
    [4.0, 2.0]
    """

    def __init__(self, positions: np.ndarray, wavenumbers: Sequence[np.ndarray]):
        rows = positions.shape[:-1]
        matrix = np.ones((*rows, 1), np.complex64)
        for axis, k in enumerate(wavenumbers):
            waves = np.exp(2j * np.pi * positions[..., axis, None] * k).astype(np.complex64)
            matrix = (matrix[..., None] * waves[..., None, :]).reshape(*rows, -1)
        self.matrix, self._transpose = matrix, matrix.conj().swapaxes(-1, -2)

    def forward(self, coefficients: np.ndarray) -> np.ndarray:
        return self.matrix @ coefficients

    def adjoint(self, traces: np.ndarray) -> np.ndarray:
        return self._transpose @ traces
