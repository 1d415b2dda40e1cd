"""Formats that hold a bare array: the headers that stand for its axes, and the axes that headers give."""

import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np

from seistools.errors import DataError
from seistools.io.encoding import to_float32
from seistools.io.output import Output
from seistools.io.traces import SPECTRUM, Meta, Overrides, Reader, Traces, blank_headers, start_times
from seistools.io.words import PLAIN, Words
from seistools.notes import note

WAVENUMBER_UNIT = 1e-6  # cycles per unit distance, in the cdpx and cdpy words of a spectrum
_SLOW = ("iline", "xline", "fldr", "cdp", "sx", "gx", "offset")  # words that may stay put along a row
_PLACES = ("offset", "cdpx", "cdpy", "sx", "gx", "xline", "iline", "cdp", "fldr")  # the best first


class Axis(NamedTuple):
    size: int
    origin: float | None = None
    step: float = 1.0
    word: str = ""


def array_reader(
    meta: Meta, axes: Sequence[Axis], rows: Callable[[int, int], np.ndarray], seekable: bool, t0: float = 0.0
) -> Reader:
    """Read an array with these spatial axes, slowest first. `rows` gives traces from start to stop."""
    axes = [axis for axis in axes if axis.size != 1]
    count = prod(axis.size for axis in axes)
    if not 0 < count < 2**31:
        raise DataError(f"the array holds {count} traces, outside the limits of 1 to 2^31; check its shape")
    ends = [(a.origin, a.origin + a.step * (a.size - 1)) for a in axes[-2:] if a.origin is not None]
    largest = float(np.abs(ends).max()) if ends else 0
    if not largest < 2e9:
        raise DataError("an axis runs past 2e9, which no header word holds; shift or scale its origin")
    scalar = -(10 ** min(int(np.log10(2e9 / max(largest, 1))), 4))

    def fetch(start: int, stop: int) -> Traces:
        samples = to_float32(rows(start, stop))
        headers = blank_headers(stop - start, start, t0)
        index = np.arange(start, stop)
        for axis, number, place in zip(axes[::-1], ("xline", "iline"), ("cdpx", "cdpy"), strict=False):
            index, along = np.divmod(index, axis.size)
            if len(axes) > 1:
                PLAIN.set(headers, number, along + 1)
            if axis.origin is not None:
                PLAIN.set(headers, "scalco", scalar)
                PLAIN.set_real(headers, place, axis.origin + axis.step * along)
        if len(axes) > 2:
            PLAIN.set(headers, "fldr", index + 1)
        return Traces(headers, samples)

    return Reader(meta, in_blocks(fetch, count, meta), count, fetch if seekable else None)


def in_blocks(fetch: Callable[[int, int], Traces], count: int, meta: Meta) -> Iterator[Traces]:
    for start in range(0, count, meta.block):
        yield fetch(start, min(start + meta.block, count))


def sliced_reader(array: Any, given: Overrides, format: str) -> Reader:
    """Read anything that has a shape and can be sliced, such as an HDF5 dataset."""
    if array.dtype.kind not in "iuf" or not array.shape:
        raise DataError(f"the array holds {array.dtype} of shape {array.shape}; give traces of real numbers")
    if given.dt is None:
        raise DataError("a bare array has no sample interval; give dt= in seconds")
    time_first = given.time_axis == "first"
    shape = array.shape[1:] if time_first else array.shape[:-1]
    samples = array.shape[0 if time_first else -1]
    meta = Meta(samples, given.dt, format=format, encoding=array.dtype.name)

    def rows(start: int, stop: int) -> np.ndarray:
        if not shape:
            return np.array(array[:])[None]
        parts = []
        while start < stop:
            *outer, first = (int(index) for index in np.unravel_index(start, shape))
            where = (*outer, slice(first, first + stop - start))
            parts.append(array[(slice(None), *where)].T if time_first else array[where])
            start += len(parts[-1])
        return np.ascontiguousarray(np.concatenate(parts))

    return array_reader(meta, [Axis(count) for count in shape], rows, seekable=True)


class ArrayWriter(ABC):
    """Holds the samples on disk until the last header has told their shape."""

    def __init__(self, output: Output, meta: Meta, words: Words) -> None:
        self.output, self.meta, self.words = output, meta, words
        self.spool = tempfile.TemporaryFile(dir=output.folder)  # noqa: SIM115
        self.columns: dict[str, list[np.ndarray]] = {word: [] for word in _PLACES}
        self.t0: float | None = None
        self.spectrum = False

    @abstractmethod
    def preamble(self, axes: list[Axis]) -> bytes:
        """What stands before the little-endian float32 samples."""

    def write(self, traces: Traces) -> None:
        starts, trid = start_times(traces.headers, self.words), self.words.get(traces.headers, "trid")
        if self.t0 is None:
            self.t0, self.spectrum = float(starts[0]), bool(trid[0] == SPECTRUM)
        if (starts != self.t0).any():
            note("the traces start at different times, and a bare array does not keep that")
        samples = np.array(traces.samples, "<f4", order="C")
        samples[trid == 2] = 0  # the only mark of a dead trace that an array has
        self.spool.write(samples.data)
        for word, parts in self.columns.items():
            parts.append(self.words.real(traces.headers, word))

    def finish(self) -> None:
        columns = {word: np.concatenate(parts) for word, parts in self.columns.items()}
        self.output.write(self.preamble(_axes(columns, WAVENUMBER_UNIT if self.spectrum else 1)))
        self.output.copy(self.spool)

    def close(self) -> None:
        self.spool.close()


def _axes(columns: dict[str, np.ndarray], unit: float) -> list[Axis]:
    """Two axes if the traces form rows of one length, otherwise one."""
    total = len(columns["offset"])
    shape: tuple[int, ...] = (total,)
    for word in _SLOW:
        starts = np.flatnonzero(np.diff(columns[word])) + 1
        if (
            len(starts)
            and starts[0] > 1
            and np.array_equal([*starts, total], starts[0] * np.arange(1, len(starts) + 2))
        ):
            shape = (len(starts) + 1, int(starts[0]))
            break
    axes = []
    for index, count in enumerate(shape):
        axis = Axis(count)
        for word in _PLACES if count > 1 else ():
            lines = np.moveaxis(columns[word].reshape(shape), index, -1).reshape(-1, count)
            step = (lines[0, -1] - lines[0, 0]) / (count - 1)
            if step and np.abs(lines - lines[0, 0] - step * np.arange(count)).max() <= 0.1 * abs(step):
                scale = unit if word in ("cdpx", "cdpy") else 1
                axis = Axis(count, float(lines[0, 0] * scale), float(step * scale), word)
                break
        axes.append(axis)
    return axes
