"""Text that people type or save from a spreadsheet, and parameter files."""

import codecs
import re

from seistools import limits
from seistools.errors import UsageError

_PLAIN = str.maketrans(
    {0x2018: "'", 0x2019: "'", 0x201C: '"', 0x201D: '"', 0x2212: "-", 0x2013: "-"}
    | dict.fromkeys((0xA0, 0x202F, 0x2009), " ")
    | dict.fromkeys((0xFEFF, 0x200B, 0x1A))
)
_PIECE = re.compile(r"""\s+|#.*|((?:[^\s"'#]|"[^"]*"|'[^']*')(?:[^\s"']|"[^"]*"|'[^']*')*)|(.)""")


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
