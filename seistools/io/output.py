"""Bytes going out, such that nothing unfinished looks finished."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from seistools.errors import DataError, UsageError
from seistools.io.stream import PIPE_BYTES, widen_pipe

STDOUT = 1


class Output:
    """An open output that holds back its last byte until `finish`."""

    def __init__(self, descriptor: int, folder: str | None = None) -> None:
        self.descriptor = descriptor
        self.folder = folder  # of a temporary file that is ours alone, and so can be sought in
        self._held = b""

    def write(self, data: bytes | memoryview) -> None:
        view = memoryview(data).cast("B")
        if len(view):
            self._send(memoryview(self._held), view[:-1])
            self._held = bytes(view[-1:])

    def copy(self, file: IO[bytes]) -> None:
        file.seek(0)
        while chunk := file.read(PIPE_BYTES):
            self.write(chunk)

    def finish(self) -> None:
        self._send(memoryview(self._held))
        self._held = b""

    def _send(self, *parts: memoryview) -> None:
        left, sent = [part for part in parts if len(part)], 0
        try:
            while left:
                count = os.writev(self.descriptor, left)
                sent += count
                while left and count >= len(left[0]):
                    count -= len(left.pop(0))
                if left:
                    left[0] = left[0][count:]
        except OSError:
            with suppress(OSError):  # a full disk may have cut the file exactly between two traces
                os.ftruncate(self.descriptor, os.lseek(self.descriptor, 0, os.SEEK_CUR) - sent)
            raise


def stdout_name() -> str:
    """The file that stdout is redirected to, where the system tells it."""
    with suppress(OSError):
        if stat.S_ISREG(os.fstat(STDOUT).st_mode):
            return os.readlink(f"/proc/self/fd/{STDOUT}")
    return ""


@contextmanager
def create(path: str | None) -> Iterator[Output]:
    """Open `path`, or stdout. A file appears under its name only if the block succeeds."""
    if path in (None, "-", "/dev/stdout"):
        if os.isatty(STDOUT):
            raise UsageError("binary data does not go to a terminal; name an output, or redirect it")
        widen_pipe(STDOUT)
        output = Output(STDOUT)
        yield output
        output.finish()
        return
    assert path is not None
    if os.path.isdir(path):
        raise UsageError(f"the output {path} is a folder; name a file")
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb", buffering=0) as device:
            output = Output(device.fileno())
            yield output
            output.finish()
        return
    with _replacing(path) as output:
        yield output
        output.finish()


@contextmanager
def _replacing(path: str) -> Iterator[Output]:
    target = os.path.realpath(path)
    folder, name = os.path.split(target)
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise DataError(f"{path} is write-protected; name another output, or change its permissions")
    try:
        temporary = os.path.join(folder, f".{name[:40]}.{os.urandom(6).hex()}.part")
        descriptor = os.open(temporary, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
    except OSError as error:
        raise DataError(f"cannot write {path}: {error.strerror}; name a file in a writable folder") from None
    try:
        try:
            with suppress(OSError):  # there may be no old file, or no permissions on this file system
                os.fchmod(descriptor, stat.S_IMODE(os.stat(target).st_mode))
            yield Output(descriptor, folder)
        finally:
            os.close(descriptor)
        os.replace(temporary, target)
    except BaseException:
        with suppress(FileNotFoundError):
            os.unlink(temporary)
        raise
