"""Transforms that cut the f-k plane into *subbands*, and take each back to trace and time by a small inverse FFT.

The curvelet transform and the FGFT differ only in the shapes of their subbands.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import prod

import numpy as np
import scipy.fft
import scipy.sparse


@dataclass(frozen=True, eq=False)
class SubbandGroup:
    """The subbands of one scale that have one size. Their coefficients form an array (subband, trace, time).

    The coefficients of a subband sample the whole section evenly, starting at its first trace and time.
    """

    scale: int  # 0 is the coarsest
    directions: np.ndarray  # (subband,), ascending; between -1 and 1 it is the slope in samples per fine trace
    width: float  # the range of directions that one subband spans
    areas: np.ndarray  # (subband,): the sum of the squares of its response
    shape: tuple[int, int, int]  # of the coefficients


Entries = tuple[np.ndarray, np.ndarray, np.ndarray]  # of a sparse matrix: value, coefficient, bin of the spectrum


def wrap(
    bins: tuple[np.ndarray, np.ndarray, np.ndarray],
    response: np.ndarray,
    *,
    scale: int,
    directions: np.ndarray,
    width: float,
    traces: int,
    fast: bool = True,
) -> tuple[SubbandGroup, Entries]:
    """Wrap each subband of a group into the smallest box in which no two of its bins fall on each other.

    `response` lists the values of the subbands' filters that are not zero, and `bins` the subband, wavenumber index
    and frequency index of each. Wavenumbers beyond the Nyquist wavenumber of `traces` fold back, as sampling would
    fold them. With `fast`, the boxes grow to a size that suits the FFT. The origin of a box is the middle of its
    subband, which refers all phases to the first sample of the section.
    """
    subband, k, f = bins
    used = np.bincount(subband, minlength=len(directions)) > 0
    subband, count = (np.cumsum(used) - 1)[subband], int(used.sum())
    (k_middle, k_size), (f_middle, f_size) = _extent(subband, k, count), _extent(subband, f, count)
    k_local, f_local = k - k_middle[subband], f - f_middle[subband]
    rows, columns = _extent(subband * f_size + f_local % f_size, k, count * f_size)[1], f_size
    if np.abs(directions).min() > 1:  # a steep wedge lies along the wavenumbers, so it is wrapped the other way
        rows, columns = k_size, _extent(subband * k_size + k_local % k_size, f, count * k_size)[1]
    if fast:
        rows, columns = (scipy.fft.next_fast_len(n, real=True) for n in (rows, columns))
    box = (subband * rows + k_local % rows) * columns + f_local % columns
    entries = response.astype(np.complex64), box.astype(np.int32), (f * traces + k % traces).astype(np.int32)
    areas = np.bincount(subband, response**2)
    group = SubbandGroup(
        scale=scale, directions=directions[used], width=width, areas=areas, shape=(count, rows, columns)
    )
    return group, entries


class SubbandTransform:
    """A real section d of `shape` (traces, samples), to a flat vector c of complex64 coefficients.

        c[subband] = inverse FFT of wrap(response[subband] x FFT of d)

    `split` arranges c by subband. Scale s ends at 2^(s - scales) cycles per sample. Only the frequencies from zero
    up are used, so a complex coefficient holds two real atoms, one even and one odd. Where the squared responses sum
    to one, the transform is tight: its adjoint is its inverse.

    The subbands may be those of a grid that is `fineness` times denser than the section's, whose traces are called
    *fine traces*. The transform then acts as if zero traces were interlaced, and its adjoint returns only the
    section's own traces. The zero traces are never stored.
    """

    def __init__(
        self, shape: Sequence[int], wrapped: Iterable[tuple[SubbandGroup, Entries]], *, scales: int, fineness: float
    ) -> None:
        self.shape, self.scales, self.fineness = tuple(shape), scales, fineness
        groups, entries = zip(*wrapped, strict=True)
        self.groups: tuple[SubbandGroup, ...] = groups
        self._edges = np.cumsum([0, *(prod(group.shape) for group in groups)]).tolist()
        values, boxes, bins = zip(*entries, strict=True)
        rows = np.concatenate([box + edge for box, edge in zip(boxes, self._edges, strict=False)])
        columns = np.concatenate(bins)
        self.frequencies = int(columns.max()) // shape[0] + 1  # rows of the spectrum that any subband reaches
        size = (self._edges[-1], self.frequencies * shape[0])
        self._analysis = scipy.sparse.coo_array((np.concatenate(values), (rows, columns)), shape=size)
        self._synthesis = self._analysis.T

    def forward(self, data: np.ndarray, /) -> np.ndarray:
        return self.analyse(to_frequency(data, self.shape[1])[: self.frequencies])

    def adjoint(self, coefficients: np.ndarray, /) -> np.ndarray:
        return to_time(self.synthesise(coefficients.astype(np.complex64)), self.shape[1])

    def analyse(self, spectra: np.ndarray) -> np.ndarray:
        """Do what `forward` does, for the `spectra` (frequency, trace) that `to_frequency` gives."""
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
        """Return views (subband, trace, time) of the flat `coefficients`, one for each of `groups`."""
        spans = zip(self.groups, pairwise(self._edges), strict=True)
        return [coefficients[start:end].reshape(group.shape) for group, (start, end) in spans]


def to_frequency(data: np.ndarray, samples: int) -> np.ndarray:
    """Pad `data` (trace, time) to `samples`, and return its spectra (frequency, trace), scaled to keep the energy."""
    spectrum = scipy.fft.rfft(data.astype(np.float32, copy=False), samples, norm="ortho").T.copy()
    spectrum[1 : (samples + 1) // 2] *= np.float32(np.sqrt(2))
    return spectrum


def to_time(spectrum: np.ndarray, samples: int) -> np.ndarray:
    """The adjoint and inverse of `to_frequency`. Absent high frequencies count as zero."""
    spectrum = spectrum.T.copy()
    spectrum[:, 1 : (samples + 1) // 2] *= np.float32(np.sqrt(0.5))
    return scipy.fft.irfft(spectrum, samples, norm="ortho")


def share(place: np.ndarray, count: int, overlap: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Share the points `place` among `count` overlapping responses whose squares sum to one.

    Response i spans the places from i to i + 1, and the outer two go on for ever. Neighbours fade into each other
    over the fraction `overlap` of their span. For each value that is not zero, return its point, its response and
    the value.

    >>> [part.round(2).tolist() for part in share(np.array([0.2, 1.0]), count=2, overlap=1)]
    [[0, 1, 1], [0, 0, 1], [1.0, 0.71, 0.71]]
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
    """Return the middle of the values of `index` that belong to each of `count` owners, and the longest range."""
    low, high = np.full(count, index.max()), np.full(count, index.min())
    np.minimum.at(low, owner, index)
    np.maximum.at(high, owner, index)
    return (low + high + 1) // 2, int((high - low).max()) + 1
