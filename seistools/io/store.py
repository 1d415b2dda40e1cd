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
        order = np.argsort(rows, kind="stable")
        for run in np.split(order, np.flatnonzero(np.diff(rows[order]) != 1) + 1):
            for start in range(0, len(run), self.meta.block):
                part = run[start : start + self.meta.block]
                traces = self._fetch(int(rows[part[0]]), int(rows[part[-1]]) + 1)
                headers[part], samples[part] = traces.headers, traces.samples
        return Traces(headers, samples)

    def _headers(self, start: int, stop: int) -> np.ndarray:
        size = self.meta.header_bytes
        return read_at(self._header_file, start * size, (stop - start) * size).reshape(-1, size)

    def _spooled(self, start: int, stop: int) -> Traces:
        size = 4 * self.meta.samples
        samples = read_at(self._sample_file, start * size, (stop - start) * size).view(np.float32)
        return Traces(self._headers(start, stop), samples.reshape(stop - start, -1))


@contextmanager
def stored(source: Source) -> Iterator[Store]:
    import tempfile

    with ExitStack() as cleanup:
        header_file, sample_file = (cleanup.enter_context(tempfile.TemporaryFile()) for _ in range(2))
        yield Store(source, header_file, sample_file)
