"""Overlapping tapered windows along the axes of a regular array."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seistools.frozen import frozen
from seistools.signal.partition import Partition, evenly_spaced


@frozen(eq=False)
class Windows:
    """Equally long windows that lie inside one axis of an array and cover it. `windows` makes them.

    >>> along = windows(8, 4, overlap=0.5)
    >>> along.cut(np.arange(8), axis=0).tolist()
    [[0, 1, 2, 3], [2, 3, 4, 5], [4, 5, 6, 7]]
    >>> along.join(along.split(np.arange(8.0))).round(5).tolist()
    [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]
    """

    length: int  # samples along the axis
    starts: np.ndarray  # (window,): the first sample of each
    weights: np.ndarray  # (window, sample); at each sample of the axis they sum to one over the windows

    @property
    def size(self) -> int:
        """The number of samples in a window."""
        return self.weights.shape[1]

    @cached_property
    def tapers(self) -> np.ndarray:
        """The square roots of the weights, (window, sample). They are applied once on the way in and once out."""
        return np.sqrt(self.weights)

    def cut(self, array: np.ndarray, axis: int) -> np.ndarray:
        """Replace `axis` of `array` by two axes, (window, sample). No taper is applied."""
        if axis % array.ndim == array.ndim - 1:  # whole windows are copied faster than single samples
            lines = sliding_window_view(array.reshape(-1, array.shape[-1]), self.size, axis=1)
            pieces = lines[np.arange(len(lines))[:, None], self.starts]
            return pieces.reshape(*array.shape[:-1], *self.weights.shape)
        return np.take(array, self.starts[:, None] + np.arange(self.size), axis)

    def add(self, pieces: np.ndarray, axis: int) -> np.ndarray:
        """Sum the windows at `axis` and `axis + 1` back into one axis. This is the adjoint of `cut`."""
        before: tuple[Any, ...] = (slice(None),) * axis
        total = np.zeros((*pieces.shape[:axis], self.length, *pieces.shape[axis + 2 :]), pieces.dtype)
        for index, start in enumerate(self.starts):
            total[(*before, slice(start, start + self.size))] += pieces[(*before, index)]
        return total

    def split(self, traces: np.ndarray) -> np.ndarray:
        """Cut `traces` (..., time) into tapered windows (..., window, sample)."""
        pieces = self.cut(traces, -1)
        pieces *= self.tapers
        return pieces

    def join(self, pieces: np.ndarray) -> np.ndarray:
        """Taper `pieces` again, in place, and add them up. This is both the adjoint and the inverse of `split`."""
        pieces *= self.tapers
        return self.add(pieces, pieces.ndim - 2)


@lru_cache(maxsize=64)
def windows(length: int, size: int, overlap: float = 0.5, *, align: int = 1) -> Windows:
    """Cover `length` samples with windows of `size` samples that share at least the fraction `overlap`.

    All windows lie inside the axis and start at multiples of `align`. They grow by up to `align - 1` samples, so that
    the last one ends with the axis.
    """
    size = min(size, length)
    size += (length - size) % align
    hop = max(int(size * (1 - overlap)) // align, 1)
    starts = evenly_spaced(0, (length - size) // align, hop).round().astype(int) * align
    covered = starts[:, None] + np.arange(size)
    raw = np.tile(hann(np.arange(size), size), (len(starts), 1))
    weights = raw / np.bincount(covered.ravel(), raw.ravel())[covered]
    return Windows(length, starts, weights.astype(np.float32))


def hann(samples: np.ndarray, size: int) -> np.ndarray:
    """The sin^2 weight at `samples` of a window of `size`. It reaches zero half a sample beyond either end."""
    return np.sin(np.pi * (samples + 0.5) / size) ** 2


def partition_of(by_axis: Sequence[Windows]) -> Partition:
    """The windows of an array of several axes, given those along each axis."""
    return Partition(
        lows=tuple(along.starts for along in by_axis), highs=tuple(along.starts + along.size - 1 for along in by_axis)
    )


@frozen()
class CentredWindows:
    """Time windows of `size` samples that are centred on samples 0, `hop`, 2 `hop` and so on of a trace of any length.

    Unlike `Windows`, they overhang the ends of the trace, where they see zeros. In return they all have the same sine
    taper, so a model of that taper holds in every window.
    """

    size: int
    hop: int

    @cached_property
    def tapers(self) -> np.ndarray:
        """The taper sin(pi n / size) of all windows, (sample,)."""
        return np.sin(np.arange(self.size) * np.pi / self.size).astype(np.float32)

    def split(self, traces: np.ndarray) -> np.ndarray:
        """Cut `traces` (..., time) into tapered windows (..., window, sample)."""
        samples = traces.shape[-1]
        count = (samples - 1) // self.hop + 2
        padded = np.zeros((*traces.shape[:-1], (count - 1) * self.hop + self.size), np.float32)
        padded[..., self.size // 2 :][..., :samples] = traces
        return sliding_window_view(padded, self.size, axis=-1)[..., :: self.hop, :] * self.tapers

    def join(self, pieces: np.ndarray) -> np.ndarray:
        """Taper `pieces` again, in place, and add them up. The traces come back padded to a whole number of hops.

        The windows must overlap by half. Their weights are then sin^2 + cos^2 = 1, and this inverts `split`.
        """
        pieces *= self.tapers
        return (pieces[..., :-1, self.hop :] + pieces[..., 1:, : self.hop]).reshape(*pieces.shape[:-2], -1)
