"""A whole input, from which any traces can be taken while few are in memory."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

import numpy as np

from seistools import limits
from seistools.io.source import Source
from seistools.io.stream import read_at
from seistools.io.traces import Traces

HEADERS_AT_ONCE = 8192


class Store:
    """Reads a source to its end. Its headers go to TMPDIR, and so do the samples of a pipe."""

    def __init__(self, source: Source, header_file: IO[bytes], sample_file: IO[bytes]) -> None:
        self.meta, self.words, self._fetch = source.meta, source.words, source.fetch or self._spooled
        self._header_file, self._sample_file = header_file, sample_file
        dead = []
        for block in source:
            dead.append(block.dead(source.words))
            header_file.write(np.ascontiguousarray(block.headers).data)
            if source.fetch is None:
                sample_file.write(np.ascontiguousarray(block.samples, np.float32).data)
        header_file.flush()
        sample_file.flush()
        self.dead = np.concatenate(dead)

    def __len__(self) -> int:
        return len(self.dead)

    def column(self, word: str) -> np.ndarray:
        """One word of every trace, in real units."""
        values = np.empty(len(self))
        for start in range(0, len(self), HEADERS_AT_ONCE):
            stop = min(start + HEADERS_AT_ONCE, len(self))
            values[start:stop] = self.words.real(self._headers(start, stop), word)
        return values

    def take(self, rows: np.ndarray) -> Traces:
        """A copy of these traces, in this order."""
        limits.require_room(len(rows), self.meta.samples, "cut the input with `seistools window`")
        headers = np.empty((len(rows), self.meta.header_bytes), np.uint8)
        samples = np.empty((len(rows), self.meta.samples), np.float32)
        for part, start, stop in _stretches(rows, self.meta.block):
            traces = self._fetch(start, stop)
            headers[part], samples[part] = traces.headers, traces.samples
        return Traces(headers, samples)

    def headers(self, rows: np.ndarray) -> np.ndarray:
        """A copy of the headers of these traces, for which no sample is read."""
        headers = np.empty((len(rows), self.meta.header_bytes), np.uint8)
        for part, start, stop in _stretches(rows, HEADERS_AT_ONCE):
            headers[part] = self._headers(start, stop)
        return headers

    def samples(self, rows: np.ndarray) -> np.ndarray:
        return self.take(rows).samples

    def _headers(self, start: int, stop: int) -> np.ndarray:
        size = self.meta.header_bytes
        return read_at(self._header_file, start * size, (stop - start) * size).reshape(-1, size)

    def _spooled(self, start: int, stop: int) -> Traces:
        size = 4 * self.meta.samples
        samples = read_at(self._sample_file, start * size, (stop - start) * size).view(np.float32)
        return Traces(self._headers(start, stop), samples.reshape(stop - start, -1))


def _stretches(rows: np.ndarray, longest: int) -> Iterator[tuple[np.ndarray, int, int]]:
    """The rows as stretches that can be read at once: their places among `rows`, the first row, and the stop."""
    order = np.argsort(rows, kind="stable")
    for run in np.split(order, np.flatnonzero(np.diff(rows[order]) != 1) + 1):
        for start in range(0, len(run), longest):
            part = run[start : start + longest]
            yield part, int(rows[part[0]]), int(rows[part[-1]]) + 1


@contextmanager
def stored(source: Source) -> Iterator[Store]:
    import tempfile

    with ExitStack() as cleanup:
        header_file, sample_file = (cleanup.enter_context(tempfile.TemporaryFile()) for _ in range(2))
        yield Store(source, header_file, sample_file)
