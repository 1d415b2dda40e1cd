"""The words of a trace header, by name. Headers are big-endian bytes, one row of uint8 a trace."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from seistools.errors import DataError, UsageError
from seistools.io.word_table import WORD_TABLE
from seistools.notes import note

HEADER = 240  # bytes
NEW, REPLACED = 0x534E4557, 0x5346494C  # values of the origin word: "SNEW" and "SFIL"


class Word(NamedTuple):
    start: int  # counted from 0
    dtype: np.dtype

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + self.dtype.itemsize)


STANDARD = {name: Word(byte - 1, np.dtype(f">{kind}")) for name, byte, kind, _ in WORD_TABLE}
OURS = {"origin": STANDARD["uint1"], "esnr": STANDARD["uint2"]}
# A tile is a trace's number within its bin. The azimuth lies where Seismic Unix's suazimuth puts it.
OURS |= {"tile": STANDARD["cdpt"], "azimuth": STANDARD["otrav"]}
_NAMES = {long.lower(): name for name, _, _, long in WORD_TABLE}
_NAMES |= {name: name for name in STANDARD | OURS}

COORDINATES = ("sx", "sy", "gx", "gy", "cdpx", "cdpy")
ELEVATIONS = ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep")
TIMES = ("sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "delrt", "muts", "mute")
SCALED = {"scalco": COORDINATES, "scalel": ELEVATIONS, "sctrh": TIMES, "scalsp": ("sp",)}
SCALAR_OF = {name: scalar for scalar, names in SCALED.items() for name in names}
SU_FLOATS = slice(180, 204)  # where Seismic Unix keeps d1, f1, d2, f2, ungpow and unscale

_VALID_SCALAR = np.zeros(2**16, bool)
_VALID_SCALAR[[0, 1, 10, 100, 1000, 10000, -1, -10, -100, -1000, -10000]] = True


def canonical(name: str, also: tuple[str, ...] = ()) -> str:
    """The SU name of a word that is given by that or by segyio's, in any case."""
    typed = name.strip().lower()
    if typed in also:
        return typed
    if typed not in _NAMES:
        from difflib import get_close_matches

        near = get_close_matches(typed, [*_NAMES, *also], 1)
        advice = f"did you mean {near[0]}?" if near else "`seistools headers` lists those of a file"
        raise UsageError(f"{name!r} is not a header word; {advice}")
    return _NAMES[typed]


def swapping(fields: list[tuple[int, int]], size: int) -> np.ndarray:
    """The order of `size` bytes that reverses each field, given as (start, width)."""
    order = np.arange(size)
    for start, width in fields:
        order[start : start + width] = order[start : start + width][::-1].copy()
    return order


SWAP = swapping([(word.start, word.dtype.itemsize) for word in STANDARD.values()], HEADER)


class Words:
    """Where the words of one file lie. `moved` maps names to first bytes, counted from 1.

    The offset word holds whole numbers only. With `exact_offsets`, its real value is gx - sx wherever that rounds to
    it, which lets an array's axis of offsets have any step, in any unit.
    """

    def __init__(
        self, moved: Mapping[str, int] | None = None, su_floats: bool = False, exact_offsets: bool = False
    ) -> None:
        self.table, self.exact_offsets = STANDARD | OURS, exact_offsets
        self.moved = dict(moved or {})
        taken = np.zeros(HEADER, bool)
        for name, byte in self.moved.items():
            word = self.table[name] = Word(byte - 1, self.table[name].dtype)
            if byte < 1 or word.span.stop > HEADER:
                raise UsageError(f"words={name}:{byte} lies outside the header; give a byte from 1 to 237")
            if taken[word.span].any():
                raise UsageError(f"words={name}:{byte} overlaps another moved word; give each its own bytes")
            taken[word.span] = True
        taken[SU_FLOATS] |= su_floats
        self.hidden = {n for n, word in self.table.items() if n not in self.moved and taken[word.span].any()}

    def get(self, headers: np.ndarray, name: str) -> np.ndarray:
        """The stored integers. A word whose bytes have another meaning reads as zero."""
        if name in self.hidden:
            return np.zeros(len(headers), np.int64)
        word = self.table[name]
        return headers[:, word.span].view(word.dtype)[:, 0].astype(np.int64)

    def fits(self, name: str, values: np.ndarray) -> np.ndarray:
        dtype = self.table[name].dtype
        low = 0 if dtype.kind == "u" else -(1 << 8 * dtype.itemsize - 1)
        return (values >= low) & (values < low + (1 << 8 * dtype.itemsize))

    def set(self, headers: np.ndarray, name: str, values: np.ndarray | float, rows: Any = ...) -> None:
        """Store rounded `values`, unless the word's bytes have another meaning."""
        if name in self.hidden:
            return
        word, values = self.table[name], np.rint(values)
        fits = self.fits(name, np.asarray(values))
        if not fits.all():
            raise DataError(
                f"{name}={np.asarray(values)[~fits].flat[0]:.0f} does not fit its {word.dtype.itemsize} "
                "bytes; make its values smaller, as `seistools headers set=` can"
            )
        headers[:, word.span].view(word.dtype)[:, 0][rows] = values

    def scale(self, headers: np.ndarray, scalar: str) -> tuple[np.ndarray, np.ndarray]:
        """The multiplier and the divisor that `scalar` asks for in each trace."""
        values = self.get(headers, scalar)
        valid = _VALID_SCALAR[values]
        if not valid.all():
            if any(self.get(headers, name)[~valid].any() for name in SCALED[scalar]):
                note(f"{scalar} is not a power of ten, so it counts as 1")
            values = np.where(valid, values, 1)
        return np.maximum(values, 1), np.maximum(-values, 1)

    def real(self, headers: np.ndarray, name: str, scales: dict[str, Any] | None = None) -> np.ndarray:
        """The values in real units, after each trace's own scalar. `scales` remembers those for the next call."""
        values, scales = self.get(headers, name).astype(float), {} if scales is None else scales
        if name == "offset" and self.exact_offsets:
            apart = (self.real(headers, "gx", scales) - self.real(headers, "sx", scales)).round(6)
            return np.where((apart != 0) & (np.abs(apart - values) <= 0.51), apart, values)
        if name not in SCALAR_OF or not np.count_nonzero(values):
            return values
        if SCALAR_OF[name] not in scales:
            scales[SCALAR_OF[name]] = self.scale(headers, SCALAR_OF[name])
        multiplier, divisor = scales[SCALAR_OF[name]]
        return values * multiplier / divisor

    def set_real(self, headers: np.ndarray, name: str, values: np.ndarray | float) -> None:
        """Store values in real units under the scalars that the headers hold."""
        if name in SCALAR_OF:
            multiplier, divisor = self.scale(headers, SCALAR_OF[name])
            values = values * divisor / multiplier
        self.set(headers, name, values)

    def set_scaled(self, headers: np.ndarray, values: Mapping[str, np.ndarray | float], error: float) -> bool:
        """Store words that share a scalar, and refine it until none is rounded by more than `error`.

        Returns whether that was reached before the words ran out of room.
        """
        scalar = SCALAR_OF[next(iter(values))]
        names = [name for name in SCALED[scalar] if name not in self.hidden]
        real = np.empty((len(names), len(headers)))
        for name, row in zip(names, real, strict=True):
            row[:] = values[name] if name in values else self.real(headers, name)
        multiplier, divisor = self.scale(headers, scalar)
        counts = start = divisor / multiplier  # in one real unit

        def exact(counts: np.ndarray) -> bool:
            return bool(np.all(np.abs(np.rint(real * counts) / counts - real) <= error))

        while names and not exact(counts) and scalar not in self.hidden:
            finer = np.maximum(counts, counts.min() * 10)
            if counts.min() >= 10000 or not self.fits(names[0], np.rint(real * finer)).all():
                break
            counts = finer
        if counts is not start:
            self.set(headers, scalar, np.where(counts > 1.5, -counts, 1 / counts))
        for name, row in zip(names, real, strict=True):
            self.set(headers, name, row * counts)
        return exact(counts)


PLAIN = Words()
