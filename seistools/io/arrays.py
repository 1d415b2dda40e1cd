"""Reading formats that hold a bare array. Its axes become header words."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from seistools.errors import DataError
from seistools.io.axes import WAVENUMBER_UNIT as WAVENUMBER_UNIT
from seistools.io.axes import Axis, with_words, write_positions
from seistools.io.encoding import to_float32
from seistools.io.text_header import printable
from seistools.io.traces import Meta, Overrides, Reader, Traces, blank_headers

TRACES = 2**31  # in an array, as the words that number them hold no more
_LISTED = 12  # arrays that a message names


def array_reader(
    meta: Meta,
    axes: Sequence[Axis],
    rows: Callable[[int, int], np.ndarray],
    seekable: bool,
    model: np.ndarray | None = None,
) -> Reader:
    """Read an array with these spatial axes, slowest first.

    `rows` gives the samples of the traces from start to stop. `model` is a header (1, 240) that all traces start from.
    """
    count = prod(axis.size for axis in axes)
    if not 0 < count < TRACES:
        raise DataError(f"the array holds {count} traces, outside the limits of 1 to 2^31; check its shape")
    meta = replace(meta, axes=with_words(axes))

    def fetch(start: int, stop: int) -> Traces:
        samples = to_float32(rows(start, stop))
        headers = blank_headers(stop - start, start)
        if model is not None:
            headers |= model
        write_positions(headers, meta.axes, np.arange(start, stop))
        return Traces(headers, samples)

    return Reader(meta, in_blocks(fetch, count, meta), count, fetch if seekable else None)


def in_blocks(fetch: Callable[[int, int], Traces], count: int, meta: Meta) -> Iterator[Traces]:
    for start in range(0, count, meta.block):
        yield fetch(start, min(start + meta.block, count))


def first_traces(reader: Reader, count: int) -> Reader:
    """Only the first traces of an input that can seek."""
    assert reader.fetch is not None
    return replace(reader, blocks=in_blocks(reader.fetch, count, reader.meta), count=count)


def bare_meta(array: Any, dt: float | None, format: str, time_axis: str) -> Meta:
    """What is known of an array whose last axis is time. `time_axis` says where the file has it."""
    if dt is None:
        raise DataError("a bare array has no sample interval; give dt= in seconds")
    return Meta(array.shape[-1], dt, format=format, encoding=array.dtype.name, time_axis=time_axis)


def sliced_reader(array: Any, meta: Meta, axes: Sequence[Axis] = (), model: np.ndarray | None = None) -> Reader:
    """Read anything that can be sliced and has time last, such as an HDF5 dataset. `axes` may give positions."""
    shape = array.shape[:-1]

    def rows(start: int, stop: int) -> np.ndarray:
        if not shape:
            return np.array(array[:])[None]
        parts = []
        while start < stop:
            *outer, first = (int(index) for index in np.unravel_index(start, shape))
            parts.append(array[(*outer, slice(first, min(first + stop - start, shape[-1])))])
            start += len(parts[-1])
        return np.ascontiguousarray(np.concatenate(parts))

    return array_reader(meta, axes or [Axis(count) for count in shape], rows, True, model)


def choose_array(shapes: dict[str, tuple[int, ...]], given: Overrides) -> str:
    """The name of the only array that can hold traces: one of two or more dimensions if there is any, else a vector.

    It is for the caller to find the array that `dataset=` names, so here that has failed.
    """
    vectors = {name: shape for name, shape in shapes.items() if prod(shape) > 1}
    sections = {name: shape for name, shape in vectors.items() if sum(n > 1 for n in shape) > 1} or vectors
    if given.dataset is None and len(sections) == 1:
        return next(iter(sections))
    if not sections:
        raise DataError("the file holds no array of real numbers; check that it is the right file")
    largest = set(sorted(sections, key=lambda name: -prod(sections[name]))[:_LISTED])
    listed = ", ".join(f"{printable(name)} {shape}" for name, shape in sections.items() if name in largest)
    cause = "there are several datasets" if given.dataset is None else f"there is no numeric dataset {given.dataset!r}"
    raise DataError(f"{cause}; give dataset= with one of {listed}{', ...' * (len(sections) > _LISTED)}")
