"""Bytes going out, such that nothing unfinished looks finished and a failure takes nothing away."""

import fcntl
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from errno import EINVAL, ENOTSUP
from typing import IO

from seistools import stops
from seistools.errors import DataError, UsageError
from seistools.io import ledger
from seistools.io.ledger import STDOUT
from seistools.io.stream import PIPE_BYTES, widen_pipe

# The disk is set to work after each stretch of this size, so that little is left to wait for at the end. Much smaller
# stretches would break a file into more pieces, and much larger ones would leave a longer wait.
WRITE_BACK_BYTES = 2**23


class Output:
    """An open output that holds back its last byte until `finish`."""

    folder: str | None = None  # of a temporary file that is ours alone, and so can be sought in

    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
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

    def undo(self) -> None:
        """Take back what can be taken back, after a failure or at a stop signal."""

    def _send(self, *parts: memoryview) -> None:
        left = [part for part in parts if len(part)]
        while left:
            count = self._put(left)
            while left and count >= len(left[0]):
                count -= len(left.pop(0))
            if left:
                left[0] = left[0][count:]

    def _put(self, parts: list[memoryview]) -> int:
        """Write as much as the system takes at once, and return how much that was."""
        return os.writev(self.descriptor, parts)


class _Redirected(Output):
    """A regular file that the shell has opened. It is never cut shorter than it was."""

    def __init__(self, descriptor: int) -> None:
        super().__init__(descriptor)
        self._appending = bool(fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND)
        self._before = self._written = 0  # the size of the file before our first byte, and our bytes
        self._whole_sends = 0  # our bytes up to the last send that succeeded

    def undo(self) -> None:
        """After `>>`, leave the file as it was. After `>`, leave it cut inside a trace, even if the disk filled or the
        run failed exactly between two. If the size is not the one that we made, some bytes are another writer's."""
        with suppress(OSError):
            if self._written and os.fstat(self.descriptor).st_size == self._before + self._written:
                os.ftruncate(self.descriptor, self._before + (0 if self._appending else self._whole_sends))

    def _send(self, *parts: memoryview) -> None:
        super()._send(*parts)
        if parts[1:]:  # the last byte goes alone, and may yet have to be taken back
            self._whole_sends = self._written

    def _put(self, parts: list[memoryview]) -> int:
        with stops.deferred():
            if not self._written:
                self._before = os.fstat(self.descriptor).st_size
            count = super()._put(parts)
            self._written += count
        return count


class _Replacement(Output):
    """A new file beside its target, which takes the target's name when the run has succeeded."""

    def __init__(self, path: str) -> None:
        self.path, self._target = path, os.path.realpath(path)
        self.folder, name = os.path.split(self._target)
        if os.path.exists(self._target) and not os.access(self._target, os.W_OK):
            raise DataError(f"{path} is write-protected; name another output, or change its permissions")
        stem = os.path.join(self.folder, f".{name[:40]}.{os.urandom(6).hex()}")
        self._new, self._old = f"{stem}.part", f"{stem}.old"
        self._written = self._written_back = 0
        self._first = False  # whether the file that took the name had no forerunner
        try:
            super().__init__(os.open(self._new, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666))
        except OSError as error:
            raise DataError(f"cannot write {path}: {error.strerror}; name a file in a writable folder") from None
        with suppress(OSError):  # there may be no old file, or no permissions on this file system
            os.fchmod(self.descriptor, stat.S_IMODE(os.stat(self._target).st_mode))

    def finish(self) -> None:
        """Flush to the disk, or a power cut after the rename could leave an empty file in place of a good one."""
        super().finish()
        try:
            os.fsync(self.descriptor)
        except OSError as error:
            if error.errno not in (EINVAL, ENOTSUP):  # these mean that the file system has no such thing
                raise

    def take_name(self, revocably: bool) -> None:
        """Replace the target. `revocably` keeps the old file under a second name, in case a later rename fails."""
        first = not os.path.exists(self._target)
        if revocably:
            with suppress(OSError):  # there may be no old file, or no hard links on this file system
                os.link(self._target, self._old)
        try:
            os.replace(self._new, self._target)
        except OSError as error:
            self.drop_old()
            raise DataError(f"cannot replace {self.path}: {error.strerror}; name another output") from None
        self._first = first

    def drop_old(self) -> None:
        with suppress(OSError):
            os.unlink(self._old)

    def undo(self) -> None:
        with suppress(OSError):
            os.unlink(self._target if self._first else self._new)
        with suppress(OSError):
            os.replace(self._old, self._target)

    def _put(self, parts: list[memoryview]) -> int:
        count = super()._put(parts)
        self._written += count
        if (fresh := self._written - self._written_back) >= WRITE_BACK_BYTES and hasattr(os, "posix_fadvise"):
            with suppress(OSError):  # Linux starts to write such pages out, and does not wait for them
                os.posix_fadvise(self.descriptor, self._written_back, fresh, os.POSIX_FADV_DONTNEED)
            self._written_back = self._written
        return count


class _Batch:
    """Outputs that become whole together, or not at all."""

    def __init__(self) -> None:
        self.outputs: list[Output] = []
        self.closing = ExitStack()
        self.afterwards: list[Callable[[], object]] = []  # called once all outputs are whole

    def open(self, path: str | None) -> Output:
        descriptor = ledger.descriptor_of(path, STDOUT)
        if descriptor is not None:
            output = _inherited(descriptor)
        elif os.path.isdir(name := str(path)) or name.endswith(os.sep):
            raise UsageError(f"the output {path} is a folder; name a file")
        elif os.path.exists(name) and not os.path.isfile(name):
            output = Output(self.closing.enter_context(open(name, "wb", buffering=0)).fileno())  # noqa: SIM115
        else:
            with stops.deferred():  # or the new file could exist, unknown to `undo`
                self.outputs.append(output := _Replacement(name))
            self.closing.callback(os.close, output.descriptor)
            return output
        self.outputs.append(output)
        return output

    def commit(self, final: bool) -> None:
        """Do first what is most likely to fail, and last what cannot be taken back."""
        files = [output for output in self.outputs if isinstance(output, _Replacement)]
        for output in sorted(self.outputs, key=lambda output: (output not in files, type(output) is Output)):
            output.finish()
        with stops.deferred():
            for file in files:
                file.take_name(revocably=file is not files[-1])
            for file in files:
                file.drop_old()
            if final and self.outputs:
                stops.too_late()
            self.outputs.clear()
        for action in self.afterwards:
            action()

    def undo(self) -> None:
        with stops.deferred():
            while self.outputs:
                self.outputs.pop().undo()


def _inherited(descriptor: int) -> Output:
    if os.isatty(descriptor):
        raise UsageError("binary data does not go to a terminal; name an output, or redirect it")
    if stat.S_ISREG(os.fstat(descriptor).st_mode):
        return _Redirected(descriptor)
    widen_pipe(descriptor)
    return Output(descriptor)


_batches: list[_Batch] = []


@contextmanager
def together(final: bool = False) -> Iterator[None]:
    """Make the outputs that are created in the block whole at its end, and only if it succeeds.

    `final` says that the process has nothing left to do after that.
    """
    batch = _Batch()
    with batch.closing, stops.undoing(batch.undo):
        _batches.append(batch)
        try:
            yield
            batch.commit(final)
        finally:
            _batches.pop()
            batch.undo()


@contextmanager
def create(path: str | None) -> Iterator[Output]:
    """Open `path`, or stdout. It becomes whole only if the block succeeds, and any `together` around it."""
    ledger.current().opens(path)
    with nullcontext() if _batches else together():
        batch = _batches[-1]
        output = batch.open(path)
        try:
            yield output
        except BaseException:
            output.undo()
            batch.outputs.remove(output)
            raise


def at_the_end(succeeded: Callable[[], object], always: Callable[[], object]) -> None:
    """Call `succeeded` once the outputs of the `together` block are whole, and `always` at its end."""
    _batches[-1].afterwards.append(succeeded)
    _batches[-1].closing.callback(always)


def unfinished() -> list[str]:
    """The files in which the outputs of the `together` block are being written."""
    return [output._new for output in _batches[-1].outputs if isinstance(output, _Replacement)]


def stdout_name(descriptor: int = STDOUT) -> str:
    """The file that stdout, or another stream, is redirected to, where the system tells it."""
    with suppress(OSError):
        if stat.S_ISREG(os.fstat(descriptor).st_mode):
            return os.readlink(f"/proc/self/fd/{descriptor}")
    return ""
