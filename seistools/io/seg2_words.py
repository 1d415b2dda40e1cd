"""What the strings of a SEG-2 file mean, as SEG-Y headers. Each trace's strings include those of the file."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np

from seistools.errors import DataError
from seistools.io.binary_header import AS_RECORDED, BinaryHeader
from seistools.io.text_header import CARD, blank, printable
from seistools.io.traces import DEAD, blank_headers, set_date, set_start, start_times
from seistools.io.vertical import SECONDS
from seistools.io.words import PLAIN
from seistools.notes import note

Strings = dict[str, str]  # values by their keywords, which are in capitals

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_METRES, _FEET = 1, 2  # SEG-Y's codes
_UNITS = {"ME": (_METRES, 1), "M": (_METRES, 1), "CE": (_METRES, 0.01), "CM": (_METRES, 0.01)}  # by the first letters
_UNITS |= {"FE": (_FEET, 1), "FT": (_FEET, 1), "FO": (_FEET, 1), "IN": (_FEET, 1 / 12)}
_TYPES = {"DEAD": DEAD, "UPHOLE": 5}  # trid, by TRACE_TYPE
# trid of the vertical, crossline and inline component, by the start of RECEIVER or REGISTRATION_DIRECTION.
_COMPONENTS = {"VERTICAL": 12, "Z": 12, "SH_": 13, "Y": 13, "SV_": 14, "X": 14, "HYDROPHONE": 11}
_WHOLE = {
    "ep": ("SOURCE_STATION_NUMBER", 0),
    "cdp": ("CDP_NUMBER", 0),
    "cdpt": ("CDP_TRACE", 0),
    "nvs": ("STACK", 0),
    "igc": ("FIXED_GAIN", 0),
    "afilf": ("ALIAS_FILTER", 0),
    "afils": ("ALIAS_FILTER", 1),
    "nofilf": ("NOTCH_FREQUENCY", 0),
    "lcf": ("LOW_CUT_FILTER", 0),
    "lcs": ("LOW_CUT_FILTER", 1),
    "hcf": ("HIGH_CUT_FILTER", 0),
    "hcs": ("HIGH_CUT_FILTER", 1),
}  # the keyword of each word, and which of its numbers
_CARRIED = {keyword for keyword, _ in _WHOLE.values()} | {
    *("SAMPLE_INTERVAL", "DELAY", "DESCALING_FACTOR", "CHANNEL_NUMBER", "SHOT_SEQUENCE_NUMBER", "TRACE_TYPE"),
    *("SOURCE_LOCATION", "RECEIVER_LOCATION", "DATUM", "UNITS", "ACQUISITION_DATE", "ACQUISITION_TIME"),
}
_PRECISION = 5e-4  # of a position, in metres or feet
_CARDS = 28  # of the text header, for the file's strings. The rest is left to the history
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def _numbers(text: str) -> list[float]:
    """The numbers that a value starts with. A comma is a decimal comma, as some computers write, if it can be one."""
    if "." not in text and all(word.count(",") <= 1 for word in text.split()):
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    numbers = []
    for word in re.split(r"[\s,;]+", text.strip()):
        if not _NUMBER.fullmatch(word) or not np.isfinite(float(word)):
            break
        numbers.append(float(word))
    return numbers


def _column(strings: Sequence[Strings], keyword: str, width: int = 1, needed: bool = True) -> np.ndarray:
    """The first numbers (trace, width) of a keyword, NaN where there are none.

    Text in place of a number that is `needed`, because it places or scales the samples, is refused.
    """
    table = np.full((len(strings), width), np.nan)
    for number, (row, each) in enumerate(zip(table, strings, strict=True), 1):
        text = each.get(keyword, "")
        numbers = _numbers(text[:200])[:width]
        if needed and not numbers and text.upper() not in ("", "NONE", "UNKNOWN", "N/A", "NAN"):
            raise DataError(f"SEG-2 trace {number} says {keyword} {printable(text[:40])!r}; export the file again")
        row[: len(numbers)] = numbers
    return table


def _seconds(strings: Sequence[Strings], keyword: str, needed: bool) -> np.ndarray:
    """A time for each trace. The standard asks for seconds, but a unit that is written after the number counts."""
    units = [SECONDS.get("".join(each.get(keyword, "").lower().split()[1:2]), 1) for each in strings]
    return _column(strings, keyword, needed=needed)[:, 0] * units


def interval(strings: Sequence[Strings]) -> float:
    """The sample interval, in seconds."""
    intervals = _seconds(strings, "SAMPLE_INTERVAL", needed=False)
    intervals = intervals[intervals > 0]
    if not len(intervals):
        raise DataError("no SEG-2 trace gives its SAMPLE_INTERVAL; give dt= in seconds")
    if np.ptp(intervals) > 1e-6 * intervals[0]:
        raise DataError(
            f"the sample intervals run from {intervals.min():g} to {intervals.max():g} s; "
            "export the channels of each apart, or give dt= if only the strings are wrong"
        )
    return float(intervals[0])


def descaling(strings: Sequence[Strings]) -> np.ndarray:
    """The factor that turns each trace's numbers into millivolts. It is 1 where none is given, or 0 is."""
    factors = np.nan_to_num(_column(strings, "DESCALING_FACTOR")[:, 0])
    if factors.any() and not factors.all():
        note("warning: some traces have no DESCALING_FACTOR, and are left as they were recorded")
    return np.where(factors, factors, 1)


def trace_headers(strings: Sequence[Strings], dt: float) -> np.ndarray:
    headers = blank_headers(len(strings))
    for word, (keyword, index) in _WHOLE.items():
        values = np.rint(np.nan_to_num(_column(strings, keyword, index + 1, needed=False)[:, index]))
        PLAIN.set(headers, word, np.where(PLAIN.fits(word, values), values, 0))
    channels = _column(strings, "CHANNEL_NUMBER", needed=False)[:, 0]
    usable = PLAIN.fits("tracf", channels).all() and len(np.unique(channels)) == len(channels)
    PLAIN.set(headers, "tracf", channels if usable else np.arange(len(strings)) + 1)
    PLAIN.set(headers, "fldr", np.array([_record(each) for each in strings]))
    PLAIN.set(headers, "trid", _kinds(strings))
    delays = np.nan_to_num(_seconds(strings, "DELAY", needed=True))
    if np.abs(delays).max() > 1e5:
        raise DataError("a SEG-2 trace has a DELAY of more than a day; export the file again")
    set_start(headers, PLAIN, delays)
    if np.abs(start_times(headers, PLAIN) - delays).max() > dt / 2:
        note(f"warning: the delrt word cannot hold a DELAY as fine as {delays[0]:g} s, so the time axis is shifted")
    _place(headers, strings)
    if date := _date(strings[0]):
        set_date(headers, date)
    return headers


def _record(strings: Strings) -> int:
    """The number of the shot; failing that, the last number in the name under which it was recorded."""
    name = re.split(r"[\\/]", strings.get("RAW_RECORD", ""))[-1].rsplit(".", 1)[0]
    numbers = [*_numbers(strings.get("SHOT_SEQUENCE_NUMBER", ""))[:1], *map(float, re.findall(r"[0-9]+", name)[-1:])]
    return next((round(number) for number in numbers if 1 <= number < 2**31 - 1), 1)


def _kinds(strings: Sequence[Strings]) -> np.ndarray:
    """trid. The components of a record are told apart only if it has several."""
    receivers = [each.get("REGISTRATION_DIRECTION", each.get("RECEIVER", "")).upper() for each in strings]
    components = [next((code for name, code in _COMPONENTS.items() if r.startswith(name)), 1) for r in receivers]
    kinds = components if len(set(components) - {1}) > 1 else [1] * len(strings)
    types = [each.get("TRACE_TYPE", "").upper().partition("_")[0] for each in strings]
    return np.array([_TYPES.get(name, kind) for name, kind in zip(types, kinds, strict=True)])


def _place(headers: np.ndarray, strings: Sequence[Strings]) -> None:
    """A location is the distance along the line, or x and y, and then perhaps a height above the datum."""
    scale = _units(strings[0])[1]
    source, receiver = (scale * _column(strings, f"{end}_LOCATION", 3) for end in ("SOURCE", "RECEIVER"))
    known = ~np.isnan(source[:, 0]) & ~np.isnan(receiver[:, 0])
    source, receiver, datum = map(np.nan_to_num, (source, receiver, scale * _column(strings, "DATUM", needed=False)))
    if max(np.abs(values).max() for values in (source, receiver, datum)) > 5e8:
        raise DataError("a SEG-2 location is beyond 5e8, which no header word holds; export the file again")
    middle, apart = (source + receiver) / 2 * known[:, None], (receiver - source)[:, :2] * known[:, None]
    along = apart[:, np.abs(apart).sum(0).argmax()]
    PLAIN.set(headers, "offset", np.copysign(np.hypot(*apart.T), along))
    points = {"s": source, "g": receiver, "cdp": middle}
    places = {name + axis: point[:, index] for name, point in points.items() for index, axis in enumerate("xy")}
    heights = {"selev": source[:, 2] + datum[:, 0], "gelev": receiver[:, 2] + datum[:, 0]}
    for scalar, values in (("scalco", places), ("scalel", heights)):
        if largest := max(np.abs(column).max() for column in values.values()):
            PLAIN.set(headers, scalar, -100 if largest < 1e7 else 1)  # so that the records of a line share one
            PLAIN.set_scaled(headers, values, _PRECISION)
    PLAIN.set(headers, "counit", int(any(column.any() for column in places.values())))
    if len(strings) > 1 and not np.ptp(receiver, axis=0).any() and len(set(PLAIN.get(headers, "trid"))) == 1:
        note("the SEG-2 file does not tell its receivers apart by position; set gx with `seistools headers`")


def _units(strings: Strings) -> tuple[int, float]:
    """SEG-Y's code for the unit of distance, and the factor that gives that unit."""
    return _UNITS.get(strings.get("UNITS", "").upper()[:2], (0, 1))


def _date(strings: Strings) -> datetime | None:
    """The standard asks for 09/JUN/2017. Digits alone are taken only if they cannot be month and day."""
    parts = re.findall(r"[A-Z]+|[0-9]{1,4}", strings.get("ACQUISITION_DATE", "").upper())
    clock = [int(part) for part in re.findall(r"[0-9]{1,2}", strings.get("ACQUISITION_TIME", ""))[:3]]
    with suppress(ValueError):
        day, month, year = parts[::-1] if len(parts) == 3 and len(parts[0]) == 4 else parts
        if month.isalpha():
            month = str(_MONTHS.index(month[:3]) + 1)
        elif len(parts[0]) < 4 and int(day) <= 12:
            return None
        hour, minute, second = [*clock, 0, 0, 0][:3]
        century = 0 if len(year) == 4 else 1900 if int(year) >= 80 else 2000  # the format dates from 1990
        return datetime(century + int(year), int(month), int(day), hour, minute, second)
    return None


def text_header(shared: Strings) -> bytes:
    """The file's own strings on the first cards."""
    lines = ["SEG-2 RECORD", *(printable(" ".join([key, *value.split()])) for key, value in shared.items())][:_CARDS]
    cards = "".join(f"C{number:2} {line}"[:CARD].ljust(CARD) for number, line in enumerate(lines, 1))
    return cards.encode("cp037", "replace") + blank()[len(cards) :]


def binary_header(strings: Sequence[Strings]) -> bytes:
    binary = BinaryHeader()
    binary["ensemble"], binary["sorting"] = len(strings) if len(strings) <= 0x7FFF else 0, AS_RECORDED
    binary["units"] = _units(strings[0])[0]
    return binary.raw.tobytes()


def uncarried(strings: Sequence[Strings]) -> tuple[str, ...]:
    """The keywords of the traces that no header word holds, less those whose value says nothing."""
    said = {key for each in strings for key, value in each.items() if value.upper().strip("0. -") not in ("", "NONE")}
    return tuple(sorted(printable(key[:40]) for key in said - _CARRIED))
