"""Tables of numbers as people save them: title and header rows above the numbers, and notes beside them."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from seistools import limits
from seistools.errors import DataError, UsageError
from seistools.frozen import frozen
from seistools.io import cells
from seistools.io.cells import SPACES, is_number, looks_like_number
from seistools.io.typed import read_lines
from seistools.io.words import canonical
from seistools.notes import note

Rows = dict[int, list[str]]  # the cells of each line, by its number
_UNIT = re.compile(r"([(\[].*[)\]]|:?-*:?|k?m|ft|m?s|m?sec|(k?m|ft)/s(ec)?)\Z")
_NOTES = re.compile(r"(?<![a-z])(note|comment|remark|descr(iption)?|reason|why|text|label|memo|info)s?(?![a-z])")


@frozen()
class Table:
    path: str
    names: list[str]  # in lower case; empty without a header row
    values: np.ndarray  # (row, column)
    lines: list[int]
    texts: dict[str, list[str]] = field(default_factory=dict)  # the named columns that were skipped, but not as notes

    @property
    def bare_names(self) -> list[str]:
        """Without their units in brackets."""
        return [bare(name) for name in self.names]


def bare(name: str) -> str:
    """A column's name without its unit in brackets."""
    return re.split(r"[(\[]", name)[0].strip()


def is_header_word(name: str) -> bool:
    try:
        return bool(canonical(bare(name), ("trace",)))
    except UsageError:
        return False


def read_table(
    path: str, needed: Callable[[str], bool] = is_header_word, wordy: tuple[str, ...] = (), may_be_empty: bool = False
) -> Table:
    """Read the columns that hold numbers.

    `needed` tells the names of the columns that the caller would use. Text among their numbers is an error, whereas
    another column that is mostly text is taken for notes. `wordy` names the columns of text that the caller expects.
    With `may_be_empty`, a header row alone is a table.
    """
    typed = cells.records(read_lines(path))
    separator = cells.separator_of(typed.values())
    rows = {n: cells.cells_of(line, separator) for n, line in typed.items()}
    rows = {n: row for n, row in rows.items() if "".join(row).strip(",;|")}
    if may_be_empty and len(rows) == 1:
        names = re.findall(r"\w+", " ".join(*rows.values()).lower())
        if any(map(needed, names)) and not any(map(looks_like_number, names)):
            return Table(path, [], np.zeros((0, 1)), [])
    sheet = _Sheet(path, typed, separator, rows, needed, wordy)
    sheet.find_header()
    if separator == SPACES and not sheet.fits_spaces():
        sheet = _Sheet(path, typed, separator, {n: _one_leading_note(row) for n, row in rows.items()}, needed, wordy)
        sheet.find_header()
    return sheet.table()


def _one_leading_note(row: list[str]) -> list[str]:
    """Join the words before the first number, which spaces have cut into any number of cells."""
    words = list(takewhile(lambda cell: not looks_like_number(cell), row))
    return [" ".join(words), *row[len(words) :]] if 1 < len(words) < len(row) else row


def _numbers_in(row: list[str]) -> frozenset[int]:
    return frozenset(column for column, cell in enumerate(row) if is_number(cell))


@dataclass
class _Sheet:
    """A table that is cut into cells. `find_header` comes first, and `table` then gives the numbers."""

    path: str
    typed: dict[int, str]  # the lines with their comments, since a header row may be one
    separator: str
    rows: Rows
    needed: Callable[[str], bool]
    wordy: tuple[str, ...]
    names: list[str] = field(default_factory=list)
    header: int = 0  # its last line, or 0 without one
    solid: int = 0  # the first line that certainly holds data
    usual: list[int] = field(default_factory=list)  # the first run of columns in which most rows have numbers

    def find_header(self) -> None:
        numeric = [n for n, row in self.rows.items() if any(map(is_number, row))]
        if not numeric:
            damaged = [(n, row[0]) for n, row in self.rows.items() if all(map(looks_like_number, row))]
            for n, cell in damaged[:1]:
                cells.value_of(cell, False, f"{self.path}, line {n}")
            raise DataError(f"{self.path} holds no rows of numbers; give a table with one row a line")
        # Of equally common layouts the latest wins, because titles come first.
        layouts = Counter(self._first_run(self.rows[n]) for n in reversed(cells.sample(numeric)))
        self.usual = list(layouts.most_common(1)[0][0])
        self.solid = next(n for n in numeric if self._is_solid(self.rows[n]))
        headings = {n: names for n in self.typed if n < self.solid and (names := self._heading(n))}
        lines = list(headings)
        if len(lines) > 1 and all(map(_UNIT.match, headings[lines[-1]])):
            units = [unit.strip("()[]:-") for unit in headings[lines[-1]]]
            units += [""] * len(headings[lines[-2]])
            self.names = [
                f"{name} ({unit})" if unit else name for name, unit in zip(headings[lines[-2]], units, strict=False)
            ]
        elif lines:
            self.names = headings[lines[-1]]
        self.header = max(lines, default=0)

    @staticmethod
    def _first_run(row: list[str]) -> tuple[int, ...]:
        numbers = _numbers_in(row)
        return tuple(takewhile(numbers.__contains__, range(min(numbers), len(row))))

    def _is_solid(self, row: list[str]) -> bool:
        """Whether a row has numbers, or damaged numbers, wherever most rows have them."""
        return len(row) > self.usual[-1] and all(looks_like_number(row[column]) for column in self.usual)

    def _heading(self, n: int) -> list[str]:
        """The names of the columns, if this line gives them, even as a comment."""
        line = self.typed[n].lstrip("# ").lower()
        names = cells.cells_of(line, self.separator)
        if any(map(is_number, names)) or all(map(looks_like_number, names)):
            return []
        width = len(self.rows[self.solid])
        if self.separator == SPACES and len(names) != width:  # a unit in brackets belongs to the name before it
            names = re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", cells.uncommented(line))
        last = self.usual[-1]
        with_notes = len(names) > 1 and any(map(_NOTES.search, names)) and any(map(self.needed, names))
        if self.separator == SPACES:
            fits = len(names) in (width, last + 1) or (len(names) > last and all(map(self.needed, names[: last + 1])))
        else:
            reach = max(_numbers_in(self.rows[self.solid]), default=last)
            fits = len(names) > reach or (len(names) > last and any(map(self.needed, names)))
        return names if fits or with_notes else []

    def fits_spaces(self) -> bool:
        """Whether cutting at every space has kept the columns in line."""
        leads = {min(numbers) for n, row in self.rows.items() if n > self.header and (numbers := _numbers_in(row))}
        return max(leads, default=0) < 2 or (bool(self.names) and len(leads) == 1 and len(self.names) > self.usual[-1])

    def table(self) -> Table:
        first = min([self.solid, *(n for n in self.rows if n < self.solid and self._holds_data(n))])
        heading = self.rows.get(self.header)
        repeats = (self.names, heading and [cell.lower() for cell in heading])  # in files that were joined
        body = {n: row for n, row in self.rows.items() if n >= first and [cell.lower() for cell in row] not in repeats}
        # A long note may reach further, but no column that most rows lack can be one of numbers.
        width = max(len(self.names), self.usual[-1] + 2, int(np.median([len(row) for row in body.values()])))
        if self.usual[-1] >= limits.TABLE_COLUMNS:
            raise DataError(f"{self.path} has over the limit of {limits.TABLE_COLUMNS} columns; give one row a line")
        width = min(width, limits.TABLE_COLUMNS)
        columns = [column for column in range(width) if self._holds_numbers(column, body)]
        if not columns:
            raise DataError(f"{self.path} holds no column of numbers; put a comma or a space between the values")
        for n, row in body.items():
            if len(row) <= columns[-1] or (self.names and len(self.names) <= columns[-1] < len(row)):
                self._refuse_length(n, row, columns[-1] + 1)
        comma = cells.has_decimal_commas(row[column] for row in body.values() for column in columns)
        values = [
            [cells.value_of(row[column], comma, f"{self.path}, line {n}") for column in columns]
            for n, row in body.items()
        ]
        texts = {
            name: [row[column] if column < len(row) else "" for row in body.values()]
            for column, name in enumerate(self.names)
            if name and column not in columns and not _NOTES.search(name)
        }
        names = [self.names[column] for column in columns] if self.names else []
        return Table(self.path, names, np.array(values), list(body), texts)

    def _refuse_length(self, n: int, row: list[str], width: int) -> None:
        where = f"{self.path}, line {n}"
        if not self.names:
            raise DataError(f"{where}: {' '.join(row)[:40]!r} has fewer values than the {width} of other rows; mend it")
        if width <= len(self.names):
            raise DataError(f"{where}: {' '.join(row)[:40]!r} has no value for {self.names[width - 1]}; fill it in")
        if len(row) >= width:
            raise DataError(f"{where} has more numbers than the header row has names; name each column")

    def _holds_data(self, n: int) -> bool:
        """Whether a line above the first sound row is a damaged row, which must not pass for a title."""
        row = self.rows[n]
        if n == self.header:
            return False
        if self._is_solid(row):
            return True
        if n < self.header:
            return False
        if len(row) > 1 and all(map(self.needed, map(str.lower, row))):
            raise DataError(f"{self.path}, line {n}: the header row has not one name for each column; mend it")
        numbers = _numbers_in(row)
        strict = self.header in self.rows or (self.separator != SPACES and len(row) > self.usual[-1])
        if (looks_like_number(row[0]) and (numbers or len(row) == 1)) or 2 * len(numbers) > len(row):
            return True
        if numbers and (strict or (len(row) == self.usual[-1] + 1 and re.search(r"\d|^\W+$", row[0]))):
            return True
        if numbers:
            note(f"line {n} of {self.path}, {' '.join(row)[:40]!r}, is taken for a title")
        return False

    def _holds_numbers(self, column: int, body: Rows) -> bool:
        """Whether a column is one of numbers, in which any other text is then an error."""
        name = self.names[column] if column < len(self.names) else ""
        spills = self.names and column >= len(self.names)  # from a last column of notes, at their spaces or commas
        if name in self.wordy or _NOTES.search(name) or (spills and _NOTES.search(self.names[-1])):
            return False
        filled = [row for row in body.values() if len(row) > column and row[column]]
        numbers = [row for row in filled if looks_like_number(row[column])]
        if name and self.needed(name):
            if not filled:
                raise DataError(f"the column {name} of {self.path} is empty; fill it, or delete it")
            found = bool(numbers) or any(re.search(r"\d", row[column]) for row in filled)
        elif name:
            found = 2 * sum(is_number(row[column]) for row in numbers) > len(body)
        else:
            numbers = [row for row in numbers if not self._within_note(row, column)]
            # A number that ends its row, right after the usual ones, is no note: some other rows lack a value.
            last = any(len(row) == column + 1 and is_number(row[column]) for row in numbers)
            found = 2 * len(numbers) > len(body) or column in self.usual or (last and column == self.usual[-1] + 1)
            found &= not (spills and all(len(row) > column + 1 and not is_number(row[-1]) for row in numbers))
        if name and filled and not found:
            note(f"the column {name} of {self.path} is not one of numbers, and is skipped")
        return found

    def _within_note(self, row: list[str], column: int) -> bool:
        """Whether a cell comes after the start of a trailing note, which the separator has cut into pieces."""
        if self.separator == SPACES:
            return not all(map(looks_like_number, row[self.usual[0] : column]))
        return (
            bool(self.names)
            and not all(map(looks_like_number, row[len(self.names) - 1 : column]))
            and (not self.needed(self.names[-1]) or looks_like_number(row[len(self.names) - 1]))
        )
