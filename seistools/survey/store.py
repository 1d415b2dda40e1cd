"""A whole input, from which any traces can be taken while few are in memory."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO
from weakref import WeakKeyDictionary

import numpy as np

from seistools import limits
from seistools.io.source import Source, unwatched
from seistools.io.stream import read_at
from seistools.io.traces import Meta, Traces
from seistools.io.words import COORDINATES
from seistools.survey.conventions import conventions_of
from seistools.survey.table import TraceTable

HEADERS_AT_ONCE = 8192  # 2 MB, which stay in the processor's cache while their words are taken out
# The words that planning asks for. They are all taken out in one pass; any other word costs a pass of its own.
PLANNING = (*COORDINATES, "offset", "iline", "xline", "cdp", "fldr", "ep", "tracf", "tracl", "tracr", "trid", "origin")


class Store:
    """Reads a source to its end, once. Memory holds one byte for each trace.

    The headers go to TMPDIR, and so do the samples of a pipe and the columns of the trace table.
    """

    def __init__(self, source: Source, files: ExitStack) -> None:
        self.meta, self.words, self.conventions = source.meta, source.words, conventions_of(source)
        self._files, self._fetch = files, source.fetch or self._spooled
        self._pick = source.pick
        self._header_file, self._sample_file = self._temporary(), self._temporary()
        self._columns: dict[str, float | IO[bytes]] = {}  # the value of all traces, or a file of float64
        dead, before = [], 0
        for block in source:
            self.conventions.name_wild(block, before)
            before += len(block)
            dead.append(self.conventions.dead(block))
            self._header_file.write(np.ascontiguousarray(block.headers).data)
            if source.fetch is None:
                self._sample_file.write(np.ascontiguousarray(block.samples, np.float32).data)
        self._header_file.flush()
        self._sample_file.flush()
        self.dead = np.concatenate(dead)
        self.table = TraceTable(self._column, len(self.dead))

    def __len__(self) -> int:
        return len(self.dead)

    def take(self, rows: np.ndarray) -> Traces:
        """A copy of these traces, in this order."""
        if self._pick is None:
            return fetched(self._fetch, self.meta, rows)
        limits.require_room(len(rows), self.meta.samples, "cut the input with `seistools window`")
        return Traces(self.headers(rows), self._pick(rows))

    def headers(self, rows: np.ndarray) -> np.ndarray:
        """A copy of the headers of these traces, for which no sample is read."""
        headers = np.empty((len(rows), self.meta.header_bytes), np.uint8)
        for part, start, stop in _stretches(rows, HEADERS_AT_ONCE):
            headers[part] = self._headers(start, stop)
        return headers

    def samples(self, rows: np.ndarray) -> np.ndarray:
        return self.take(rows).samples

    def _column(self, word: str, rows: np.ndarray | None) -> np.ndarray:
        if word not in self._columns:
            self._take_out({word, *PLANNING} - self._columns.keys())
        column = self._columns[word]
        if isinstance(column, float):
            return np.broadcast_to(column, len(self) if rows is None else len(rows))
        if rows is None:
            return read_at(column, 0, 8 * len(self)).view(float)
        return np.asarray(np.memmap(column, float, "r", shape=len(self))[rows])

    def _take_out(self, words: set[str]) -> None:
        """Make the columns of some words. One gets a file only when it turns out to vary."""
        for start in range(0, len(self), HEADERS_AT_ONCE):
            table = TraceTable.of(self._headers(start, min(start + HEADERS_AT_ONCE, len(self))), self.words)
            for word in words:
                values = table[word]
                column = self._columns.setdefault(word, float(values[0]))
                if isinstance(column, float):
                    if (values == column).all():
                        continue
                    self._columns[word] = file = self._temporary()
                    file.writelines([np.full(HEADERS_AT_ONCE, column).tobytes()] * (start // HEADERS_AT_ONCE))
                    column = file
                column.write(np.ascontiguousarray(values).data)
                column.flush()

    def _temporary(self) -> IO[bytes]:
        import tempfile

        return self._files.enter_context(tempfile.TemporaryFile())

    def _headers(self, start: int, stop: int) -> np.ndarray:
        size = self.meta.header_bytes
        return read_at(self._header_file, start * size, (stop - start) * size).reshape(-1, size)

    def _spooled(self, start: int, stop: int) -> Traces:
        size = 4 * self.meta.samples
        samples = read_at(self._sample_file, start * size, (stop - start) * size).view(np.float32)
        return Traces(self._headers(start, stop), samples.reshape(stop - start, -1))


def fetched(fetch: Callable[[int, int], Traces], meta: Meta, rows: np.ndarray) -> Traces:
    """A copy of some traces, in this order. `fetch` gives those from a first row up to a stop."""
    limits.require_room(len(rows), meta.samples, "cut the input with `seistools window`")
    headers = np.empty((len(rows), meta.header_bytes), np.uint8)
    samples = np.empty((len(rows), meta.samples), np.float32)
    for part, start, stop in _stretches(rows, meta.block):
        traces = fetch(start, stop)
        headers[part], samples[part] = traces.headers, traces.samples
    return Traces(headers, samples)


def _stretches(rows: np.ndarray, longest: int) -> Iterator[tuple[np.ndarray, int, int]]:
    """The rows as stretches that can be read at once: their places among `rows`, the first row, and the stop."""
    order = np.argsort(rows, kind="stable")
    for run in np.split(order, np.flatnonzero(np.diff(rows[order]) != 1) + 1):
        for start in range(0, len(run), longest):
            part = run[start : start + longest]
            yield part, int(rows[part[0]]), int(rows[part[-1]]) + 1


_previewed: WeakKeyDictionary[Source, Store] = WeakKeyDictionary()


def previewed(source: Source, files: ExitStack) -> Store:
    """All of an input ahead of its use. The source then starts again from its first trace, until `files` closes."""
    if source not in _previewed:
        watch, source.watch = source.watch, unwatched
        _previewed[source] = store = Store(source, files)
        files.callback(_previewed.pop, source)
        size, source.watch = source.meta.block, watch
        source.rewind(store.take(np.arange(at, min(at + size, len(store)))) for at in range(0, len(store), size))
    return _previewed[source]


@contextmanager
def stored(source: Source) -> Iterator[Store]:
    if source not in _previewed:
        with ExitStack() as files:
            yield Store(source, files)
        return
    if source.watch is not unwatched:  # which has yet to see the traces
        deque(source, 0)
    source.rewind(iter(()), len(_previewed[source]))
    yield _previewed[source]
