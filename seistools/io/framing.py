"""Traces, each behind its header: the body of SEG-Y and SU files."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np

from seistools.errors import DataError
from seistools.io import extension
from seistools.io.encoding import ENCODINGS, decode, encode
from seistools.io.header_bytes import SAMPLING, big_endian, stamp_sampling, swap_headers
from seistools.io.stream import Stream
from seistools.io.traces import Meta, Overrides, Reader, Traces, cut_short
from seistools.io.uneven import Extent, Framer
from seistools.io.words import HEADER, PLAIN, STANDARD

LOOK_AHEAD = 2**20  # bytes, at least, that settle a doubt about the layout
_FIRST_HEADERS = 64  # that stand for a file's: enough to get past a run of dead or auxiliary traces


def headers_recur(ahead: bytes, trace_bytes: int) -> bool:
    """Whether the sample count and interval of the first header stand again every `trace_bytes`."""
    starts = range(trace_bytes, min(len(ahead) - HEADER + 1, _FIRST_HEADERS * trace_bytes), trace_bytes)
    return all(ahead[start : start + HEADER][SAMPLING] == ahead[SAMPLING] for start in starts)


def first_headers(stream: Stream, trace_bytes: int, endian: str) -> np.ndarray:
    """The standard headers of the first traces, which stay to be read."""
    ahead = stream.peek(min(_FIRST_HEADERS * trace_bytes, LOOK_AHEAD))
    starts = range(0, len(ahead) - HEADER + 1, trace_bytes)
    headers = big_endian(b"".join(ahead[start : start + HEADER] for start in starts), "big").reshape(-1, HEADER)
    return swap_headers(headers) if endian == "little" else headers.copy()


@dataclass
class Body:
    """The traces that follow the file headers.

    `first` is the first trace's header. `early` files have no time scalar. `declared` is the number of traces, where
    the file says. With a `framer`, the traces may differ in length; it is used only once one does.
    """

    stream: Stream
    meta: Meta
    given: Overrides
    first: np.ndarray
    early: bool
    declared: int = 0
    framer: Framer | None = None
    _extents: np.ndarray | None = field(default=None, init=False)  # of all traces, in a file where they differ

    def __post_init__(self) -> None:
        self._start, self._trailer = self.stream.position, len(self.meta.trailer)
        self._count = 0

    @cached_property
    def trace_bytes(self) -> int:
        return self.meta.header_bytes + self.meta.samples * ENCODINGS[self.meta.encoding].width

    def reader(self) -> Reader:
        if self.stream.size is None:
            return Reader(self.meta, self._piped(), self.declared or None)
        if self.given.salvage and self._trailer:
            try:
                return replace(self, given=replace(self.given, salvage=False)).reader()
            except DataError:  # a cut file has traces where its trailer would be
                self.meta.trailer.clear()
                return replace(self, framer=self.framer and replace(self.framer, trailer=0)).reader()
        self._count, rest = divmod(self.stream.size - self._start - self._trailer, self.trace_bytes)
        whole = not rest and self._count > 0 and self.declared in (0, self._count)
        if not whole:  # traces of several lengths are the truer cause, where that shows
            self._fetch(0, min(max(self._count, 0), self.meta.block))
            if self.framer and self._extents is None:
                self._index()
        if not whole and self._extents is None:
            self._check_end(self._count, rest)
        self.meta.trailer[:] = self.stream.bytes_at(self.stream.size - self._trailer, self._trailer)
        return Reader(self.meta, self._stored(), self._count, self._fetch)

    def _stored(self) -> Iterator[Traces]:
        """The blocks of a file. Their number may change on the way, if traces of other lengths come to light."""
        done = 0
        while done < self._count:
            traces = self._fetch(done, min(done + self.meta.block, self._count))
            done += len(traces)
            yield traces

    def _fetch(self, first: int, stop: int) -> Traces:
        if self._extents is None:
            raw = self.stream.read_at(self._start + first * self.trace_bytes, (stop - first) * self.trace_bytes)
            if len(raw) < (stop - first) * self.trace_bytes:
                raise DataError("the file became shorter while it was read; wait for its writer to finish")
            if self._regular(raw):
                return self._traces(raw, first)
            self._index()
        assert self.framer is not None and self._extents is not None
        extents = [Extent(*row) for row in self._extents[first:stop].tolist()]
        return self._traces(self.framer.padded(self.stream.bytes_at, extents), first)

    def _index(self) -> None:
        """Find every trace of a file."""
        assert self.framer is not None and self.stream.size is not None
        extents = np.fromiter(self.framer.walk(self.stream.bytes_at, self._start), np.dtype((np.int64, 4)))
        end = self._start + int(extents[:, 1].sum())
        if len(extents):
            longest = int(extents[:, 3].argmax())
            self.framer.require_fit([Extent(*extents[longest].tolist())], longest)
        self._extents, self._count = extents, len(extents)
        self._check_end(self._count, self.stream.size - self._trailer - end)

    def _piped(self) -> Iterator[Traces]:
        done, size, trailer = 0, self.meta.block * self.trace_bytes, self._trailer
        while True:
            wanted = len(self.stream.peek(size + trailer)) - trailer if trailer else size
            raw = self.stream.read(max(wanted, 0))
            last, rest = len(raw) < size, len(raw) % self.trace_bytes
            if not self._regular(raw):
                self.stream.unread(raw)
                raw = self._uneven_block(done)
                last, rest = not len(raw), len(self.stream.peek(trailer + 1)) - trailer
            traces = self._traces(raw, done)
            done += len(traces)
            if last:
                self._check_end(done, rest)
                self.meta.trailer[:] = self.stream.read(trailer).tobytes()
            if len(traces):
                yield traces
            if last:
                return

    def _uneven_block(self, before: int) -> np.ndarray:
        """Take the next whole traces from a pipe, padded."""
        assert self.framer is not None
        extents = list(
            islice(self.framer.walk(self.stream.bytes_at, self.stream.position, before + 1), self.meta.block)
        )
        self.framer.require_fit(extents, before)
        raw = self.framer.padded(self.stream.bytes_at, extents)
        self.stream.read(sum(extent.size for extent in extents))
        return raw

    def _regular(self, raw: np.ndarray) -> bool:
        """Whether the bytes can be cut into full traces. A part of a trace at their end may be a short trace."""
        if self.framer is None:
            return True
        if len(raw) % self.trace_bytes:
            return False
        headers = raw.reshape(-1, self.trace_bytes)[:, : self.meta.header_bytes]
        return self.framer.regular(swap_headers(headers) if self.meta.endian == "little" else headers)

    def _check_end(self, count: int, rest: int) -> None:
        """Refuse a file that does not end with its last trace, unless the user wants what there is."""
        if rest and count >= 0:
            cut_short(f"the data ends inside trace {count + 1}", count, self.given, "samples=")
        elif count <= 0:
            raise DataError("there are no traces after the file headers; check the step that made the file")
        elif self.declared not in (0, count):
            cut_short(f"the header declares {self.declared} traces but there are {count}", count, self.given)

    def _traces(self, raw: np.ndarray, before: int) -> Traces:
        meta, count = self.meta, len(raw) // self.trace_bytes
        rows = raw[: count * self.trace_bytes].reshape(count, self.trace_bytes)
        if not count:
            return Traces(rows[:, : meta.header_bytes], np.zeros((0, meta.samples), np.float32))
        headers = rows[:, : meta.header_bytes]
        if meta.endian == "little":
            headers = swap_headers(headers, meta.su_floats)
        if (headers[:, SAMPLING] != self.first[:, SAMPLING]).any() or meta.header_bytes > HEADER:
            self._check_sampling(headers, before)
        if self.early and "sctrh" not in (self.given.words or {}):
            headers[:, STANDARD["sctrh"].span] = 0
        if (meta.encoding, meta.endian) == ("ieee", "big"):
            return Traces.viewing(rows, meta.header_bytes)
        trusted = self.given.input_encoding is not None
        return Traces(headers, decode(rows[:, meta.header_bytes :], meta.encoding, meta.endian, trusted))

    def _check_sampling(self, headers: np.ndarray, before: int) -> None:
        """Refuse a trace whose headers give another sampling than the file's, unless the user has settled that."""
        interval, split = self.meta.dt * 1e6, "split the file by sample interval"
        rules = [("dt", self.given.dt, round(interval), split)]
        if self.framer is None:
            remedy = "if the lengths do vary, clear SEG-Y's fixed-length flag in bytes 3503-3504"
            rules.insert(0, ("ns", self.given.samples, self.meta.samples, remedy))
        for word, override, true, remedy in rules:
            values, first = PLAIN.get(headers, word), PLAIN.get(self.first, word)
            odd = (values != 0) & (values != true) & (values != first) & first.any()
            if word == "dt":
                long = extension.values(headers, extension.INTERVAL)
                odd, values = np.where(long, ~(np.abs(long - interval) < 1), odd), np.where(long, long, values)
            if override is None and odd.any():
                if self.given.samples:
                    raise DataError(
                        f"with samples={self.given.samples} the trace headers are out of step; check that count"
                    )
                raise DataError(
                    f"trace {before + odd.argmax() + 1} says {word}={values[odd][0]:g} where the file has {true}; "
                    f"{remedy}, or give {'samples' if word == 'ns' else 'dt'}= if only the word is wrong"
                )


def pack(traces: Traces, meta: Meta, encoding: str, header_bytes: int) -> np.ndarray:
    """Rows of a big-endian header, with the true sampling, and room for the samples."""
    rows = np.empty((len(traces), header_bytes + meta.samples * ENCODINGS[encoding].width), np.uint8)
    rows[:, :header_bytes] = traces.headers[:, :header_bytes]
    stamp_sampling(rows[:, :header_bytes], meta.samples, meta.dt)
    return rows


def seal(
    rows: np.ndarray, samples: np.ndarray, encoding: str, endian: str, header_bytes: int, su_floats: bool = False
) -> memoryview:
    """Finish the rows of `pack`: their bytes in the file."""
    if endian == "little":
        rows[:, :header_bytes] = swap_headers(rows[:, :header_bytes], su_floats)
    encode(samples, encoding, endian, rows[:, header_bytes:])
    return rows.reshape(-1).data
