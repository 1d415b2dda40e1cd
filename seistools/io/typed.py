"""Text that people type or save from a spreadsheet, parameter files, and text headers."""

import codecs
import os
import re

from seistools import limits
from seistools.errors import UsageError
from seistools.io import ledger, text_header
from seistools.io.text_header import CARD, RECORD

_PLAIN = str.maketrans(
    {0: "\ufffd", 0x2018: "'", 0x2019: "'", 0x201C: '"', 0x201D: '"', 0x2212: "-", 0x2013: "-"}
    | dict.fromkeys((0xA0, 0x202F, 0x2009), " ")
    | dict.fromkeys((0xFEFF, 0x200B, 0x1A))
)
_PIECE = re.compile(r"""\s+|#.*|((?:[^\s"'#]|"[^"]*"|'[^']*')(?:[^\s"']|"[^"]*"|'[^']*')*)|(.)""")


def read_lines(path: str, kind: str = "table", limit: int = limits.TYPED_BYTES) -> list[str]:
    """The lines of a text file in any common encoding, with typographic marks made plain."""
    return _lines(_read(path, kind, limit), path)


def _read(path: str, kind: str, limit: int) -> bytes:
    ledger.current().reads(path, f"the {kind} {path}")
    try:
        with open(path, "rb") as file:
            raw = file.read(limit + 1) if os.fstat(file.fileno()).st_size <= limit else None
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}; check the name") from None
    if raw is None or len(raw) > limit:
        raise UsageError(f"{path} is larger than the limit of {limit} bytes for a {kind}; check the name")
    return raw


def _lines(raw: bytes, path: str) -> list[str]:
    try:
        text = raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    if text.count("\0") * 20 > len(text):  # a stray one, in a note, is as harmless as any other character
        raise UsageError(f"{path} is not a text file; save it as plain text")
    return re.split(r"\r\n?|\n", text.translate(_PLAIN))


def read_parameters(path: str) -> list[str]:
    """The `key=value` words of a parameter file."""
    found = []
    for number, line in enumerate(read_lines(path, "parameter file", limits.PAR_BYTES), 1):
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


def read_text_header(path: str) -> bytes:
    """The 3200 bytes of EBCDIC for a text file with a line for each card, or for a header that was cut from SEG-Y."""
    raw = _read(path, "text header", limits.PAR_BYTES)
    if len(raw) == RECORD and not re.search(rb"[\r\n]", raw) and text_header.looks_like_text(raw):
        return raw
    lines = [line.expandtabs().rstrip() for line in _lines(raw, path)]
    while lines and not lines[-1]:
        lines.pop()
    if len(lines) == 1 and lines[0].startswith("C") and lines[0][CARD : CARD + 1] == "C":  # cards with no line ends
        lines = [lines[0][start : start + CARD] for start in range(0, len(lines[0]), CARD)]
    if not 0 < len(lines) <= RECORD // CARD:
        raise UsageError(f"{path} has {len(lines)} lines, and a text header has 1 to {RECORD // CARD}; mend it")
    for number, line in enumerate(lines, 1):
        if len(line) > CARD:
            raise UsageError(f"{path}, line {number}: {len(line)} characters are over the {CARD} of a card; break it")
        if odd := re.search("[^ -~\xa1-\xff]", line):
            raise UsageError(f"{path}, line {number}: a text header cannot hold {odd[0]!r}; spell it another way")
    typed = "".join(line.ljust(CARD) for line in lines).encode("cp037")
    return typed + text_header.blank()[len(typed) :]
