"""Telling the format of an input from its content. A reader is imported only when a file needs it."""

import re
from contextlib import ExitStack

from seistools.errors import DataError
from seistools.io import segy_read, su, text_header
from seistools.io.stream import Stream
from seistools.io.traces import Overrides, Reader

_HDF5 = b"\x89HDF\r\n\x1a\n"
_START = 2**16  # bytes that tell a format
_USER_BLOCK_IN_PIPE = 2**26  # the longest that is looked past, as all of it must be held in memory
_SEG2 = (b"\x55\x3a", b"\x3a\x55")


def open_reader(stream: Stream, given: Overrides, cleanup: ExitStack) -> Reader:
    """The reader that suits the input. The formats with a signature are tried first, as SEG-Y and SU have none."""
    start = stream.peek(_START)
    if not start:
        raise DataError("the input is empty; check the file, or the program before this one")
    if _is_hdf5(stream, stream.size or _START):
        return _hdf5(stream, given, cleanup)
    if start.startswith(b"\x93NUMPY"):
        from seistools.io import npy

        return npy.read(stream, given)
    if start[124:128] in (b"\0\1IM", b"\1\0MI") and 0 not in start[:4]:
        from seistools.io import matlab

        return matlab.read(stream, given)
    if start.startswith(_SEG2):
        from seistools.io import seg2

        if seg2.recognises(start) or not su.byte_order(stream, given):
            return seg2.read(stream, given)
    coded, text = segy_read.byte_order(start), text_header.looks_like_text(start[:3200])
    if segy_read.has_tape_label(start) or (coded and text and not re.match(rb"[\d ]{4}SD\d|\d{6}[VDRQM] ", start)):
        return segy_read.read(stream, given)
    if 0 not in start[:16]:
        from seistools.io import rsf

        if rsf.recognises(start):
            return rsf.read(stream, given, cleanup)
    from seistools.io import foreign

    foreign.refuse_signed(start)
    if not text and (endian := su.byte_order(stream, given)):
        return su.read(stream, given, endian)
    foreign.refuse_likely(start)
    if coded:
        return segy_read.read(stream, given)
    if stream.size is None and _is_hdf5(stream, _USER_BLOCK_IN_PIPE):
        return _hdf5(stream, given, cleanup)
    if start.startswith(b"MATLAB 7.3"):
        raise DataError("the MATLAB file ends before its data; copy or save it again")
    if text and (0 in start[3200:3600] or text_header.codec_of(start[:3200]) == "cp037"):
        return segy_read.read(stream, given)
    if text or (start.isascii() and b"".join(start.split()).decode().isprintable()):
        raise DataError("this is text, not seismic data; give SEG-Y, SU, SEG-2, HDF5, MATLAB, RSF or .npy")
    raise DataError(
        "this is not SEG-Y, SEG-2, HDF5, MATLAB, RSF or .npy, and as SU its size and second trace header fit neither "
        "byte order; check that it is whole, or give samples= and endian="
    )


def _is_hdf5(stream: Stream, within: int) -> bool:
    """Whether HDF5's signature stands at the start, or behind a user block, whose size is a power of two from 512."""
    places = (0, *(2**power for power in range(9, within.bit_length())))
    return any(stream.bytes_at(place, len(_HDF5)) == _HDF5 for place in places)


def _hdf5(stream: Stream, given: Overrides, cleanup: ExitStack) -> Reader:
    from seistools.io import hdf5_read

    return hdf5_read.read(stream, given, cleanup)
