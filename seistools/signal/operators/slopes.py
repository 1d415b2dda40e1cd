"""Between a spectrum of slopes and an f-k spectrum: a plane wave of slope p lies on the line k = f p."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from seistools.signal.smoothing import bell

LARGEST_DENSE = 2**21  # elements; a larger matrix is kept sparse


class Fan:
    """Spread (*slopes, batch) along the lines k = f p, to (*wavenumbers, frequency, batch).

    Along each spatial axis there are `sizes` wavenumbers, in the order of an FFT, and the lines wrap
    around as aliases do. `slopes` are in wavenumber bins per frequency bin. Each line has a Gaussian
    profile of `width` bins and of unit sum. The adjoint stacks an f-k spectrum along the lines.
    """

    def __init__(self, sizes: Sequence[int], frequencies: int, slopes: Sequence[np.ndarray], width: float):
        self.sizes, self.frequencies = tuple(sizes), frequencies
        self.slopes = tuple(len(values) for values in slopes)
        self.first = _lines(sizes[0], frequencies, slopes[0], width, sparse=True)
        self.others = [
            _lines(size, frequencies, values, width).reshape(size, frequencies, -1).swapaxes(0, 1)
            for size, values in zip(sizes[1:], slopes[1:], strict=True)
        ]

    def forward(self, spectrum: np.ndarray) -> np.ndarray:
        spread = self.first @ spectrum.reshape(self.slopes[0], -1)
        for axis, lines in enumerate(self.others, 1):
            spread = spread.reshape(prod(self.sizes[:axis]), self.frequencies, self.slopes[axis], -1)
            spread = (lines @ spread).swapaxes(1, 2)
        return np.ascontiguousarray(spread).reshape(*self.sizes, self.frequencies, -1)

    def adjoint(self, spectrum: np.ndarray) -> np.ndarray:
        for axis, lines in reversed(list(enumerate(self.others, 1))):
            spectrum = spectrum.reshape(prod(self.sizes[:axis]), self.sizes[axis], self.frequencies, -1)
            spectrum = lines.swapaxes(1, 2) @ spectrum.swapaxes(1, 2)
        return (self.first.T @ spectrum.reshape(self.first.shape[0], -1)).reshape(*self.slopes, -1)


def trial_slopes(steepest: np.ndarray, density: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """Slopes by axis up to `steepest`, at least `density` to the unit, and the steepness of each pairing."""
    steps = np.ceil(steepest * density)
    slopes = [np.arange(-count, count + 1) * limit / count for limit, count in zip(steepest, steps, strict=True)]
    return slopes, np.linalg.norm(np.meshgrid(*slopes, indexing="ij"), axis=0).astype(np.float32)


def _lines(size: int, frequencies: int, slopes: np.ndarray, width: float, sparse: bool = False) -> Any:
    """The matrix from slopes to (wavenumber, frequency), which may be `sparse` if it is large."""
    frequency = np.arange(frequencies)[:, None]
    centres = frequency * slopes
    radius = int(np.ceil(3 * width))
    bins = np.rint(centres).astype(int) + np.arange(-radius, radius + 1)[:, None, None]
    shares = bell((bins - centres) / width)
    shares /= shares.sum(0)
    rows, columns = np.broadcast_arrays(bins % size * frequencies + frequency, np.arange(len(slopes)))
    shape = (size * frequencies, len(slopes))
    if sparse and prod(shape) > LARGEST_DENSE:
        from scipy.sparse import csr_array

        return csr_array((shares.ravel(), (rows.ravel(), columns.ravel())), shape)
    dense = np.bincount((rows * shape[1] + columns).ravel(), shares.ravel(), prod(shape))
    return dense.astype(np.float32).reshape(shape)
