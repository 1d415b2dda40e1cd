"""Gathers: runs of traces in which the gather words stay the same."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np

from seistools import limits
from seistools.geometry.columns import POINTS, Columns, runs
from seistools.io.store import Store
from seistools.io.traces import DEAD, NEW, Traces, auxiliary
from seistools.io.words import COORDINATES, Words


class Gather:
    """The seismic traces of a gather. `rows` are their places among `count` traces, with auxiliary ones."""

    def __init__(
        self,
        everything: Columns,
        dead: Callable[[], np.ndarray],
        take: Callable[[np.ndarray], Traces],
        name: str = "",
        before: int = 0,  # traces of the file
    ) -> None:
        self.everything, self._dead, self.take, self.name, self.before = everything, dead, take, name, before
        seismic = ~auxiliary(everything["trid"])
        self.count = len(everything)
        self.rows, self.auxiliary = np.flatnonzero(seismic), np.flatnonzero(~seismic)
        self.columns = everything.take(seismic)

    @classmethod
    def held(cls, traces: Traces, words: Words, name: str = "", before: int = 0) -> "Gather":
        columns = Columns.of(traces.headers, words)
        return cls(columns, lambda: traces.dead(words), traces.__getitem__, name, before)

    @classmethod
    def stored(cls, store: Store) -> "Gather":
        return cls(Columns(store.column, len(store)), lambda: store.dead, store.take)

    def part(self, rows: np.ndarray, name: str = "") -> "Gather":
        """The gather of some of the seismic traces."""
        among_all = self.rows[rows]
        before = self.before + int(among_all[0])
        return Gather(self.columns.take(rows), lambda: self.dead[rows], lambda r: self.take(among_all[r]), name, before)

    def __len__(self) -> int:
        return len(self.rows)

    def number(self, row: int) -> int:
        """The number of a seismic trace in the file, from 1."""
        return self.before + int(self.rows[row]) + 1

    @cached_property
    def dead(self) -> np.ndarray:
        return self._dead()[self.rows]

    @cached_property
    def placeholder(self) -> np.ndarray:
        """The dead traces that `zero-interlace` or an interpolator put between the recorded ones."""
        flagged = self.columns["origin"] == NEW
        return flagged & self.dead if flagged.any() else flagged

    @cached_property
    def lost(self) -> np.ndarray:
        """The dead traces whose position is zero for want of a true one."""
        columns, dead = self.columns, self.dead & ~self.placeholder
        if not dead.any():
            return dead
        words = COORDINATES if columns.uses(*COORDINATES) else ("offset", "cdp", "iline", "xline")
        lost = dead & columns.uses(*words)
        for word in words:
            lost &= columns[word] == 0
        for x, y in POINTS if not self.dead.all() else ():
            unset = dead & (columns[x] == 0) & (columns[y] == 0)
            if unset.any() and any(columns[w][~self.dead].min() * columns[w][~self.dead].max() > 0 for w in (x, y)):
                lost |= unset
        return lost


def gather_keys(columns: Columns, words: tuple[str, ...], before: np.ndarray | None = None) -> np.ndarray:
    """(trace, word). Dead and auxiliary traces whose words are all zero belong to the trace before."""
    keys = columns.stack(words)
    unset = ~keys.any(1)
    if words and unset.any():
        unset &= (columns["trid"] == DEAD) | auxiliary(columns["trid"])
        owner = np.maximum.accumulate(np.where(unset, -1, np.arange(len(keys))))
        first = keys[(~unset).argmax()] if before is None else before
        keys = np.where(owner[:, None] >= 0, keys[owner], first)
    return keys


def members(columns: Columns, words: tuple[str, ...]) -> list[tuple[np.ndarray, np.ndarray]]:
    """The key and the rows of each gather among some traces."""
    keys = gather_keys(columns, words)
    return [(keys[rows[0]], rows) for rows in runs((keys[1:] != keys[:-1]).any(1))]


def gather_name(words: tuple[str, ...], key: np.ndarray) -> str:
    return " ".join(f"{word}={value:.10g}" for word, value in zip(words, key, strict=True))


def split(blocks: Iterable[Traces], words: Words, by: tuple[str, ...]) -> Iterator[tuple[str, Traces]]:
    """Cut a stream into named gathers, with one in memory at a time."""
    parts: list[Traces] = []
    key, held = None, 0
    for block in blocks:
        keys = gather_keys(Columns.of(block.headers, words), by, key)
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
