"""Transforms that cut the f-k plane into *subbands*, and take each back to trace and time by a small inverse FFT.

The curvelet transform and the FGFT differ only in the shapes of their subbands.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate, chain, pairwise, starmap
from math import prod
from typing import Protocol

import numpy as np
import scipy.fft

from seistools.frozen import frozen


@frozen(eq=False)
class SubbandGroup:
    """The subbands of one scale that have one size. Their coefficients form an array (subband, trace, time).

    The coefficients of a subband sample the whole section evenly, starting at its first trace and time.
    """

    scale: int  # 0 is the coarsest
    directions: np.ndarray  # (subband,), ascending; between -1 and 1 it is the slope in samples per fine trace
    width: float  # the range of directions that one subband spans
    areas: np.ndarray  # (subband,): the sum of the squares of its response
    shape: tuple[int, int, int]  # of the coefficients


class Portion(Protocol):
    """Some subbands that are transformed together. Their `size` coefficients follow each other in the flat vector.

    A spectrum is (frequency, wavenumber), and the subbands use its `frequencies` alone.
    """

    size: int
    frequencies: slice

    def analyse(self, spectrum: np.ndarray, /) -> np.ndarray:
        """The flat coefficients, from those rows of a spectrum."""

    def synthesise(self, coefficients: np.ndarray, /) -> np.ndarray:
        """The adjoint of `analyse`. It overwrites `coefficients`."""


Scale = tuple[Sequence[SubbandGroup], Sequence[Portion]]  # some subbands by their layout, and by how they are computed


class SubbandTransform:
    """A real section d of `shape` (traces, samples), to a flat vector c of complex64 coefficients.

        c[subband] = inverse FFT of wrap(response[subband] x FFT of d)

    A subband is wrapped into the smallest box in which no two of its bins fall on each other. The origin of the box is
    the middle of the subband, which refers all phases to the first sample of the section. Wavenumbers beyond the
    section's Nyquist wavenumber fold back, as sampling would fold them.

    `split` arranges c by subband. Scale s ends at 2^(s - scales) cycles per sample. Only the frequencies from zero
    up are used, so a complex coefficient holds two real atoms, one even and one odd. Where the squared responses sum
    to one, the transform is tight: its adjoint is its inverse.

    The subbands may be those of a grid that is `fineness` times denser than the section's, whose traces are called
    *fine traces*. The transform then acts as if zero traces were interlaced, and its adjoint returns only the
    section's own traces. The zero traces are never stored.
    """

    def __init__(self, shape: Sequence[int], parts: Iterable[Scale], *, scales: int, fineness: float) -> None:
        self.shape, self.scales, self.fineness = tuple(shape), scales, fineness
        groups, portions = (tuple(chain.from_iterable(lists)) for lists in zip(*parts, strict=True))
        self.groups: tuple[SubbandGroup, ...] = groups
        self._edges = list(accumulate((prod(group.shape) for group in groups), initial=0))
        spans = starmap(slice, pairwise(accumulate((portion.size for portion in portions), initial=0)))
        self._portions: list[tuple[Portion, slice]] = list(zip(portions, spans, strict=True))
        # The rows of the spectrum that any subband reaches.
        self.frequencies: int = max(portion.frequencies.stop for portion in portions)

    def forward(self, data: np.ndarray, /) -> np.ndarray:
        return self.analyse(to_frequency(data, self.shape[1])[: self.frequencies])

    def adjoint(self, coefficients: np.ndarray, /) -> np.ndarray:
        return to_time(self.synthesise(coefficients.astype(np.complex64)), self.shape[1])

    def analyse(self, spectra: np.ndarray) -> np.ndarray:
        """Do what `forward` does, for the `spectra` (frequency, trace) that `to_frequency` gives."""
        spectrum = scipy.fft.fft(spectra, norm="ortho")
        return np.concatenate([portion.analyse(spectrum[portion.frequencies]) for portion, _ in self._portions])

    def synthesise(self, coefficients: np.ndarray) -> np.ndarray:
        """The adjoint of `analyse`. It overwrites `coefficients`."""
        spectrum = np.zeros((self.frequencies, self.shape[0]), np.complex64)
        for portion, span in self._portions:
            spectrum[portion.frequencies] += portion.synthesise(coefficients[span])
        return scipy.fft.ifft(spectrum, norm="ortho", overwrite_x=True)

    def filter(self, spectra: np.ndarray, gains: np.ndarray) -> np.ndarray:
        """Compute `synthesise(gains * analyse(spectra))`.

        Each portion goes there and back before the next is begun, so that it stays in the processor's cache however
        large the section is.
        """
        spectrum = scipy.fft.fft(spectra, norm="ortho")
        filtered = np.zeros_like(spectrum)
        for portion, span in self._portions:
            coefficients = portion.analyse(spectrum[portion.frequencies])
            coefficients *= gains[span]
            filtered[portion.frequencies] += portion.synthesise(coefficients)
        return scipy.fft.ifft(filtered, norm="ortho", overwrite_x=True)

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


def extent(owner: np.ndarray, index: np.ndarray, count: int) -> tuple[np.ndarray, int]:
    """Return the middle of the values of `index` that belong to each of `count` owners, and the longest range."""
    low, high = np.full(count, index.max()), np.full(count, index.min())
    np.minimum.at(low, owner, index)
    np.maximum.at(high, owner, index)
    return (low + high + 1) // 2, int((high - low).max()) + 1
