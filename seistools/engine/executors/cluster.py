"""The ordered map on a dask.distributed cluster. Workers need no shared disk, as samples can travel with the tasks."""

import asyncio
import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, wait
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import seistools
from seistools.engine.executors.batching import batched
from seistools.engine.executors.ordered import QUEUE, ordered
from seistools.engine.executors.processes import Future
from seistools.errors import DataError, UsageError
from seistools.notes import note

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 2  # between looks at how many workers there are: each is a round trip to the scheduler


@contextmanager
def cluster(address: str) -> Iterator["Connection"]:
    """The workers of the scheduler at `address`."""
    try:
        import distributed
    except ImportError:
        raise UsageError("scheduler= needs dask.distributed; install it with pip install distributed") from None
    for handler in logging.getLogger("distributed").handlers:  # the loggers under it have levels of their own
        handler.setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="distributed")
    _compare_with_scheduler(address)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise _no_scheduler(address) from None
    with client:
        connection = Connection(client, address)
        connection.check_workers()
        yield connection


def _no_scheduler(address: str) -> DataError:
    return DataError(f"no scheduler answers at {address}; start one with `dask scheduler`, and check the address")


def _compare_with_scheduler(address: str) -> None:
    """Ask for the scheduler's versions before a client connects, since that of another release fails in many ways."""
    from distributed import Security, rpc

    async def ask() -> Any:
        async with rpc(
            address, timeout=CONNECT_SECONDS, connection_args=Security().get_connection_args("client")
        ) as ask:
            return await asyncio.wait_for(ask.versions(), 2 * CONNECT_SECONDS)

    try:
        found = asyncio.run(ask())["packages"]
    except Exception:  # whatever is at that address may answer in any way
        raise _no_scheduler(address) from None
    _require_dask(found, f"the scheduler at {address}")


def _require_dask(packages: dict[str, str | None], who: str) -> None:
    """dask changes its messages and its task graphs from release to release."""
    for name in ("distributed", "dask"):
        _require_version(name, packages.get(name), sys.modules[name].__version__, who)


class Connection:
    """A client that keeps count of its workers, and says when the cluster can no longer do the work."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._threads, self._counted = 0, -float("inf")

    def check_workers(self) -> None:
        """Wait for the first worker, and refuse any that has other versions."""
        with self._watching():
            if not self._client.nthreads():
                note("waiting for a worker to join the scheduler", aside=True)
            while not self._client.nthreads():
                time.sleep(RECOUNT_SECONDS / 10)
            for worker, found in self._client.get_versions(packages=["seistools"])["workers"].items():
                packages, who = found["packages"], f"the worker {worker}"
                _require_version("seistools", packages.get("seistools"), seistools.__version__, who)
                _require_dask(packages, who)

    def holds_everywhere(self, test: Callable[[], bool]) -> bool:
        """Whether a test is true on every worker."""
        with self._watching():
            return all(self._client.run(test).values())

    def map(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        """The results in order. Quick tasks travel in batches."""
        return batched(self._map_singly, function, tasks)

    def _map_singly(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        from distributed import KilledWorker

        def submit(task: Any) -> Future:
            with self._watching():
                future = self._client.submit(_run, seistools.__version__, _Sealed(function, task), pure=False)
            return Future(partial(self._result, future))

        return ordered(submit, tasks, lambda: QUEUE * max(self._count(), 1), (KilledWorker,))

    def _result(self, future: Any) -> Any:
        """An answer is lost, and must be made again, if its worker dies before it has been fetched. So one call
        waits for the answer however long it takes, in the client's own thread, while this one counts the workers."""
        with self._watching():
            fetching = asyncio.run_coroutine_threadsafe(_awaited(future), self._client.loop.asyncio_loop)
            while not wait([fetching], RECOUNT_SECONDS).done:
                self._count()
            return fetching.result()

    def _count(self) -> int:
        """The threads of all workers, as of a moment ago."""
        if time.monotonic() - self._counted > RECOUNT_SECONDS:
            with self._watching():
                self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
            if not self._threads:
                note("warning: the last worker has died; waiting for another to join the scheduler", aside=True)
        return self._threads

    @contextmanager
    def _watching(self) -> Iterator[None]:
        """Name the cause of a failure that comes from the cluster. Its classes differ between releases of dask."""
        from distributed.comm import CommClosedError

        try:
            yield
        except Exception as error:
            if type(error).__name__ in ("NoWorkerError", "NoValidWorkerError"):
                raise DataError(
                    "the last worker has died, and no other joined in time; start some, and rerun"
                ) from None
            if isinstance(error, CancelledError | CommClosedError) or self._client.status != "running":
                raise DataError(f"the scheduler at {self._address} went away; start it again, and rerun") from None
            raise


async def _awaited(future: Any) -> Any:
    return await future


class _Sealed:
    """A call that dask does not look into, as it would into a dataclass."""

    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self.function, self.task = function, task


def _require_version(package: str, found: str | None, wanted: str, who: str) -> None:
    if found != wanted:
        has = f"{package} {found}" if found else f"no {package}"
        raise DataError(f"{who} has {has} where this program has {wanted}; install the same version on all")


@cache
def _one_thread() -> None:
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)


def _run(version: str, call: _Sealed) -> Any:
    _require_version("seistools", seistools.__version__, version, "a worker")
    _one_thread()
    return call.function(call.task)
