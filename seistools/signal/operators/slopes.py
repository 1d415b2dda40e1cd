"""Between a spectrum of slopes and an f-k spectrum: a plane wave of slope p lies on the line k = f p."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from seistools.signal.smoothing import bell

# A matrix with more elements is kept sparse. That saves memory and time, and costs the import of scipy.
LARGEST_DENSE = 2**21


class Fan:
    """Spread a value for each slope, (*slopes, batch), along its line k = f p, to (*wavenumbers, frequency, batch).

        forward: out[k, f] = sum over p of in[p] g(k - f p)

    g is a Gaussian of unit sum, whose standard deviation is `width` bins. With several spatial axes it is the
    product of one for each. The adjoint stacks an f-k spectrum along the lines.

    Along each axis there are `sizes` wavenumbers in the order of an FFT, and the lines wrap around as aliases do.
    `slopes` lists the slopes of each axis, in wavenumber bins per frequency bin. `frequencies` is the number of
    bins from zero up, or a range of bins.

    >>> fan = Fan(sizes=[8], frequencies=6, slopes=[np.array([2.0])], width=0.5)
    >>> fan.forward(np.ones((1, 1)))[..., 0].argmax(0).tolist()  # the wavenumber of the peak at each frequency
    [0, 2, 4, 6, 0, 2]
    """

    def __init__(self, sizes: Sequence[int], frequencies: int | range, slopes: Sequence[np.ndarray], width: float):
        self.bins = bins = range(frequencies) if isinstance(frequencies, int) else frequencies
        self.sizes, self.frequencies = tuple(sizes), len(bins)
        self.slopes = tuple(len(values) for values in slopes)
        self.first = _lines(sizes[0], bins, slopes[0], width, sparse=True)
        self.others = [
            _lines(size, bins, values, width).reshape(size, len(bins), -1).swapaxes(0, 1)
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
    """List evenly spaced slopes from -`steepest` to `steepest` for each axis, at least `density` to a unit of slope.

    Also return the steepness (*slopes) of each combination of them, which is the length of its vector.
    """
    steps = np.ceil(steepest * density)
    slopes = [np.arange(-count, count + 1) * limit / count for limit, count in zip(steepest, steps, strict=True)]
    return slopes, np.linalg.norm(np.meshgrid(*slopes, indexing="ij"), axis=0).astype(np.float32)


def _lines(size: int, band: range, slopes: np.ndarray, width: float, sparse: bool = False) -> Any:
    """The matrix from slopes to (wavenumber, frequency), which may be `sparse` if it is large."""
    frequencies = len(band)
    frequency = np.arange(frequencies)[:, None]
    centres = np.outer(band, slopes)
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
