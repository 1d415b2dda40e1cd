"""The broad kinds of layout that the headers of some traces can show."""

import numpy as np

from seistools.survey.rulers import turned
from seistools.survey.steps import forms_rows, heading, row_breaks
from seistools.survey.table import LINE_NUMBERS, TraceTable


def is_cube(table: TraceTable) -> bool:
    """Whether the bins cover an area. Those along one line, however it runs, are fewer."""
    lines = sum(len(np.unique(table[word])) for word in LINE_NUMBERS)
    return len(np.unique(table["iline"] + 1j * table["xline"])) >= lines


def in_rows(points: np.ndarray) -> bool:
    """Whether points, (trace, 2), follow each other along rows that lie side by side."""
    across, along = turned(points, heading(points)).T
    return forms_rows(along, row_breaks(across, along))
