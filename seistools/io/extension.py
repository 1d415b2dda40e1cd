"""Trace header extension 1 of SEG-Y revision 2, whose values override the standard words where they are not zero.

No program knows of it. On reading, `absorb` puts its values into the standard words, and appends the standard header as
it was stored. On writing, `reconcile` compares the two. What no program changed is written as it came, and what one did
change is set to zero in the extension, which then says "as in the standard header".
"""

import numpy as np

from seistools.io.words import COORDINATES, ELEVATIONS, HEADER, NEW, SCALAR_OF, Word, Words, swapping
from seistools.notes import note

NAME = slice(232, 240)  # the bytes in which a header gives its own name
_COUNTERS = {"tracl": 0, "tracr": 8, "fldr": 16, "cdp": 24}
_MEASURES = {"gelev": 32, "selev": 48, "sdepth": 56, "gdel": 64, "sdel": 72, "swdep": 80, "gwdep": 88}
_MEASURES |= {"sx": 96, "sy": 104, "gx": 112, "gy": 120, "offset": 128, "cdpx": 160, "cdpy": 168}
FIELDS = {name: Word(HEADER + start, np.dtype(">i8")) for name, start in _COUNTERS.items()}
FIELDS |= {name: Word(HEADER + start, np.dtype(">f8")) for name, start in _MEASURES.items()}
SAMPLES = Word(HEADER + 136, np.dtype(">u4"))
INTERVAL = Word(HEADER + 144, np.dtype(">f8"))  # in microseconds
HEADERS = Word(HEADER + 156, np.dtype(">u2"))  # the additional headers of this trace, this one included
_LAST_TRACE = slice(HEADER + 158, HEADER + 160)  # flags the end of an ensemble, a line or the file
_RESERVED = slice(HEADER + 176, HEADER + 232)
SWAP = swapping(
    [(start, 8) for start in (*range(0, 136, 8), 144, 160, 168)] + [(136, 4), (140, 4), (152, 4), (156, 2), (158, 2)],
    HEADER,
)
_GROUPS = (COORDINATES, ELEVATIONS, ("offset",), *((name,) for name in _COUNTERS))  # words that share a scalar
_SCALARS = (1, -10, -100, -1000, -10000)
_EXACT = 1e-7  # in real units: far below the finest scalar, and above the rounding of a double near 2e7


def is_named(names: np.ndarray, name: str) -> np.ndarray:
    """Which rows of eight bytes spell `name`, in ASCII or EBCDIC."""
    spellings = np.frombuffer(name.encode("ascii") + name.encode("cp037"), np.uint8).reshape(2, 1, 8)
    return (names == spellings).all(2).any(0)


def present(headers: np.ndarray) -> np.ndarray:
    """Which traces have extension 1 behind their standard header, and not a vendor's header, in either byte order.

    A header without a name counts if it holds a count of headers, and nothing in the bytes that are reserved.
    """
    if headers.shape[1] < 2 * HEADER:
        return np.zeros(len(headers), bool)
    names, count = headers[:, HEADER:][:, NAME], headers[:, HEADERS.span]
    unnamed = ~names.any(1) & ~headers[:, _RESERVED].any(1) & (np.count_nonzero(count, axis=1) == 1)
    return is_named(names, "SEG00001") | unnamed


def values(headers: np.ndarray, field: Word) -> np.ndarray:
    """One field of every trace. It is zero where there is no extension 1, or where the field is filled with spaces."""
    if headers.shape[1] < 2 * HEADER:
        return np.zeros(len(headers))
    raw = headers[:, field.span]
    filled = present(headers) & ~(raw == 0x20).all(1) & ~(raw == 0x40).all(1)
    return np.where(filled, raw.view(field.dtype)[:, 0], 0)


def absorb(headers: np.ndarray, words: Words) -> np.ndarray:
    """Headers with the extension's values in the standard words, and the stored standard header at their end."""
    return np.concatenate([_overridden(headers, words), headers[:, HEADER:], headers[:, :HEADER]], 1)


def reconcile(headers: np.ndarray, words: Words, rearranged: bool) -> np.ndarray:
    """Undo `absorb`, and clear each field of the extension that the standard word has left behind."""
    stored, result = headers[:, -HEADER:], headers[:, :-HEADER].copy()
    extended = present(result)
    if not extended.any():
        return result
    as_read = _overridden(np.concatenate([stored, result[:, HEADER:]], 1), words)
    new = (words.get(result, "origin") == NEW) & (words.get(stored, "origin") != NEW)
    for group in _GROUPS:
        for name in group:
            changed = np.abs(words.real(result, name) - words.real(as_read, name)) > _EXACT
            result[extended & (changed | new), FIELDS[name].span] = 0
        sharing = [*group, *{SCALAR_OF[name] for name in group if name in SCALAR_OF}]
        columns = np.r_[tuple(words.table[name].span for name in sharing)]
        untouched = extended & ~new & (result[:, columns] == as_read[:, columns]).all(1)
        result[np.ix_(untouched, columns)] = stored[np.ix_(untouched, columns)]
    if rearranged:
        result[extended, _LAST_TRACE] = 0
    return result


def _overridden(headers: np.ndarray, words: Words) -> np.ndarray:
    """The standard headers with the extension's values. A word that the user moved with `words=` keeps its own."""
    standard = headers[:, :HEADER].copy()
    for group in _GROUPS:
        names = [name for name in group if name not in words.hidden]
        given = np.array([values(headers, FIELDS[name]) for name in names], float).reshape(len(names), len(headers))
        given[[name in words.moved for name in names]] = 0
        unfit = ~(np.abs(given) < 2**31 - 1)
        for name in np.array(names)[unfit.any(1)]:
            note(f"warning: {name} in trace header extension 1 is too large for the standard word, which is used")
        given[unfit] = 0
        if given.any():
            own = np.array([words.real(standard, name) for name in names])
            _store(standard, words, names, np.where(given != 0, given, own), ((given != 0) & (given != own)).any(0))
    return standard


def _store(standard: np.ndarray, words: Words, names: list[str], real: np.ndarray, rows: np.ndarray) -> None:
    """Store real values (word, trace) in `rows`, each trace under the coarsest scalar that is exact, else the finest.

    The choice depends on the trace alone, so that `reconcile` finds it again whatever the blocks are.
    """
    scalar = SCALAR_OF.get(names[0])
    choices: list[tuple[np.ndarray | int, np.ndarray | int]] = [(0, 1)]  # the scalar, and its counts in a real unit
    if scalar:
        multiplier, divisor = words.scale(standard, scalar)
        choices = [(words.get(standard, scalar), divisor / multiplier), *((code, abs(code)) for code in _SCALARS)]
    for code, counts in choices:
        whole = np.rint(real * counts)
        taken = rows & words.fits(names[0], whole).all(0)
        for name, column in zip(names, whole, strict=True):
            words.set(standard, name, column[taken], taken)
        if scalar:
            words.set(standard, scalar, np.broadcast_to(code, len(rows))[taken], taken)
        rows = rows & ~(taken & (np.abs(whole / counts - real) <= _EXACT).all(0))
    if scalar == "scalco" and (words.get(standard, "counit")[rows] == 3).any():
        note("warning: the degrees in trace header extension 1 are used to four decimals, which is about 10 m")
