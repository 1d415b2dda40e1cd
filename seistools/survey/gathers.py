"""Cutting an input into gathers: runs of traces in which the gather words stay the same."""

from collections.abc import Iterable, Iterator

import numpy as np

from seistools import limits
from seistools.io.source import Source
from seistools.io.traces import Traces
from seistools.survey.conventions import Conventions, conventions_of
from seistools.survey.gather import Gather
from seistools.survey.table import SOURCE, TraceTable, runs
from seistools.survey.wild import name_fault

Keys = tuple[str, ...]
MOST_WAITING = 1000  # traces whose gather is in doubt, and that wait for the traces after them to settle it


def _unkeyed(table: TraceTable, words: Keys, conventions: Conventions) -> np.ndarray:
    """The dead, auxiliary and blank traces whose gather words are all zero, and so say nothing."""
    unset = np.asarray(~table.stack(words).any(1) & bool(words))
    if unset.any():
        blank = ~table.stack(("trid", "tracf", "cdp", "offset", "sx", "gx")).any(1)
        unset &= conventions.marked_dead(table["trid"]) | conventions.auxiliary(table["trid"]) | blank
    return unset


def gather_keys(
    table: TraceTable, words: Keys, conventions: Conventions, before: np.ndarray | None = None
) -> np.ndarray:
    """(trace, word): the key of the gather that each trace belongs to. `before` is that of the trace ahead of them.

    A trace without a key joins the gather before it, or the next if that lacks its first channels. A single trace
    with a wild key is outvoted.
    """
    keys, unset = table.stack(words), _unkeyed(table, words, conventions)
    if unset.any():
        index, keyed = np.arange(len(keys)), np.flatnonzero(~unset)
        owner = np.maximum.accumulate(np.where(unset, -1, index))
        if len(keyed):
            following = keyed[np.minimum(np.searchsorted(keyed, index), len(keyed) - 1)]
            owner = np.where((index < following) & (following - index < table["tracf"][following]), following, owner)
        keys = np.where(owner[:, None] >= 0, keys[owner], keys[(~unset).argmax()] if before is None else before)
    return _outvoted(keys, table, words, before)


def _outvoted(keys: np.ndarray, table: TraceTable, words: Keys, before: np.ndarray | None) -> np.ndarray:
    """A lone key gives way to the gather all around it, or to the shot beside it that has the same source."""
    padded = np.r_[keys[:1] + np.inf if before is None else before[None], keys, keys[-1:] + np.inf]
    differs = (padded[1:] != padded[:-1]).any(1)
    lone = np.flatnonzero(differs[:-1] & differs[1:]) + 1
    if not 0 < len(lone) <= max(0.1 * len(keys), 2) or len(keys) < 4:  # many gathers of one trace are no fault
        return keys
    for row in lone:
        if (padded[row - 1] == padded[row + 1]).all():
            padded[row] = padded[row - 1]
    for row in lone if set(words) <= {"fldr", "ep"} and table.uses(*SOURCE) else ():
        for side in (-1, 1):
            rows = row + side * np.arange(3)
            alone = (padded[row] != padded[[row - 1, row + 1]]).any(1).all()
            if alone and rows.min() > 0 and rows.max() <= len(keys) and not table.take(rows - 1).varies(*SOURCE):
                padded[row] = padded[rows[1]]
    return padded[1:-1]


def _ending_clearly(blocks: Iterable[Traces], by: Keys, conventions: Conventions) -> Iterator[Traces]:
    """The same traces, in blocks whose last ones do not need the next to tell their gather."""
    waiting: list[Traces] = []
    for block in blocks:
        block = Traces.join([*waiting, block])
        table = TraceTable.of(block.headers, conventions.words)
        clear = ~_unkeyed(table, by, conventions) & np.r_[False, ~table.changes(*by)]
        stop = max(np.flatnonzero(clear).max(initial=-1) + 1, len(block) - MOST_WAITING)
        waiting = [block[stop:]] if stop < len(block) else []
        if stop:
            yield block[:stop]
    yield from waiting


def members(whole: Gather, words: Keys) -> list[tuple[np.ndarray, np.ndarray]]:
    """The key and the rows of each gather among some traces."""
    keys = gather_keys(whole.words, words, whole.conventions)
    return [(keys[rows[0]], rows) for rows in runs((keys[1:] != keys[:-1]).any(1))]


def gather_name(words: Keys, key: np.ndarray) -> str:
    return " ".join(f"{word}={value:.10g}" for word, value in zip(words, key, strict=True))


def split(source: Source, by: Keys) -> Iterator[tuple[str, Traces]]:
    """Cut an input into named gathers, with one in memory at a time."""
    conventions, parts = conventions_of(source), list[Traces]()
    key, held, before = None, 0, 0
    for block in _ending_clearly(source, by, conventions) if by else source:
        conventions.name_wild(block, before)
        table = TraceTable.of(block.headers, source.words)
        keys = gather_keys(table, by, conventions, key)
        for row in np.flatnonzero((keys != table.stack(by)).any(1) & ~_unkeyed(table, by, conventions)):
            own, theirs = gather_name(by, table.stack(by)[row]), gather_name(by, keys[row])
            name_fault(
                conventions, before + int(row) + 1, f"has {own}, but stands in the gather {theirs} and is kept there"
            )
        starts = (np.flatnonzero((keys[1:] != keys[:-1]).any(1)) + 1).tolist()
        for start, stop in zip([0, *starts], [*starts, len(block)], strict=True):
            if key is not None and (keys[start] != key).any():
                yield gather_name(by, key), Traces.join(parts)
                parts, held = [], 0
            key, held = keys[start], held + stop - start
            parts.append(block[start:stop])
        before += len(block)
        limits.require_room(held, block.samples.shape[1], "give gather= with a word that splits the input")
    if key is not None:
        yield gather_name(by, key), Traces.join(parts)


def gathers(source: Source, by: Keys) -> Iterator[Gather]:
    conventions, before = conventions_of(source), 0
    for name, traces in split(source, by):
        yield Gather.held(traces, conventions, name, before)
        before += len(traces)
