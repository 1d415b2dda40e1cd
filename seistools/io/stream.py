"""Bytes coming in, from a file or a pipe alike."""

import io
import os
import stat
from contextlib import suppress
from typing import IO

import numpy as np

PIPE_BYTES = 2**20


def widen_pipe(descriptor: int) -> None:
    """Ask for a larger pipe buffer, which saves most of the switches between two programs."""
    with suppress(ImportError, AttributeError, OSError):
        import fcntl

        fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, PIPE_BYTES)


class Stream:
    """An input that can be looked into before it is read. `size` is None for a pipe."""

    def __init__(self, file: io.FileIO) -> None:
        self.file = file
        status = os.fstat(file.fileno())
        regular = stat.S_ISREG(status.st_mode)
        self.origin = file.tell() if regular else 0
        self.size = status.st_size - self.origin if regular else None
        self.position = 0
        self._ahead = bytearray()
        self._spool: IO[bytes] | None = None
        if not regular:
            widen_pipe(file.fileno())

    def peek(self, count: int) -> bytes:
        """The next `count` bytes, or all that are left."""
        while len(self._ahead) < count and (more := self.file.read(min(count - len(self._ahead), 2**22))):
            self._ahead += more
        return bytes(memoryview(self._ahead)[:count])

    def read(self, count: int) -> np.ndarray:
        """Take the next `count` bytes, or all that are left, as writable uint8."""
        buffer = np.empty(count, np.uint8)
        filled = min(count, len(self._ahead))
        buffer.data[:filled] = memoryview(self._ahead)[:filled]
        del self._ahead[:filled]
        while filled < count and (more := self.file.readinto(buffer.data[filled:])):
            filled += more
        self.position += filled
        return buffer[:filled]

    def read_at(self, position: int, count: int) -> np.ndarray:
        """Bytes from anywhere in a file."""
        return read_at(self.file, self.origin + position, count)

    def seekable(self) -> IO[bytes]:
        """What is left as a file of its own, which for a pipe is a copy in TMPDIR."""
        if self.size is not None and self.origin + self.position == 0:
            self.file.seek(0)
            return self.file
        import tempfile

        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        while len(chunk := self.read(PIPE_BYTES)):
            self._spool.write(chunk.data)
        self._spool.seek(0)
        return self._spool

    def close(self) -> None:
        for file in (self.file, self._spool):
            if file is not None:
                file.close()


def read_at(file: IO[bytes], position: int, count: int) -> np.ndarray:
    """Up to `count` bytes at `position`, without moving the file's own position."""
    buffer, filled = np.empty(count, np.uint8), 0
    while filled < count and (more := os.preadv(file.fileno(), [buffer.data[filled:]], position + filled)):
        filled += more
    return buffer[:filled]
