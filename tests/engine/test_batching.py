"""Quick tasks travel in batches."""

from types import SimpleNamespace

import numpy as np

from seistools.engine.executors import batching
from seistools.engine.executors.ordered import serial


def sizes(tasks, seconds):
    """The tasks in each batch, if each task seems to take so long."""
    seen = []

    def mapper(function, batches):
        for batch in batches:
            seen.append(len(batch.tasks))
            yield function(batch)[0], seconds

    assert list(batching.batched(mapper, id, tasks)) == list(map(id, tasks))
    return seen


def test_a_batch_holds_a_quarter_of_a_second_of_work():
    assert sizes(list(range(100)), 0.01) == [1, 4, 16, 25, 25, 25, 4]
    assert sizes(list(range(3)), 1.0) == [1, 1, 1]
    assert max(sizes(list(range(500)), 0)) == batching.MOST_TASKS


def test_large_tasks_make_small_batches():
    task = SimpleNamespace(samples=np.zeros(batching.MOST_BYTES // 2, np.uint8))
    assert sizes([task] * 7, 0) == [1, 2, 2, 2]


def test_gathers_without_work_keep_their_places():
    tasks = [None, -1, None, None, -2, -3, None] * 20
    assert list(batching.batched(serial, abs, tasks)) == list(serial(abs, tasks))
