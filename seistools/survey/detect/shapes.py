"""The broad kinds of layout that the headers of some traces can show."""

import numpy as np

from seistools.survey.rulers import turned
from seistools.survey.steps import forms_rows, heading, row_breaks
from seistools.survey.table import DEPTHS, LINE_NUMBERS, POINT_OF, TraceTable

FEWEST_SHUFFLED = 16  # traces; fewer can look shuffled by chance


def is_cube(table: TraceTable) -> bool:
    """Whether the bins cover an area. Those along one line, however it runs, are fewer."""
    lines = sum(len(np.unique(table[word])) for word in LINE_NUMBERS)
    return len(np.unique(table["iline"] + 1j * table["xline"])) >= lines


def in_no_order(table: TraceTable) -> bool:
    """Whether prestack traces are shuffled: no word stays put or moves steadily more often than by chance."""
    if len(table) < FEWEST_SHUFFLED or not table.is_prestack:
        return False
    repeating = False
    for word in filter(table.varies, (*POINT_OF, *DEPTHS, *LINE_NUMBERS, "offset", "cdp", "fldr", "ep", "tracf")):
        shares = np.unique(table[word], return_counts=True)[1] / len(table)
        moves, chance = np.sign(np.diff(table[word])), shares @ shares
        onward = np.mean(moves[1:] * moves[:-1] > 0)  # a third of the time at most, in a random order
        if onward > 0.55 or np.mean(moves == 0) - chance > 0.3 * (1 - chance):
            return False
        repeating |= 4 * len(shares) <= len(table)
    return repeating  # if nothing repeats, the traces may be scattered positions of one gather


def in_rows(points: np.ndarray) -> bool:
    """Whether points, (trace, 2), follow each other along rows that lie side by side."""
    across, along = turned(points, heading(points)).T
    return forms_rows(along, row_breaks(across, along))
