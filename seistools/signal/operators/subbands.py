"""Frames made of windows on the f-k plane, each wrapped into a small inverse FFT."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import prod

import numpy as np
import scipy.fft
import scipy.sparse


@dataclass(frozen=True, eq=False)
class SubbandGroup:
    """SubbandGroup of one scale and one size. Their coefficients form an array (subband, trace, time).

    Those of a subband sample the section evenly, starting at its first trace and time.
    """

    scale: int  # 0 is the coarsest
    directions: np.ndarray  # of each subband, ascending; from -1 to 1, a slope in samples per fine trace
    width: float  # the range of directions that one subband spans
    areas: np.ndarray  # of each subband: the sum of its squared window
    shape: tuple[int, int, int]


Entries = tuple[np.ndarray, np.ndarray, np.ndarray]  # value, coefficient, cell of the spectrum


def wrap(
    scale: int,
    directions: np.ndarray,
    width: float,
    bins: tuple[np.ndarray, np.ndarray, np.ndarray],
    window: np.ndarray,
    traces: int,
    fast: bool = True,
) -> tuple[SubbandGroup, Entries]:
    """Wrap each subband into the smallest box in which no two of its bins collide.

    `bins` are the subband, wavenumber and frequency index of each value of `window`. Wavenumbers beyond
    the Nyquist of `traces` fold back, as sampling would fold them. A box has a size that suits the FFT
    if `fast`. Its origin is the middle of its subband, which refers all phases to the section's first sample.
    """
    subband, k, f = bins
    used = np.bincount(subband, minlength=len(directions)) > 0
    subband, count = (np.cumsum(used) - 1)[subband], int(used.sum())
    (k_middle, k_size), (f_middle, f_size) = _extent(subband, k, count), _extent(subband, f, count)
    k_local, f_local = k - k_middle[subband], f - f_middle[subband]
    rows, columns = _extent(subband * f_size + f_local % f_size, k, count * f_size)[1], f_size
    if np.abs(directions).min() > 1:
        rows, columns = k_size, _extent(subband * k_size + k_local % k_size, f, count * k_size)[1]
    if fast:
        rows, columns = (scipy.fft.next_fast_len(n, real=True) for n in (rows, columns))
    box = (subband * rows + k_local % rows) * columns + f_local % columns
    entries = window.astype(np.complex64), box.astype(np.int32), (f * traces + k % traces).astype(np.int32)
    areas = np.bincount(subband, window**2)
    return SubbandGroup(scale, directions[used], width, areas, (count, rows, columns)), entries


class SubbandTransform:
    """c = F_box^-1 [window F d] for each subband, on a real section d (trace, time).

    Only frequencies from zero up are tiled, so a complex coefficient holds two real atoms, one even
    and one odd. Where the squared windows sum to one the transform is tight: the adjoint is the inverse.

    A transform may subband the plane of a grid that is `fineness` times finer than the section's. It then
    analyses the section as if zero traces were interlaced, and synthesises only the section's own traces,
    without ever storing the others. Scale s ends at 2^(s - scales) cycles per sample.
    """

    def __init__(
        self, shape: Sequence[int], scales: int, fineness: float, wrapped: Iterable[tuple[SubbandGroup, Entries]]
    ) -> None:
        self.shape, self.scales, self.fineness = tuple(shape), scales, fineness
        groups, entries = zip(*wrapped, strict=True)
        self.groups: tuple[SubbandGroup, ...] = groups
        self._edges = np.cumsum([0, *(prod(group.shape) for group in groups)]).tolist()
        values, boxes, bins = zip(*entries, strict=True)
        rows = np.concatenate([box + edge for box, edge in zip(boxes, self._edges, strict=False)])
        columns = np.concatenate(bins)
        self.frequencies = int(columns.max()) // shape[0] + 1  # rows of the spectrum that the group reach
        size = (self._edges[-1], self.frequencies * shape[0])
        self._analysis = scipy.sparse.coo_array((np.concatenate(values), (rows, columns)), shape=size)
        self._synthesis = self._analysis.T

    def forward(self, data: np.ndarray, /) -> np.ndarray:
        return self.analyse(to_frequency(data, self.shape[1])[: self.frequencies])

    def adjoint(self, coefficients: np.ndarray, /) -> np.ndarray:
        return to_time(self.synthesise(coefficients.astype(np.complex64)), self.shape[1])

    def analyse(self, spectra: np.ndarray) -> np.ndarray:
        """`forward`, from the (frequency, trace) domain."""
        boxes = np.reshape(self._analysis @ scipy.fft.fft(spectra, norm="ortho").ravel(), -1)
        for part in self.split(boxes):
            part[...] = scipy.fft.ifft2(part, norm="ortho", overwrite_x=True)
        return boxes

    def synthesise(self, coefficients: np.ndarray) -> np.ndarray:
        """The adjoint of `analyse`. It overwrites `coefficients`."""
        for part in self.split(coefficients):
            part[...] = scipy.fft.fft2(part, norm="ortho", overwrite_x=True)
        spectrum = np.reshape(self._synthesis @ coefficients, (self.frequencies, -1))
        return scipy.fft.ifft(spectrum, norm="ortho", overwrite_x=True)

    def split(self, coefficients: np.ndarray) -> list[np.ndarray]:
        """Views (subband, trace, time) of a flat vector, one for each of `groups`."""
        spans = zip(self.groups, pairwise(self._edges), strict=True)
        return [coefficients[start:end].reshape(group.shape) for group, (start, end) in spans]


def to_frequency(data: np.ndarray, samples: int) -> np.ndarray:
    """(trace, time), padded to `samples`, to (frequency, trace), keeping the energy."""
    spectrum = scipy.fft.rfft(data.astype(np.float32, copy=False), samples, norm="ortho").T.copy()
    spectrum[1 : (samples + 1) // 2] *= np.float32(np.sqrt(2))
    return spectrum


def to_time(spectrum: np.ndarray, samples: int) -> np.ndarray:
    """The adjoint and inverse of `to_frequency`. Absent high frequencies count as zero."""
    spectrum = spectrum.T.copy()
    spectrum[:, 1 : (samples + 1) // 2] *= np.float32(np.sqrt(0.5))
    return scipy.fft.irfft(spectrum, samples, norm="ortho")


def share(place: np.ndarray, count: int, overlap: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Share points among `count` windows whose squares sum to one: (point, window, value), where not zero.

    Window i spans the places from i to i + 1, and the outer two go on for ever. Neighbours fade into
    each other over the fraction `overlap` of their span.
    """
    place = np.clip(place, 0.5, count - 0.5)
    if overlap == 0:
        return np.arange(len(place)), place.astype(int), np.ones(len(place))
    border = np.floor(place + 0.5).astype(int)
    rise = np.clip((place - border) / overlap + 0.5, 0, 1)
    value = np.sin(np.pi / 2 * np.concatenate([1 - rise, rise]))
    used = np.flatnonzero(value > 1e-6)
    return used % len(place), np.concatenate([border - 1, border])[used], value[used]


def _extent(owner: np.ndarray, index: np.ndarray, count: int) -> tuple[np.ndarray, int]:
    """The middle of the indices of each of `count` owners, and the length of the longest range."""
    low, high = np.full(count, index.max()), np.full(count, index.min())
    np.minimum.at(low, owner, index)
    np.maximum.at(high, owner, index)
    return (low + high + 1) // 2, int((high - low).max()) + 1
