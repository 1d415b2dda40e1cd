"""Setting header words from a table, and then from arithmetic."""

import numpy as np

from seistools.edit.selection import numbered, row_finder
from seistools.errors import DataError, UsageError
from seistools.io.tables import read_table
from seistools.io.words import SCALAR_OF, SCALED, Words, canonical
from seistools.notes import counted, note
from seistools.survey.expression import assignments

PRECISION = 0.005  # in real units: a scalar is refined until values are kept this well


class HeaderEdits:
    def __init__(self, text: str | None, path: str | None, match: tuple[str, ...]) -> None:
        self.formulas = assignments(text) if text else []
        self.table = read_table(path) if path else None
        self.columns: dict[str, np.ndarray] = {}
        self.find, self.seen, self.unmatched = None, 0, 0
        if self.table:
            names = [canonical(name) for name in self.table.bare_names]
            if not names or not set(match) <= set(names) or len(set(names)) < len(names):
                raise DataError(
                    f"{path} must name each column once, any of match= too; start it with a row such as fldr,sx,sy"
                )
            keys = self.table.values[:, [names.index(word) for word in match]]
            if match and len(np.unique(keys, axis=0)) < len(keys):
                raise DataError(f"{path} has two rows for the same {','.join(match)}; keep one, or add words to match=")
            self.find = row_finder(self.table, keys, match) if match else None
            kept = sorted(set(names) - {*match, "ns", "dt"}, key=lambda name: (name not in SCALED, name))
            self.columns = {name: self.table.values[:, names.index(name)] for name in kept}
        if {"ns", "dt"} & {word for word, _ in self.formulas}:
            raise UsageError("ns and dt always hold the true sampling; give samples= or dt= to correct them")

    def apply(self, headers: np.ndarray, words: Words) -> None:
        """Change the headers of the next traces."""
        if self.table:
            rows = self.find(numbered(headers, words, self.seen)) if self.find else self.seen + np.arange(len(headers))
            if rows.max() >= len(self.table.values):
                raise self._mismatch("more")
            self.unmatched += int(np.sum(rows < 0))
            for word, values in self.columns.items():
                _store(headers, words, word, np.where(rows < 0, words.real(headers, word), values[rows]))
        for word, formula in self.formulas:
            values = np.broadcast_to(formula(numbered(headers, words, self.seen).__getitem__), len(headers))
            if not np.isfinite(values).all():
                raise DataError(
                    f"{word} is not finite on trace {self.seen + np.isfinite(values).argmin() + 1}; mend the expression"
                )
            _store(headers, words, word, values)
        self.seen += len(headers)

    def finish(self) -> None:
        if self.table and not self.find and self.seen < len(self.table.values):
            raise self._mismatch(str(self.seen))
        if self.unmatched:
            note(f"warning: the table has no row for {counted(self.unmatched, 'trace')}, left unchanged")

    def _mismatch(self, traces: str) -> DataError:
        assert self.table is not None
        return DataError(
            f"{self.table.path} has {len(self.table.values)} rows and the input {traces} traces; "
            "give a row for each, or match="
        )


def _store(headers: np.ndarray, words: Words, word: str, values: np.ndarray) -> None:
    if word in words.hidden:
        raise DataError(
            f"the bytes of {word} have another meaning in this input; convert SU to SEG-Y, or change words="
        )
    if word in SCALAR_OF and SCALAR_OF[word] != "sctrh":
        exact = words.set_scaled(headers, {word: values}, PRECISION)
    else:
        words.set_real(headers, word, values)
        if word == "offset" and words.exact_offsets:  # the coordinates hold its fraction
            words.set_scaled(headers, {"gx": words.real(headers, "sx") + values}, 0)
        exact = np.allclose(words.real(headers, word), values, rtol=0, atol=PRECISION)
    if not exact:
        note(f"{word} is rounded to fit its word")
