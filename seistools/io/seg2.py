"""Reading SEG-2, the format of engineering seismographs (Pullan, 1990, Geophysics 55, 1260-1271).

A file descriptor points to each trace's descriptor, which its samples follow. Both kinds of descriptor end in strings
of a keyword and its value; `seg2_words` turns those into header words.
"""

import struct
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seistools.errors import DataError
from seistools.io import seg2_words
from seistools.io.arrays import in_blocks
from seistools.io.encoding import ORDER, to_float32
from seistools.io.seg2_words import Strings
from seistools.io.stream import Stream
from seistools.io.traces import Meta, Overrides, Reader, Traces, cut_short
from seistools.notes import note

FIXED = 32  # bytes at the start of each descriptor
_TRACE_ID = 0x4422
_PACKED = 3  # the code of 20-bit floats: four exponents of 4 bits in one word, then their four mantissas
_KINDS = {1: "i2", 2: "i4", _PACKED: "i2", 4: "f4", 5: "f8"}
_NAMES = {1: "int16", 2: "int32", _PACKED: "float20", 4: "ieee", 5: "ieee64"}
_LONGEST_STRINGS = 2**20  # bytes of the file's own strings that are read. Recorders write a few hundred
_MOST_PADDING = 2**24  # samples, beyond ten times those recorded: no real record pads its traces that far


class _Trace(NamedTuple):
    start: int  # of the samples in the file
    samples: int
    code: int
    strings: Strings

    @property
    def size(self) -> int:
        """The bytes of the samples."""
        return 10 * -(-self.samples // 4) if self.code == _PACKED else self.samples * int(_KINDS[self.code][1])


def recognises(start: bytes) -> bool:
    """Whether the first pointer leads to a trace descriptor. Two bytes of signature alone may be SU's trace number."""
    if len(start) < FIXED + 4:
        return False
    order = "<" if start[0] == 0x55 else ">"
    (pointer,) = struct.unpack_from(order + "I", start, FIXED)
    return start[pointer : pointer + 2] == struct.pack(order + "H", _TRACE_ID)


def read(stream: Stream, given: Overrides) -> Reader:
    stream = stream.stored()
    endian = "little" if stream.bytes_at(0, 1) == b"\x55" else "big"
    order = ORDER[endian]
    pointers, terminator, shared = _file_descriptor(stream, order)
    traces = _whole_traces(stream, order, pointers, terminator, given)
    strings = [shared | trace.strings for trace in traces]
    meta = Meta(
        _length(traces, given),
        given.dt or seg2_words.interval(strings),
        text=seg2_words.text_header(shared),
        binary=seg2_words.binary_header(strings),
        uncarried=seg2_words.uncarried([trace.strings for trace in traces]),
        format="seg2",
        encoding=_NAMES[traces[0].code],
        endian=endian,
    )
    headers, factors = seg2_words.trace_headers(strings, meta.dt), seg2_words.descaling(strings)

    def fetch(start: int, stop: int) -> Traces:
        samples = np.zeros((stop - start, meta.samples), np.float32)
        for row, trace, factor in zip(samples, traces[start:stop], factors[start:stop], strict=True):
            stored = _decoded(stream.read_at(trace.start, trace.size), trace, order)
            row[: trace.samples] = to_float32(stored) if factor == 1 else _descaled(stored, factor)
        return Traces(headers[start:stop].copy(), samples)

    return Reader(meta, in_blocks(fetch, len(traces), meta), len(traces), fetch)


def _file_descriptor(stream: Stream, order: str) -> tuple[tuple[int, ...], bytes, Strings]:
    """Where each trace starts, the byte that ends a string, and the strings that hold for all traces."""
    fixed = stream.bytes_at(0, FIXED).ljust(FIXED, b"\0")
    room, count = struct.unpack_from(order + "HH", fixed, 4)
    raw = stream.bytes_at(FIXED, 4 * count)
    if (stream.size or 0) < FIXED + max(room, 4 * count):
        raise DataError("the data ends inside the SEG-2 file descriptor; copy it again")
    if not 0 < 4 * count <= room:
        raise DataError(f"the SEG-2 file counts {count} traces and has room for {room // 4}; copy or export it again")
    pointers, terminator = struct.unpack(f"{order}{count}I", raw), fixed[9:10]
    if min(pointers) < FIXED + 4 * count:
        raise DataError("a SEG-2 trace pointer leads into the file descriptor; copy or export the file again")
    size = min(max(min(pointers) - FIXED - room, 0), _LONGEST_STRINGS)
    return pointers, terminator, _strings(stream.bytes_at(FIXED + room, size), order, terminator)


def _whole_traces(
    stream: Stream, order: str, pointers: tuple[int, ...], terminator: bytes, given: Overrides
) -> list[_Trace]:
    """The descriptors, up to the first trace that the file does not hold whole. No byte may belong to two traces."""
    following = dict(pairwise([*sorted(pointers), None]))
    if len(following) < len(pointers):
        raise DataError("two SEG-2 trace pointers are the same; copy or export the file again")
    traces: list[_Trace] = []
    for number, pointer in enumerate(pointers, 1):
        fixed = stream.bytes_at(pointer, FIXED)
        if len(fixed) < FIXED:
            break
        mark, size, _, samples, code = struct.unpack_from(order + "HHIIB", fixed)
        if mark != _TRACE_ID or size < FIXED:
            raise DataError(f"SEG-2 trace {number} has no descriptor where its pointer leads; copy the file again")
        if code not in _KINDS:
            raise DataError(f"SEG-2 trace {number} has the unknown sample format {code}; export the file as SEG-Y")
        trace = _Trace(pointer + size, samples, code, {})
        if trace.start + trace.size > (following[pointer] or np.inf):
            raise DataError(f"the {samples} samples of SEG-2 trace {number} run into the next; copy the file again")
        if trace.start + trace.size > (stream.size or 0):
            break
        traces.append(
            trace._replace(strings=_strings(stream.bytes_at(pointer + FIXED, size - FIXED), order, terminator))
        )
    if len(traces) < len(pointers):
        cut_short(f"the data ends inside trace {len(traces) + 1} of {len(pointers)}", len(traces), given)
    return traces


def _strings(raw: bytes, order: str, terminator: bytes) -> Strings:
    """Each string starts with the distance to the next, and a distance of zero ends them."""
    found: Strings = {}
    start = 0
    while start + 2 < len(raw) and (length := struct.unpack_from(order + "H", raw, start)[0]) >= 2:
        text = raw[start + 2 : start + length].partition(b"\0")[0].partition(terminator)[0].decode("latin-1")
        if words := text.split(None, 1):
            keyword, _, joined = words[0].partition("=")
            found[keyword.upper().rstrip(":")] = " ".join([joined, *words[1:]]).strip().lstrip("= ")
        start += length
    return found


def _length(traces: list[_Trace], given: Overrides) -> int:
    """The samples to which all traces are padded."""
    lengths = [trace.samples for trace in traces]
    length = given.samples or max(lengths)
    if length < max(lengths):
        raise DataError(f"a trace has {max(lengths)} samples, more than samples={length}; cut it with `window tmax=`")
    if not given.samples and length * len(lengths) > 10 * sum(lengths) + _MOST_PADDING:
        raise DataError(f"padding all traces to the longest is past the limit; give samples={length} to insist")
    if min(lengths) < length:
        note(f"shorter traces are padded with zeros to {length} samples")
    return length


def _decoded(raw: np.ndarray, trace: _Trace, order: str) -> np.ndarray:
    """The samples as they were recorded, before descaling."""
    values = raw.view(order + _KINDS[trace.code])
    if trace.code != _PACKED:
        return values
    groups = values.reshape(-1, 5).astype(np.int32)
    exponents, mantissas = groups[:, :1] >> np.arange(0, 16, 4) & 0xF, groups[:, 1:]
    return ((mantissas + (mantissas < 0)) << exponents).ravel()[: trace.samples]  # they are in one's complement


def _descaled(stored: np.ndarray, factor: float) -> np.ndarray:
    with np.errstate(over="ignore", invalid="ignore"):
        samples = (stored.astype(float) * factor).astype(np.float32)
    if (np.isinf(samples) & np.isfinite(stored)).any():
        raise DataError(f"DESCALING_FACTOR {factor:g} makes a sample too large for float32; export the file again")
    return samples
