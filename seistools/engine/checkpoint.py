"""The answers of a job's finished tasks, kept in a folder beside its output so that the job can be resumed.

Tasks depend on the input and the parameters alone, and their answers come in order. A resumed run therefore plans and
writes everything again, but takes the first answers from the folder instead of working them out. That gives the same
bytes in every output, whatever the workers were. The folder holds:

    lock        locked for as long as a run uses the folder
    job.json    what the answers belong to, and the unfinished outputs of the last run
    answers-N   a journal of the answers for the job's Nth round of tasks
"""

import fcntl
import io
import json
import os
import pickle
import shutil
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import is_dataclass
from errno import EACCES, EAGAIN
from glob import glob
from itertools import count
from typing import Any

import numpy as np

from seistools.engine.executors.ordered import Mapper
from seistools.errors import DataError
from seistools.io.journal import Journal
from seistools.io.source import Source
from seistools.notes import note

SUFFIX = ".resume"


class Checkpoint:
    """Takes the folder of an output for this run, or refuses if another run has it."""

    def __init__(self, output: str) -> None:
        self.folder, self._name = folder_of(output), output + SUFFIX
        try:
            while True:
                with suppress(FileExistsError):
                    os.mkdir(self.folder)
                if not all(name.startswith(("lock", "job.json", "answers-")) for name in os.listdir(self.folder)):
                    raise DataError(f"{self._name} holds files that are no checkpoint; move them away")
                self._lock = _locked(self.folder, output, os.O_CREAT)
                if os.fstat(self._lock).st_nlink:  # or the run that had it has just finished, and removed it
                    break
                os.close(self._lock)
        except OSError as error:
            raise DataError(
                f"cannot keep a checkpoint in {self._name}: {error.strerror}; name another output"
            ) from None

    def begin(self, identity: dict[str, str], unfinished: list[str]) -> None:
        """Keep the stored answers if they belong to a job of this `identity`, and otherwise drop them.

        `unfinished` are the files that this run writes, which the next removes if a kill leaves them behind.
        """
        path = os.path.join(self.folder, "job.json")
        try:
            with open(path, encoding="utf-8") as file:
                before = json.load(file)
            left, changed = list(before["unfinished"]), [key for key in identity if before.get(key) != identity[key]]
        except (OSError, ValueError, LookupError, TypeError):
            left, changed = [], ["record of the job"]
        for name in map(str, left):
            if os.path.basename(name).startswith(".") and name.endswith(".part"):
                with suppress(OSError):
                    os.unlink(name)
        if changed and self._journals():
            note(
                f"the checkpoint in {self._name} differs in its {' and '.join(changed)}, so the job starts afresh",
                aside=True,
            )
            for name in self._journals():
                os.unlink(name)
            _flush(self.folder)  # old answers must be gone before the disk says that the folder is this job's
        with open(path + ".new", "w", encoding="utf-8") as file:
            json.dump(identity | {"unfinished": unfinished}, file, indent=1)
        _flush(path + ".new")
        os.replace(path + ".new", path)
        _flush(self.folder)

    def around(self, mapper: Mapper, caught_up: Callable[[int], object]) -> Mapper:
        """The same map, which keeps its answers. `caught_up` is told how many stored ones it has used, if any."""
        rounds = count(1)

        def kept(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
            tasks, used = iter(tasks), 0
            with closing(Journal(os.path.join(self.folder, f"answers-{next(rounds)}"))) as journal:
                for record in journal.records():
                    try:
                        answer = _Answers(io.BytesIO(record)).load()
                    except pickle.UnpicklingError:
                        break
                    while next(tasks, False) is None:
                        yield None
                    yield answer
                    used += 1
                if used:
                    caught_up(used)
                for answer in mapper(function, tasks):
                    if answer is not None:
                        journal.append(pickle.dumps(answer, 5))
                    yield answer

        return kept

    def remove(self) -> None:
        """The outputs are whole, and the answers are needed no more."""
        shutil.rmtree(self.folder, ignore_errors=True)

    def close(self) -> None:
        """Leave the folder to the next run, unless there is nothing in it to resume."""
        if os.fstat(self._lock).st_nlink and not any(map(os.path.getsize, self._journals())):
            self.remove()
        os.close(self._lock)

    def _journals(self) -> list[str]:
        return [os.path.join(self.folder, name) for name in glob("answers-*", root_dir=self.folder)]


def folder_of(output: str) -> str:
    return os.path.realpath(output) + SUFFIX


def require_unused(output: str) -> None:
    """For a run that does not resume: refuse if another is at work on the output, and point out what one has left."""
    with suppress(OSError):
        os.close(_locked(folder_of(output), output, 0))
        note(
            f"{output}{SUFFIX} holds the checkpoint of an earlier run, which only resume=y uses or removes", aside=True
        )


def checksum_of(source: Source) -> str:
    """Of all that an input holds, which is read to its end. Its name and its date do not count."""
    total = zlib.crc32(repr((source.meta.samples, source.meta.dt)).encode())
    for block in source:
        for part in (block.headers, block.samples) if block.packed is None else (block.packed,):
            total = zlib.crc32(np.ascontiguousarray(part).view(np.uint8).data, total)
    return f"{total:08x}"


def _locked(folder: str, output: str, flags: int) -> int:
    """The lock is of the kind that forked workers do not inherit, so it ends the moment that a run is killed."""
    descriptor = os.open(os.path.join(folder, "lock"), os.O_RDWR | flags, 0o666)
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno not in (EACCES, EAGAIN):
            note(
                "warning: this file system has no locks, so a second run on the same output would go unnoticed",
                aside=True,
            )
            return descriptor
        os.close(descriptor)
        raise DataError(f"another run is at work on {output}; wait for it, stop it, or name another output") from None
    return descriptor


def _flush(path: str) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    with suppress(OSError):  # some file systems cannot flush a folder
        os.fsync(descriptor)
    os.close(descriptor)


class _Answers(pickle.Unpickler):
    """Makes nothing but arrays and our own records, since others may be able to write to the folder."""

    def find_class(self, module: str, name: str) -> Any:
        if module.split(".")[0] == "numpy" and name in ("dtype", "ndarray", "scalar", "_frombuffer", "_reconstruct"):
            return super().find_class(module, name)
        if module.startswith(("seistools.engine.", "seistools.methods.")) and "." not in name:
            found = super().find_class(module, name)
            if (
                isinstance(found, type)
                and found.__module__ == module
                and (is_dataclass(found) or issubclass(found, tuple))
            ):
                return found
        raise pickle.UnpicklingError(name)
