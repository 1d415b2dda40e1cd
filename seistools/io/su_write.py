"""Writing Seismic Unix files."""

import numpy as np

from seistools.errors import DataError
from seistools.io.axes import WAVENUMBER_UNIT
from seistools.io.framing import pack, seal
from seistools.io.header_bytes import short
from seistools.io.output import Output
from seistools.io.traces import Meta, Traces, start_times
from seistools.io.vertical import SPECTRUM, Vertical, su_axes
from seistools.io.words import HEADER, PLAIN, STANDARD, SU_FLOATS, TIMES
from seistools.notes import note

_COUNT = slice(204, 208)  # ntr. Zero leaves it to the reader, as it does for f1, d2 and f2
_SU_ONLY = slice(SU_FLOATS.start, 212)  # the floats, ntr, mark and its padding


class SuWriter:
    """`clean` clears the SEG-Y words that lie where SU has fields of its own."""

    def __init__(self, output: Output, meta: Meta, endian: str, clean: bool) -> None:
        if not short(meta.samples):
            raise DataError("SU holds at most 65535 samples in a trace; use SEG-Y or HDF5")
        if meta.text:
            note("SU has no file headers, so the text and binary headers and the history are left out")
        if meta.header_bytes > HEADER:
            note("SU has no additional trace headers, so they are left out")
        self.output, self.meta, self.endian, self.clean = output, meta, endian, clean
        self._across: dict[int, tuple[float, float]] = {}  # d2 and f2 of the latest record

    def write(self, traces: Traces) -> None:
        meta, rows = self.meta, pack(traces, self.meta, "ieee", HEADER)
        vertical = meta.vertical if meta.vertical and meta.vertical.domain != "time" else None
        if vertical is None and PLAIN.get(rows, "trid")[0] == SPECTRUM:
            vertical = Vertical("frequency", 0, meta.dt)
        if meta.rearranged and meta.format == "su":
            rows[:, _COUNT] = 0
            if meta.su_floats:
                su_axes(rows)[:, 1:] = 0
        if vertical:
            self._write_axes(rows, traces.headers, vertical)
        elif not meta.su_floats:
            self._mind_segy_words(rows)
        if not (vertical and vertical.shown):
            self._check_interval()
        if (np.abs(PLAIN.get(rows, "sctrh")) > 1).any():
            note("SU has no time scalar, so the times in the headers are stored as whole milliseconds")
            for word in TIMES:
                PLAIN.set(rows, word, PLAIN.real(traces.headers, word))
            rows[:, STANDARD["sctrh"].span] = 0
        self.output.write(seal(rows, traces.samples, "ieee", self.endian, HEADER, meta.su_floats))

    def _check_interval(self) -> None:
        interval = self.meta.dt * 1e6
        if not short(interval):
            raise DataError("SU holds times that are 1 to 65535 microseconds apart; use SEG-Y or HDF5")
        if abs(short(interval) - interval) > 1e-6 * interval:
            note(f"SU rounds the sample interval to {short(interval)} microseconds")

    def _mind_segy_words(self, rows: np.ndarray) -> None:
        if self.clean:
            rows[:, _SU_ONLY] = 0
        elif rows[:, SU_FLOATS].any():
            note(
                "SEG-Y's cdpx, cdpy, iline and xline stay in the bytes that SU's plotters read as d1, f1, d2 and f2; "
                "give segyclean=y, or pipe through SU's `segyclean`, to clear them"
            )

    def _write_axes(self, rows: np.ndarray, headers: np.ndarray, vertical: Vertical) -> None:
        """Give traces that are not in time their d1 and f1. `headers` are those from which `rows` were packed."""
        meta = self.meta
        if not meta.su_floats:
            self._make_room(rows, headers, vertical.domain == "frequency")
        if meta.rearranged or not meta.su_floats:
            su_axes(rows)[:, 0] = vertical.step
            su_axes(rows)[:, 1] = vertical.at(start_times(headers, PLAIN), meta.dt)
        if vertical.shown:  # the words of time say nothing about such an axis, so they stay as they came
            rows[:, STANDARD["dt"].span] = headers[:, STANDARD["dt"].span]
            if (np.abs(PLAIN.get(rows, "sctrh")) > 1).any():
                for word in ("sctrh", *TIMES):
                    PLAIN.set(rows, word, 0)

    def _make_room(self, rows: np.ndarray, headers: np.ndarray, spectrum: bool) -> None:
        """Move the position of each trace out of the bytes that the floats need: to d2 and f2, and to sx and gx."""
        places = PLAIN.real(headers, "cdpx") * (WAVENUMBER_UNIT if spectrum else 1)
        if not spectrum and rows[:, SU_FLOATS].any():
            note("SU's d1 and f1 take the bytes of cdpx, cdpy, iline and xline, so those words are left out")
            unplaced = np.all([PLAIN.get(rows, word) == 0 for word in ("sx", "sy", "gx", "gy")], 0)
            for word in ("sx", "sy", "gx", "gy"):
                PLAIN.set(rows, word, PLAIN.get(headers, "cdp" + word[1])[unplaced], unplaced)
        rows[:, _SU_ONLY] = 0
        records = PLAIN.get(headers, "fldr") * spectrum
        for run in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(records)) + 1):
            if (record := int(records[run[0]])) not in self._across:
                self._across = {record: _even_row(places[run])}
            su_axes(rows)[run, 2:] = self._across[record]

    def finish(self) -> None:
        pass

    def close(self) -> None:
        pass


def _even_row(places: np.ndarray) -> tuple[float, float]:
    """The step and the start of the positions up to their first turn, or zeros if those are not evenly spaced."""
    moves = np.diff(places)
    turns = np.flatnonzero(moves * moves[:1] <= 0)
    moves = moves[: turns[0]] if len(turns) else moves
    even = len(moves) > 0 and np.ptp(moves) <= 0.1 * abs(moves.mean())
    return (float(moves.mean()), float(places[0])) if even else (0.0, 0.0)
