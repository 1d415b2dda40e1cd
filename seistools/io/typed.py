"""Text that people type or save from a spreadsheet: parameter files and tables of numbers."""

import codecs
import csv
import re
from dataclasses import dataclass

import numpy as np

from seistools import limits
from seistools.errors import DataError, UsageError

_PLAIN = str.maketrans(
    {0x2018: "'", 0x2019: "'", 0x201C: '"', 0x201D: '"', 0x2212: "-", 0x2013: "-"}
    | dict.fromkeys((0xA0, 0x202F, 0x2009), " ")
    | dict.fromkeys((0xFEFF, 0x200B, 0x1A))
)
_PIECE = re.compile(r"""\s+|#.*|((?:[^\s"'#]|"[^"]*"|'[^']*')(?:[^\s"']|"[^"]*"|'[^']*')*)|(.)""")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\Z")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}\Z")


def read_lines(path: str) -> list[str]:
    """The lines of a text file in any common encoding, with typographic marks made plain."""
    try:
        with open(path, "rb") as file:
            raw = file.read(limits.TYPED_BYTES + 1)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}; check the name") from None
    try:
        text = raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    if "\0" in text or len(raw) > limits.TYPED_BYTES:
        raise UsageError(f"{path} is not a text file, or is too large for one; save it as plain text")
    return text.translate(_PLAIN).splitlines()


def read_parameters(path: str) -> list[str]:
    """The `key=value` words of a parameter file."""
    found = []
    for number, line in enumerate(read_lines(path), 1):
        words: list[str] = []
        for word, stray in _PIECE.findall(line.rstrip().removesuffix("\\")):
            if stray:
                raise UsageError(f"{path}, line {number}: a quote is not closed; close it")
            if words and word and (word[0] in "=," or (words[-1][-1] in "=," and "=" not in word)):
                words[-1] += word  # spaces around = and after commas
            elif word:
                words.append(word)
        for word in words:
            word = re.sub(r""""([^"]*)"|'([^']*)'""", lambda match: match[1] or match[2] or "", word)
            if "=" not in word:
                raise UsageError(f"{path}, line {number}: {word[:40]!r} is not key=value; start comments with #")
            found.append(word)
    return found


@dataclass(frozen=True)
class Table:
    path: str
    names: list[str]  # in lower case; empty without a header row
    values: np.ndarray  # (row, column)
    lines: list[int]


def read_table(path: str) -> Table:
    """Read numbers in columns, under optional title and header rows."""
    numbered = [(n, line.strip()) for n, line in enumerate(read_lines(path), 1)]
    rows = [(n, line) for n, line in numbered if line.strip(" \t,;|\"'") and not line.startswith("sep=")]
    bare = {n: line.partition("#")[0].strip() for n, line in rows}
    numeric = [text for text in bare.values() if re.match(r"""[\s"',;|]*[-+]?[.,]?\d[^a-df-zA-DF-Z]*\Z""", text)]
    if not numeric:
        raise DataError(f"{path} holds no rows of numbers; give a table with one row a line")
    separator = _separator(numeric)
    cells = {n: _split(text, separator) for n, text in bare.items() if text}
    if all(row[0] == "" for row in cells.values() if len(row) > 1):  # a table that starts in column B
        cells = {n: row[1:] or row for n, row in cells.items()}
    first = min(n for n, text in bare.items() if text in numeric[:1])
    width = len(cells[first])
    names = []
    for n, line in rows:
        heading = cells.get(n) or _split(line.lstrip("# "), separator)
        if separator is None and len(heading) != width:  # units belong to the name before them
            heading = re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line.lstrip("# "))
        if n < first and len(heading) == width and all(heading):
            if any(_NUMBER.match(cell) for cell in heading) and n in cells and _NUMBER.match(heading[0]):
                raise DataError(f"{path}, line {n}: {line[:40]!r} mixes numbers and words; keep only numbers")
            names = [cell.lower() for cell in heading]
    lines = [n for n in cells if n >= first and [cell.lower() for cell in cells[n]] != names]
    for n in lines:
        if len(cells[n]) != width:
            raise DataError(f"{path}, line {n}: {len(cells[n])} values where line {first} has {width}; mend it")
    flat = [cell for n in lines for cell in cells[n]]
    decimal_comma = any("," in cell and "." not in cell and not _GROUPED.match(cell) for cell in flat)
    values = [[_number(cell, decimal_comma, f"{path}, line {n}") for cell in cells[n]] for n in lines]
    return Table(path, names, np.array(values), lines)


def _separator(rows: list[str]) -> str | None:
    for mark in ";|\t":
        if all(mark in row for row in rows) and (mark != "\t" or not any("\t\t" in row for row in rows)):
            return mark
    spaced = all(len(row.split()) > 1 and not re.search(r',\s|\s,|,"|",|,\d*\.?\d*,', row) for row in rows)
    return "," if any("," in row for row in rows) and not spaced else None


def _split(line: str, separator: str | None) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) if separator else line.split()
    except csv.Error:
        cells = [line]
    cells = [cell.strip(" \t\"'") for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells or [""]


def _number(cell: str, decimal_comma: bool, where: str) -> float:
    if not _NUMBER.match(cell):
        raise DataError(f"{where}: {cell[:40]!r} is not a plain number; write it like 1500.25")
    if ("." in cell) if decimal_comma else ("," in cell):
        raise DataError(f"{where}: the mark in {cell!r} may be a decimal or a thousands mark; write it like 1500.25")
    value = float(cell.replace(",", "."))
    if not np.isfinite(value):
        raise DataError(f"{where}: {cell[:40]!r} is too large; mend it")
    return value
