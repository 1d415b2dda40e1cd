"""Stacking: the mean of the live samples of each gather, with a header that is true of that mean."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from seistools.errors import DataError
from seistools.io.source import Source
from seistools.io.traces import DEAD, Traces
from seistools.io.words import COORDINATES, NEW, SCALED, STANDARD
from seistools.survey.components import SEISMIC, components
from seistools.survey.conventions import Conventions, conventions_of
from seistools.survey.gather import Gather
from seistools.survey.gathers import Keys, gather_name, split
from seistools.survey.table import BIN_CENTRE, LINE_NUMBERS, RECEIVER, SOURCE, TraceTable

BIN_WORDS = {*LINE_NUMBERS, "cdp", *BIN_CENTRE}
# Words of one source or receiver. A stack of a bin has none, even where its fold is 1.
STATION_WORDS = (
    *("fldr", "tracf", "ep", "tile", "azimuth", "offset"),
    *("gelev", "selev", "sdepth", "swdep", "gwdep", "sut", "gut", "sstat", "gstat"),
)
OWN_RULE = {*SCALED, *COORDINATES, "tracl", "tracr", "trid", "delrt", "ns", "dt", "counit"}
MOST_STACKED = 32767  # that the word nhs can hold


def usual_gather(source: Source) -> Keys:
    """The words that number the bins."""
    table = TraceTable.of(source.head()[0].headers, source.words)
    lines = all(map(table.uses, LINE_NUMBERS))
    # Where both are set, the one that the traces are sorted by.
    if table.uses("cdp") and not (lines and table.steadiness(*LINE_NUMBERS) >= table.steadiness("cdp")):
        return ("cdp",)
    if not lines:
        raise DataError("the traces have no cdp, iline or xline; run `seistools bin` and `sort` first, or give gather=")
    return LINE_NUMBERS


@dataclass
class _Seen:
    """The names of the gathers so far. They are checked each time that their number has doubled, which is cheap."""

    words: Keys
    names: list[np.ndarray] = field(default_factory=list)

    def add(self, names: Sequence[str]) -> None:
        self.names.append(np.array(names, bytes))
        if len(self.names).bit_count() == 1:
            self.require_distinct()

    def require_distinct(self) -> None:
        names, counts = np.unique(np.concatenate(self.names), return_counts=True)
        if counts.max() > 1:
            raise DataError(
                f"the traces of {names[counts.argmax()].decode()} do not stand together; "
                f"run `seistools sort key={','.join(self.words)}` first, or give another gather="
            )


def stack(source: Source, words: Keys) -> Iterator[Traces]:
    """One trace for each component of each gather. Auxiliary traces are left out."""
    conventions, seen, done = conventions_of(source), _Seen(words), 0
    for batch in _batches(source, words):
        seen.add([name for name, _ in batch])
        if groups := _by_component([traces for _, traces in batch], conventions):
            stacked = _stacked(groups, conventions, words)
            for word in ("tracl", "tracr"):
                source.words.set(stacked.headers, word, done + 1 + np.arange(len(stacked)))
            done += len(stacked)
            yield stacked
    seen.require_distinct()


def _batches(source: Source, words: Keys) -> Iterator[list[tuple[str, Traces]]]:
    """The named gathers, about a block of traces at a time."""
    batch, held = [], 0
    for name, traces in split(source, words):
        batch.append((name, traces))
        held += len(traces)
        if held >= source.meta.block:
            yield batch
            batch, held = [], 0
    if batch:
        yield batch


def _by_component(gathers: list[Traces], conventions: Conventions) -> list[Traces]:
    """The seismic traces of each component of each gather."""
    codes = np.unique(conventions.words.get(np.concatenate([traces.headers for traces in gathers]), "trid"))
    if np.count_nonzero(codes != DEAD) <= 1 and not conventions.auxiliary(codes).any():
        return gathers  # the usual case, which is several times faster
    held = (Gather.held(traces, conventions) for traces in gathers)
    return [gather.take(rows) for gather in held if len(gather) for rows in components(gather).values()]


def _stacked(groups: list[Traces], conventions: Conventions, words: Keys) -> Traces:
    traces, group = Traces.join(groups), np.repeat(np.arange(len(groups)), list(map(len, groups)))
    live = ~conventions.dead(traces)
    fold = np.bincount(group, live).astype(int)
    used = live | (fold[group] == 0)  # the dead traces speak only for a gather that has no others
    traces, starts = traces[used], np.searchsorted(group[used], np.arange(len(groups)))
    samples = traces.finite() * live[used, None]
    sums = np.add.reduceat(samples, starts, dtype=float)
    means = sums / np.maximum(np.add.reduceat(samples != 0, starts, dtype=np.int32), 1)
    return Traces(_Headers(traces, starts, conventions).stacked(fold, words), means.astype(np.float32))


class _Headers:
    """The headers of some traces, in groups that begin at `starts`."""

    def __init__(self, traces: Traces, starts: np.ndarray, conventions: Conventions) -> None:
        self.traces, self.starts, self.conventions, self.words = traces, starts, conventions, conventions.words
        self.stored, self.table = TraceTable.of(traces.headers, self.words), conventions.table(traces.headers)
        self.sizes = np.diff(starts, append=len(traces))

    def stacked(self, fold: np.ndarray, gather: Keys) -> np.ndarray:
        """A word is kept if all traces of the group agree on it, and is otherwise cleared or worked out."""
        words, headers = self.words, self.traces.headers[self.starts]
        if (shifted := ~self._same(self.stored["delrt"]) & (fold > 0)).any():
            name = gather_name(gather, self.stored.stack(gather)[self.starts[shifted.argmax()]]) or "the input"
            raise DataError(f"the traces of {name} start at different times; align them with `seistools window tmin=`")
        for word in STANDARD.keys() - OWN_RULE - set(gather):
            if (values := self.stored[word]).any():
                words.set(headers, word, 0, ~self._same(values))
        to_bins = set(gather) <= BIN_WORDS
        for word in STATION_WORDS if to_bins else ():
            words.set(headers, word, 0)
        words.set(headers, "nhs", np.minimum(fold, MOST_STACKED))
        words.set_real(headers, "mute", np.minimum.reduceat(self.stored["mute"], self.starts))
        words.set(headers, "trid", np.where(fold > 0, np.maximum(self.stored["trid"][self.starts], SEISMIC), DEAD))
        words.set(headers, "origin", NEW * np.logical_and.reduceat(self.traces.rebuilt(words), self.starts))
        words.set(headers, "esnr", 0)
        self._place(headers, to_bins)
        return headers

    def _place(self, headers: np.ndarray, to_bins: bool) -> None:
        """The stack of a bin has its source and receiver at the centre. Any other has them at their means."""
        table = self.table
        sources, receivers, centres = (table.stack(point) for point in (SOURCE, RECEIVER, BIN_CENTRE))
        located = table.has_offset_vectors or (table.uses(*SOURCE) and table.uses(*RECEIVER))
        source, receiver, centre = self._mean(sources), self._mean(receivers), self._mean(centres)
        middle = (source + receiver) / 2
        if located:
            centre = np.where(centre.any(1, keepdims=True) | (not to_bins), centre, middle)
        if to_bins:
            source, receiver = (centre, centre) if located else (source, receiver)
        elif table.has_offset_vectors:
            rolling = ~(self._same(sources @ [1, 1j]) | self._same(receivers @ [1, 1j]))[:, None]
            half = np.where(rolling, self._common_vector(receivers - sources), receiver - source) / 2
            source, receiver = middle - half, middle + half
            signs = np.where(self._mean(table.stack(("offset",)))[:, 0] < 0, -1, 1)
            offsets = signs * 2 * np.hypot(*half.T)
            self.words.set(
                headers, "offset", np.where(self._same(table["offset"]), table["offset"][self.starts], offsets)
            )
        else:
            self.words.set(headers, "offset", self._mean(table.stack(("offset",)))[:, 0])
        projection = self.conventions.projection
        for point, lengths in ((SOURCE, source), (RECEIVER, receiver), (BIN_CENTRE, centre)):
            values = projection.to_angles(lengths) if projection and point[0] in projection.words else lengths
            for word, column in zip(point, values.T, strict=True):
                self.words.set_real(headers, word, column)

    def _common_vector(self, vectors: np.ndarray) -> np.ndarray:
        """Each group's mean offset, along its mean azimuth. Opposite azimuths count alike, and so do not cancel."""
        opposed = (vectors * vectors[self.starts].repeat(self.sizes, 0)).sum(1, keepdims=True) < 0
        mean = self._mean(np.where(opposed, -vectors, vectors))
        lengths = np.linalg.norm(mean, axis=1, keepdims=True)
        return mean * self._mean(np.linalg.norm(vectors, axis=1, keepdims=True)) / np.where(lengths > 0, lengths, 1)

    def _same(self, values: np.ndarray) -> np.ndarray:
        return np.logical_and.reduceat(values == values[self.starts].repeat(self.sizes), self.starts)

    def _mean(self, columns: np.ndarray) -> np.ndarray:
        return np.add.reduceat(columns, self.starts) / self.sizes[:, None]
