"""Seismic Unix files: SEG-Y traces of IEEE floats in either byte order, with no file headers."""

import numpy as np

from seistools.errors import DataError
from seistools.io.encoding import ORDER
from seistools.io.framing import LOOK_AHEAD, Body, first_header, headers_recur, pack, seal, short
from seistools.io.output import Output
from seistools.io.stream import Stream
from seistools.io.traces import Meta, Overrides, Reader, Traces
from seistools.io.words import HEADER, PLAIN, STANDARD, SU_FLOATS, TIMES
from seistools.notes import note

_AXES, _COUNT = slice(184, 196), slice(204, 208)  # f1, d2 and f2; ntr. Zero leaves them to the reader
_TELLING = ("tracl", "tracr", "fldr", "tracf", "cdp", "trid", "offset", "scalco", "dt")


def byte_order(stream: Stream, given: Overrides) -> str | None:
    """The byte order in which the stream reads as SU traces, if there is one."""
    ahead = stream.peek(LOOK_AHEAD)
    if len(ahead) <= HEADER or 0 not in ahead[:HEADER]:
        return None
    doubts = {}
    for endian in [given.endian] if given.endian else ["big", "little"]:
        first = first_header(ahead, endian)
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
    first = first_header(stream.peek(HEADER), endian)
    dt = given.dt or PLAIN.get(first, "dt")[0].item() / 1e6
    if not dt:
        raise DataError("no header gives the sample interval; give dt= in seconds")
    samples = given.samples or int(PLAIN.get(first, "ns")[0])
    ahead = np.frombuffer(stream.peek(LOOK_AHEAD), np.uint8)
    starts = range(0, len(ahead) - HEADER + 1, HEADER + 4 * samples)[:64]
    headers = np.concatenate([first_header(ahead[s : s + HEADER].tobytes(), endian) for s in starts])
    encoding = given.input_encoding or "ieee"
    meta = Meta(samples, dt, su_floats=_holds_floats(headers), format="su", encoding=encoding, endian=endian)
    return Body(stream, meta, given, first, early=True).reader()


def _holds_floats(headers: np.ndarray) -> bool:
    """Whether bytes 181-204 are SU's own floats, and not the SEG-Y words that a converter left there."""
    words = np.ascontiguousarray(headers[:, SU_FLOATS][:, :20])
    exponents = words.view(">u4")[words.view(">u4") != 0] >> 23 & 0xFF
    if not len(exponents) or not ((exponents > 100) & (exponents < 160)).all():
        return False
    cdpx, sx = PLAIN.get(headers, "cdpx"), PLAIN.get(headers, "sx")
    return not (cdpx.all() and np.allclose(cdpx, sx, rtol=0.05))


class SuWriter:
    def __init__(self, output: Output, meta: Meta, endian: str) -> None:
        interval = meta.dt * 1e6
        if not short(meta.samples) or not short(interval):
            raise DataError("SU holds at most 65535 samples, 1 to 65535 microseconds apart; use SEG-Y or HDF5")
        if abs(short(interval) - interval) > 1e-6 * interval:
            note(f"SU rounds the sample interval to {short(interval)} microseconds")
        if meta.text:
            note("SU has no file headers, so the text and binary headers and the history are left out")
        if meta.header_bytes > HEADER:
            note("SU has no additional trace headers, so they are left out")
        self.output, self.meta, self.endian = output, meta, endian

    def write(self, traces: Traces) -> None:
        rows = pack(traces, self.meta, "ieee", HEADER)
        if self.meta.rearranged and self.meta.format == "su":
            rows[:, _COUNT] = 0
            rows[:, _AXES] *= not self.meta.su_floats
        if (np.abs(PLAIN.get(rows, "sctrh")) > 1).any():
            note("SU has no time scalar, so the times in the headers are stored as whole milliseconds")
            for word in TIMES:
                PLAIN.set(rows, word, PLAIN.real(traces.headers, word))
            rows[:, STANDARD["sctrh"].span] = 0
        self.output.write(seal(rows, traces.samples, "ieee", self.endian, HEADER))

    def finish(self) -> None:
        pass

    def close(self) -> None:
        pass
