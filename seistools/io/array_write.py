"""Writing formats that hold a bare array, whose shape is known only after the last trace."""

import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from seistools.io.array_shape import PLACES, found_axes, kept_axes
from seistools.io.axes import WAVENUMBER_UNIT, Axis
from seistools.io.output import Output
from seistools.io.traces import DEAD, SPECTRUM, Meta, Traces, start_times
from seistools.io.words import Words
from seistools.notes import note

_SLAB = 2**23  # samples that are transposed at a time
_FEWEST_TIMES = 16  # in a slab: a cache line of float32, below which each line would be fetched several times


class ArrayWriter(ABC):
    """Holds the samples on disk until the last header has told their shape.

    `time_axis` is where the array is to have time: "first", "last", or None if the user did not say.
    """

    def __init__(self, output: Output, meta: Meta, words: Words, time_axis: str | None = None) -> None:
        self.output, self.meta, self.words, self.time_axis = output, meta, words, time_axis
        self.spool = tempfile.TemporaryFile(dir=output.folder)  # noqa: SIM115
        self.columns: dict[str, list[np.ndarray]] = {word: [] for word in PLACES}
        self.t0: float | None = None
        self.spectrum = False
        self.rounding = 0.0  # the coarsest count of a coordinate

    def write(self, traces: Traces) -> None:
        starts, trid = start_times(traces.headers, self.words), self.words.get(traces.headers, "trid")
        if self.t0 is None:
            self.t0, self.spectrum = float(starts[0]), bool(trid[0] == SPECTRUM)
        if (starts != self.t0).any():
            note("the traces start at different times, and a bare array does not keep that")
        samples = np.array(traces.samples, "<f4", order="C")
        samples[trid == DEAD] = 0  # the only mark of a dead trace that an array has
        self.spool.write(samples.data)
        for word, parts in self.columns.items():
            parts.append(self.words.real(traces.headers, word))
        if any(axis.placed for axis in self.meta.axes):
            self.rounding = max(self.rounding, float(np.divide(*self.words.scale(traces.headers, "scalco")).max()))

    def finish(self) -> None:
        columns = {word: np.concatenate(parts) for word, parts in self.columns.items()}
        if self.spectrum:
            columns |= {word: columns[word] * WAVENUMBER_UNIT for word in ("cdpx", "cdpy")}
        before = self.meta.axes
        telling = len(before) > 1 or any(axis.word or axis.label for axis in before)  # more than a count of traces
        axes = kept_axes(columns, before, self.rounding) if telling else None
        if axes is None and any(axis.placed for axis in before):
            note("warning: the traces no longer fill the axes of the input, so those are not kept")
        self.spool.flush()
        self.store(axes or found_axes(columns))

    @abstractmethod
    def store(self, axes: list[Axis]) -> None:
        """Write the array, whose little-endian float32 traces are in `spool`. Its slowest axis is first."""

    def turned(self, axes: list[Axis]) -> np.ndarray:
        """A view of the samples with time first, and the other axes in the order in which they came."""
        array = np.memmap(self.spool, "<f4", "r", 0, (*(axis.size for axis in axes), self.meta.samples))
        return array.T if self.meta.time_axis == "reversed" else np.moveaxis(array, -1, 0)

    def close(self) -> None:
        self.spool.close()


def slabs(array: np.ndarray) -> Iterator[np.ndarray]:
    """Contiguous copies of an array, a range of its first axis at a time."""
    step = max(_SLAB // array[0].size, _FEWEST_TIMES)
    for start in range(0, len(array), step):
        yield np.ascontiguousarray(array[start : start + step])
