"""The cells of a typed table: which mark separates them, and which of them are numbers."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import TypeVar

from seistools.errors import DataError

Item = TypeVar("Item")
SPACES = " "  # the separator that stands for any run of spaces and tabs
SAMPLE = 200  # rows, spread through a table, that decide its separator and its layout; more would only cost time
TOP = 20  # lines at the start that always count too, since the header row is among them
LONGEST_NOTE = 50  # lines in one quoted cell; a quote that stays open for longer is a stray one

_COMMENT = re.compile(r"(^|\s)#(?![A-Z/0]+[!?]|N/A).*|^sep=.*|^```.*")  # a spreadsheet's #N/A is no comment
_NUMBER = re.compile(r"[-+]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?\Z")
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}\Z")  # 1,500
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?:([ '])\d{3}(?:\1\d{3})*(?:[.,]\d+)?|([.,])\d{3}(?:\2\d{3})*(?!\2)[.,]\d+)\Z"
)
# What a slip makes of a number: a digit with letters that look like digits, or with stray marks; a unit or another
# letter stuck to it; or what a program prints for a missing value.
_DAMAGED = re.compile(
    r"(?=.*\d)[\dOoIl\W_]+\Z|[-+]?[.,]?\d[\d.,]*(?:[a-z]\d*|m?sec|ms|k?m/s)\Z|[a-z]\d*[.,]\d+\Z|\d+[a-z][.,]\d+\Z"
    r"|[-+]?(?:nan|inf)\Z|#[A-Z/0]+[!?]?\Z",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}\b|\d\d?:\d\d\b")  # or a time of day


def is_number(cell: str) -> bool:
    return bool(_NUMBER.match(cell) or _GROUPED.match(cell))


def looks_like_number(cell: str) -> bool:
    """Whether a cell is a number, or was meant to be one, as `O.2` and `15OO` were."""
    return is_number(cell) or (len(cell) < 40 and bool(_DAMAGED.match(cell)) and not _DATE.match(cell))


def sample(items: Sequence[Item]) -> Sequence[Item]:
    """Some of the items, evenly spread."""
    return items[:: max(len(items) // SAMPLE, 1)]


def records(lines: Sequence[str]) -> dict[int, str]:
    """The lines by their numbers from 1. A quoted cell with line breaks in it is joined into its first line."""
    found, index = {}, 0
    while index < len(lines):
        end = index + 1
        if lines[index].count('"') % 2 and re.search(r'(^|[,;|\t])"[^",;|\t][^"]*\Z', uncommented(lines[index])):
            ahead = range(index + 1, min(index + LONGEST_NOTE, len(lines)))
            last = next((n for n in ahead if lines[n].count('"') % 2), None)
            if last is not None and re.match(r'((?:[^"]|"")*[^",;|\t])?("")*"([,;|\t]|\Z)', lines[last]):
                end = last + 1
        found[index + 1], index = unicodedata.normalize("NFKC", " ".join(lines[index:end])), end
    return found


def uncommented(line: str) -> str:
    return _COMMENT.sub("", line)


def separator_of(lines: Iterable[str]) -> str:
    """The mark that gives the most numbers, so that the marks within notes do not count."""
    filled = [line for line in lines if uncommented(line).strip()]
    chosen = [*filled[:TOP], *sample(filled[TOP:])]
    marks = [mark for mark in ";|\t," if any(mark in line for line in chosen)]
    if _tabs_only_align(chosen):
        marks.remove("\t")
    return max([*marks, SPACES], key=lambda mark: sum(_fit(line, mark) for line in chosen))


def _tabs_only_align(lines: Sequence[str]) -> bool:
    """Whether two tabs in a row are there for the looks, and do not enclose an empty cell."""
    rows = [cells_of(line, "\t") for line in lines if "\t" in line]
    numeric = [row for row in rows if any(map(is_number, row))]
    empty = {column for row in numeric for column, cell in enumerate(row) if not cell}
    if not empty:
        return False
    if headers := [row for row in rows[: rows.index(numeric[0])] if len(row) > 1]:
        return any(len(row) > len(headers[-1]) for row in numeric) or not all(map(str.strip, headers[-1][1:]))
    between = [cell for row in numeric for column, cell in enumerate(row) if column in empty and cell]
    return all(map(is_number, between))


def _fit(line: str, mark: str) -> int:
    """How many numbers a mark finds in a line, less the cells that show it to be the wrong one."""
    if mark == SPACES and len(parts := uncommented(line).strip().split("\t")) > 1:
        line = " ".join(part for part in parts if not re.search(r"[^\W\deE]", part))  # a tab ends a note for sure
    cells = cells_of(line, mark)
    if mark == SPACES:
        before = list(takewhile(lambda cell: not is_number(cell), cells))
        if any(re.search(r"\d[,;|]|[,;|][-+.]?\d", cell) and not _DAMAGED.match(cell) for cell in before):
            return 0
        return len(list(takewhile(lambda cell: is_number(cell) and cell[-1] != ",", cells[len(before) :])))
    unsplit = sum(bool(re.fullmatch(r"[-+\d.]+[\s;|]+[-+\d.][-+\d.\s;|]*", cell)) for cell in cells if mark == ",")
    return sum(map(is_number, cells)) - 2 * unsplit


def cells_of(line: str, separator: str) -> list[str]:
    """The cells of a line, without its comment. A `#` within a note, as in `pick #3`, starts none."""
    bare = uncommented(line)
    cells = _split(bare, separator)
    if bare != line and separator != SPACES and cells and re.search(r"[^\W\d]\W*\Z", cells[-1]):
        whole = _split(line, separator)
        if whole[len(cells) - 1].startswith(cells[-1]) and "#" in whole[len(cells) - 1]:
            return whole
    return cells


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        cells = line.split()
    elif '"' not in line:
        cells = line.split(separator)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    cells = [cell.strip(" \t\"'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def has_decimal_commas(cells: Iterable[str]) -> bool:
    """Whether any cell has a comma that can only be a decimal one."""
    plain = (_ungrouped(cell) for cell in cells if "," in cell)
    return any("," in cell and _NUMBER.match(cell) and not _DOUBTFUL.match(cell) for cell in plain)


def _ungrouped(cell: str) -> str:
    """Drop thousands marks, where they cannot be decimal ones."""
    match = _GROUPED.match(cell)
    return cell.replace(match[1] or match[2], "") if match else cell


def value_of(cell: str, decimal_comma: bool, where: str) -> float:
    """The number in a cell. `where` starts the message if it holds none."""
    cell = _ungrouped(cell)
    if not _NUMBER.match(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
        raise DataError(f"{where}: {cell[:40]!r} is not a number; write one like 1500.25")
    if ("." if decimal_comma else ",") in cell:
        raise DataError(f"{where}: the mark in {cell!r} may be a decimal or a thousands mark; write it like 1500.25")
    return value
