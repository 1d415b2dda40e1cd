"""Header words of many traces in real units, each read when it is first needed."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from seistools.io.words import Words

TRACE = "trace"  # the axis of plain order
ACROSS = ("cable", "line")  # the axis across parallel rows of receivers or bins
POINTS = (("sx", "sy"), ("gx", "gy"), ("cdpx", "cdpy"))
POINT_OF = {word: point for point in POINTS for word in point}
ROUNDING = 1.5  # how far `offset` and a distance between rounded coordinates may differ


class TraceTable:
    def __init__(self, read: Callable[[str], np.ndarray], count: int) -> None:
        self._read, self._count = read, count
        self._known: dict[str, np.ndarray] = {}

    @classmethod
    def of(cls, headers: np.ndarray, words: Words) -> "TraceTable":
        scales: dict[str, Any] = {}
        return cls(lambda word: words.real(headers, word, scales), len(headers))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, word: str) -> np.ndarray:
        if word not in self._known:
            values = np.arange(self._count, dtype=float) if word == TRACE else self._read(word)
            if len(values) > 1000 and values.min() == values.max():
                values = np.broadcast_to(values[0], len(values))  # takes no memory
            self._known[word] = values
        return self._known[word]

    def take(self, rows: np.ndarray) -> "TraceTable":
        """Some of the traces, by number or by mask."""
        if rows.dtype == bool:
            if rows.all():
                return self
            rows = np.flatnonzero(rows)
        return TraceTable(lambda word: self[word][rows], len(rows))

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
        return any(np.count_nonzero(self[word]) for word in words)

    def varies(self, *words: str) -> bool:
        return any((self[word] != self[word][:1]).any() for word in words)

    def changes(self, *words: str) -> np.ndarray:
        """For each trace but the first, whether any of the words differs from the trace before."""
        changed = np.zeros(max(self._count - 1, 0), bool)
        for word in words:
            changed |= self[word][1:] != self[word][:-1]
        return changed

    def spread(self) -> np.ndarray:
        """(trace, 2): from the source to the receiver."""
        return self.point("gx") - self.point("sx")

    def offsets_agree(self) -> np.ndarray:
        """Where `offset` is the distance between the coordinates."""
        return np.abs(self._apart - np.abs(self["offset"])) <= ROUNDING

    @cached_property
    def _apart(self) -> np.ndarray:
        return np.hypot(self["gx"] - self["sx"], self["gy"] - self["sy"])

    @cached_property
    def has_spread(self) -> bool:
        """Whether the source and receiver coordinates can be trusted for offsets."""
        sources, receivers = self.uses("sx", "sy"), self.uses("gx", "gy")
        if self.uses("offset"):
            return (sources or receivers) and bool(self.offsets_agree().mean() > 0.9)
        return sources and receivers

    def distances(self) -> np.ndarray:
        """From source to receiver, as exactly as the headers tell."""
        return self._apart if self.has_spread else np.abs(self["offset"])


def runs(changed: np.ndarray) -> list[np.ndarray]:
    """The rows of each run, given where consecutive rows differ."""
    return np.split(np.arange(len(changed) + 1), np.flatnonzero(changed) + 1)
