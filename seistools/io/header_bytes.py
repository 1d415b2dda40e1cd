"""Trace headers as a file holds them: their byte order, and the words that give the sampling."""

import numpy as np

from seistools.io import extension
from seistools.io.words import HEADER, STANDARD, SU_FLOATS, SWAP

SAMPLING = slice(STANDARD["ns"].start, STANDARD["dt"].span.stop)
_UNSCALE = np.arange(SU_FLOATS.stop - 4, SU_FLOATS.stop)  # one float in SU, where SEG-Y has two short words


def swap_headers(headers: np.ndarray, su_floats: bool = False) -> np.ndarray:
    """Change the byte order. Vendors' additional headers, whose layout is unknown, stay as they are."""
    order = np.arange(headers.shape[1])
    order[:HEADER] = SWAP
    if su_floats:
        order[_UNSCALE] = _UNSCALE[::-1]
    swapped = np.ascontiguousarray(headers[:, order])
    named = extension.is_named(headers[:, extension.NAME], "SEG00000")
    swapped[named, extension.NAME] = headers[named, extension.NAME]
    if (extended := extension.present(headers)).any():
        swapped[extended, HEADER : 2 * HEADER] = headers[extended][:, HEADER + extension.SWAP]
    return swapped


def big_endian(raw: bytes, endian: str) -> np.ndarray:
    """The headers of one trace, as a row (1, byte) that `Words` can read."""
    header = np.frombuffer(raw, np.uint8)[None]
    return swap_headers(header) if endian == "little" else header


def stamp_sampling(headers: np.ndarray, samples: int, dt: float) -> None:
    """Write the true sample count and interval. What the words cannot hold becomes zero."""
    headers[:, SAMPLING] = np.array([short(samples), short(dt * 1e6)], ">u2").view(np.uint8)
    if headers.shape[1] > HEADER:  # in extension 1, zero means "as in the standard header"
        for field, true in ((extension.SAMPLES, samples), (extension.INTERVAL, dt * 1e6)):
            stored = extension.values(headers, field)
            stale = (stored != 0) & ~np.isclose(stored, true, rtol=1e-12, atol=0)
            headers[stale, field.span] = np.array([true], field.dtype).view(np.uint8)


def short(value: float) -> int:
    """`value` for a word of two bytes, or zero if it is too large."""
    return round(value) if round(value) <= 0xFFFF else 0
