"""An input of any format, which is told from its content."""

import io
import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from seistools.errors import DataError, UsageError
from seistools.io import segy_read, su, text_header
from seistools.io.stream import Stream
from seistools.io.traces import Overrides, Reader, Traces
from seistools.io.words import Words
from seistools.notes import note

HEAD_TRACES, HEAD_BYTES = 4096, 2**24  # the most that is looked at to find the geometry
_HDF5 = b"\x89HDF\r\n\x1a\n"
_ARCHIVES = {b"\x1f\x8b\x08": "gzip", b"PK\x03\x04": "zip", b"BZh9": "bzip2", b"\xfd7zXZ": "xz"}


class Source:
    """Blocks of traces, to be read once."""

    def __init__(self, reader: Reader, given: Overrides, name: str) -> None:
        self.meta, self.count, self.fetch, self.name = reader.meta, reader.count, reader.fetch, name
        self.words = Words(given.words, reader.meta.su_floats)
        self.progress: Callable[[int], object] = lambda traces: None
        self._blocks = reader.blocks
        self._ahead: deque[Traces] = deque()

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
            yield block
            self.progress(len(block))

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
            reader = _reader(stream, given, cleanup)
        _check_overrides(given, reader.meta.format, name)
        yield Source(reader, given, name)


def _check_overrides(given: Overrides, format: str, name: str) -> None:
    """A key may be meant for another input, so one that does nothing here is no error."""
    framed, bare = ("segy", "su"), ("hdf5", "npy")
    uses = {"samples": framed, "endian": framed, "input_encoding": framed, "dataset": ("hdf5",), "time_axis": bare}
    for key, formats in uses.items():
        if getattr(given, key) is not None and format not in formats:
            note(f"{key.replace('_', '-')}= does not apply to {name}, which is {format}")
    if given.dt is not None and given.dt >= 0.5:
        note(f"warning: dt={given.dt:g} is taken as seconds; for milliseconds give dt={given.dt / 1000:g}")


def _reader(stream: Stream, given: Overrides, cleanup: ExitStack) -> Reader:
    start = stream.peek(2**16)
    if not start:
        raise DataError("the input is empty; check the file, or the program before this one")
    if any(start[at : at + 8] == _HDF5 for at in (0, 512, 1024, 2048, 4096)):
        from seistools.io import hdf5_read

        return hdf5_read.read(stream, given, cleanup)
    if start.startswith(b"\x93NUMPY"):
        from seistools.io import npy

        return npy.read(stream, given)
    coded, text = segy_read.byte_order(start), text_header.looks_like_text(start[:3200])
    if coded and text:
        return segy_read.read(stream, given)
    if 0 not in start[:16]:
        from seistools.io import rsf

        if rsf.recognises(start):
            return rsf.read(stream, given, cleanup)
    if not text and (endian := su.byte_order(stream, given)):
        return su.read(stream, given, endian)
    if coded or (text and (0 in start[3200:3600] or text_header.codec_of(start[:3200]) == "cp037")):
        return segy_read.read(stream, given)
    for magic, tool in _ARCHIVES.items():
        if start.startswith(magic):
            raise DataError(f"this is a {tool} archive; unpack it first")
    if text or (start.isascii() and b"".join(start.split()).decode().isprintable()):
        raise DataError("this is text, not seismic data; give SEG-Y, SU, HDF5, RSF or .npy")
    raise DataError(
        "this is not SEG-Y, HDF5, RSF or .npy, and as SU its size and second trace header fit neither byte "
        "order; check that it is whole, or give samples= and endian="
    )
