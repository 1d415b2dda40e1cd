"""Reading Madagascar's RSF: words of `key=value`, then the data, in the same stream or in the file `in=`."""

import io
import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from seistools.errors import DataError
from seistools.io.arrays import array_reader, first_traces
from seistools.io.axes import METRES, Axis
from seistools.io.stream import Stream
from seistools.io.text_header import FIRST, printable
from seistools.io.traces import Meta, Overrides, Reader, Traces, cut_short, set_start, start_times
from seistools.io.vertical import KILOMETRES, SECONDS, Vertical
from seistools.io.words import HEADER, PLAIN
from seistools.notes import listening, note

END = b"\x0c\x0c\x04"
LONGEST_HEADER = 2**22
AXES = 9  # as many as Madagascar has
_LARGEST = 1e100  # of an origin or a step, so that no product of them overflows
_LATEST = 3e5  # seconds: what delrt holds with its largest scalar
_WORD = re.compile(r'(?:[^\s"]|"[^"\n]*")+')
_UNIT_IN_LABEL = re.compile(r"[(\[](k?m|ft|[mun]?s|m?sec|hz)[)\]]\s*\Z", re.IGNORECASE)  # as in "Offset (km)"
_TYPES = {"float": "f4", "double": "f8", "int": "i4", "short": "i2", "long": "i8", "char": "i1", "uchar": "u1"}
_ORDERS = {"native": "=", "xdr": ">"}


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
            if abs(value) < _LARGEST and (kind is float or value >= 1):
                return value
        except (ValueError, OverflowError):
            pass
        raise DataError(f"the RSF header says {key}={values.get(key, '')[:40]!r}; mend it with sfput")

    def axis(n: int) -> Axis:
        placed = f"d{n}" in values or f"o{n}" in values
        origin, label = number(f"o{n}", float, 0), values.get(f"label{n}", "")
        unit = values.get(f"unit{n}") or "".join(_UNIT_IN_LABEL.findall(label))
        return Axis(int(number(f"n{n}", int, 1)), origin if placed else None, number(f"d{n}", float, 1), label, unit)

    if given.dt is None and "d1" not in values:
        raise DataError("the RSF header has no d1; give dt= in seconds")
    dtype, model = _dtype(values), np.zeros((1, HEADER), np.uint8)
    dt, vertical = _vertical(axis(1), given, model)
    meta = Meta(int(number("n1", int, 0)), dt, history=history, vertical=vertical, format="rsf", encoding=dtype.name)
    axes = [axis(n) for n in range(max(n for n in range(2, AXES + 1) if n == 2 or f"n{n}" in values), 1, -1)]
    data = stream if values.get("in", "stdin") == "stdin" else _data_file(values["in"], stream, cleanup)
    data = data.stored() if given.salvage else data
    start, length = data.position, meta.samples * dtype.itemsize

    def cut(whole: int) -> None:
        cut_short(f"the RSF data ends inside trace {whole + 1}", whole, given)

    def rows(first: int, stop: int) -> np.ndarray:
        size = (stop - first) * length
        chunk = data.read(size) if data.size is None else data.read_at(start + first * length, size)
        if len(chunk) < size:
            cut(first + len(chunk) // length)
        return chunk.view(dtype).reshape(stop - first, -1)

    reader = array_reader(meta, axes, rows, data.size is not None, model)
    expected = math.prod(axis.size for axis in axes) * length
    if data.size is not None and data.size - start < expected:
        cut((data.size - start) // length)
        return first_traces(reader, (data.size - start) // length)

    def blocks() -> Iterator[Traces]:
        yield from reader.blocks
        if data.peek(1) if data.size is None else data.size - start > expected:
            raise DataError("the RSF data is longer than its header says; mend n1, n2, ... with sfput")

    return replace(reader, blocks=blocks())


def _vertical(axis: Axis, given: Overrides, model: np.ndarray) -> tuple[float, Vertical]:
    """The interval of the clock, and the first axis as the file gives it. Its start goes into the header `model`."""
    label, unit, origin = axis.label.lower(), axis.unit.lower(), axis.origin or 0.0
    seconds = SECONDS.get(unit, 1)
    if unit in SECONDS or unit in ("s", "sec", "second", "seconds") or (not unit and "time" in label):
        domain = "time"
    elif "depth" in label or label == "z" or unit in (*METRES, *KILOMETRES, "ft", "feet"):
        domain = "depth"
    else:
        domain = "frequency" if "freq" in label or unit == "hz" else "time"
    if abs(origin * seconds) < _LATEST:
        with listening(lambda text: None):  # the rounding of delrt is no loss, as the Vertical keeps the origin
            set_start(model, PLAIN, origin * seconds)
    elif domain == "time":
        domain = "other"
    step = given.dt / seconds if given.dt else axis.step
    clock = float(start_times(model, PLAIN)[0])
    return given.dt or step * seconds, Vertical(domain, origin, step, clock, axis.label, axis.unit)


def _dtype(values: dict[str, str]) -> np.dtype:
    name = values.get("data_format", "native_float")
    order, _, kind = name.partition("_")
    if order not in _ORDERS or kind not in _TYPES:
        raise DataError(f"RSF data_format={name[:40]!r} is not read; run sfdd form=native type=float")
    dtype = np.dtype(_ORDERS[order] + _TYPES[kind])
    if values.get("esize", str(dtype.itemsize)) != str(dtype.itemsize):
        raise DataError(f"RSF esize={values['esize'][:40]!r} contradicts data_format={name}; mend it with sfput")
    return dtype


def _data_file(name: str, header: Stream, cleanup: ExitStack) -> Stream:
    """Madagascar looks from the working directory. A header that was moved with its data has that beside it."""
    folder = os.path.dirname(header.path or "")
    places = (name, os.path.join(folder, name), os.path.join(folder, os.path.basename(name)))
    found = None if "\0" in name else next(filter(os.path.isfile, places), None)
    if found is None:
        raise DataError(f"the RSF data file {name[:200]!r} is not a file here; run from its folder, or mend in=")
    if found not in places[:2]:
        note(f"the RSF data file {name} is not there, so the one of that name beside the header is read")
    return Stream(cleanup.enter_context(io.FileIO(found)))


# Madagascar would take the parameters in a history line for the file's own, so their = is written as :=.
def escape(entry: str) -> str:
    return printable(entry).replace('"', "'").replace("=", ":=")


def _unescape(line: str) -> str:
    return printable(line).replace(":=", "=")
