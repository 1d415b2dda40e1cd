"""Room for the traces that wait for their turn in the output."""

import mmap

import numpy as np
from numpy.typing import DTypeLike

# More than this goes to TMPDIR. Gathers stay far below it and so stay fast; the slabs of a wide survey do not.
MEMORY_BYTES = 2**26


class Scratch:
    """`count` traces or headers, stored and fetched by row. Those never stored are zero.

    It takes no room, and is false, until the first traces are stored. They set the length and the type of a row.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._traces: np.ndarray | None = None
        self._map: mmap.mmap | None = None

    def __bool__(self) -> bool:
        return self._traces is not None

    def __setitem__(self, rows: np.ndarray, traces: np.ndarray) -> None:
        if self._traces is None:
            self._traces = self._allocate(traces.shape[1], np.float32 if traces.dtype.kind == "f" else traces.dtype)
        self._traces[rows] = traces
        self._release()

    def __getitem__(self, rows: np.ndarray) -> np.ndarray:
        assert self._traces is not None
        traces = self._traces[rows]
        self._release()
        return traces

    def _allocate(self, samples: int, kind: DTypeLike) -> np.ndarray:
        size = np.dtype(kind).itemsize * self._count * samples
        if size <= MEMORY_BYTES:
            return np.zeros((self._count, samples), kind)
        import tempfile

        with tempfile.TemporaryFile() as file:
            for start in range(0, size, 2**20):  # a full disk fails here with a message, and not later with a signal
                file.write(bytes(min(size - start, 2**20)))
            file.flush()
            self._map = mmap.mmap(file.fileno(), size)
        return np.frombuffer(self._map, kind).reshape(self._count, samples)

    def _release(self) -> None:
        """Hand the pages of the file back to the system, which keeps their content."""
        if self._map is not None:
            self._map.madvise(mmap.MADV_DONTNEED)
