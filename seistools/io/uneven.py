"""SEG-Y whose traces differ in length, as its fixed-length flag allows. They are padded to one length.

Many files have that flag off and wrong counts in their trace headers. So a trace's own count is believed only if
another trace header, or the end of the file, stands where that count puts it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from seistools import limits
from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.io import extension
from seistools.io.header_bytes import big_endian
from seistools.io.words import HEADER, PLAIN, STANDARD
from seistools.notes import note

Read = Callable[[int, int], bytes]  # up to so many bytes at a position


class Extent(NamedTuple):
    """Where one trace lies in the file. `size` is in bytes, and includes its headers."""

    start: int
    size: int
    header_bytes: int
    samples: int


def declared_lengths(headers: np.ndarray) -> np.ndarray:
    """The samples that each trace says it has, or 0. Extension 1 overrides the standard word."""
    long = extension.values(headers, extension.SAMPLES).astype(np.int64)
    return np.where(long, long, PLAIN.get(headers, "ns"))


@frozen()
class Framer:
    """Finds the traces of a file one by one.

    `samples` and `header_bytes` are those of a full trace, and `width` is the bytes in a sample. `interval` is the two
    bytes of the first trace's dt word, by which a trace header is known. `insisted` says that the user gave `samples`.
    """

    samples: int
    header_bytes: int
    width: int
    endian: str
    interval: bytes
    trailer: int
    insisted: bool

    def regular(self, headers: np.ndarray) -> bool:
        """Whether all these big-endian headers are those of full traces."""
        lengths, extras = declared_lengths(headers), extension.values(headers, extension.HEADERS)
        full = (extras == 0) | (extras >= self.header_bytes // HEADER - 1)
        return bool((((lengths == 0) | (lengths == self.samples)) & full).all())

    def walk(self, read: Read, start: int, number: int = 1) -> Iterator[Extent]:
        """The whole traces from the position `start` on, which is that of trace `number`."""
        while (extent := self._extent(read, start, number)) and read(start + extent.size + self.trailer - 1, 1):
            yield extent
            start, number = start + extent.size, number + 1

    def padded(self, read: Read, extents: list[Extent]) -> np.ndarray:
        """The bytes of these traces as a file of full traces would hold them."""
        rows = np.zeros((len(extents), self.header_bytes + self.width * self.samples), np.uint8)
        for row, extent in zip(rows, extents, strict=True):
            raw = np.frombuffer(read(extent.start, extent.size), np.uint8)
            row[: extent.header_bytes] = raw[: extent.header_bytes]
            row[self.header_bytes :][: extent.size - extent.header_bytes] = raw[extent.header_bytes :]
            if extent.header_bytes < self.header_bytes:
                row[extension.HEADERS.span] = 0  # which says "as many as the binary header gives"
            if extent.samples < self.samples:
                note(f"shorter traces are padded with zeros to {self.samples} samples")
        return rows.reshape(-1)

    def require_fit(self, extents: list[Extent], before: int) -> None:
        """Refuse traces that are longer than a full one. `before` traces precede them."""
        longest = max((extent.samples for extent in extents), default=0)
        if longest > self.samples:
            number = before + 1 + [extent.samples for extent in extents].index(longest)
            raise DataError(
                f"the traces vary in length, and trace {number} has {longest} samples, more than {self.samples}; "
                f"give samples={longest}, or the length of the longest, to pad all traces to that"
            )

    def _extent(self, read: Read, start: int, number: int) -> Extent | None:
        own = self._declared(read, start)
        if own is None:
            return None
        full = self._sized(start, own.header_bytes, self.samples)
        if own.samples in (0, self.samples):
            return full
        own_leads, full_leads = (self._leads_on(read, extent) for extent in (own, full))
        if self.insisted and (full_leads or not own_leads) and not (own_leads and own.samples < self.samples):
            return own if own_leads is None and not full_leads and own.samples < self.samples else full
        if own_leads or (own_leads is None and not full_leads):
            return own
        raise DataError(
            f"trace {number} says ns={own.samples} where the file has {self.samples}, and no trace follows where "
            f"that puts one; give samples={self.samples} if only the word is wrong"
        )

    def _declared(self, read: Read, start: int) -> Extent | None:
        """The trace at `start` as its own headers describe it, if they are there."""
        wanted = min(self.header_bytes, 2 * HEADER)
        raw = read(start, wanted)
        if len(raw) < wanted:
            return None
        if wanted == HEADER:
            return self._sized(start, HEADER, int.from_bytes(raw[STANDARD["ns"].span], self.endian))  # type: ignore[arg-type]
        header = big_endian(raw, self.endian)
        extras = int(extension.values(header, extension.HEADERS)[0])
        header_bytes = min(HEADER * (1 + extras), self.header_bytes) if extras else self.header_bytes
        return self._sized(start, header_bytes, int(declared_lengths(header)[0]))

    def _sized(self, start: int, header_bytes: int, samples: int) -> Extent:
        return Extent(start, header_bytes + self.width * samples, header_bytes, samples)

    def _leads_on(self, read: Read, extent: Extent) -> bool | None:
        """Whether a trace header or the end of the traces follows. None if the file ends too soon to tell."""
        if extent.samples > limits.SAMPLES:
            return False
        end = extent.start + extent.size
        following = read(end - 1, 1 + self.trailer + HEADER)[1:]
        if len(following) < self.trailer + HEADER:
            return True if len(following) == self.trailer and read(end - 1, 1) else None
        declared = self._declared(read, end)
        return following[STANDARD["dt"].span] == self.interval and (declared is None or declared.samples > 0)
