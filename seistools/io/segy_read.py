"""Reading SEG-Y, revisions 0 to 2.1. Where its headers disagree, the data decides or the file is refused."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from seistools import limits
from seistools.errors import DataError
from seistools.io import binary_header, extension, text_header
from seistools.io.binary_header import BinaryHeader
from seistools.io.encoding import BY_CODE, ENCODINGS
from seistools.io.framing import LOOK_AHEAD, Body, first_headers, headers_recur
from seistools.io.header_bytes import big_endian
from seistools.io.stream import Stream
from seistools.io.text_header import RECORD
from seistools.io.traces import Meta, Overrides, Reader
from seistools.io.uneven import Framer, declared_lengths
from seistools.io.vertical import holds_floats, in_depth, vertical_of
from seistools.io.words import HEADER, PLAIN, STANDARD
from seistools.notes import note

FILE_HEADERS = RECORD + binary_header.SIZE
FIXED_POINT = 4  # a format code that no one has used for decades
PAIRWISE_SWAPPED = bytes([2, 1, 4, 3])
TAPE_LABEL = 128  # bytes
_PROBED = 4096  # traces whose lengths are looked at, where the first has not the binary header's


def byte_order(start: bytes) -> str | None:
    """The byte order in which the format code is a known one."""
    for endian in ("big", "little"):
        if len(start) >= FILE_HEADERS and int.from_bytes(start[3224:3226], endian) in (*BY_CODE, FIXED_POINT):
            return endian
    return None


def has_tape_label(start: bytes) -> bool:
    """Whether SEG-Y follows a storage unit label. That starts with the revision and the record structure."""
    labels = (start[:15].decode(codec) for codec in ("latin-1", "cp037"))
    named = any(re.fullmatch(r"[\d ]{4}(SY ?\d\.?\d.*|(?!SD).{5}RECORD)", label, re.DOTALL) for label in labels)
    return named and byte_order(start[TAPE_LABEL:]) is not None


def read(stream: Stream, given: Overrides) -> Reader:
    if has_tape_label(stream.peek(TAPE_LABEL + FILE_HEADERS)):
        note("the tape label before the text header is skipped")
        stream.read(TAPE_LABEL)
    start = stream.read(FILE_HEADERS).tobytes()
    if len(start) < FILE_HEADERS:
        raise DataError("the data ends inside the SEG-Y file headers; copy or make it again")
    endian = given.endian or byte_order(start) or "big"
    binary = BinaryHeader(start[RECORD:], endian)
    if binary.second_revision and start[3296:3300] == PAIRWISE_SWAPPED:
        raise DataError("the bytes are swapped in pairs, which is not read; export the file as big-endian")
    encoding = given.input_encoding or _encoding(int(binary["format"]))
    extended_text = _extended_text(stream, binary)
    header_bytes, width = HEADER * (1 + _extra_headers(binary)), ENCODINGS[encoding].width
    ahead = stream.peek(min(header_bytes, 2 * HEADER))
    if len(ahead) < min(header_bytes, 2 * HEADER):
        cause = "the data ends inside trace 1" if ahead else "there are no traces after the file headers"
        raise DataError(f"{cause}; copy or make the file again")
    first, trailer, early = big_endian(ahead, endian), _trailer_bytes(binary), binary["major"] not in (1, 2)
    stream = stream.stored() if given.salvage and trailer else stream  # only the size tells whether that is there
    full = given.samples or binary.late("long_samples") or int(binary["samples"])
    framer = Framer(full, header_bytes, width, endian, ahead[STANDARD["dt"].span], trailer, bool(given.samples))
    may_vary = binary["fixed_length"] != 1 and full > 0 and _counts_hold(stream, framer, first)
    samples = full if given.samples or may_vary else _samples(stream, binary, first, header_bytes, width, trailer)
    if binary["fixed_length"] != 1 and samples == declared_lengths(first)[0]:
        may_vary, framer = True, replace(framer, samples=samples)
    headers = first_headers(stream, header_bytes + width * samples, endian)
    headers = headers if not may_vary or framer.regular(headers) else headers[:1]
    if early:
        PLAIN.set(headers, "sctrh", 0)
    su_floats = in_depth(headers) and holds_floats(headers)  # as Seismic Unix's segywrite leaves them
    dt = given.dt or _interval(binary, first)
    meta = Meta(
        samples,
        dt,
        text=start[:RECORD],
        binary=binary.raw.tobytes(),
        extended_text=extended_text,
        trailer=bytearray(trailer),
        header_bytes=header_bytes,
        history=text_header.read_history(start[:RECORD]),
        vertical=vertical_of(headers, dt, su_floats),
        su_floats=su_floats,
        format="segy",
        encoding=encoding,
        endian=endian,
    )
    return Body(stream, meta, given, first, early, binary.late("traces"), framer if may_vary else None).reader()


def _counts_hold(stream: Stream, framer: Framer, first: np.ndarray) -> bool:
    """Whether the first trace, though not of the full length, is as long as it says and is to be padded.

    Unless the user gave the full length, that takes traces of several lengths: if all are alike, one of the two counts
    is simply wrong, which `_samples` settles.
    """
    if declared_lengths(first)[0] in (0, framer.samples) or framer.samples > limits.SAMPLES:
        return False
    extents = islice(framer.walk(stream.bytes_at, stream.position), 1 if framer.insisted else _PROBED)
    lengths = set()
    try:
        for extent in extents:
            lengths.add(extent.samples)
            if len(lengths) > 1 or (stream.size is None and extent.start > 16 * LOOK_AHEAD):
                break
    except DataError:
        return False
    return lengths != {framer.samples} if framer.insisted else len(lengths) > 1


def _encoding(code: int) -> str:
    if code not in BY_CODE:
        what = "4 (obsolete fixed point with gain) is not read" if code == FIXED_POINT else f"{code} is unknown"
        raise DataError(f"sample format code {what}; give input-encoding=ieee or ibm if you know the true one")
    return BY_CODE[code]


def _extended_text(stream: Stream, binary: BinaryHeader) -> bytes:
    if binary.late("first_trace"):
        return _text_before_first_trace(stream, binary)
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
    return b"".join(records)


def _text_before_first_trace(stream: Stream, binary: BinaryHeader) -> bytes:
    """The offset of the first trace overrides the count of extended text headers. What is not text is padding."""
    size, label = binary.late("first_trace") - FILE_HEADERS, stream.position - FILE_HEADERS
    if label and size % RECORD == label:  # the writer counted the tape label too
        size -= label
    if not 0 <= size <= limits.TEXT_RECORDS * RECORD:
        raise DataError(
            f"the offset of the first trace, {binary.late('first_trace')}, is outside the limits of {FILE_HEADERS} to "
            f"{FILE_HEADERS + limits.TEXT_RECORDS * RECORD}; mend bytes 3521-3528"
        )
    raw = stream.read(size).tobytes()
    records = [raw[start : start + RECORD] for start in range(0, len(raw), RECORD)]
    kept = min(max(int(binary["extended_text"]), 0), len(raw) // RECORD)
    while kept < len(records) and text_header.looks_like_text(records[kept].rstrip(b"\0") or b"\0"):
        kept += 1
    return b"".join(record.ljust(RECORD, " ".encode(text_header.codec_of(record))) for record in records[:kept])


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
    in_trace = int(declared_lengths(first)[0])
    if not in_binary and not in_trace:
        raise DataError("no header gives the number of samples in a trace; give samples=")
    if not in_binary or in_trace in (0, in_binary) or in_binary > 0xFFFF:
        return in_binary or in_trace
    if in_trace > limits.SAMPLES:
        return in_binary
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
    if extended := float(extension.values(first, extension.INTERVAL)[0]):
        if in_binary in (0, in_trace) or abs(in_binary - extended) < 1:
            return extended / 1e6
        raise DataError(
            f"the sample intervals disagree (binary header {in_binary}, trace header extension {extended:g} "
            "microseconds); give dt= in seconds"
        )
    if not in_binary and not in_trace:
        raise DataError("no header gives the sample interval; give dt= in seconds")
    if in_binary and in_trace and in_binary != in_trace:
        raise DataError(
            f"the sample intervals disagree (binary header {in_binary}, trace header {in_trace} "
            "microseconds); give dt= in seconds"
        )
    return (in_binary or in_trace) / 1e6
