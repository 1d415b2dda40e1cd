"""An input of any format, which is told from its content."""

import io
import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np

from seistools.errors import DataError, UsageError
from seistools.io import extension
from seistools.io.axes import offset_axis
from seistools.io.recognise import open_reader
from seistools.io.stream import Stream
from seistools.io.traces import Overrides, Reader, Traces
from seistools.io.words import HEADER, NEW, REPLACED, SU_FLOATS, Words
from seistools.notes import note

HEAD_TRACES, HEAD_BYTES = 4096, 2**24  # the most that is looked at to find the geometry
# Programs that take bytes 233-240 for unassigned leave our two words in the wrong byte order, or swap them as shorts.
_MISORDERED = {
    int.from_bytes(bytes(flag.to_bytes(4)[byte] for byte in order)): order
    for flag in (NEW, REPLACED)
    for order in ((3, 2, 1, 0), (1, 0, 3, 2), (2, 3, 0, 1))
}


def unwatched(traces: Traces) -> None:
    """The watch of a source that has none."""


class Source:
    """Blocks of traces, to be read once."""

    def __init__(self, reader: Reader, given: Overrides, name: str) -> None:
        meta, fetch = reader.meta, reader.fetch
        self.meta = replace(meta, header_bytes=meta.header_bytes + HEADER) if meta.header_bytes > HEADER else meta
        self.count, self.name = reader.count, name
        self.words = Words(given.words, meta.su_floats, offset_axis(meta.axes) is not None)
        self.fetch: Callable[[int, int], Traces] | None = fetch and (lambda *rows: self._admitted(fetch(*rows)))
        self.pick = reader.pick
        self.progress: Callable[[int], object] = lambda traces: None
        self.watch: Callable[[Traces], object] = unwatched  # is shown every block, before its reader is
        self.passed = 0  # the traces that have been read so far
        self._blocks: Iterator[Traces] = map(self._admitted, reader.blocks)
        self._ahead: deque[Traces] = deque()
        self._cleared: slice | None = None  # header bytes that are read as zeros

    def make_room_for_bins(self) -> None:
        """Give up Seismic Unix's floats, whose bytes are those of the line numbers and the bin's centre.

        It must be called before any trace is looked at.
        """
        if self.meta.su_floats:
            note("SU's d1, f1, d2 and f2 make way for cdpx, cdpy, iline and xline")
            self._cleared = SU_FLOATS
            self.meta = replace(self.meta, su_floats=False)
            self.words = Words(self.words.moved, exact_offsets=self.words.exact_offsets)

    def _admitted(self, traces: Traces) -> Traces:
        """The traces as all programs see them: with our own words in order, and extension 1 in the standard words."""
        if self._cleared:
            traces.headers[:, self._cleared] = 0
        origin = self.words.get(traces.headers, "origin")
        for flag in _MISORDERED.keys() & set(origin.tolist()) if origin.any() else ():
            for word in {"origin", "esnr"} - self.words.hidden:
                stored = traces.headers[:, self.words.table[word].span]
                stored[origin == flag] = stored[origin == flag][:, np.array(_MISORDERED[flag])]
        if traces.headers.shape[1] > HEADER:
            return Traces(extension.absorb(traces.headers, self.words), traces.samples)
        return traces

    def head(self) -> tuple[Traces, bool]:
        """The first traces, which stay to be read, and whether they are all."""
        wanted = max(min(HEAD_TRACES, HEAD_BYTES // (4 * self.meta.samples)), 16)
        with _naming(self.name):
            while sum(map(len, self._ahead)) <= wanted and (block := next(self._blocks, None)) is not None:
                self._ahead.append(block)
        ahead = Traces.join(list(self._ahead))
        self._ahead = deque(ahead[s : s + self.meta.block] for s in range(0, len(ahead), self.meta.block))
        return ahead[:wanted], len(ahead) <= wanted

    def __iter__(self) -> Iterator[Traces]:
        while True:
            with _naming(self.name):
                block = self._ahead.popleft() if self._ahead else next(self._blocks, None)
            if block is None:
                return
            self.watch(block)
            self.passed += len(block)
            yield block
            self.progress(len(block))

    def rewind(self, blocks: Iterator[Traces], passed: int = 0) -> None:
        """Start again, with a copy of the traces that have been read: of all but the first, which have `passed`."""
        self._blocks, self.passed = blocks, passed

    def drain(self) -> None:
        """Read a pipe to its end, so that its writer can finish and its failure shows."""
        if self.fetch is None or self.meta.trailer:
            for _ in self:
                pass


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(f"{name}: {error}") from None


@contextmanager
def open_source(path: str | None, given: Overrides) -> Iterator[Source]:
    """Open `path`, or stdin."""
    if path in (None, "-"):
        if os.isatty(0):
            raise UsageError("there is no input; name a file, or pipe one in")
        file, name = io.FileIO(0, closefd=False), "stdin"
    else:
        name = str(path)
        try:
            file = io.FileIO(name)
        except OSError as error:
            raise DataError(f"cannot read {name}: {error.strerror}; check the name") from None
    with ExitStack() as cleanup:
        stream = Stream(file)
        cleanup.callback(stream.close)
        with _naming(name):
            reader = open_reader(stream, given, cleanup)
        _check_overrides(given, reader.meta.format, name)
        yield Source(reader, given, name)


def _check_overrides(given: Overrides, format: str, name: str) -> None:
    """A key may be meant for another input, so one that does nothing here is no error."""
    framed, bare = ("segy", "su"), ("hdf5", "matlab", "npy")
    uses = {"samples": (*framed, "seg2"), "endian": framed, "input_encoding": framed}
    uses |= {"dataset": ("hdf5", "matlab"), "time_axis": bare}
    for key, formats in uses.items():
        if getattr(given, key) is not None and format not in formats:
            note(f"{key.replace('_', '-')}= does not apply to {name}, which is {format}")
    if given.dt is not None and given.dt >= 0.5:
        note(f"warning: dt={given.dt:g} is taken as seconds; for milliseconds give dt={given.dt / 1000:g}")
