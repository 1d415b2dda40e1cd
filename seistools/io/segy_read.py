"""Reading SEG-Y, revisions 0 to 2.1. Where its headers disagree, the data decides or the file is refused."""

import numpy as np

from seistools import limits
from seistools.errors import DataError
from seistools.io import binary_header, text_header
from seistools.io.binary_header import BinaryHeader
from seistools.io.encoding import BY_CODE, ENCODINGS
from seistools.io.framing import LOOK_AHEAD, Body, first_header, headers_recur
from seistools.io.stream import Stream
from seistools.io.text_header import RECORD
from seistools.io.traces import Meta, Overrides, Reader
from seistools.io.words import HEADER, PLAIN
from seistools.notes import note

FILE_HEADERS = RECORD + binary_header.SIZE
FIXED_POINT = 4  # a format code that no one has used for decades
PAIRWISE_SWAPPED = bytes([2, 1, 4, 3])


def byte_order(start: bytes) -> str | None:
    """The byte order in which the format code is a known one."""
    for endian in ("big", "little"):
        if len(start) >= FILE_HEADERS and int.from_bytes(start[3224:3226], endian) in (*BY_CODE, FIXED_POINT):
            return endian
    return None


def read(stream: Stream, given: Overrides) -> Reader:
    start = stream.read(FILE_HEADERS).tobytes()
    if len(start) < FILE_HEADERS:
        raise DataError("the data ends inside the SEG-Y file headers; copy or make it again")
    endian = given.endian or byte_order(start) or "big"
    binary = BinaryHeader(start[RECORD:], endian)
    if binary.second_revision and start[3296:3300] == PAIRWISE_SWAPPED:
        raise DataError("the bytes are swapped in pairs, which is not read; export the file as big-endian")
    encoding = given.input_encoding or _encoding(int(binary["format"]))
    extended_text = _extended_text(stream, binary)
    ahead = stream.peek(HEADER)
    if len(ahead) < HEADER:
        cause = "the data ends inside trace 1" if ahead else "there are no traces after the file headers"
        raise DataError(f"{cause}; copy or make the file again")
    first = first_header(ahead, endian)
    header_bytes = HEADER * (1 + _extra_headers(binary))
    declared, trailer = binary.late("traces"), _trailer_bytes(binary)
    samples = given.samples or _samples(stream, binary, first, header_bytes, ENCODINGS[encoding].width, trailer)
    meta = Meta(
        samples,
        given.dt or _interval(binary, first),
        text=start[:RECORD],
        binary=binary.raw.tobytes(),
        extended_text=extended_text,
        trailer=bytearray(trailer),
        header_bytes=header_bytes,
        history=text_header.read_history(start[:RECORD]),
        format="segy",
        encoding=encoding,
        endian=endian,
    )
    return Body(stream, meta, given, first, binary["major"] not in (1, 2), declared).reader()


def _encoding(code: int) -> str:
    if code not in BY_CODE:
        what = "4 (obsolete fixed point with gain) is not read" if code == FIXED_POINT else f"{code} is unknown"
        raise DataError(f"sample format code {what}; give input-encoding=ieee or ibm if you know the true one")
    return BY_CODE[code]


def _extended_text(stream: Stream, binary: BinaryHeader) -> bytes:
    count = int(binary["extended_text"])
    records: list[bytes] = []
    early = binary["major"] not in (1, 2)
    if early and count and not text_header.looks_like_text(stream.peek(HEADER)):
        following = stream.peek(RECORD)
        if any(following[HEADER // 2 - 6 : HEADER // 2 - 2]) and following.count(0) > 20:
            count = 0  # junk in revision 0: a trace follows
    if not -1 <= count <= limits.TEXT_RECORDS:
        raise DataError(
            f"the binary header counts {count} extended text headers, and the limit is "
            f"{limits.TEXT_RECORDS}; mend bytes 3505-3506"
        )
    while len(records) != count:
        records.append(stream.read(RECORD).tobytes())
        if len(records[-1]) < RECORD or len(records) > limits.TEXT_RECORDS:
            raise DataError("the extended text headers do not end; copy the file again, or mend bytes 3505-3506")
        if count == -1 and text_header.ends_text(records[-1]):
            break
    padding = binary.late("first_trace") - stream.position
    if binary.late("first_trace") and not 0 <= padding <= limits.TEXT_RECORDS * RECORD:
        raise DataError("the offset of the first trace contradicts the text headers; mend bytes 3521-3528")
    stream.read(max(padding, 0))
    return b"".join(records)


def _extra_headers(binary: BinaryHeader) -> int:
    """Revision 2.1 counts them in two bytes, 2.0 in four, and writers mix the two."""
    count = binary.late("extra_headers")
    if not count and binary["minor"] == 0:
        count = binary.late("survey_type")
    if count > limits.EXTRA_HEADERS:
        raise DataError(
            f"the binary header counts {count} additional trace headers, and the limit is "
            f"{limits.EXTRA_HEADERS}; mend bytes 3507-3510"
        )
    return count


def _trailer_bytes(binary: BinaryHeader) -> int:
    count = binary.late("trailers")
    if not 0 <= count <= limits.TEXT_RECORDS:
        raise DataError(
            f"the binary header counts {count} trailers, and 0 to {limits.TEXT_RECORDS} are read; "
            "write their number into bytes 3529-3532"
        )
    return count * RECORD


def _samples(
    stream: Stream, binary: BinaryHeader, first: np.ndarray, header_bytes: int, width: int, trailer: int
) -> int:
    in_binary = binary.late("long_samples") or int(binary["samples"])
    in_trace = int(PLAIN.get(first, "ns")[0])
    if not in_binary and not in_trace:
        raise DataError("no header gives the number of samples in a trace; give samples=")
    if not in_binary or in_trace in (0, in_binary) or in_binary > 0xFFFF:
        return in_binary or in_trace
    look = LOOK_AHEAD + 4 * (header_bytes + width * max(in_binary, in_trace)) + trailer
    ahead = stream.peek(look)
    size = len(ahead) if len(ahead) < look else stream.size and stream.size - stream.position
    ahead = ahead[: len(ahead) - trailer]
    lengths = {count: header_bytes + width * count for count in (in_binary, in_trace)}
    fitting = [count for count, length in lengths.items() if headers_recur(ahead, length)]
    if len(fitting) != 1 and size:
        fitting = [count for count in fitting or lengths if (size - trailer) % lengths[count] == 0]
    if len(fitting) != 1:
        raise DataError(
            f"the sample counts disagree (binary header {in_binary}, trace header {in_trace}) and the data "
            f"fits {'both' if fitting else 'neither'}; give samples="
        )
    if fitting[0] != in_binary:
        note(f"the binary header says {in_binary} samples, but the data fits samples={in_trace}")
    return fitting[0]


def _interval(binary: BinaryHeader, first: np.ndarray) -> float:
    if binary.second_revision and binary["long_interval"]:
        return binary["long_interval"] / 1e6
    in_binary, in_trace = int(binary["interval"]), int(PLAIN.get(first, "dt")[0])
    if not in_binary and not in_trace:
        raise DataError("no header gives the sample interval; give dt= in seconds")
    if in_binary and in_trace and in_binary != in_trace:
        raise DataError(
            f"the sample intervals disagree (binary header {in_binary}, trace header {in_trace} "
            "microseconds); give dt= in seconds"
        )
    return (in_binary or in_trace) / 1e6
