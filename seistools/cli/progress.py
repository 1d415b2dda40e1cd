"""Showing how far a run has come: a bar on a terminal, and otherwise a line in the log now and then."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial

from seistools import stops
from seistools.cli.console import CLEAR_LINE, say
from seistools.errors import UsageError
from seistools.io import ledger

PATIENCE = 1.0  # seconds of work before a bar shows
LOG_SECONDS = 60.0


class Progress:
    """Call it with every amount of work that is done. This one only counts."""

    def __init__(self) -> None:
        self.done = 0
        self._since = time.monotonic(), 0  # when the rate is measured from, and what was done by then

    def __call__(self, amount: int) -> None:
        self.done += amount

    def restart(self) -> None:
        """Leave the work so far out of the rate, as it came from a checkpoint."""
        self._since = time.monotonic(), self.done


class Bar(Progress):
    def __init__(self, name: str, total: int | None, unit: str, cleanup: ExitStack) -> None:
        from tqdm import tqdm

        super().__init__()
        tqdm.monitor_interval = 0  # no thread, as workers are forked later
        cleanup.enter_context(stops.undoing(partial(os.write, ledger.STDERR, CLEAR_LINE.encode())))
        self._bar = cleanup.enter_context(tqdm(desc=name, total=total, unit=f" {unit}", delay=PATIENCE, leave=False))

    def __call__(self, amount: int) -> None:
        super().__call__(amount)
        self._bar.update(amount)


class Log(Progress):
    """A thread writes the lines, so that they also come while one block takes minutes. It does nothing else."""

    def __init__(self, name: str, total: int | None, unit: str, cleanup: ExitStack) -> None:
        from threading import Event, Thread

        super().__init__()
        self._total, self._unit, ended = total, unit, Event()
        cleanup.callback(ended.set)
        Thread(target=self._write, args=(name, ended.wait, ledger.current()), daemon=True).start()

    def _write(self, name: str, ended: Callable[[float], bool], files: ledger.Ledger) -> None:
        with suppress(UsageError):  # stderr is the output too, and must stay clean
            while not ended(LOG_SECONDS) and self.done != self._total:
                files.notes()
                say(name, self.line(time.monotonic()))

    def line(self, now: float) -> str:
        done, total, (start, before) = self.done, self._total, self._since
        text = f"done {done} of {total} {self._unit} ({done * 100 // total}%)" if total else f"done {done} {self._unit}"
        if done == before or now <= start:
            return f"{text}, after {duration(now - start)}; the rate and the time left are not known yet"
        rate = (done - before) / (now - start)
        left = f"about {duration(max(total - done, 0) / rate)} left" if total else "the total is unknown on a pipe"
        return f"{text}, {float(f'{rate:.3g}'):g} {self._unit}/s, {left}"


def duration(seconds: float) -> str:
    """
    >>> duration(5), duration(600), duration(86400)
    ('5.0 s', '10 min', '24.0 h')
    """
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def progress_for(name: str, total: int | None, unit: str, cleanup: ExitStack, always_log: bool) -> Progress:
    """Unless `always_log`, a program logs only if it knows its total, so that a pipe's later stages stay quiet."""
    if sys.stderr.isatty():
        return Bar(name, total, unit, cleanup)
    return Log(name, total, unit, cleanup) if total or always_log else Progress()
