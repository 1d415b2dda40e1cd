"""An ordered map with a bounded queue: in this process, on local workers, or on a cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain
from typing import Any

from seistools import stops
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
def local(jobs: int, queue: int = QUEUE) -> Iterator[Mapper]:
    """A map on `jobs` processes, which start only if there are two tasks or more."""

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
        from seistools.engine.executors.processes import WorkerDied, Workers

        workers = cleanup.enter_context(closing(Workers(function, jobs, queue * jobs + 1)))
        cleanup.enter_context(stops.undoing(workers.kill))
        yield from ordered(
            workers.submit, chain((early.pop(0) for _ in range(2)), tasks), lambda: queue * jobs, (WorkerDied,)
        )

    with ExitStack() as cleanup:
        yield serial if jobs == 1 else mapper
