"""The keys that several programs share."""

from functools import partial

from seistools import limits
from seistools.cli.program import Key
from seistools.cli.values import BOOLEAN, COUNT, POSITIVE, READ_FILE, TEXT, Kind, choice, number, several
from seistools.io.encoding import ENCODINGS
from seistools.io.sink import FORMATS
from seistools.io.words import canonical
from seistools.survey.headers.schemes import SCHEMES
from seistools.survey.table import ACROSS, TRACE

WORD = Kind("WORD", canonical)
FACTOR = several(number(1, limits.FACTOR, whole=True))
ENCODING = Kind("NAME", choice(*ENCODINGS).read, "one of " + ", ".join(ENCODINGS))


def _moved(text: str) -> dict[str, int]:
    return {canonical(word): int(byte) for word, byte in (part.split(":") for part in text.split(","))}


def _gather(text: str) -> tuple[str, ...]:
    return () if text.strip().lower() == "none" else several(WORD).read(text)


GATHER = Kind("WORD,...|none", _gather)

_input = partial(Key, section="Input")
READING = (
    _input("dt", POSITIVE, "Sample interval in seconds, where the input has none or a wrong one."),
    _input(
        "samples",
        number(1, limits.SAMPLES, whole=True),
        "Samples in a trace, where the headers are wrong; or the length to which traces of several lengths are padded.",
    ),
    _input("endian", choice("big", "little"), "Byte order of SEG-Y or SU input, where it is not found."),
    _input("input-encoding", ENCODING, "Sample format of SEG-Y input whose code is wrong, such as ieee or ibm."),
    _input("words", Kind("WORD:BYTE,...", _moved), "Header words that lie in other bytes, as in iline:9,xline:21."),
    _input("dataset", TEXT, "The array to read from an HDF5 or MATLAB file that has several.", recorded=False),
    _input(
        "time-axis",
        choice("first", "last"),
        "Where a bare array has time: if not given, first in MATLAB, as PRODML states it, and otherwise last.",
    ),
    _input("salvage", BOOLEAN, "Keep the whole traces of a file that was cut short.", False),
)

_output = partial(Key, section="Output", recorded=False)
_FORMAT = Kind("segy|su|hdf5|rsf|npy", lambda text: choice(*FORMATS).read(text), "one of segy, su, hdf5, rsf, npy")
WRITING = (
    _output("format", _FORMAT, "If not given, by the extension of the output; failing that, SEG-Y."),
    _output("encoding", ENCODING, "SEG-Y sample format: ieee, ibm, ieee64, or int or uint with 8 to 64 bits.", "ieee"),
    _output("output-endian", choice("big", "little"), "Byte order of SEG-Y or SU; big, but SU input keeps its own."),
    _output("compress", BOOLEAN, "Compress HDF5, without loss.", False),
    _output(
        "output-time-axis", choice("first", "last"), "Where a .npy or HDF5 array is to have time; last if not given."
    ),
    _output("segyclean", BOOLEAN, "In SU, clear the SEG-Y words that lie where SU has d1, f1, d2 and f2.", False),
)

_geometry = partial(Key, section="Geometry")
GEOMETRY = (
    _geometry("gather", GATHER, "A new gather starts where these words change. Found if not given."),
    _geometry(
        "axis",
        several(Kind("WORD", partial(canonical, also=(TRACE, *ACROSS)))),
        "The word that gives position along each axis; `trace` is plain order, and `cable` or `line` runs across "
        "parallel rows. Found if not given.",
    ),
)

_grid = partial(Key, section="Output grid")
REFINING = (
    _grid("factor", FACTOR, "Put this many steps in place of one: for all axes, or for each.", (1,)),
    _grid("source-gap", BOOLEAN, "Also fill the gap at the source of a split spread.", False),
    _grid(
        "min-offset", number(0), "Extend each gather toward the source, as far as this offset; 0 for all near offsets."
    ),
    _grid("renumber", BOOLEAN, "Let counters and scalars of recorded traces change, to make room for new ones.", True),
    _grid(
        "numbering",
        choice(*SCHEMES),
        "Numbers for lines and shots, where new ones find no room. With a new one between them, 1001 and 1002 become "
        "2001 and 2003 (stretch), 1001 and 1003 (first), or 10010 and 10020 (tens); or they stay, and it is 101001 "
        "(apart).",
        "stretch",
    ),
)

GRID = _grid("grid", READ_FILE, "A grid file, which declares the bins of a survey and their offset tiles.")

UNIT = choice("trace", "shot", "receiver", "source-line", "receiver-line")
JSON = Key("json", BOOLEAN, "Report as JSON.", False, recorded=False)
CONTEXT = Key(
    "context",
    number(0, 1000, whole=True),
    "Work on this many gathers together where some have traces that others lack; 0 rebuilds each gather alone, and "
    "its near offsets too.",
    12,
)
SEED = Key("seed", number(0, whole=True), "Seed of the random numbers.", 0)
PICK = Key("pick", COUNT, "The gather to draw, counted from 1.", 1, recorded=False)
