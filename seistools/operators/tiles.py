"""Frames made of windows on the f-k plane, each wrapped into a small inverse FFT."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.fft
import scipy.sparse


@dataclass(frozen=True, eq=False)
class Tiles:
    """Tiles of one scale and one size. Their coefficients form an array (tile, trace, time).

    Those of a tile sample the section evenly, starting at its first trace and time.
    """

    scale: int  # 0 is the coarsest
    directions: np.ndarray  # of each tile, ascending; from -1 to 1, a slope in samples per fine trace
    shape: tuple[int, int, int]
    windows: scipy.sparse.csc_array  # (coefficient, cell of the spectrum), up to the last cell in use

    @classmethod
    def wrap(
        cls,
        scale: int,
        directions: np.ndarray,
        cells: tuple[np.ndarray, np.ndarray, np.ndarray],
        window: np.ndarray,
        traces: int,
        least: int = 1,
        fast: bool = True,
    ) -> "Tiles":
        """Wrap each tile into the smallest box in which no two of its cells collide.

        `cells` are the tile, wavenumber and frequency index of each value of `window`. Wavenumbers
        beyond the Nyquist of `traces` fold back, as sampling would fold them. A box has `least`
        rows or more, and a size that suits the FFT if `fast`. Its origin is the middle of its tile,
        which refers all phases to the section's first sample.
        """
        tile, k, f = cells
        count = len(directions)
        (k_middle, k_size), (f_middle, f_size) = _extent(tile, k, count), _extent(tile, f, count)
        row_size = _extent(tile * f_size + (f - f_middle[tile]) % f_size, k, count * f_size)[1]
        column_size = _extent(tile * k_size + (k - k_middle[tile]) % k_size, f, count * k_size)[1]
        steep = np.abs(directions).min() > 1
        rows, columns = (k_size, column_size) if steep else (row_size, f_size)
        rows = max(rows, least)
        if fast:
            rows, columns = (scipy.fft.next_fast_len(n, real=True) for n in (rows, columns))
        box = (tile * rows + (k - k_middle[tile]) % rows) * columns + (f - f_middle[tile]) % columns
        windows = scipy.sparse.csc_array(
            (window.astype(np.complex64), (box.astype(np.int32), (f * traces + k % traces).astype(np.int32))),
            shape=(count * rows * columns, (f.max() + 1) * traces),
        )
        return cls(scale, directions, (count, rows, columns), windows)

    def analyse(self, spectrum: np.ndarray) -> np.ndarray:
        boxes = self.windows @ spectrum.ravel()[: self.windows.shape[1]]
        return scipy.fft.ifft2(boxes.reshape(self.shape), norm="ortho", overwrite_x=True)

    def synthesise(self, coefficients: np.ndarray, spectrum: np.ndarray) -> None:
        """Add the adjoint of `analyse` to `spectrum`."""
        boxes = scipy.fft.fft2(coefficients, norm="ortho")
        spectrum.ravel()[: self.windows.shape[1]] += self.windows.T @ boxes.ravel()


class TileFrame:
    """c = F_box^-1 [window F d] for each tile, on a real section d (trace, time).

    Only frequencies from zero up are tiled, so a complex coefficient holds two real atoms, one even
    and one odd. Where the squared windows sum to one the frame is tight: the adjoint is the inverse.
    """

    def __init__(self, shape: Sequence[int], groups: Iterable[Tiles]) -> None:
        self.shape = tuple(shape)
        self.groups = tuple(groups)

    def forward(self, data: np.ndarray, /) -> np.ndarray:
        spectrum = scipy.fft.fft(to_frequency(data), norm="ortho", overwrite_x=True)
        return np.concatenate([tiles.analyse(spectrum).ravel() for tiles in self.groups])

    def adjoint(self, coefficients: np.ndarray, /) -> np.ndarray:
        traces, samples = self.shape
        spectrum = np.zeros((samples // 2 + 1, traces), np.complex64)
        for tiles, part in zip(self.groups, self.split(coefficients), strict=True):
            tiles.synthesise(part, spectrum)
        return to_time(scipy.fft.ifft(spectrum, norm="ortho", overwrite_x=True), samples)

    def split(self, coefficients: np.ndarray) -> list[np.ndarray]:
        """Views (tile, trace, time) of a flat vector, one for each of `groups`."""
        ends = np.cumsum([tiles.windows.shape[0] for tiles in self.groups])
        parts = np.split(coefficients, ends[:-1])
        return [part.reshape(tiles.shape) for tiles, part in zip(self.groups, parts, strict=True)]


def to_frequency(data: np.ndarray) -> np.ndarray:
    """(trace, time) to (frequency, trace), keeping the energy."""
    samples = data.shape[1]
    spectrum = np.ascontiguousarray(scipy.fft.rfft(data.astype(np.float32, copy=False), norm="ortho").T)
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
