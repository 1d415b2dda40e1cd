"""Choosing traces by their words and their numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from seistools.errors import DataError
from seistools.io.words import Words, canonical
from seistools.notes import counted, note
from seistools.survey.table import TRACE, TraceTable

if TYPE_CHECKING:
    from seistools.io.tables import Table

ACTIONS = ("kill", "flip", "keep")
WHOLE = (TRACE, "tracl", "tracr", "fldr", "tracf", "ep", "cdp", "cdpt", "iline", "xline")  # never have a fraction
Spans = Sequence[Sequence[float]]  # each a number, or a first and a last one
Condition = Callable[[TraceTable], Any]


def within(numbers: Any, spans: Spans) -> Any:
    return np.any([(numbers >= span[0]) & (numbers <= span[-1]) for span in spans], 0)


def numbered(headers: np.ndarray, words: Words, before: int) -> TraceTable:
    """The words of a block, with `trace` as the number in the file."""

    class Numbered(TraceTable):
        def __getitem__(self, word: str) -> np.ndarray:
            return super().__getitem__(word) + (before + 1) * (word == TRACE)

    return Numbered.of(headers, words)


@dataclass
class Selection:
    """Conditions on the traces of a stream."""

    conditions: list[Condition]
    seen: int = 0

    @classmethod
    def of(cls, where: str | None, traces: Spans | None) -> "Selection":
        conditions: list[Condition] = []
        if where:
            from seistools.survey.expression import formula

            holds = formula(where)
            conditions.append(lambda columns: np.nan_to_num(holds(columns.__getitem__)) != 0)
        if traces:
            conditions.append(lambda columns: within(columns[TRACE], traces))
        return cls(conditions)

    def next(self, headers: np.ndarray, words: Words) -> Any:
        """(condition, trace) for the next traces."""
        columns, met = (numbered(headers, words, self.seen), np.zeros((len(self.conditions), len(headers)), bool))
        for row, condition in zip(met, self.conditions, strict=True):
            row[:] = condition(columns)
        self.seen += len(headers)
        return met


def row_finder(table: "Table", keys: np.ndarray, names: Sequence[str]) -> Callable[[TraceTable], np.ndarray]:
    """A function that gives each trace the row of `keys` which holds its words, or -1. They are columns of `table`."""
    for row, column in np.argwhere(keys.round(6) % 1 != 0):
        if names[column] in WHOLE:  # most likely a thousands mark, as in 3.360
            raise DataError(
                f"{table.path}, line {table.lines[row]}: {names[column]} is {keys[row, column]:.10g}, which no trace "
                "can have; write a whole number, without a thousands mark"
            )
    rows = {key: row for row, key in enumerate(map(tuple, keys.round(6).tolist()))}
    return lambda columns: np.array([rows.get(tuple(key), -1) for key in columns.stack(tuple(names)).round(6).tolist()])


class Listed:
    """The traces in a table of header words, or in a bare list of trace numbers, with what is to be done to each."""

    def __init__(self, path: str) -> None:
        from seistools.io.tables import read_table

        table = self._table = read_table(path, wordy=("action",), may_be_empty=True)
        if not table.names and table.values.shape[1] > 1:
            raise DataError(f"{path} has several columns and no names; start it with a row such as fldr,tracf")
        names = [canonical(name, (TRACE,)) for name in table.bare_names] or [TRACE]
        self._find = row_finder(table, table.values, names)
        actions = [action.lower() for action in table.texts.get("action", ["kill"] * len(table.lines))]
        for line, action in zip(table.lines, actions, strict=True):
            if action not in ACTIONS:
                raise DataError(f"{path}, line {line}: the action {action[:40]!r} is unknown; write kill, flip or keep")
        self._actions, self._met = np.array([*actions, "keep"]), set[int]()  # the last is for traces in no row

    def actions(self, columns: TraceTable) -> tuple[np.ndarray, np.ndarray]:
        """Which of these traces are to be killed, and which flipped."""
        rows = self._find(columns)
        self._met.update(rows.tolist())
        return self._actions[rows] == "kill", self._actions[rows] == "flip"

    def finish(self) -> None:
        """Warn of rows that no trace has matched."""
        table = self._table
        last = {key: row for row, key in enumerate(map(tuple, table.values.round(6).tolist()))}
        if idle := sorted(set(last.values()) - self._met):
            rows = counted(len(idle), "row")
            note(f"warning: no trace matches {rows} of {table.path}, from line {table.lines[idle[0]]}")
