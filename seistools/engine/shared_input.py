"""An input that the workers of a cluster can open for themselves, so that its samples need not pass the client."""

import os
import zlib
from contextlib import suppress

import numpy as np

from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.io.source import open_source
from seistools.io.traces import Overrides
from seistools.survey.store import fetched

PROBES, PROBE_BYTES = 16, 4096  # spread through a file, to tell it from another of the same name, size and date


@frozen()
class SharedInput:
    path: str  # absolute
    given: Overrides
    mark: tuple[int, ...] | None

    @classmethod
    def at(cls, path: str, given: Overrides) -> "SharedInput":
        return cls(os.path.realpath(path), given, _mark(path))

    def is_here(self) -> bool:
        """Whether this machine has the same file under the same name."""
        return self.mark is not None and _mark(self.path) == self.mark

    def samples(self, rows: np.ndarray) -> np.ndarray:
        if not self.is_here():
            raise DataError(f"a worker cannot read {self.path}, or it has changed; give every worker the same files")
        with open_source(self.path, self.given) as source:
            assert source.fetch is not None
            return fetched(source.fetch, source.meta, rows).samples


def _mark(path: str) -> tuple[int, ...] | None:
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                status = os.fstat(file.fileno())
                places = (status.st_size * probe // PROBES for probe in range(PROBES))
                content = b"".join(os.pread(file.fileno(), PROBE_BYTES, place) for place in places)
                return status.st_size, int(status.st_mtime), zlib.crc32(content)
    return None
