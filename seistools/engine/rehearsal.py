"""What a job would do and cost, from its plans and a trial of a few of its tasks. Nothing is written."""

import resource
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from seistools.engine.job import Job
from seistools.engine.report import RunReport
from seistools.engine.task import Answer, Task, work
from seistools.frozen import frozen
from seistools.methods.problem import Estimate

PLANS = 12  # of a declared grid, whose size is known without planning it all
TRIALS = 4  # tasks that are done, unless they take longer than
TRIAL_SECONDS = 10


@frozen()
class Rehearsal:
    """For a large declared grid, all but the numbers of traces in and out are scaled up from a part of it."""

    traces_in: int
    traces_out: int
    wanted: int  # the traces that the method would be asked for
    left_dead: int
    blocks: int
    serial_seconds: float  # of processor time for planning, reading and starting, which more workers do not shorten
    work_seconds: float  # and for the tasks
    main_bytes: int  # the memory of the main process
    task_bytes: int  # and what the largest task adds to that
    resting_bytes: int  # the memory of a worker that has no task

    def seconds(self, jobs: int) -> float:
        return self.serial_seconds + self.work_seconds / max(min(jobs, self.blocks), 1)

    def memory(self, jobs: int) -> int:
        workers = min(jobs, self.blocks)
        return self.main_bytes + (workers * (self.resting_bytes + self.task_bytes) if workers > 1 else self.task_bytes)


@dataclass
class _Census:
    """A map that counts the tasks instead of doing them, and keeps a few from all over the job."""

    count: int = 0
    size: int = 0  # the known and the wanted traces of all tasks, with which their time and memory grow
    largest: int = 0
    kept: list[Task] = field(default_factory=list)
    _every: int = 1

    def __call__(self, function: Callable[[Any], Any], tasks: Iterable[Task | None]) -> Iterator[Answer | None]:
        for task in tasks:
            if task is not None:
                if self.count % self._every == 0 or task.strict:
                    self.kept.append(task)
                if len(self.kept) > TRIALS:
                    self.kept, self._every = self.kept[::2], 2 * self._every
                self.count, self.size = self.count + 1, self.size + _size(task)
                self.largest = max(self.largest, _size(task))
            yield None if task is None else Answer(Estimate(np.zeros((len(task.wanted), 1), np.float32)))


def rehearse(job: Job) -> Rehearsal:
    census, report, resting, start = _Census(), RunReport(), _peak_bytes(), time.process_time()
    traces = consumed = wanted = dead = 0
    with job.planned([], report, PLANS) as planned:
        for plan, _ in job.predicted(job.driver(census), planned):
            traces, consumed = traces + len(plan), consumed + plan.consumed
            wanted += sum(len(fill.rows) for fill in plan.fills)
            dead += int(np.count_nonzero(plan.cause * plan.dead))
    scale = (report.planned or traces) / traces
    planning, main = (time.process_time() - start) * scale, _peak_bytes()
    loading, per_trace, bytes_per_trace = _trial(census.kept) if census.kept else (0.0, 0.0, 0.0)
    return Rehearsal(
        traces_in=job.source.passed,
        traces_out=report.planned or traces,
        wanted=round(wanted * scale),
        left_dead=round(dead * scale),
        blocks=round(census.count * scale),
        serial_seconds=start + loading + 2 * planning,  # assembling and writing take about as long as planning
        work_seconds=per_trace * census.size * scale,
        main_bytes=main,
        task_bytes=round(bytes_per_trace * census.largest),
        resting_bytes=resting,
    )


def _trial(tasks: list[Task]) -> tuple[float, float, float]:
    """The seconds that the method takes to load, and its seconds and bytes for each trace of a task."""
    first = max(tasks, key=_size)
    before, cold = _peak_bytes(), _seconds(first)
    grown = _peak_bytes() - before
    if cold > TRIAL_SECONDS / 2:  # beside so much work, loading does not count
        return 0.0, cold / _size(first), max(grown, 8 * first.samples.nbytes) / _size(first)
    tracemalloc.start()
    work(first)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    seconds, size = 0.0, 0
    for task in tasks:
        if seconds < TRIAL_SECONDS / 2:
            seconds, size = seconds + _seconds(task), size + _size(task)
    return max(cold - seconds / size * _size(first), 0), seconds / size, max(peak, grown) / _size(first)


def _seconds(task: Task) -> float:
    start = time.process_time()
    work(task)
    return time.process_time() - start


def _size(task: Task) -> int:
    return len(task.known) + len(task.wanted)


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
