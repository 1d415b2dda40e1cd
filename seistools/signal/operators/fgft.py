"""The 2D fast generalized Fourier transform (Naghizadeh and Innanen)."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import scipy.fft
import scipy.sparse

from seistools.signal.operators.subbands import Scale, SubbandGroup, SubbandTransform, extent, share


class Fgft(SubbandTransform):
    """The FGFT of a real section of any `shape` (traces, samples). It is tight.

    It cuts the f-k plane into rectangles, by octaves of frequency (the `scales`) and octaves of wavenumber. Without
    `overlap` their edges are sharp, and there is one coefficient for each bin of the spectrum. Otherwise neighbours
    fade into each other over that fraction of their span. `strips` replaces the octaves of wavenumber by equal
    strips across the slopes from -1 to 1: about so many at the finest scale, and half as many at every second scale
    below.

    The transform leaves out the frequencies above `band`, in cycles per sample. With `cone` it also leaves out the
    evanescent rectangles, whose wavenumbers exceed their highest frequency. `SubbandTransform` explains `fineness`
    and the layout of the coefficients.

    >>> Fgft((8, 32)).forward(np.ones((8, 32))).shape  # 8 wavenumbers by 17 frequencies
    (136,)
    """

    def __init__(
        self,
        shape: Sequence[int],
        overlap: float = 0.0,
        scales: int | None = None,
        *,
        strips: int = 0,
        fineness: float = 1.0,
        band: float = 0.5,
        cone: bool = False,
    ) -> None:
        scales = scales or max(int(np.log2(shape[1])) - 3, 1)
        rectangles = _rectangles(
            shape, overlap=overlap, scales=scales, strips=strips, fineness=fineness, band=band, cone=cone
        )
        super().__init__(shape, rectangles, scales=scales, fineness=fineness)


# For each group of equally wide strips: their directions and their width, and then, for every value of their responses
# that is not zero, its wavenumber's column, its strip and the value.
Strips = Iterator[tuple[np.ndarray, float, np.ndarray, np.ndarray, np.ndarray]]


def _rectangles(
    shape: Sequence[int], *, overlap: float, scales: int, strips: int, fineness: float, band: float, cone: bool
) -> Iterator[Scale]:
    """Yield the rectangles of each scale. A response is the product of one in frequency and one in wavenumber."""
    traces, samples = shape
    fine = max(round(traces * fineness), 1)

    def size_for(bins: int) -> int:
        """The side of a box. Sharp rectangles are kept free of redundancy, and the others suit the FFT."""
        return scipy.fft.next_fast_len(bins) if overlap else bins

    k, f = np.arange(fine) - fine // 2, np.arange(int(band * samples) + 1)
    rows, bands, down = share(np.log2(np.maximum(2 * f / samples, 1e-12)) + scales, scales, overlap)
    for scale in np.unique(bands).tolist():
        top, inside = 2.0 ** (scale - scales), bands == scale
        if strips:
            count = int(strips * np.sqrt(2 * top)) // 2 * 2 + 1 if scale else 1
            columns = _equal_strips(-k / fine / top, count, overlap)
        else:
            columns = _octaves(-k / fine / top, 0.5 / top, max(int(np.log2(fine)) - 3, scales), overlap)
        order = np.argsort(f[rows[inside]])
        octave, response = f[rows[inside]][order], down[inside][order]
        times = size_for(len(octave))
        groups, matrices = [], []
        for directions, width, column, strip, across in columns:
            used = (np.abs(directions[strip]) < min(band / top, 1)) | (not cone)
            if used.any():
                kept, strip = np.unique(strip[used], return_inverse=True)
                middles, longest = extent(strip, k[column[used]], len(kept))
                count, size = len(kept), size_for(longest)
                places = strip * size + (k[column[used]] - middles[strip]) % size, k[column[used]] % traces
                matrices.append(scipy.sparse.coo_array((across[used], places), (count * size, traces), np.float32))
                areas = np.bincount(strip, across[used] ** 2) * (response**2).sum()
                groups.append(SubbandGroup(scale, directions[kept], width, areas, (count, size, times)))
        if groups:
            yield groups, [_Octave(groups, int(octave[0]), response, scipy.sparse.vstack(matrices, "csr"))]


class _Octave:
    """A `Portion` that holds the rectangles of one scale.

    They all have the same `response` in frequency, from bin `first` up. So one inverse FFT along frequency serves them
    all, before the matrix `strips` filters and wraps the wavenumbers of each.
    """

    def __init__(self, groups: Sequence[SubbandGroup], first: int, response: np.ndarray, strips: Any) -> None:
        self._times, self._strips, self._unwrap = groups[0].shape[2], strips, strips.T.tocsr()
        self.size, self.frequencies = strips.shape[0] * self._times, slice(first, first + len(response))
        self._response = response.astype(np.complex64)[:, None]
        self._places = (np.arange(len(response)) - len(response) // 2) % self._times
        edges = accumulate((group.shape[0] * group.shape[1] for group in groups), initial=0)
        self._groups = [(slice(*rows), group.shape) for rows, group in zip(pairwise(edges), groups, strict=True)]

    def analyse(self, spectrum: np.ndarray, /) -> np.ndarray:
        wrapped = np.zeros((self._times, spectrum.shape[1]), np.complex64)
        wrapped[self._places] = spectrum * self._response
        by_time = np.ascontiguousarray(scipy.fft.ifft(wrapped, axis=0, norm="ortho", overwrite_x=True).T)
        boxes = (self._strips @ by_time.view(np.float32)).view(np.complex64)
        return self._across(scipy.fft.ifft, boxes).ravel()

    def synthesise(self, coefficients: np.ndarray, /) -> np.ndarray:
        boxes = self._across(scipy.fft.fft, coefficients.reshape(-1, self._times))
        by_time = (self._unwrap @ boxes.view(np.float32)).view(np.complex64)
        return scipy.fft.fft(by_time.T, axis=0, norm="ortho")[self._places] * self._response

    def _across(self, fft: Callable[..., np.ndarray], boxes: np.ndarray) -> np.ndarray:
        """Apply `fft` across the traces of each rectangle in `boxes` (rectangle x trace, time), in place."""
        for rows, shape in self._groups:
            part = boxes[rows].reshape(shape)
            part[...] = fft(part, axis=1, norm="ortho", overwrite_x=True)
        return boxes


def _octaves(direction: np.ndarray, nyquist: float, sides: int, overlap: float) -> Strips:
    """Cut the wavenumbers into a strip around zero and `sides` octaves on each side of it, up to `nyquist`.

    Wavenumbers are given as `direction`, which is k over the scale's highest frequency. Each strip is a group of its
    own.
    """
    octave = np.maximum(np.log2(np.maximum(np.abs(direction) / nyquist, 1e-12)) + sides + 0.5, 0)
    column, strip, across = share(sides + 0.5 + np.sign(direction) * octave, 2 * sides + 1, overlap)
    outer = nyquist / 2.0 ** np.arange(sides, -1, -1)
    edges = np.concatenate([-outer[::-1], outer])
    for index in np.unique(strip):
        used, (low, high) = strip == index, edges[index : index + 2]
        yield np.array([(low + high) / 2]), high - low, column[used], strip[used] - index, across[used]


def _equal_strips(direction: np.ndarray, count: int, overlap: float) -> Strips:
    """Cut the directions from -1 to 1 into `count` equal strips, which form one group."""
    column, strip, across = share((direction + 1) / 2 * count + 1, count + 2, overlap)
    used = (strip > 0) & (strip <= count)
    yield (2 * np.arange(count) + 1 - count) / count, 2 / count, column[used], strip[used] - 1, across[used]
