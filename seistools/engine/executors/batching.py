"""Sending quick tasks in batches, where each message has a cost of its own."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from seistools.engine.executors.ordered import Mapper

# The work in a batch, in seconds. A message through a scheduler costs several milliseconds, which this makes small.
# More would leave workers idle at the end of a job.
SECONDS = 0.25
# The most tasks in a batch, and the most bytes of their samples. They bound the memory of the batches under way.
MOST_TASKS = 64
MOST_BYTES = 2**23


class Batch(NamedTuple):
    """Calls of one `function`. A task of None gives None."""

    function: Callable[[Any], Any]
    tasks: list[Any]

    @property
    def name(self) -> str:
        """That of the first task, for messages."""
        return getattr(self.tasks[0], "name", "")


def batched(mapper: Mapper, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
    """Give the results of `mapper(function, tasks)`, but hand it the tasks in batches.

    The first batches hold one task. Later ones are sized by how long the last took on its worker.

    >>> from seistools.engine.executors.ordered import serial
    >>> list(batched(serial, abs, [-1, None, -3]))
    [1, None, 3]
    """
    size = 1

    def batches() -> Iterator[Batch | None]:
        waiting: list[Any] = []
        weight = 0
        for task in tasks:
            if task is None and not waiting:
                yield None
                continue
            waiting.append(task)
            weight += getattr(getattr(task, "samples", None), "nbytes", 0)
            if len(waiting) >= size or weight >= MOST_BYTES:
                yield Batch(function, waiting)
                waiting, weight = [], 0
        if waiting:
            yield Batch(function, waiting)

    for done in mapper(_run, batches()):
        if done is None:
            yield None
            continue
        results, seconds = done
        # One quick task may be a small gather among large ones, so the size grows by steps.
        size = int(min(max(SECONDS / max(seconds, 1e-6), 1), 4 * len(results), MOST_TASKS))
        yield from results


def _run(batch: Batch) -> tuple[list[Any], float]:
    """The results, and the seconds that one task took on average."""
    start = time.perf_counter()
    results = [None if task is None else batch.function(task) for task in batch.tasks]
    return results, (time.perf_counter() - start) / sum(task is not None for task in batch.tasks)
