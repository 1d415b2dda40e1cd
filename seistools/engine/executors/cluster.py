"""The ordered map on a dask.distributed cluster. Samples travel with the tasks, so workers need no shared disk."""

import logging
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import seistools
from seistools.engine.executors.ordered import QUEUE, Mapper, ordered
from seistools.errors import DataError, UsageError
from seistools.notes import note

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 5  # between looks at how many workers there are


@contextmanager
def cluster(address: str) -> Iterator[Mapper]:
    try:
        import distributed
    except ImportError:
        raise UsageError("scheduler= needs dask.distributed; install it with pip install distributed") from None
    for handler in logging.getLogger("distributed").handlers:  # the loggers under it have levels of their own
        handler.setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="distributed")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise DataError(
            f"no scheduler answers at {address}; start one with `dask scheduler`, and check the address"
        ) from None
    with client:
        if not client.nthreads():
            note("waiting for a worker to join the scheduler")
            client.wait_for_workers(1)
        for worker, found in client.get_versions(packages=["seistools"])["workers"].items():
            _require_version(found["packages"].get("seistools"), seistools.__version__, f"the worker {worker}")
        counted = [0.0, 1]

        def room() -> int:
            if time.monotonic() - counted[0] > RECOUNT_SECONDS:
                counted[:] = time.monotonic(), max(sum(client.nthreads().values()), 1)
            return int(QUEUE * counted[1])

        def mapper(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
            def submit(task: Any) -> Any:
                return client.submit(_run, seistools.__version__, _Sealed(function, task), pure=False)

            try:
                yield from ordered(submit, tasks, room, (distributed.KilledWorker,))
            except (distributed.CancelledError, distributed.comm.CommClosedError, distributed.client.ClosedClientError):
                raise DataError(f"the scheduler at {address} went away; start it again, and rerun") from None

        yield mapper


class _Sealed:
    """A call that dask does not look into, as it would into a dataclass."""

    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self.function, self.task = function, task


def _require_version(found: str | None, wanted: str, who: str) -> None:
    if found != wanted:
        has = f"seistools {found}" if found else "no seistools"
        raise DataError(f"{who} has {has} where this program is {wanted}; install the same version on all")


@cache
def _one_thread() -> None:
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)


def _run(version: str, call: _Sealed) -> Any:
    _require_version(seistools.__version__, version, "a worker")
    _one_thread()
    return call.function(call.task)
