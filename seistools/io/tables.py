"""Tables of numbers as people save them: any separator, title and header rows, decimal commas."""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from seistools.errors import DataError
from seistools.io.typed import read_lines
from seistools.notes import note

_COMMENT = re.compile(r"(^|\s)#(?![A-Z/0]+[!?]|N/A).*|^sep=.*|^```.*")  # a spreadsheet's #N/A is no comment
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\Z")
_UNIT = re.compile(r"([(\[].*[)\]]|-*|k?m|ft|m?s|m?sec|(k?m|ft)/s(ec)?)\Z")
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}\Z")  # 1,500
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?:([ '])\d{3}(?:\1\d{3})*(?:[.,]\d+)?|([.,])\d{3}(?:\2\d{3})*(?!\2)[.,]\d+)\Z"
)


@dataclass(frozen=True)
class Table:
    path: str
    names: list[str]  # in lower case; empty without a header row
    values: np.ndarray  # (row, column)
    lines: list[int]

    @property
    def bare_names(self) -> list[str]:
        """Without their units in brackets."""
        return [re.split(r"\s*[(\[]", name)[0] for name in self.names]


def read_table(path: str) -> Table:
    """Read the columns that hold numbers."""
    typed = {n: unicodedata.normalize("NFKC", line) for n, line in enumerate(read_lines(path), 1)}
    bare = {n: text for n, line in typed.items() if (text := _COMMENT.sub("", line)).strip(" \t,;|\"'")}
    numeric = [n for n, text in bare.items() if _holds_numbers(text)]
    if not numeric:
        raise DataError(f"{path} holds no rows of numbers; give a table with one row a line")
    first, separator = numeric[0], _separator([bare[n].strip() for n in numeric])
    rows = {n: _split(text, separator) for n, text in bare.items()}
    above = [len(row) for n, row in rows.items() if n < first][-1:]
    width = max(above + [len(row) for n, row in rows.items() if n >= first]) if separator else len(rows[first])
    headings = {n: heading for n in range(1, first) if (heading := _heading(typed[n], separator, width))}
    names = _names(list(headings.values()))
    if separator or (headings and max(headings) in bare):  # a damaged first row must not pass for a title
        damaged = (n for n, row in rows.items() if len(row) == width and any(map(_NUMBER.match, row)))
        first = min([first, *(n for n in damaged if n > max(headings, default=0))])
    rows = {n: row for n, row in rows.items() if n >= first}
    rows = {n: row for n, row in rows.items() if [cell.lower() for cell in row] != names}  # files that were joined
    for n, row in rows.items():
        if len(row) != width and not separator:
            raise DataError(f"{path}, line {n}: {len(row)} values where line {first} has {width}; mend it")
        row[:] = [_ungrouped(cell) for cell in row] + [""] * (width - len(row))
    columns = [c for c in range(width) if any(re.match(r"[-+]?[.,]?\d", row[c]) for row in rows.values())]
    if not columns:
        raise DataError(f"{path} holds no column of numbers; put a comma or a space between the values")
    for column, name in enumerate(names):
        if name and column not in columns:
            if not any(row[column] for row in rows.values()):
                raise DataError(f"the column {name} of {path} is empty; fill it, or delete it")
            note(f"the column {name} of {path} holds no numbers, and is skipped")
    cells = [row[column] for row in rows.values() for column in columns]
    comma = any("," in cell and _NUMBER.match(cell) and not _DOUBTFUL.match(cell) for cell in cells)
    values = [[_number(row[column], comma, f"{path}, line {n}") for column in columns] for n, row in rows.items()]
    return Table(path, [names[column] for column in columns] if names else [], np.array(values), list(rows))


def _holds_numbers(line: str) -> bool:
    numbers = [bool(_NUMBER.match(word)) for word in re.split(r"""[\s,;|"']+""", line) if word]
    return any(numbers[:1]) or 2 * sum(numbers) > len(numbers)


def _separator(rows: list[str]) -> str | None:
    """None stands for spaces, where any comma is then a decimal one."""
    for mark in ";|\t":
        if all(mark in row for row in rows) and (mark != "\t" or not any("\t\t" in row for row in rows)):
            return mark
    spaced = all(len(row.split()) > 1 and not re.search(r",\D|\D,|,\d*\.?\d*,", row) for row in rows)
    return "," if any("," in row for row in rows) and not spaced else None


def _split(line: str, separator: str | None) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) if separator else line.split()
    except csv.Error:
        cells = [line]
    cells = [cell.strip(" \t\"'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _heading(line: str, separator: str | None, width: int) -> list[str]:
    """The names of the columns, if this line gives them, even as a comment."""
    line = line.lstrip("# ").lower()
    names = _split(line, separator)
    if separator is None and len(names) != width:  # a unit in brackets belongs to the name before it
        names = re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line)
    return names if len(names) == width and not any(map(_NUMBER.match, names)) else []


def _names(headings: list[list[str]]) -> list[str]:
    """The last heading; or, if that gives only units, the one before it with them in brackets."""
    if len(headings) > 1 and all(map(_UNIT.match, headings[-1])):
        return [f"{name} ({unit.strip('()[]')})" for name, unit in zip(*headings[-2:], strict=True)]
    return headings[-1] if headings else []


def _ungrouped(cell: str) -> str:
    """Drop thousands marks, where they cannot be decimal ones."""
    match = _GROUPED.match(cell)
    return cell.replace(match[1] or match[2], "") if match else cell


def _number(cell: str, decimal_comma: bool, where: str) -> float:
    if not _NUMBER.match(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
        raise DataError(f"{where}: {cell[:40]!r} is not a number; write one like 1500.25")
    if ("." if decimal_comma else ",") in cell:
        raise DataError(f"{where}: the mark in {cell!r} may be a decimal or a thousands mark; write it like 1500.25")
    return value
