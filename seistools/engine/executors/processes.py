"""Worker processes that take their tasks and give their answers through files in memory.

A task lies in a slot, and only the slot's number goes through a pipe, whereas concurrent.futures sends everything
through pipes and two threads. With gfki on 400 shots of 119 x 1500 and two workers, the main process takes 4.4 s of
processor time with this module and 5.1 s with a ProcessPoolExecutor; all processes take 18.2 s and 19.1 s (medians of
four runs in turn). The main process is what limits the use of many cores.
"""

import multiprocessing
import os
import pickle
import resource
import signal
import tempfile
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import wait
from typing import IO, Any, NamedTuple

from seistools import stops

NUMBER = 4  # bytes of a slot's number: a pipe moves so few at once, whoever else reads or writes


class WorkerDied(Exception):
    pass


class Future(NamedTuple):
    result: Callable[[], Any]


class Workers:
    """`jobs` forked processes that run `function`, with at most `room` tasks whose result is not yet taken."""

    def __init__(self, function: Callable[[Any], Any], jobs: int, room: int) -> None:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
        self._slots = [_memory_file() for _ in range(room)]
        self._free, self._finished = list(range(room)), set[int]()
        (self._next, self._queue), (self._done, self._report) = os.pipe(), os.pipe()
        context = multiprocessing.get_context("fork")
        self._processes = [context.Process(target=self._serve, args=(function,), daemon=True) for _ in range(jobs)]
        for process in self._processes:
            process.start()

    def submit(self, task: Any) -> Future:
        slot = self._free.pop()
        self._put(slot, task, self._queue)
        return Future(lambda: self._result(slot))

    def kill(self) -> None:
        for process in self._processes:
            process.kill()

    def close(self) -> None:
        self.kill()
        for process in self._processes:
            process.join()
        for descriptor in (self._next, self._queue, self._done, self._report):
            os.close(descriptor)
        for file in self._slots:
            file.close()

    def _result(self, slot: int) -> Any:
        while slot not in self._finished:
            if wait([self._done, *(process.sentinel for process in self._processes)]) != [self._done]:
                raise WorkerDied
            self._finished.add(int.from_bytes(os.read(self._done, NUMBER)))
        self._finished.remove(slot)
        self._free.append(slot)
        answer, error = self._get(slot)
        if error is not None:
            raise error
        return answer

    def _serve(self, function: Callable[[Any], Any]) -> None:
        """A worker's life. It leaves signals and the data pipes to the parent, and ends when that does."""
        for number in stops.SIGNALS:
            if signal.getsignal(number) != signal.SIG_IGN:  # under nohup, a worker must outlive the terminal too
                signal.signal(number, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        nothing = os.open(os.devnull, os.O_RDWR)
        for descriptor in (0, 1, self._queue, self._done):
            os.dup2(nothing, descriptor)
        while raw := os.read(self._next, NUMBER):
            slot = int.from_bytes(raw)
            try:
                self._put(slot, (function(self._get(slot)), None), self._report)
            except Exception as error:
                self._put(slot, (None, error), self._report)

    def _put(self, slot: int, value: Any, pipe: int) -> None:
        with self._opened(slot, "wb") as file:
            pickle.dump(value, file, 5)
        os.write(pipe, slot.to_bytes(NUMBER))

    def _get(self, slot: int) -> Any:
        with self._opened(slot, "rb") as file:
            return pickle.load(file)

    def _opened(self, slot: int, mode: str) -> IO[bytes]:
        """A slot at its start, with no buffer left from before another process wrote to it."""
        os.lseek(self._slots[slot].fileno(), 0, os.SEEK_SET)
        return open(self._slots[slot].fileno(), mode, closefd=False)


def _memory_file() -> IO[bytes]:
    return open(os.memfd_create("task"), "r+b") if hasattr(os, "memfd_create") else tempfile.TemporaryFile()
