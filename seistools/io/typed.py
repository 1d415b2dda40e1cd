"""Text that people type or save from a spreadsheet, and parameter files."""

import codecs
import os
import re

from seistools import limits
from seistools.errors import UsageError
from seistools.io import ledger

_PLAIN = str.maketrans(
    {0: "\ufffd", 0x2018: "'", 0x2019: "'", 0x201C: '"', 0x201D: '"', 0x2212: "-", 0x2013: "-"}
    | dict.fromkeys((0xA0, 0x202F, 0x2009), " ")
    | dict.fromkeys((0xFEFF, 0x200B, 0x1A))
)
_PIECE = re.compile(r"""\s+|#.*|((?:[^\s"'#]|"[^"]*"|'[^']*')(?:[^\s"']|"[^"]*"|'[^']*')*)|(.)""")


def read_lines(path: str, kind: str = "table", limit: int = limits.TYPED_BYTES) -> list[str]:
    """The lines of a text file in any common encoding, with typographic marks made plain."""
    ledger.current().reads(path, f"the {kind} {path}")
    try:
        with open(path, "rb") as file:
            raw = file.read(limit + 1) if os.fstat(file.fileno()).st_size <= limit else None
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}; check the name") from None
    if raw is None or len(raw) > limit:
        raise UsageError(f"{path} is larger than the limit of {limit} bytes for a {kind}; check the name")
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
