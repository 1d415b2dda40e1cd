"""SEG-Y's text header: 40 cards of 80 characters, whose blank ones hold our history."""

import re
import string
from collections.abc import Sequence

from seistools.notes import note

CARD, RECORD = 80, 3200
# How a history entry starts, how it goes on after a space, and how it goes on where a word had to be cut.
FIRST, MORE, CUT = "seistools: ", "seistools+ ", "seistools& "
ROOM = CARD - 4 - len(FIRST)  # for history on one card, after its number and our mark
_NUMBER = r"(?:[Cc][ \d]?\d?)?"
_BLANK = re.compile(_NUMBER + r"[ \0]*\Z")
_OURS = re.compile(r".{4}seistools[:+&] ", re.DOTALL)
_COMMON = string.ascii_letters + string.digits + " "


def _share(raw: bytes, codec: str) -> float:
    return 1 - len(raw.translate(None, _COMMON.encode(codec))) / max(len(raw), 1)


def codec_of(raw: bytes) -> str:
    """EBCDIC or ASCII, as codecs that give every byte back."""
    return "latin-1" if _share(raw, "latin-1") > _share(raw, "cp037") else "cp037"


def looks_like_text(raw: bytes) -> bool:
    return _share(raw, codec_of(raw)) > 0.6


def cards(raw: bytes) -> list[str]:
    text = raw.decode(codec_of(raw))
    return [text[start : start + CARD] for start in range(0, len(text), CARD)]


def printable(text: str) -> str:
    """`text` without the characters that would steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def blank() -> bytes:
    endings = {39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
    return "".join(f"C{n:2} {endings.get(n, '')}".ljust(CARD) for n in range(1, 41)).encode("cp037")


def read_history(raw: bytes) -> tuple[str, ...]:
    entries: list[str] = []
    for card in filter(_OURS.match, cards(raw)):
        text = printable(card[4 + len(FIRST) :]).rstrip()
        if card[4:].startswith(FIRST):
            entries.append(text)
        elif entries:
            entries[-1] += " " * card[4:].startswith(MORE) + text
    return tuple(entries)


def with_history(raw: bytes, history: Sequence[str]) -> bytes:
    """Write as many of the latest entries as the blank cards and our own can take."""
    deck = cards(raw)
    free = [index for index, card in enumerate(deck) if _BLANK.match(card) or _OURS.match(card)]
    lines: list[str] = []
    for entry in reversed(history):
        parts = _wrapped(entry)
        if len(parts) + len(lines) > len(free):
            lost = "the history" if not free else "the oldest entries of the history" if lines else "all of the history"
            note(f"the text header has no room for {lost}; HDF5 or RSF output would keep it")
            lines = lines or parts[: len(free)]
            break
        lines = parts + lines
    for place, index in enumerate(free):
        if place < len(lines) or _OURS.match(deck[index]):
            line = lines[place] if place < len(lines) else ""
            deck[index] = (deck[index][:4].replace("\0", " ") + line).ljust(CARD)
    return "".join(deck).encode(codec_of(raw), "replace")


def _wrapped(entry: str) -> list[str]:
    """The lines of an entry, from which `read_history` gets it back with every space where it was."""
    lines, mark = [], FIRST
    while entry:
        at_space = re.match(rf".{{0,{ROOM - 1}}}[^ ](?= |\Z)", entry, re.DOTALL)
        part = at_space[0] if at_space else entry[:ROOM]
        lines.append(mark + part)
        mark, entry = (MORE, entry[len(part) + 1 :]) if at_space else (CUT, entry[ROOM:])
    return lines


def ends_text(record: bytes) -> bool:
    """Whether an extended text header holds the stanza that ends them."""
    return any("((seg:endtext))" in record.decode(c).lower().replace(" ", "") for c in ("latin-1", "cp037"))
