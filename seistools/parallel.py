"""An ordered map with a bounded queue: in this process, on local workers, or on a cluster."""

import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import Any

from seistools.errors import DataError

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]  # a task of None gives None
QUEUE = 2  # tasks under way for each worker, so that none waits while the results are written


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def serial(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
    return (None if task is None else function(task) for task in tasks)


def ordered(
    submit: Callable[[Any], Any], tasks: Iterable[Any], room: Callable[[], int], lost: tuple[type[BaseException], ...]
) -> Iterator[Any]:
    """Keep up to `room()` futures under way, and give their results in order. `lost` are a dead worker's errors."""
    running: deque[tuple[Any, str]] = deque()
    name = ""
    try:
        for task in chain(tasks, [running]):
            if task is not running:
                name = getattr(task, "name", "")
                running.append((None if task is None else submit(task), name))
            while running and (task is running or len(running) > room()):
                future, name = running.popleft()
                yield None if future is None else future.result()
    except lost:
        where = f" near gather {name}" if name else ""
        raise DataError(f"a worker died{where}, perhaps for lack of memory; lower jobs=, or add memory") from None


@contextmanager
def local(jobs: int) -> Iterator[Mapper]:
    """A map on `jobs` processes, which start only if there are two tasks or more."""
    pools: list[Any] = []

    def mapper(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        tasks = iter(tasks)
        early: list[Any] = []
        for task in tasks:
            if task is None and not early:
                yield None
                continue
            early.append(task)
            if len(early) == 2:
                break
        if len(early) < 2:
            yield from serial(function, early)
            return
        import multiprocessing
        from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        pools.append(ProcessPoolExecutor(jobs, context, _start_worker))
        submit = partial(pools[-1].submit, function)
        yield from ordered(submit, chain(early, tasks), lambda: QUEUE * jobs, (BrokenProcessPool,))

    try:
        yield serial if jobs == 1 else mapper
    except BaseException:
        if pools:
            import multiprocessing

            for worker in multiprocessing.active_children():
                worker.kill()
        raise
    finally:
        for pool in pools:
            pool.shutdown(wait=sys.exc_info()[0] is None, cancel_futures=True)


def _start_worker() -> None:
    """Leave signals and the data pipes to the parent, and end with it however it ends."""
    import multiprocessing
    import threading

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
