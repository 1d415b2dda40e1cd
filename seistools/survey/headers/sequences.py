"""The words that merely count the traces as they come."""

import numpy as np

from seistools.io.words import Words
from seistools.notes import note
from seistools.survey.table import TraceTable


class Sequences:
    """tracl and tracr, which run on through the file, and cdpt, which runs through each row of traces.

    They are left alone until the first trace is added or left out.
    """

    def __init__(self, words: Words, touch_recorded: bool) -> None:
        self.words, self.touch_recorded = words, touch_recorded
        self.last: dict[str, int] = {}
        self.running = False
        self.names = ["tracl", "tracr"]

    def spare(self, table: TraceTable) -> None:
        """Leave a word alone that mostly repeats: some packages keep a line number there."""
        for word in list(self.names):
            if table.varies(word) and table.changes(word).mean() < 0.5:
                self.names.remove(word)
                note(f"{word} is no trace counter here, so it is copied; if it holds a line number, give words=")

    def renumber(self, headers: np.ndarray, new: np.ndarray, changed: bool) -> None:
        """Number the next traces of the output. `new` marks those that were made."""
        self.running |= changed
        for word in self.names:
            numbers = self.words.get(headers, word)
            if self.running and numbers.any():
                fresh = self.last.get(word, numbers[0] - 1) + 1 + np.arange(len(numbers))
                numbers = np.where(new | self.touch_recorded, fresh, numbers)
                self.words.set(headers, word, numbers)
                numbers = fresh
            self.last[word] = int(numbers[-1])

    def restart(self, headers: np.ndarray, new: np.ndarray, row_starts: np.ndarray) -> None:
        """Number cdpt from 1 in each row, if it counts along the rows at all."""
        numbers, index = self.words.get(headers, "cdpt"), np.arange(len(headers))
        if (np.diff(numbers)[~row_starts[1:]] != 0).any():
            fresh = index - np.maximum.accumulate(index * row_starts) + 1
            self.words.set(headers, "cdpt", np.where(new | self.touch_recorded, fresh, numbers))
