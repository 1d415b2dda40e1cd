"""The trace table: header words of many traces in real units, a column for each word."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from seistools.io.words import Words

TRACE = "trace"  # the axis of plain order
ACROSS = ("cable", "line")  # the axis across parallel rows of receivers or bins
SOURCE, RECEIVER, BIN_CENTRE = POINTS = (("sx", "sy"), ("gx", "gy"), ("cdpx", "cdpy"))
POINT_OF = {word: point for point in POINTS for word in point}
DEPTHS = {"gelev": RECEIVER, "selev": SOURCE, "sdepth": SOURCE}  # the words that can run down a borehole
LINE_NUMBERS = ("iline", "xline")
ROUNDING = 1.5  # how far `offset` and a distance between rounded coordinates may differ
# A table of more traces keeps no column in memory, and reads it again each time. Up to here a column takes 2 MB.
LARGE = 2**18

Read = Callable[[str, np.ndarray | None], np.ndarray]  # gives a word at some rows, or with None at all
Corrections = Mapping[str, tuple[np.ndarray, np.ndarray]]  # by word: some rows, rising, and other values for them


class TraceTable:
    """Indexing by a word gives its float64 values, one for each trace. A column is read when it is first needed.

    >>> from seistools.io.traces import blank_headers
    >>> from seistools.io.words import PLAIN
    >>> headers = blank_headers(3)
    >>> PLAIN.set(headers, "scalco", -10)
    >>> PLAIN.set(headers, "gx", np.array([1000, 1125, 1250]))
    >>> TraceTable.of(headers, PLAIN)["gx"].tolist()
    [100.0, 112.5, 125.0]
    """

    def __init__(self, read: Read, count: int) -> None:
        self._read, self._count = read, count
        self._known: dict[str, np.ndarray] = {}

    @classmethod
    def of(cls, headers: np.ndarray, words: Words) -> "TraceTable":
        """The table of some headers, which are uint8 (trace, byte)."""
        scales: dict[str, Any] = {}

        def read(word: str, rows: np.ndarray | None) -> np.ndarray:
            return words.real(headers, word, scales) if rows is None else words.real(headers[rows], word)

        return cls(read, len(headers))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, word: str) -> np.ndarray:
        if word in self._known:
            return self._known[word]
        values = np.arange(self._count, dtype=float) if word == TRACE else self._read(word, None)
        if self._count > 1000 and values.min() == values.max():
            values = np.broadcast_to(values[0], self._count)  # takes no memory
        elif self._count > LARGE:
            return values
        self._known[word] = values
        return values

    def at(self, word: str, rows: np.ndarray | None) -> np.ndarray:
        """A word at some rows. Of a large table, no more than those is read."""
        if rows is None:
            return self[word]
        return self[word][rows] if self._count <= LARGE or word in self._known else self._read(word, rows)

    def take(self, rows: np.ndarray) -> "TraceTable":
        """The table of some of the traces, by number or by mask."""
        if rows.dtype == bool:
            if rows.all():
                return self
            rows = rows_where(rows)
        return TraceTable(lambda word, some: self.at(word, rows if some is None else rows[some]), len(rows))

    def stretches(self) -> Iterator[tuple[slice, "TraceTable"]]:
        """The table in consecutive parts, none of them large."""
        for start in range(0, self._count, LARGE):
            stop = min(start + LARGE, self._count)
            yield slice(start, stop), self if self._count <= LARGE else self.take(np.arange(start, stop))

    def sample(self) -> "TraceTable":
        """The table itself; or if it is large, runs of traces from all over it."""
        return self if self._count <= LARGE else self.take(sample_rows(self._count))

    def corrected(self, corrections: Corrections) -> "TraceTable":
        """The table with other values in some places."""

        def read(word: str, rows: np.ndarray | None) -> np.ndarray:
            values = self.at(word, rows)
            if word in corrections:
                places, better = corrections[word] if rows is None else among(corrections[word], rows)
                values = values.copy()
                values[places] = better
            return values

        return TraceTable(read, self._count) if corrections else self

    def stack(self, words: tuple[str, ...]) -> np.ndarray:
        """(trace, word)."""
        table = np.empty((self._count, len(words)))
        for index, word in enumerate(words):
            table[:, index] = self[word]
        return table

    def point(self, word: str) -> np.ndarray:
        """(trace, 2): x and y of the source, receiver or bin that a coordinate word belongs to."""
        return self.stack(POINT_OF[word])

    def uses(self, *words: str) -> bool:
        """Whether any of the words is not zero throughout."""
        return any(np.count_nonzero(self[word]) for word in words)

    def varies(self, *words: str) -> bool:
        return any((values != values[:1]).any() for values in map(self.__getitem__, words))

    def changes(self, *words: str) -> np.ndarray:
        """For each trace but the first, whether any of the words differs from the trace before."""
        changed = np.zeros(max(self._count - 1, 0), bool)
        for values in map(self.__getitem__, words):
            changed |= values[1:] != values[:-1]
        return changed

    def steadiness(self, *words: str) -> float:
        """The share of traces that have the same words as the trace before."""
        return 1 - float(self.changes(*words).mean()) if self._count > 1 else 1.0

    def offset_vectors(self) -> np.ndarray:
        """(trace, 2): from the source to the receiver."""
        return self.point("gx") - self.point("sx")

    def offsets_agree(self) -> np.ndarray:
        """Where `offset` is the distance between the coordinates."""
        return np.abs(self._apart() - np.abs(self["offset"])) <= ROUNDING

    @cached_property
    def has_offset_vectors(self) -> bool:
        """Whether the source and receiver coordinates can be trusted for offsets."""
        some = self.sample()
        sources, receivers = some.uses(*SOURCE), some.uses(*RECEIVER)
        if some.uses("offset"):
            return (sources or receivers) and bool(some.offsets_agree().mean() > 0.9)
        return sources and receivers

    @cached_property
    def is_prestack(self) -> bool:
        """Whether the traces differ in offset or azimuth."""
        located = self.uses(*SOURCE) and self.uses(*RECEIVER)
        return self.varies("offset") or bool(located and np.ptp(self.offset_vectors(), axis=0).max() > 2 * ROUNDING)

    def distances(self) -> np.ndarray:
        """From source to receiver, as exactly as the headers tell."""
        return self._apart() if self.has_offset_vectors else np.abs(self["offset"])

    def _apart(self) -> np.ndarray:
        return np.hypot(self["gx"] - self["sx"], self["gy"] - self["sy"])


def rows_where(mask: np.ndarray) -> np.ndarray:
    """The rows at which a mask holds. No file has over 2^31 traces, so a long list of them takes 4 bytes a row."""
    return np.flatnonzero(mask) if len(mask) <= LARGE else np.arange(len(mask), dtype=np.int32)[mask]


def sample_rows(count: int) -> np.ndarray:
    """All of `count` rows; or of a large number, 64 runs of them that are spread evenly from the first to the last."""
    if count <= LARGE:
        return np.arange(count)
    run = LARGE // 64
    return (np.linspace(0, count - run, 64).astype(int)[:, None] + np.arange(run)).ravel()


def among(correction: tuple[np.ndarray, np.ndarray], rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The correction of one word, for the table of these rows alone."""
    places, values = correction
    here = np.flatnonzero(np.isin(rows, places))
    return here, values[np.searchsorted(places, rows[here])]


def runs(changed: np.ndarray) -> list[np.ndarray]:
    """The rows of each run, given where consecutive rows differ."""
    return np.split(np.arange(len(changed) + 1), np.flatnonzero(changed) + 1)
