"""Gathers: runs of traces in which the gather words stay the same."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple, Protocol

import numpy as np

from seistools import limits
from seistools.io.traces import DEAD, NEW, Traces, auxiliary
from seistools.io.words import COORDINATES, Words
from seistools.notes import note
from seistools.survey.store import Store
from seistools.survey.table import POINTS, TraceTable, runs

MOST_UNKEYED = 1000  # traces that may wait for the gather that follows them


class Shelf(Protocol):
    """Traces of which any can be had by their rows: those of a `Store`, or some in memory."""

    def take(self, rows: np.ndarray) -> Traces: ...

    def headers(self, rows: np.ndarray) -> np.ndarray: ...

    def samples(self, rows: np.ndarray) -> np.ndarray: ...


class _InMemory(NamedTuple):
    traces: Traces

    def take(self, rows: np.ndarray) -> Traces:
        return self.traces[rows]

    def headers(self, rows: np.ndarray) -> np.ndarray:
        return self.traces.headers[rows]

    def samples(self, rows: np.ndarray) -> np.ndarray:
        return self.traces.samples[rows]


@dataclass(frozen=True, kw_only=True, eq=False)
class Gather:
    """The seismic traces of a gather, which stand at `rows` of a shelf among any auxiliary ones."""

    shelf: Shelf
    everything: TraceTable  # the words of all traces on the shelf
    all_dead: Callable[[], np.ndarray]  # which of those are dead; finding out takes a pass over their samples
    rows: np.ndarray
    auxiliary: np.ndarray  # the rows of the auxiliary traces
    columns: TraceTable  # the words of the seismic traces
    name: str = ""
    before: int = 0  # the traces of the file ahead of the shelf

    @classmethod
    def held(cls, traces: Traces, words: Words, name: str = "", before: int = 0) -> "Gather":
        table = TraceTable.of(traces.headers, words)
        return cls._of(_InMemory(traces), table, cache(lambda: traces.dead(words)), name, before)

    @classmethod
    def stored(cls, store: Store) -> "Gather":
        return cls._of(store, TraceTable(store.column, len(store)), lambda: store.dead, "", 0)

    @classmethod
    def _of(cls, shelf: Shelf, table: TraceTable, dead: Callable[[], np.ndarray], name: str, before: int) -> "Gather":
        seismic = ~auxiliary(table["trid"])
        return cls(
            shelf=shelf,
            everything=table,
            all_dead=dead,
            rows=np.flatnonzero(seismic),
            auxiliary=np.flatnonzero(~seismic),
            columns=table.take(seismic),
            name=name,
            before=before,
        )

    def part(self, rows: np.ndarray, name: str = "") -> "Gather":
        """The gather of some of the seismic traces."""
        return replace(
            self, rows=self.rows[rows], auxiliary=self.auxiliary[:0], columns=self.columns.take(rows), name=name
        )

    def take(self, rows: np.ndarray) -> Traces:
        """A copy of the traces at some rows of the shelf."""
        return self.shelf.take(rows)

    @property
    def count(self) -> int:
        """The traces on the shelf."""
        return len(self.everything)

    def __len__(self) -> int:
        return len(self.rows)

    def number(self, row: int) -> int:
        """The number of a seismic trace in the file, from 1."""
        return self.before + int(self.rows[row]) + 1

    @cached_property
    def dead(self) -> np.ndarray:
        return self.all_dead()[self.rows]

    @cached_property
    def placeholder(self) -> np.ndarray:
        """The dead traces that `zero-interlace` or an interpolator put between the recorded ones."""
        flagged = self.columns["origin"] == NEW
        return flagged & self.dead if flagged.any() else flagged

    @cached_property
    def lost(self) -> np.ndarray:
        """The traces whose position cannot be believed: zero for want of a true one, or far off their offset."""
        columns, dead = self.columns, self.dead & ~self.placeholder
        words = COORDINATES if columns.uses(*COORDINATES) else ("offset", "cdp", "iline", "xline")
        lost = dead & columns.uses(*words)
        for word in words if lost.any() else ():
            lost &= columns[word] == 0
        for x, y in POINTS:
            unset = (columns[x] == 0) & (columns[y] == 0)
            if 0 < np.count_nonzero(unset) < len(unset):
                others = columns.point(x)[~unset]
                beside = np.maximum(others.min(0), -others.max(0)).max()  # how far the origin lies outside them
                lost |= unset & ((dead & (beside > 0)) | (beside > np.ptp(others, axis=0).max() > 0))
        if columns.uses("offset") and columns.has_spread:
            lost |= np.abs(columns.distances() - np.abs(columns["offset"])) > 10 + 0.1 * np.abs(columns["offset"])
        lost &= ~self.placeholder
        if (lost & ~dead).any():
            note("warning: some live traces have zero or impossible coordinates; they are placed by their order")
        return lost


def _unkeyed(columns: TraceTable, words: tuple[str, ...]) -> np.ndarray:
    """The dead, auxiliary and blank traces whose gather words are all zero, and so say nothing."""
    unset = np.asarray(~columns.stack(words).any(1) & bool(words))
    if unset.any():
        blank = ~columns.stack(("trid", "tracf", "cdp", "offset", "sx", "gx")).any(1)
        unset &= (columns["trid"] == DEAD) | auxiliary(columns["trid"]) | blank
    return unset


def gather_keys(columns: TraceTable, words: tuple[str, ...], before: np.ndarray | None = None) -> np.ndarray:
    """(trace, word). Traces without a key join the gather before, or the next if its first channels are missing."""
    keys, unset = columns.stack(words), _unkeyed(columns, words)
    if not unset.any():
        return keys
    index, keyed = np.arange(len(keys)), np.flatnonzero(~unset)
    owner = np.maximum.accumulate(np.where(unset, -1, index))
    if len(keyed):
        following = keyed[np.minimum(np.searchsorted(keyed, index), len(keyed) - 1)]
        owner = np.where((index < following) & (following - index < columns["tracf"][following]), following, owner)
    return np.where(owner[:, None] >= 0, keys[owner], keys[(~unset).argmax()] if before is None else before)


def _ending_keyed(blocks: Iterable[Traces], words: Words, by: tuple[str, ...]) -> Iterator[Traces]:
    """The same traces, with any that lack a key moved from the end of a block to the start of the next."""
    waiting: list[Traces] = []
    for block in blocks:
        block = Traces.join([*waiting, block])
        keyed = np.flatnonzero(~_unkeyed(TraceTable.of(block.headers, words), by))
        stop = max(keyed.max(initial=-1) + 1, len(block) - MOST_UNKEYED)
        waiting = [block[stop:]] if stop < len(block) else []
        if stop:
            yield block[:stop]
    yield from waiting


def members(columns: TraceTable, words: tuple[str, ...]) -> list[tuple[np.ndarray, np.ndarray]]:
    """The key and the rows of each gather among some traces."""
    keys = gather_keys(columns, words)
    return [(keys[rows[0]], rows) for rows in runs((keys[1:] != keys[:-1]).any(1))]


def gather_name(words: tuple[str, ...], key: np.ndarray) -> str:
    return " ".join(f"{word}={value:.10g}" for word, value in zip(words, key, strict=True))


def split(blocks: Iterable[Traces], words: Words, by: tuple[str, ...]) -> Iterator[tuple[str, Traces]]:
    """Cut a stream into named gathers, with one in memory at a time."""
    parts: list[Traces] = []
    key, held = None, 0
    for block in _ending_keyed(blocks, words, by):
        keys = gather_keys(TraceTable.of(block.headers, words), by, key)
        starts = (np.flatnonzero((keys[1:] != keys[:-1]).any(1)) + 1).tolist()
        for start, stop in zip([0, *starts], [*starts, len(block)], strict=True):
            if key is not None and (keys[start] != key).any():
                yield gather_name(by, key), Traces.join(parts)
                parts, held = [], 0
            key, held = keys[start], held + stop - start
            parts.append(block[start:stop])
        limits.require_room(held, block.samples.shape[1], "give gather= with a word that splits the input")
    if key is not None:
        yield gather_name(by, key), Traces.join(parts)


def gathers(blocks: Iterable[Traces], words: Words, by: tuple[str, ...]) -> Iterator[Gather]:
    before = 0
    for name, traces in split(blocks, words, by):
        yield Gather.held(traces, words, name, before)
        before += len(traces)
