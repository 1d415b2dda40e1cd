"""Madagascar's RSF: words of `key=value`, then the data, in the same stream or in the file `in=`."""

import io
import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from seistools.errors import DataError
from seistools.io.arrays import ArrayWriter, Axis, array_reader
from seistools.io.stream import Stream
from seistools.io.text_header import FIRST, printable
from seistools.io.traces import Meta, Overrides, Reader, Traces
from seistools.notes import note

END = b"\x0c\x0c\x04"
LONGEST_HEADER = 2**22
_WORD = re.compile(r'(?:[^\s"]|"[^"\n]*")+')
_TYPES = {"float": "f4", "double": "f8", "int": "i4", "short": "i2"}
_ORDERS = {"native": "=", "xdr": ">"}
_SECONDS = {"ms": 1e-3, "msec": 1e-3, "us": 1e-6}


def recognises(start: bytes) -> bool:
    text = start.partition(END)[0]
    return 0 not in text and all(re.search(rb"(^|\s)" + key + rb"=\S", text) for key in (b"n1", b"in"))


def read(stream: Stream, given: Overrides, cleanup: ExitStack) -> Reader:
    raw, end, _ = stream.peek(LONGEST_HEADER).partition(END)
    if len(raw) >= LONGEST_HEADER:
        raise DataError(f"the RSF header is longer than the limit of {LONGEST_HEADER} bytes; shorten it")
    stream.read(len(raw) + len(end))
    lines = raw.decode("utf-8-sig", "surrogateescape").splitlines()
    history = tuple(_unescape(line.removeprefix(FIRST)) for line in lines if line.startswith(FIRST))
    pairs = (word.partition("=") for line in lines for word in _WORD.findall(line))
    values = {key: value.replace('"', "") for key, equals, value in pairs if equals}

    def number(key: str, kind: Callable[[str], float], default: float) -> float:
        try:
            value = kind(values[key]) if key in values else default
            if math.isfinite(value) and (kind is float or value >= 1):
                return value
        except (ValueError, OverflowError):
            pass
        raise DataError(f"the RSF header says {key}={values.get(key, '')[:40]!r}; mend it with sfput")

    dtype = _dtype(values)
    seconds = _SECONDS.get(values.get("unit1", "").lower(), 1)
    if given.dt is None and "d1" not in values:
        raise DataError("the RSF header has no d1; give dt= in seconds")
    labels = {key: value for key, value in values.items() if re.fullmatch(r"(label|unit)[123]|[od][23]", key)}
    meta = Meta(
        int(number("n1", int, 0)),
        given.dt or number("d1", float, 0) * seconds,
        history=history,
        labels=labels | ({"unit1": "s"} if seconds != 1 else {}),
        format="rsf",
        encoding=dtype.name,
    )
    axes = []
    for n in range(9, 1, -1):
        step = number(f"d{n}", float, 0)
        axes.append(Axis(int(number(f"n{n}", int, 1)), number(f"o{n}", float, 0) if step else None, step))
    data = stream if values.get("in", "stdin") == "stdin" else _data_file(values["in"], cleanup)
    start, length = data.position, meta.samples * dtype.itemsize

    def rows(first: int, stop: int) -> np.ndarray:
        size = (stop - first) * length
        chunk = data.read(size) if data.size is None else data.read_at(start + first * length, size)
        if len(chunk) < size:
            raise DataError(f"the RSF data ends inside trace {first + len(chunk) // length + 1}; make it again")
        return chunk.view(dtype).reshape(stop - first, -1)

    reader = array_reader(meta, axes, rows, data.size is not None, number("o1", float, 0) * seconds)
    assert reader.count is not None
    expected = reader.count * length

    def blocks() -> Iterator[Traces]:
        yield from reader.blocks
        if data.peek(1) if data.size is None else data.size - start > expected:
            raise DataError("the RSF data is longer than its header says; mend n1, n2, ... with sfput")

    return replace(reader, blocks=blocks())


def _dtype(values: dict[str, str]) -> np.dtype:
    name = values.get("data_format", "native_float")
    order, _, kind = name.partition("_")
    if order not in _ORDERS or kind not in _TYPES:
        raise DataError(f"RSF data_format={name[:40]!r} is not read; run sfdd form=native type=float")
    dtype = np.dtype(_ORDERS[order] + _TYPES[kind])
    if values.get("esize", str(dtype.itemsize)) != str(dtype.itemsize):
        raise DataError(f"RSF esize={values['esize'][:40]!r} contradicts data_format={name}; mend it with sfput")
    return dtype


def _data_file(name: str, cleanup: ExitStack) -> Stream:
    if "\0" in name or not os.path.isfile(name):
        raise DataError(f"the RSF data file {name[:200]!r} is not a file here; run from its folder, or mend in=")
    return Stream(cleanup.enter_context(io.FileIO(name)))


# Madagascar would take the parameters in a history line for the file's own, so their = is written as :=.
def _escape(entry: str) -> str:
    return printable(entry).replace('"', "'").replace("=", ":=")


def _unescape(line: str) -> str:
    return printable(line).replace(":=", "=")


def _unrounded(axis: Axis, origin: float, step: float) -> Axis:
    """The axis that came through the header words, put back on the input's grid where it lies on that."""
    if not step or axis.origin is None:
        return axis
    exact = step * round(axis.step / step) if abs(axis.step) > 0.75 * abs(step) else step / round(step / axis.step)
    unit = min(abs(step), abs(exact))
    start = origin + unit * round((axis.origin - origin) / unit)
    near = abs(exact - axis.step) * axis.size < 0.05 * unit and abs(start - axis.origin) < 0.05 * unit
    return axis._replace(origin=start, step=exact) if near else axis


class RsfWriter(ArrayWriter):
    def preamble(self, axes: list[Axis]) -> bytes:
        meta = self.meta
        if meta.format not in ("rsf", "npy"):
            note("RSF has no trace headers, so only regular axes are kept")
        labels = {"label1": "Time", "unit1": "s"}
        labels |= {f"label{n}": axis.word or "Trace" for n, axis in enumerate(axes[::-1], 2)} | meta.labels
        if self.spectrum:
            labels = {"label1": "Frequency", "unit1": "Hz", "label2": "Wavenumber"}
        lines = [FIRST + _escape(entry) for entry in meta.history]
        for n, axis in enumerate([Axis(meta.samples, self.t0, meta.dt), *axes[::-1]], 1):
            if n > 1 and f"d{n}" in labels and axis.origin is not None:
                axis = _unrounded(axis, float(labels.get(f"o{n}", 0)), float(labels[f"d{n}"]))
            lines.append(f"\tn{n}={axis.size} o{n}={axis.origin or 0:.10g} d{n}={axis.step:.10g}")
            for key in (f"label{n}", f"unit{n}"):
                if key in labels:
                    lines[-1] += ' {}="{}"'.format(key, printable(labels[key]).replace('"', "'"))
        lines.append('\tdata_format="native_float" esize=4 in="stdin"\n\n')
        return "\n".join(lines).encode("utf-8", "replace") + END
