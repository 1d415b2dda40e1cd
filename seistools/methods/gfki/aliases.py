"""The wavenumbers of one window, and the aliases among them. Steps and equations are those of Gülünay (2003)."""

from collections.abc import Sequence
from math import ceil, prod

import numpy as np

from seistools.signal.operators.separable import along_each


class Aliases:
    """The spatial transforms of a window of `traces` recorded traces by axis, which is refined by `factor`, or L.

    Spectra are (*wavenumbers, frequency, window). The recorded traces have `counts` wavenumbers by axis, and the
    fine grid has `shape`, which is L times as many. `wavenumbers` lists those of the fine grid by axis, in cycles
    per recorded spacing and in the order of an FFT. So the L aliases of a wavenumber lie one L-th of an axis apart.

    >>> aliases = Aliases([2], apertures=[2], factor=[2], pad=1)
    >>> aliases.wavenumbers[0].tolist()
    [0.0, 0.5, -1.0, -0.5]
    >>> aliases.fold(np.array([1, 2, 30, 40]).reshape(4, 1, 1)).ravel().tolist()
    [31, 42]
    """

    def __init__(self, traces: Sequence[int], *, apertures: Sequence[int], factor: Sequence[int], pad: float):
        """The transforms are `pad` times as long as `apertures` traces, which may be more than there are."""
        self.traces, self.apertures, self.factor = tuple(traces), tuple(apertures), tuple(factor)
        self.counts = tuple(ceil(count * pad) for count in apertures)
        self.axes = tuple(range(len(traces)))
        self.wavenumbers = [
            np.fft.fftfreq(count * step) * step for count, step in zip(self.counts, factor, strict=True)
        ]
        self.shape = tuple(len(k) for k in self.wavenumbers)
        self._split = [size for pair in zip(factor, self.counts, strict=True) for size in pair]
        self._single = [size for count in self.counts for size in (1, count)]
        self._copies = tuple(2 * axis for axis in self.axes)
        self._analysis, self._synthesis = [], []
        for k, count, size, step in zip(self.wavenumbers, self.counts, traces, factor, strict=True):
            self._analysis.append(waves(k[:count], np.arange(size)))
            self._synthesis.append(waves(-np.arange((size - 1) * step + 1) / step, k) / count)

    def analyse(self, traces: np.ndarray) -> np.ndarray:
        """Turn the recorded `traces` (*traces, frequency, window) into their spectrum K (step 1a)."""
        return along_each(self._analysis, traces)

    def synthesise(self, spectrum: np.ndarray, nodes: Sequence[np.ndarray]) -> np.ndarray:
        """Turn a spectrum of the fine grid into its traces at `nodes`, which are listed by axis (step 3b)."""
        return along_each((matrix[rows] for matrix, rows in zip(self._synthesis, nodes, strict=True)), spectrum)

    def fold(self, spectrum: np.ndarray) -> np.ndarray:
        """Sum a spectrum of the fine grid over the aliases of each recorded wavenumber. This is L times equation 2."""
        return spectrum.reshape(*self._split, -1).sum(self._copies).reshape(*self.counts, *spectrum.shape[-2:])

    def times(self, spectrum: np.ndarray, folded: np.ndarray) -> np.ndarray:
        """Multiply a `spectrum` of the fine grid by the L copies of a recorded one, `folded` (equations 1 and 4)."""
        product = spectrum.reshape(*self._split, -1) * folded.reshape(*self._single, -1)
        return product.reshape(spectrum.shape)

    def sinc(self) -> np.ndarray:
        """The operator that passes the recorded wavenumbers and none of their aliases."""
        boxes = [
            np.heaviside(0.5 - np.abs(k).round(9), 0.5) if step > 1 else np.ones(len(k))
            for k, step in zip(self.wavenumbers, self.factor, strict=True)
        ]
        return prod(np.ix_(*boxes))[..., None, None]  # type: ignore[index]


def waves(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The matrix exp(-2 pi i rows[m] columns[n]), in complex64."""
    return np.exp(-2j * np.pi * np.outer(rows, columns)).astype(np.complex64)
