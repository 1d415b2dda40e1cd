"""Ending at a stop signal, with nothing unfinished left behind.

The handler raises no exception, because a library that calls back into Python (h5py does for every write), a finaliser
or a broad `except` could swallow it. It undoes whatever is listed here, and then ends the process by the same signal,
so that a calling script stops too.
"""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

# What a terminal, `kill`, `timeout`, a limit on processor time or a batch system sends to end a program.
SIGNALS = (
    signal.SIGINT,
    signal.SIGTERM,
    signal.SIGHUP,
    signal.SIGQUIT,
    signal.SIGALRM,
    signal.SIGXCPU,
    signal.SIGUSR1,
    signal.SIGUSR2,
)

_undo: list[tuple[int, Callable[[], object]]] = []  # each with its process, as a forked worker inherits the list
_waiting: list[list[int]] = []  # the signals that came during each `deferred` block


def listen() -> None:
    """Handle the stop signals, except those that the caller has chosen to ignore, as `nohup` does."""
    for number in SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)


@contextmanager
def undoing(undo: Callable[[], object]) -> Iterator[None]:
    """Call `undo` if a signal ends the program during the block."""
    entry = (os.getpid(), undo)
    _undo.append(entry)
    try:
        yield
    finally:
        _undo.remove(entry)


@contextmanager
def deferred() -> Iterator[None]:
    """Put a stop off until the end of a block, which must be short and must never wait for another program."""
    arrived: list[int] = []
    _waiting.append(arrived)
    try:
        yield
    finally:
        _waiting.pop()
        if arrived:
            _stop(arrived[0])


def too_late() -> None:
    """The run has succeeded and only the exit is left, so no signal may make its status say otherwise."""
    for number in SIGNALS:
        if signal.getsignal(number) is _stop:
            signal.signal(number, signal.SIG_IGN)
    for arrived in _waiting:
        arrived.clear()


def _stop(number: int, frame: object = None) -> None:
    if _waiting:
        _waiting[-1].append(number)
        return
    _waiting.append([])  # a second signal must not cut the undoing short
    for process, undo in reversed(_undo):
        if process == os.getpid():
            with suppress(Exception):
                undo()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # the first process of a container survives a signal that has no handler
