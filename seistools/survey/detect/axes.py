"""Finding the axes of one gather."""

import numpy as np

from seistools.survey.detect.borehole import depth_word
from seistools.survey.detect.continuity import running_word
from seistools.survey.detect.navigation import COUNTERS
from seistools.survey.detect.shapes import in_rows, is_cube
from seistools.survey.gathers import Keys
from seistools.survey.rulers import cable_starts, path, signed_offset
from seistools.survey.steps import forms_rows, scattered, typical_step
from seistools.survey.table import LINE_NUMBERS, POINT_OF, RECEIVER, ROUNDING, SOURCE, TRACE, TraceTable


def find_axes(table: TraceTable, open_ended: bool, line: str | None) -> Keys:
    """If the gather is `open_ended`, more of it is still to be read.

    `line` is not None if the gather has proved to be one line: it is then the word that runs along it, or "".
    """
    if line:
        return (_longer(table, line) if line in POINT_OF else line,)
    for point, other in ((RECEIVER, SOURCE), (SOURCE, RECEIVER)):
        if (depth := depth_word(table, point)) and table.steadiness(depth) < 0.5:
            walks = table.varies(*other) and table.steadiness(*other) > 0.5
            return (_longer(table, other[0]), depth) if walks else (depth,)
    if line is None and table.is_prestack and (axes := _prestack_axes(table)):
        return axes
    one_line = table.uses("iline") and table.uses("xline") and table.varies("iline") != table.varies("xline")
    if is_cube(table) or (open_ended and one_line):
        return LINE_NUMBERS
    for word in ("cdpx", "sx", "gx"):
        if table.steadiness(*POINT_OF[word]) < 0.3:
            if in_rows(table.point(word)):
                return "line", word
            return POINT_OF[word][::-1] if scattered(table.point(word)) else (_longer(table, word),)
    for word in COUNTERS:
        moves = np.diff(table[word])
        if len(moves) and max(np.mean(moves > 0), np.mean(moves < 0)) > 0.8:
            return (word,)
    return (TRACE,)


def _prestack_axes(table: TraceTable) -> Keys | None:
    """None if there is one trace for each bin, so that the offsets are no axis."""
    records = table.varies("fldr") or not table.uses("fldr")
    if table.steadiness(*SOURCE) > 0.5 and table.varies(*SOURCE) and records:
        return _longer(table, "sx"), "offset"
    if table.steadiness(*SOURCE) > 0.5 and table.varies(*RECEIVER) and in_rows(table.point("gx")):
        return "cable", "offset"
    if not table.varies(*RECEIVER) and table.varies(*SOURCE) and in_rows(table.point("sx")):
        return "line", "sx"
    for fixed, moving in ((SOURCE, "gx"), (RECEIVER, "sx")):
        if not table.varies(*fixed) and table.steadiness(*POINT_OF[moving]) < 0.5:
            return (_along_spread(table, moving),)
    offsets = table["offset"] if table.varies("offset") else table.distances()
    if not table.varies(*RECEIVER, *SOURCE) and forms_rows(offsets, cable_starts(offsets)):
        return "cable", "offset"
    if is_cube(table) and table.steadiness(*LINE_NUMBERS) == 0:
        return None
    moves = np.sign(np.diff(offsets))
    turns = np.count_nonzero(np.diff(moves[moves != 0]))
    if np.mean(moves == 0) >= 0.3 or turns > max(0.2 * len(moves), 2):  # the offsets make no sweep
        if word := running_word(table, np.zeros(len(moves), bool)):
            return (_longer(table, word) if word in POINT_OF else word,)
        if table.varies("cdpx", "cdpy") and in_rows(table.point("cdpx")):
            return None
    return ("offset",)


def _longer(table: TraceTable, word: str) -> str:
    """Of a point's x and y, the one along which the line runs."""
    return POINT_OF[word][int(np.ptp(table.point(word), axis=0).argmax())]


def _along_spread(table: TraceTable, moving: str) -> str:
    """`offset`, if it measures distance along the line, as it does unless the line is crooked."""
    word = _longer(table, moving)
    if table.varies("offset") and not table.has_offset_vectors:
        return "offset" if table.steadiness("offset") < 0.3 else word
    points = table.point(word)
    along = np.abs(np.diff(path(points, POINT_OF[word].index(word))(points)))
    misfit = np.abs(np.abs(np.diff(signed_offset(table)(table))) - along).max()
    return "offset" if misfit <= max(0.05 * typical_step(along), ROUNDING) else word
