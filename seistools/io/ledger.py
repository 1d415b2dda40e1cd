"""Which files a run reads and writes, so that it never writes over one of its own.

Files are compared by identity, not by name, which sees through other spellings, links and redirections. The one overlap
that is allowed is a main output that replaces a main input, since that happens only after the run has succeeded.
"""

import fcntl
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from seistools.errors import UsageError

STDIN, STDOUT, STDERR = 0, 1, 2
Identity = tuple[int | str, ...]


def descriptor_of(path: str | None, standard: int) -> int | None:
    """The open descriptor that a name stands for, if any. No name, or `-`, is `standard`."""
    if path is None or path == "-":
        return standard
    for _ in range(8):  # /dev/stdout is a link to such a name, and the user may have a link to that
        folder, name = os.path.split(path)
        if name.isdecimal() and re.fullmatch(rf"/dev/fd|/proc/{os.getpid()}(/task/\d+)?/fd", os.path.realpath(folder)):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def _identity(file: str | int) -> Identity | None:
    """What all names of one file share. A terminal, a socket or /dev/null has none, as it can serve several uses."""
    with suppress(OSError):
        status = os.stat(file)
        return (status.st_dev, status.st_ino) if stat.S_IFMT(status.st_mode) in (stat.S_IFREG, stat.S_IFIFO) else None
    if isinstance(file, str):
        folder, name = os.path.split(os.path.realpath(file))
        with suppress(OSError):
            status = os.stat(folder)
            return status.st_dev, status.st_ino, name
    return None


@dataclass
class _Use:
    file: str | int
    role: str  # how a message calls it
    main: bool = False
    opened: bool = False


class Ledger:
    """The files of one run. Each method raises `UsageError` if its use of a file would harm another use."""

    def __init__(self) -> None:
        self._read: dict[Identity, _Use] = {}
        self._written: dict[Identity, _Use] = {}
        self._stderr = _identity(STDERR)
        self._noted = False
        self._inherited = set(_open_for_reading())

    def reads(self, file: str | int, role: str, main: bool = False) -> None:
        """Enter a file that is read, by its name or its descriptor. Its first role is the one that counts."""
        identity = _identity(file)
        if identity is None or len(identity) > 2:  # a missing file is for its reader to report
            return
        if main:
            self._read[identity] = _Use(file, role, main)
        use = self._read.setdefault(identity, _Use(file, role))
        if identity == self._stderr and os.fstat(STDERR).st_size:
            os.dup2(os.open(os.devnull, os.O_WRONLY), STDERR)  # even the refusal would damage the input
            raise UsageError(f"stderr is redirected to {use.role}; send it to a file of its own")
        self._compare(identity)

    def reads_open_files(self, role: str) -> None:
        """Enter the files that this process holds open for reading, such as those that an input refers to."""
        for descriptor in set(_open_for_reading()) - self._inherited:
            self.reads(descriptor, role)

    def will_write(self, path: str | None, role: str, main: bool = False) -> None:
        """Enter an output before it is opened, so that a clash is refused before any work is done."""
        file = _written_file(path)
        if (identity := _identity(file)) is None:
            return
        if other := self._written.get(identity):
            raise UsageError(f"{role} and {other.role} are the same file; give each a file of its own")
        self._written[identity] = _Use(file, role, main)
        self._compare(identity)

    def opens(self, path: str | None) -> None:
        """Enter an output that is about to be written, unless it is one that `will_write` has announced."""
        file = _written_file(path)
        if (identity := _identity(file)) is None:
            return
        announced = self._written.get(identity)
        if announced is None or announced.opened or announced.file != file:
            self.will_write(path, "stdout" if file == STDOUT else f"the output {path}", file == STDOUT)
        self._written[identity].opened = True
        self._keep_notes_out()

    def notes(self) -> None:
        """Enter that a note is about to go to stderr."""
        self._noted = True
        self._keep_notes_out()

    def _keep_notes_out(self) -> None:
        """A report, or a table that was sent to stderr on purpose, may share a file with the notes. Data may not."""
        use = self._written.get(self._stderr or ())
        if self._noted and use and use.opened and (use.main or isinstance(use.file, str)):
            raise UsageError(
                f"stderr and {use.role} are the same file, so notes would spoil the data; "
                "redirect stderr elsewhere, or give quiet=y"
            )

    def _compare(self, identity: Identity) -> None:
        read, written = self._read.get(identity), self._written.get(identity)
        if read is None or written is None:
            return
        status = os.stat(written.file)
        if isinstance(written.file, int) and stat.S_ISREG(status.st_mode):
            emptied = "" if status.st_size else ", which the shell has emptied"
            raise UsageError(f"{written.role} is redirected to {read.role}{emptied}; write to another file")
        if not (read.main and written.main and stat.S_ISREG(status.st_mode)):
            raise UsageError(f"{written.role} would overwrite {read.role}; give it a file of its own")


def _written_file(path: str | None) -> str | int:
    descriptor = descriptor_of(path, STDOUT)
    return str(path) if descriptor is None else descriptor


def _open_for_reading() -> Iterator[int]:
    with suppress(OSError):
        for descriptor in map(int, os.listdir("/dev/fd")):
            with suppress(OSError):  # the listing's own descriptor is closed by now
                reading = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY
                if reading and stat.S_ISREG(os.fstat(descriptor).st_mode):
                    yield descriptor


_ledgers: list[Ledger] = []


def current() -> Ledger:
    """The ledger of the program that is running. Outside a program, nothing is remembered."""
    return _ledgers[-1] if _ledgers else Ledger()


@contextmanager
def keeping() -> Iterator[None]:
    """Keep one ledger for the block."""
    _ledgers.append(Ledger())
    try:
        yield
    finally:
        _ledgers.pop()
