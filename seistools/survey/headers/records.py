"""The numbers of the shots, which must be the same on all traces of one shot, in whichever gather they lie."""

from itertools import islice, product

import numpy as np

from seistools.io.words import Words
from seistools.notes import note
from seistools.survey.gather import Gather
from seistools.survey.headers.numbering import Numbering
from seistools.survey.steps import middle
from seistools.survey.table import RECEIVER, SOURCE, TraceTable

RECORD_WORDS = ("fldr", "ep")
# Of the distance between shots in the output: a new trace whose source is nearer than this to a shot belongs to it.
# One shot can fall in every second gather only, which doubles that distance as one gather shows it.
SAME_SHOT = 0.2
MOST_SHOTS = 100_000  # that are remembered. The oldest are forgotten first, as gathers move along the line


def crosses_shots(table: TraceTable, gather: tuple[str, ...]) -> bool:
    """Whether a gather with these words and traces takes one trace from each of many shots."""
    if set(gather) & {*RECORD_WORDS, *SOURCE}:
        return False
    return table.varies("offset") or table.uses("offset") or (table.uses(*SOURCE) and table.uses(*RECEIVER))


class _Book:
    """The number of each shot in one word, by the position of its source."""

    def __init__(self, word: str, radius: float, highest: float) -> None:
        self._word, self._radius = word, radius
        self._numbers: dict[tuple[int, int], tuple[complex, int]] = {}  # by cell of the map
        self._taken: dict[int, None] = {}
        self._fresh = self._first_fresh = min(10 ** (len(str(int(abs(highest)))) + 2), 2 * 10**9) + 1

    def enter(self, source: complex, number: int) -> None:
        self._numbers[self._cell(source)], self._taken[number] = (source, number), None
        for table in (self._numbers, self._taken):
            if len(table) > 2 * MOST_SHOTS:
                for key in list(islice(table, MOST_SHOTS)):
                    del table[key]  # type: ignore[arg-type]

    def number(self, source: complex, interpolated: int) -> int:
        """For a new trace: its shot's number; or else the interpolated one, if that is free; or else a fresh one."""
        x, y = self._cell(source)
        for cell in product((x, x - 1, x + 1), (y, y - 1, y + 1)):
            if (shot := self._numbers.get(cell)) and abs(shot[0] - source) <= self._radius:
                return shot[1]
        if interpolated in self._taken:
            interpolated, self._fresh = self._fresh, self._fresh + 1
            note(f"some new shots have no free {self._word}, so they are numbered from {self._first_fresh}")
        self.enter(source, interpolated)
        return interpolated

    def _cell(self, source: complex) -> tuple[int, int]:
        return round(source.real / self._radius), round(source.imag / self._radius)


class Records:
    """Follows the record numbers through a run."""

    def __init__(self, words: Words) -> None:
        self._words = words
        self._renumbered: dict[str, dict[float, int]] = {}  # by word and old number
        self._books: dict[str, _Book] = {}

    def follow(self, gather: Gather, numbering: Numbering, code: int, growth: float) -> None:
        """Start a book for each word that numbers the shots which this typical gather crosses."""
        table = gather.located.table.sample()
        apart = np.hypot(*np.diff(table.point("sx"), axis=0).T)
        for word in RECORD_WORDS if apart.any() else ():
            if np.mean(table.changes(word) == (apart > 0)) > 0.9:
                highest = numbering.scaled_numbers(word, table[word], code).max()
                self._books[word] = _Book(word, SAME_SHOT * middle(apart[apart > 0], 0.25) / max(growth, 1), highest)

    def enter(
        self, headers: np.ndarray, new: np.ndarray, gather: Gather, kept: np.ndarray, numbering: Numbering
    ) -> None:
        """Learn from the recorded traces among `headers`, which are the rows `kept` of a gather, and number the new."""
        words = self._words
        for word in {*numbering.scaled, *numbering.counted}.intersection(RECORD_WORDS):
            pairs = zip(gather.words.at(word, kept).tolist(), words.get(headers, word)[~new].tolist(), strict=True)
            self._renumbered.setdefault(word, {}).update(pairs)
        if self._books:
            sources = gather.conventions.table(headers).point("sx") @ np.array([1, 1j])
            believed = np.flatnonzero(~new)[~gather.lost[kept]]
            for word, book in self._books.items():
                numbers = words.get(headers, word)
                for source, number in zip(sources[believed].tolist(), numbers[believed].tolist(), strict=True):
                    book.enter(source, number)
                words.set(
                    headers, word, np.array(list(map(book.number, sources[new].tolist(), numbers[new].tolist()))), new
                )

    def auxiliary(self, headers: np.ndarray) -> np.ndarray:
        """The headers of auxiliary traces, with the new numbers of their records."""
        for word, renumbered in self._renumbered.items():
            numbers = self._words.get(headers, word)
            self._words.set(headers, word, np.array([renumbered.get(number, number) for number in numbers]))
        return headers
