"""Profiles whose coordinates come from a satellite receiver, as those of a sub-bottom profiler or a radar do.

Such coordinates are coarser than the traces: they repeat until the next fix, and scatter. A counter that never skips
then tells better than they do in which order the traces stand, and that none is missing.
"""

import numpy as np

from seistools.survey.rulers import path
from seistools.survey.steps import HOLE, middle
from seistools.survey.table import POINT_OF, TraceTable

COUNTERS = ("xline", "iline", "cdp", "tracf", "ep", "fldr")
ROUGH = 0.03  # of the moves stand still or go back. Surveyed positions along a line never do
# Where a counter shows no hole, the coordinates must, by so many deviations of their steps. Noise stays under that.
SURE = 5
FEWEST = 20  # traces that show how much the steps scatter


def unbroken_counter(table: TraceTable) -> str | None:
    """A word that changes by the same amount from each trace of a profile to the next. Prestack traces have none."""
    if len(table) < FEWEST or table.is_prestack:
        return None
    return next((word for word in COUNTERS if (moves := np.diff(table[word]))[0] and not np.ptp(moves)), None)


def profile_axis(table: TraceTable, word: str, as_lengths: bool) -> str:
    """The axis of a profile, for which `word` was found. It is a coordinate if positions are wanted `as_lengths`."""
    if word in POINT_OF:
        if as_lengths or not (counter := unbroken_counter(table)):
            return word
        moves = np.diff(path(table.point(word), POINT_OF[word].index(word))(table.point(word)))
        return counter if np.mean(moves * moves.sum() <= 0) >= ROUGH else word
    if as_lengths and word in COUNTERS and not table.is_prestack:
        for x in ("cdpx", "sx", "gx"):
            if np.count_nonzero(table.changes(*POINT_OF[x])) >= FEWEST / 2:
                return POINT_OF[x][int(np.ptp(table.point(x), axis=0).argmax())]
    return word


def without_false_holes(moves: np.ndarray, table: TraceTable) -> np.ndarray:
    """The moves along a line, in steps, with 1 for each that is long only by the scatter of the coordinates."""
    if not len(moves) or moves.max() <= HOLE or not unbroken_counter(table):
        return moves
    deviation = 1.48 * middle(np.abs(moves - middle(moves)))
    return np.where((moves > HOLE) & (moves < middle(moves) + SURE * deviation), 1, moves)
