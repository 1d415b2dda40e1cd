"""Traces of one length, each behind its header: the body of SEG-Y and SU files."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistools.errors import DataError
from seistools.io.encoding import ENCODINGS, decode, encode
from seistools.io.stream import Stream
from seistools.io.traces import Meta, Overrides, Reader, Traces
from seistools.io.words import HEADER, PLAIN, STANDARD, SWAP, swapping

LOOK_AHEAD = 2**20  # bytes, at least, that settle a doubt about the layout
_SAMPLING = slice(STANDARD["ns"].start, STANDARD["dt"].span.stop)
_NAME = slice(232, 240)  # of a header, in revision 2
_EXTENSION_1 = [(start, 8) for start in (*range(0, 136, 8), 144, 160, 168)]
_EXTENSION_1 += [(136, 4), (140, 4), (152, 4), (156, 2), (158, 2)]


def swap_headers(headers: np.ndarray) -> np.ndarray:
    """Change the byte order. Vendors' additional headers, whose layout is unknown, stay as they are."""
    order = np.arange(headers.shape[1])
    order[:HEADER] = SWAP
    if headers[0, _NAME].tobytes() in (b"SEG00000", "SEG00000".encode("cp037")):
        order[_NAME] = np.arange(HEADER)[_NAME]
    if headers.shape[1] > HEADER:
        order[HEADER : 2 * HEADER] = HEADER + swapping(_EXTENSION_1, HEADER)
    return np.ascontiguousarray(headers[:, order])


def first_header(raw: bytes, endian: str) -> np.ndarray:
    header = np.frombuffer(raw[:HEADER], np.uint8)[None]
    return swap_headers(header) if endian == "little" else header


def headers_recur(ahead: bytes, trace_bytes: int) -> bool:
    """Whether the sample count and interval of the first header stand again every `trace_bytes`."""
    starts = range(trace_bytes, min(len(ahead) - HEADER + 1, 64 * trace_bytes), trace_bytes)
    return all(ahead[start : start + HEADER][_SAMPLING] == ahead[_SAMPLING] for start in starts)


@dataclass(frozen=True)
class Body:
    """The traces that follow the file headers. `early` files have no time scalar."""

    stream: Stream
    meta: Meta
    given: Overrides
    first: np.ndarray
    early: bool
    declared: int = 0  # traces, where the file says

    @cached_property
    def trace_bytes(self) -> int:
        return self.meta.header_bytes + self.meta.samples * ENCODINGS[self.meta.encoding].width

    def reader(self) -> Reader:
        if self.stream.size is None:
            return Reader(self.meta, self._blocks(), self.declared or None)
        start = self.stream.position
        count, rest = divmod(self.stream.size - start - len(self.meta.trailer), self.trace_bytes)

        def fetch(first: int, stop: int) -> Traces:
            raw = self.stream.read_at(start + first * self.trace_bytes, (stop - first) * self.trace_bytes)
            return self._traces(raw, first)

        if rest or count <= 0:  # traces of several lengths are the truer cause, where that shows
            fetch(0, min(max(count, 0), self.meta.block))
        self._check_end(count, rest)
        return Reader(self.meta, self._blocks(), count, fetch)

    def _blocks(self) -> Iterator[Traces]:
        done, size, trailer = 0, self.meta.block * self.trace_bytes, len(self.meta.trailer)
        while True:
            wanted = len(self.stream.peek(size + trailer)) - trailer if trailer else size
            raw = self.stream.read(max(wanted, 0))
            traces = self._traces(raw, done)
            done += len(traces)
            if len(raw) < size:
                self._check_end(done, len(raw) % self.trace_bytes)
                self.meta.trailer[:] = self.stream.read(trailer).tobytes()
            if len(traces):
                yield traces
            if len(raw) < size:
                return

    def _check_end(self, count: int, rest: int) -> None:
        if rest and count >= 0:
            raise DataError(
                f"the data ends inside trace {count + 1}, so it was cut short or its writer failed; "
                "copy or make it again (or give samples=, if the headers are wrong)"
            )
        if count <= 0:
            raise DataError("there are no traces after the file headers; check the step that made the file")
        if self.declared and count != self.declared:
            raise DataError(f"the header declares {self.declared} traces but there are {count}; copy it again")

    def _traces(self, raw: np.ndarray, before: int) -> Traces:
        meta, count = self.meta, len(raw) // self.trace_bytes
        rows = raw[: count * self.trace_bytes].reshape(count, self.trace_bytes)
        if not count:
            return Traces(rows[:, : meta.header_bytes], np.zeros((0, meta.samples), np.float32))
        headers = rows[:, : meta.header_bytes]
        if meta.endian == "little":
            headers = swap_headers(headers)
        if (headers[:, _SAMPLING] != self.first[:, _SAMPLING]).any():
            self._check_sampling(headers, before)
        if self.early and "sctrh" not in (self.given.words or {}):
            headers[:, STANDARD["sctrh"].span] = 0
        if (meta.encoding, meta.endian) == ("ieee", "big"):
            return Traces.viewing(rows, meta.header_bytes)
        trusted = self.given.input_encoding is not None
        return Traces(headers, decode(rows[:, meta.header_bytes :], meta.encoding, meta.endian, trusted))

    def _check_sampling(self, headers: np.ndarray, before: int) -> None:
        rules = [
            ("ns", self.given.samples, self.meta.samples, "traces of variable length are not read; pad them"),
            ("dt", self.given.dt, round(self.meta.dt * 1e6), "split the file by sample interval"),
        ]
        for word, override, true, remedy in rules:
            values = PLAIN.get(headers, word)
            odd = (values != 0) & (values != true) & (values != PLAIN.get(self.first, word))
            if override is None and odd.any() and PLAIN.get(self.first, word).any():
                if self.given.samples:
                    raise DataError(
                        f"with samples={self.given.samples} the trace headers are out of step; check that count"
                    )
                raise DataError(
                    f"trace {before + odd.argmax() + 1} says {word}={values[odd][0]} where the file has {true}; "
                    f"{remedy}, or give {'samples' if word == 'ns' else 'dt'}= if only the word is wrong"
                )


def pack(traces: Traces, meta: Meta, encoding: str, header_bytes: int) -> np.ndarray:
    """Rows of a big-endian header, with the true sampling, and room for the samples."""
    rows = np.empty((len(traces), header_bytes + meta.samples * ENCODINGS[encoding].width), np.uint8)
    rows[:, :header_bytes] = traces.headers[:, :header_bytes]
    stamp_sampling(rows[:, :header_bytes], meta)
    return rows


def stamp_sampling(headers: np.ndarray, meta: Meta) -> None:
    """Write the true sample count and interval. What the words cannot hold becomes zero."""
    headers[:, _SAMPLING] = np.array([short(meta.samples), short(meta.dt * 1e6)], ">u2").view(np.uint8)
    if headers.shape[1] > HEADER:  # in the first extension, zero means "as in the standard header"
        for start, true in ((136, np.array([meta.samples], ">u4")), (144, np.array([meta.dt * 1e6], ">f8"))):
            field = headers[:, HEADER + start : HEADER + start + true.itemsize]
            field[field.any(1)] = true.view(np.uint8)


def short(value: float) -> int:
    """`value` for a word of two bytes, or zero if it is too large."""
    return round(value) if round(value) <= 0xFFFF else 0


def seal(rows: np.ndarray, samples: np.ndarray, encoding: str, endian: str, header_bytes: int) -> memoryview:
    """Finish the rows of `pack`: their bytes in the file."""
    if endian == "little":
        rows[:, :header_bytes] = swap_headers(rows[:, :header_bytes])
    encode(samples, encoding, endian, rows[:, header_bytes:])
    return rows.reshape(-1).data
