"""A gather: some traces that belong together, their table, and the state of each."""

from collections.abc import Callable
from dataclasses import field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from seistools.frozen import frozen
from seistools.io.traces import NEW, REPLACED, Traces
from seistools.io.words import COORDINATES
from seistools.survey.conventions import Conventions
from seistools.survey.store import Store
from seistools.survey.table import POINTS, Corrections, TraceTable, among, rows_where


class Shelf(Protocol):
    """Traces of which any can be had by their rows: those of a `Store`, or some in memory."""

    @property
    def dead(self) -> np.ndarray: ...

    def take(self, rows: np.ndarray) -> Traces: ...

    def headers(self, rows: np.ndarray) -> np.ndarray: ...

    def samples(self, rows: np.ndarray) -> np.ndarray: ...


class _InMemory:
    def __init__(self, traces: Traces, find_dead: Callable[[Traces], np.ndarray]) -> None:
        self._traces, self._find_dead = traces, find_dead

    @cached_property
    def dead(self) -> np.ndarray:
        return self._find_dead(self._traces)

    def take(self, rows: np.ndarray) -> Traces:
        return self._traces[rows]

    def headers(self, rows: np.ndarray) -> np.ndarray:
        return self._traces.headers[rows]

    def samples(self, rows: np.ndarray) -> np.ndarray:
        return self._traces.samples[rows]


@frozen(kw_only=True, eq=False)
class Gather:
    """The seismic traces of a gather, which stand at `rows` of a shelf among any auxiliary ones.

    Its masks and tables have one row for each seismic trace.
    """

    shelf: Shelf
    conventions: Conventions
    everything: TraceTable  # the words of all traces on the shelf, as the file has them
    rows: np.ndarray
    auxiliary: np.ndarray  # the rows of the auxiliary traces
    corrections: Corrections = field(default_factory=dict)  # what stands in for wild words
    name: str = ""
    before: int = 0  # the traces of the file ahead of the shelf

    @classmethod
    def held(cls, traces: Traces, conventions: Conventions, name: str = "", before: int = 0) -> "Gather":
        """The gather of some traces in memory."""
        table = TraceTable.of(traces.headers, conventions.words)
        return replace(cls._of(_InMemory(traces, conventions.dead), conventions, table), name=name, before=before)

    @classmethod
    def stored(cls, store: Store) -> "Gather":
        """A whole file as one gather."""
        return cls._of(store, store.conventions, store.table)

    @classmethod
    def _of(cls, shelf: Shelf, conventions: Conventions, table: TraceTable) -> "Gather":
        auxiliary = conventions.auxiliary(table["trid"])
        rows, others = rows_where(~auxiliary), np.flatnonzero(auxiliary)
        return cls(shelf=shelf, conventions=conventions, everything=table, rows=rows, auxiliary=others)

    def part(self, rows: np.ndarray, name: str | None = None) -> "Gather":
        """The gather of some of the seismic traces."""
        return replace(
            self,
            rows=self.rows[rows],
            auxiliary=self.auxiliary[:0],
            corrections=self.corrections_at(rows),
            name=self.name if name is None else name,
        )

    def beside(self, other: "Gather") -> "Gather":
        """This gather on the same map as one of another file, so that their positions can be compared."""
        ours, theirs = self.conventions.projection, other.conventions.projection
        if ours is None or theirs is None:
            return self
        return replace(self, conventions=replace(self.conventions, projection=replace(ours, origin=theirs.origin)))

    def corrections_at(self, rows: np.ndarray) -> Corrections:
        return {word: among(correction, rows) for word, correction in self.corrections.items()}

    def __len__(self) -> int:
        return len(self.rows)

    def number(self, row: int) -> int:
        """The number of a seismic trace in the file, from 1."""
        return self.before + int(self.rows[row]) + 1

    def take(self, rows: np.ndarray) -> Traces:
        """A copy of some of the seismic traces."""
        return self.shelf.take(self.rows[rows])

    @cached_property
    def words(self) -> TraceTable:
        """The words as the file has them. These are for telling the user of a position."""
        whole = len(self.rows) == len(self.everything) and bool((self.rows[1:] > self.rows[:-1]).all())
        return self.everything if whole else self.everything.take(self.rows)

    @cached_property
    def table(self) -> TraceTable:
        """The words to compute with: coordinates are lengths, and wild values are corrected."""
        return self.conventions.flattened(self.words).corrected(self.corrections)

    @cached_property
    def dead(self) -> np.ndarray:
        return self.shelf.dead[self.rows]

    @cached_property
    def placeholder(self) -> np.ndarray:
        """The dead traces that `zero-interlace` or an interpolator put between the recorded ones."""
        flagged = self.table["origin"] == NEW
        return flagged & self.dead if flagged.any() else flagged

    @cached_property
    def rebuilt(self) -> np.ndarray:
        """The live traces that an earlier run made."""
        return np.isin(self.table["origin"], (NEW, REPLACED)) & ~self.dead

    @cached_property
    def lost(self) -> np.ndarray:
        """The traces whose position cannot be believed: zero for want of a true one, or far off their offset."""
        lost, dead = np.zeros(len(self), bool), self.dead & ~self.placeholder
        for rows, table in self.table.stretches():
            lost[rows] = _lost(table, dead[rows])
        return lost & ~self.placeholder

    @cached_property
    def located(self) -> "Gather":
        """The traces whose headers tell where they were recorded; or all, if there are none such."""
        usable = ~self.lost & ~self.placeholder
        return self.part(rows_where(usable)) if usable.any() and not usable.all() else self


def _lost(table: TraceTable, dead: np.ndarray) -> np.ndarray:
    words = COORDINATES if table.uses(*COORDINATES) else ("offset", "cdp", "iline", "xline")
    lost = dead & table.uses(*words)
    for word in words if lost.any() else ():
        lost &= table[word] == 0
    for x, y in POINTS:
        unset = (table[x] == 0) & (table[y] == 0)
        if 0 < np.count_nonzero(unset) < len(unset):
            others = table.point(x)[~unset]
            beside = np.maximum(others.min(0), -others.max(0)).max()  # how far the origin lies outside them
            lost |= unset & ((dead & (beside > 0)) | (beside > np.ptp(others, axis=0).max() > 0))
    if table.uses("offset") and table.has_offset_vectors:
        # A nominal offset may be a little off the true one. By a tenth, and 10 units more, one of them is wrong.
        lost |= np.abs(table.distances() - np.abs(table["offset"])) > 10 + 0.1 * np.abs(table["offset"])
    return lost
