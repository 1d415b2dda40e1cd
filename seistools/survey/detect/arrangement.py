"""Which words make the gathers of a file, and which give positions within them."""

from dataclasses import dataclass

import numpy as np

from seistools.errors import DataError, UsageError
from seistools.io.binary_header import BinaryHeader
from seistools.io.source import Source
from seistools.io.traces import Meta
from seistools.survey.detect.locate import line_moves
from seistools.survey.gathers import Gather, gather_name, members
from seistools.survey.grid import Grid
from seistools.survey.rulers import cable_starts, path, signed_offset, turned
from seistools.survey.steps import forms_rows, heading, row_breaks, scattered, typical_step
from seistools.survey.table import ACROSS, POINT_OF, ROUNDING, TRACE, TraceTable, runs

Keys = tuple[str, ...]
SOURCE, RECEIVER, BIN = ("sx", "sy"), ("gx", "gy"), ("iline", "xline")
GATHERS_FOR_STEP = 8


@dataclass(frozen=True)
class Survey:
    gather: Keys
    axes: Keys
    step: float  # between neighbours, where there is one axis; otherwise 0
    largest: Gather  # of the gathers at the head of the file: it stands for all in choices made once

    @property
    def whole(self) -> bool:
        """Whether the file is one gather of several axes, and so must be worked through in slabs."""
        return not self.gather and len(self.axes) > 1

    @property
    def lines(self) -> Keys:
        """The words within whose runs traces follow one line: the gather's, or those of a cube's rows."""
        if self.whole and set(self.axes) == set(BIN):
            return (max(BIN, key=lambda word: _steady(self.largest.columns, (word,))),)
        return self.gather

    def __str__(self) -> str:
        return f"gather={','.join(self.gather) or 'none'} axis={','.join(self.axes)}"


def survey_of(source: Source, gather: Keys | None = None, axes: Keys | None = None) -> Survey:
    head, complete = source.head()
    return find_survey(Gather.held(head, source.words), complete, gather, axes)


def find_survey(head: Gather, complete: bool, gather: Keys | None = None, axes: Keys | None = None) -> Survey:
    """Settle what the user left out from the first traces. `complete` says that they are all."""
    if not len(head):
        return Survey(gather or (), axes or (TRACE,), 0, head)
    if axes and len(set(axes)) < len(axes):
        raise UsageError(f"axis={','.join(axes)} names an axis twice; give each once")
    columns = _located(head)
    if gather is None:
        gather = _gather_for(columns, axes)
    largest = sorted(members(head.columns, gather), key=lambda member: -len(member[1]))[:GATHERS_FOR_STEP]
    parts = [head.part(rows, gather_name(gather, key)) for key, rows in largest]
    axes = axes or _axes(_located(parts[0]), open_ended=not complete and not gather)
    step = typical_step(np.abs(np.concatenate([line_moves(part, axes) for part in parts]))) if len(axes) == 1 else 0
    return Survey(gather, axes, step, parts[0])


def new_ensemble(meta: Meta, survey: Survey, grid: Grid, gather: int, row: int) -> int | None:
    """What the binary header should give as traces per ensemble, from the output's largest gather and row.

    A file of one gather has none to give, unless its ensembles are its rows: shots, or lines of a cube.
    """
    if survey.gather:
        return int(gather)
    before = np.bincount(grid.nodes[:, grid.order[0]]).max()
    return int(row) if survey.whole and BinaryHeader(meta.binary)["ensemble"] in (before, len(grid.nodes)) else None


def _located(gather: Gather) -> TraceTable:
    usable = ~gather.lost & ~gather.placeholder
    return gather.columns.take(usable) if usable.any() else gather.columns


def _steady(columns: TraceTable, words: Keys) -> float:
    """The share of traces that have the same words as the trace before."""
    return 1 - float(columns.changes(*words).mean()) if len(columns) > 1 else 1.0


def _prestack(columns: TraceTable) -> bool:
    if columns.uses(*SOURCE) and columns.uses(*RECEIVER) and np.ptp(columns.spread(), axis=0).max() > 2 * ROUNDING:
        return True
    return columns.varies("offset")


def _is_cube(columns: TraceTable) -> bool:
    """Whether the bins cover an area. Those along one line, however it runs, are fewer."""
    lines = sum(len(np.unique(columns[word])) for word in BIN)
    return len(np.unique(columns["iline"] + 1j * columns["xline"])) >= lines


def _in_rows(points: np.ndarray) -> bool:
    across, along = turned(points, heading(points)).T
    return forms_rows(along, row_breaks(across, along))


def _gather_for(columns: TraceTable, axes: Keys | None) -> Keys:
    """The gather words, less any that hold one of the given axes still."""
    if axes is None:
        return _gather(columns)
    try:
        gather = _gather(columns)
    except DataError:
        if len(axes) == 1:
            raise
        return ()
    if not gather and len(axes) == 1 and _is_cube(columns):
        return (max(BIN, key=lambda word: _steady(columns, (word,))),)
    inside = ~columns.changes(*gather)
    for word in set(axes) - {TRACE, *ACROSS} if len(axes) > 1 else ():
        if not columns.changes(*POINT_OF.get(word, (word,)))[inside].any():
            return ()
    return gather


def _gather(columns: TraceTable) -> Keys:
    if not _prestack(columns):
        if _is_cube(columns) or any(_in_rows(columns.point(word)) for word in ("cdpx", "sx")):
            return ()
        return next(((word,) for word in ("fldr", "iline") if _parts_lines(columns, word)), ())
    if columns.has_spread or (columns.uses(*SOURCE) and columns.uses(*RECEIVER)):
        point = max((SOURCE, RECEIVER), key=lambda words: _steady(columns, words))
        if _steady(columns, point) >= 0.4:
            moved = columns.changes(*point)
            lasting = _steady(columns, ("fldr",)) >= min(0.7, _steady(columns, point))
            if point == SOURCE and lasting and not (moved & ~columns.changes("fldr")).any():
                return ("fldr",)
            return ("ep",) if point == SOURCE and np.array_equal(moved, columns.changes("ep")) else point
    return _gather_by_counters(columns)


def _parts_lines(columns: TraceTable, word: str) -> bool:
    """Whether a word stays the same over runs of traces, and changes where their position jumps."""
    if not columns.varies(word) or _steady(columns, (word,)) <= 0.6:
        return False
    point = next((x for x in ("cdpx", "gx", "sx") if _steady(columns, POINT_OF[x]) < 0.3), None)
    if point is None:
        return word == "fldr"
    moves = np.hypot(*np.diff(columns.point(point), axis=0).T)
    return bool(np.median(moves[columns.changes(word)]) > 3 * np.median(moves))


def _gather_by_counters(columns: TraceTable) -> Keys:
    """The counter within whose runs the offsets make one sweep."""
    counters: list[Keys] = [("fldr",), ("cdp",), BIN, ("ep",), ("cdpx", "cdpy")]
    lasting = [words for words in counters if columns.uses(*words) and _steady(columns, words) >= 0.3]
    offsets = columns["offset"] if columns.varies("offset") else columns.distances()

    def sweeps(words: Keys) -> bool:
        moves = [np.sign(np.diff(offsets[rows])) for rows in runs(columns.changes(*words)) if len(rows) > 1]
        once = [np.count_nonzero(np.diff(m[m != 0])) <= 1 and np.mean(m == 0) < 0.3 for m in moves]
        return bool(np.mean(once) > 0.8)

    swept = sorted(filter(sweeps, lasting), key=lambda words: -_steady(columns, words))
    if swept and not any((columns.changes(*swept[0]) & ~columns.changes(*words)).any() for words in swept):
        return swept[0]
    if not swept:
        if _steady(columns, ("offset",)) >= 0.5 and columns.varies("offset"):
            return ("offset",)
        if sweeps(()) or (_is_cube(columns) and _steady(columns, BIN) == 0):
            return ()
        varying = [words for words in lasting if columns.varies(*words)] or lasting[:1]
        if len({columns.changes(*words).tobytes() for words in varying}) == 1:
            return varying[0]
    listed = " or ".join(f"gather={','.join(words)}" for words in swept or lasting)
    if not listed:
        raise DataError("the traces are not in gathers; run `seistools sort` first, or give gather= and axis=")
    raise DataError(f"the headers do not settle which traces form a gather; give {listed}")


def _axes(columns: TraceTable, open_ended: bool) -> Keys:
    """The axes of one gather. If it is `open_ended`, more of it is still to be read."""
    if _prestack(columns):
        records = columns.varies("fldr") or not columns.uses("fldr")
        if _steady(columns, SOURCE) > 0.5 and columns.varies(*SOURCE) and records:
            return _longer(columns, "sx"), "offset"
        if _steady(columns, SOURCE) > 0.5 and columns.varies(*RECEIVER) and _in_rows(columns.point("gx")):
            return "cable", "offset"
        if not columns.varies(*RECEIVER) and columns.varies(*SOURCE) and _in_rows(columns.point("sx")):
            return "line", "sx"
        offsets = columns["offset"]
        if not columns.varies(*RECEIVER, *SOURCE) and forms_rows(offsets, cable_starts(offsets)):
            return "cable", "offset"
        for fixed, moving in ((SOURCE, "gx"), (RECEIVER, "sx")):
            if not columns.varies(*fixed) and _steady(columns, POINT_OF[moving]) < 0.5:
                return (_along_spread(columns, moving),)
        if not (_is_cube(columns) and _steady(columns, BIN) == 0):
            return ("offset",)
    one_line = columns.uses("iline") and columns.uses("xline") and columns.varies("iline") != columns.varies("xline")
    if _is_cube(columns) or (open_ended and one_line):
        return BIN
    for word in ("cdpx", "sx", "gx"):
        if _steady(columns, POINT_OF[word]) < 0.3:
            if _in_rows(columns.point(word)):
                return "line", word
            return POINT_OF[word][::-1] if scattered(columns.point(word)) else (_longer(columns, word),)
    for word in ("xline", "iline", "cdp", "tracf", "ep", "fldr"):
        moves = np.diff(columns[word])
        if len(moves) and max(np.mean(moves > 0), np.mean(moves < 0)) > 0.8:
            return (word,)
    return (TRACE,)


def _longer(columns: TraceTable, word: str) -> str:
    """Of a point's x and y, the one along which the line runs."""
    return POINT_OF[word][int(np.ptp(columns.point(word), axis=0).argmax())]


def _along_spread(columns: TraceTable, moving: str) -> str:
    """`offset`, if it measures distance along the line, as it does unless the line is crooked."""
    if columns.varies("offset") and not columns.has_spread:
        return "offset"
    word = _longer(columns, moving)
    points = columns.point(word)
    along = np.abs(np.diff(path(points, POINT_OF[word].index(word))(points)))
    misfit = np.abs(np.abs(np.diff(signed_offset(columns)(columns))) - along).max()
    return "offset" if misfit <= max(0.05 * typical_step(along), ROUNDING) else word
