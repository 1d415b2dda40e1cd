"""Reading Seismic Unix files: SEG-Y traces of IEEE floats in either byte order, with no file headers."""

import numpy as np

from seistools.errors import DataError
from seistools.io.encoding import ORDER
from seistools.io.framing import LOOK_AHEAD, Body, first_headers, headers_recur
from seistools.io.header_bytes import big_endian
from seistools.io.stream import Stream
from seistools.io.traces import Meta, Overrides, Reader
from seistools.io.vertical import holds_floats, vertical_of
from seistools.io.words import HEADER, PLAIN

_TELLING = ("tracl", "tracr", "fldr", "tracf", "cdp", "trid", "offset", "scalco", "dt")


def byte_order(stream: Stream, given: Overrides) -> str | None:
    """The byte order in which the stream reads as SU traces, if there is one."""
    ahead = stream.peek(LOOK_AHEAD)
    if len(ahead) <= HEADER or 0 not in ahead[:HEADER]:
        return None
    doubts = {}
    for endian in [given.endian] if given.endian else ["big", "little"]:
        first = big_endian(ahead[:HEADER], endian)
        samples = given.samples or int(PLAIN.get(first, "ns")[0])
        length = HEADER + 4 * samples
        cut = len(ahead) < LOOK_AHEAD and len(ahead) % length != 0
        seen_twice = len(ahead) >= length + HEADER
        if samples and headers_recur(ahead, length) and (seen_twice or not cut):
            body = np.frombuffer(ahead[HEADER : min(length, len(ahead) // 4 * 4)], ORDER[endian] + "u4")
            exponents = (body[body != 0] >> 23 & 0xFF).astype(int)
            roughness = np.abs(np.diff(exponents)).mean() if len(exponents) > 8 else 0
            bits = sum(abs(int(PLAIN.get(first, word)[0])).bit_length() for word in _TELLING)
            doubts[endian] = bits + roughness + 1000 * cut
    return min(doubts, key=doubts.__getitem__, default=None)


def read(stream: Stream, given: Overrides, endian: str) -> Reader:
    first = big_endian(stream.peek(HEADER), endian)
    samples = given.samples or int(PLAIN.get(first, "ns")[0])
    headers = first_headers(stream, HEADER + 4 * samples, endian)
    PLAIN.set(headers, "sctrh", 0)
    dt, floats = given.dt or PLAIN.get(first, "dt")[0].item() / 1e6, holds_floats(headers)
    vertical = vertical_of(headers, dt, floats)
    if not dt and not vertical:
        raise DataError("no header gives the sample interval; give dt= in seconds")
    meta = Meta(
        samples,
        vertical.step if vertical and not dt else dt,
        vertical=vertical,
        su_floats=floats,
        format="su",
        encoding=given.input_encoding or "ieee",
        endian=endian,
    )
    return Body(stream, meta, given, first, early=True).reader()
