"""Files that are not read, each called by its name and with a way to convert it."""

import re
import struct

from seistools.errors import DataError

_TO_ARRAY = "save its traces with numpy.save, and read that with dt="
_SEG_D = "a SEG-D field record", "convert it with Seismic Unix's `segdread tape=FILE use_stdio=1 > out.su`"
_MINISEED = f"read it with obspy.read, {_TO_ARRAY}"
# By the pattern that a file starts with: what it is, and what to do. That of miniSEED ends with the year.
_SIGNED = {
    rb"[\d ]{4}SD\d\.\d": _SEG_D,
    rb"([\d ]{6}|\0{6})[DRQM][ \0].{12}(\x07.|\x08[\0-\x40]|.\x07|[\0-\x40]\x08)": ("miniSEED", _MINISEED),
    rb"MS\x03": ("miniSEED 3", f"read it with pymseed or simplemseed, {_TO_ARRAY}"),
    rb"\d{6}V[ *]0[01]\d": ("a SEED volume", _MINISEED),
    rb"TDS[mh]": ("a TDMS file", "convert it to HDF5 with npTDMS (TdmsFile.read(FILE).as_hdf), or with DASCore"),
}
# These are short enough for the first trace number of an SU file to spell them.
_UNSURE = {
    rb"\x1f\x8b\x08": ("a gzip archive", "unpack it first"),
    rb"PK\x03\x04": ("a zip archive", "unpack it first, also if it is a .npz file"),
    rb"BZh[1-9]": ("a bzip2 archive", "unpack it first"),
    rb"\xfd7zXZ": ("an xz archive", "unpack it first"),
    rb"\x28\xb5\x2f\xfd": ("a zstd archive", "unpack it first"),
    rb"CDF[\x01\x02\x05]": ("a classic netCDF file", "convert it to HDF5 with `nccopy -k nc4`"),
}
_SEG_D_CODES = re.compile(r"[089]0(15|22|24|36|38|42|44|48|58|80)|0200")


def refuse_signed(start: bytes) -> None:
    """Refuse a format whose signature leaves no doubt."""
    _refuse(next((found for pattern, found in _SIGNED.items() if re.match(pattern, start, re.DOTALL)), None))


def refuse_likely(start: bytes) -> None:
    """Refuse a format that the first bytes suggest. To be asked once those have failed as SU."""
    _refuse(next((found for pattern, found in _UNSURE.items() if re.match(pattern, start)), None))
    if _is_seg_d(start):
        _refuse(_SEG_D)
    if _is_dzt(start):
        _refuse(("a GSSI DZT radar file", "convert it with `readgssi -i FILE -f numpy`, and read that with dt="))
    if _is_dt1(start):
        _refuse(("a pulseEKKO DT1 radar file", f"read it with ImpDAR or GPRPy, {_TO_ARRAY}"))
    if any(_is_sac(start, order) for order in "<>"):
        _refuse(("a SAC file", _MINISEED))
    if any(_is_matlab_4(start, order) for order in "<>"):
        _refuse(("a MATLAB version 4 file", "load it, and save it again with -v7"))


def _refuse(found: tuple[str, str] | None) -> None:
    if found:
        raise DataError("this is {}, which is not read; {}".format(*found))


def _is_seg_d(start: bytes) -> bool:
    """The general header has a format code, a day and a time of day, all in binary-coded decimal."""
    code, clock = start[2:4].hex(), start[10:16].hex()
    if len(start) < 96 or not _SEG_D_CODES.fullmatch(code) or not (clock[:2] + clock[3:]).isdigit():
        return False
    day, hour, minute, second = (int(digits) for digits in (clock[3:6], clock[6:8], clock[8:10], clock[10:]))
    return day <= 366 and hour < 24 and minute < 60 and second <= 60 and start[22] > 0


def _is_dzt(start: bytes) -> bool:
    """The header has a tag, its own size, the samples in a trace, the bits in a sample, and a count of channels.

    The tag should end in FF. Where it does not, the header's size and the channels must be exactly as usual.
    """
    if len(start) < 512:
        return False
    tag, size, samples, bits, channels = struct.unpack_from("<4H44xH", start)
    usual = size in (128, 1024 * channels) and channels > 0  # the size is in bytes, or in units of 1024
    return (tag & 0xFF == 0xFF or usual) and samples > 0 and bits in (8, 16, 32, 64) and channels <= 8


def _is_dt1(start: bytes) -> bool:
    """Each trace has a header of floats: its number, its position, its samples, and later the bytes in a sample."""
    if len(start) < 128:
        return False
    number, _, samples, _, _, width = struct.unpack_from("<6f", start)
    return number == 1 and width in (2, 4) and samples > 1 and samples.is_integer()


def _is_sac(start: bytes, order: str) -> bool:
    """The header has its version, and -12345 for whatever is not set."""
    unset = struct.pack(order + "f", -12345)
    return len(start) >= 632 and struct.unpack_from(order + "i", start, 304)[0] in (6, 7) and unset in start[:280]


def _is_matlab_4(start: bytes, order: str) -> bool:
    """Five numbers describe the first matrix, and its name follows."""
    if len(start) < 24:
        return False
    kind, rows, columns, imaginary, length = struct.unpack_from(order + "5I", start)
    named = re.fullmatch(rb"[A-Za-z]\w*\0", start[20 : 20 + min(length, 64)])
    return kind // 100 == (10 if order == ">" else 0) and rows > 0 and columns > 0 and imaginary < 2 and bool(named)
