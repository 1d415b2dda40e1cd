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
        status = self._status = os.fstat(file.fileno())
        regular = stat.S_ISREG(status.st_mode)
        self.origin = file.tell() if regular else 0
        self.size = status.st_size - self.origin if regular else None
        self.position = 0
        self._ahead = bytearray()
        self._spool: IO[bytes] | None = None
        if not regular:
            widen_pipe(file.fileno())

    @property
    def path(self) -> str | None:
        """A name under which this very file can be opened again, if it has one."""
        for name in (self.file.name, f"/proc/self/fd/{self.file.fileno()}") if self.size is not None else ():
            with suppress(OSError):
                if isinstance(name, str) and os.path.samestat(os.stat(real := os.path.realpath(name)), self._status):
                    return name if name == self.file.name and not name.startswith(("/dev/", "/proc/")) else real
        return None

    def peek(self, count: int) -> bytes:
        """The next `count` bytes, or all that are left."""
        self._fill(count)
        return bytes(memoryview(self._ahead)[:count])

    def _fill(self, count: int) -> None:
        while len(self._ahead) < count and (more := self.file.read(min(count - len(self._ahead), 2**22))):
            self._ahead += more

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

    def unread(self, taken: np.ndarray) -> None:
        """Put back the bytes that were read last."""
        self._ahead[:0] = taken.tobytes()
        self.position -= len(taken)

    def read_at(self, position: int, count: int) -> np.ndarray:
        """Bytes from anywhere in a file."""
        return read_at(self.file, self.origin + position, count)

    def bytes_at(self, position: int, count: int) -> bytes:
        """Up to `count` bytes from anywhere in a file, or from anywhere ahead in a pipe. Nothing is taken."""
        if self.size is not None:
            return os.pread(self.file.fileno(), count, self.origin + position)
        start = position - self.position
        self._fill(start + count)
        return bytes(memoryview(self._ahead)[start : start + count])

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

    def stored(self) -> "Stream":
        """A stream whose size is known, and in which any position can be read: for a pipe, a copy of what is left."""
        if self.size is not None:
            return self
        return Stream(io.FileIO(self.seekable().fileno(), closefd=False))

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
