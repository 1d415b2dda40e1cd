"""Telling a string of sensors or shots down a borehole from a line over hills."""

import numpy as np

from seistools.survey.steps import typical_step, usual_sign
from seistools.survey.table import DEPTHS, TraceTable

STEEP = 0.3  # of the moves must be nearer to vertical than to level. A well may bend to horizontal further down
ORDERLY = 0.7  # of the moves must go one way, and by whole steps. The ground's ups and downs do neither
# A depth that changes only now and then must do so by this much. Tides and waves move a sensor by less.
LEAST_STEP = 2.0


def depth_word(table: TraceTable, point: tuple[str, str]) -> str | None:
    """The word that runs down a borehole at the source or at the receiver, if there is one."""
    words = (word for word, owner in DEPTHS.items() if owner == point and table.varies(word))
    return next((word for word in words if _runs_down(table, word)), None)


def _runs_down(table: TraceTable, word: str) -> bool:
    drops, located = np.diff(table[word]), table.uses(*DEPTHS[word])
    level = np.hypot(*np.diff(table.point(DEPTHS[word][0]), axis=0).T) if located else np.zeros(len(drops))
    moved = (drops != 0) | (level > 0)
    often = np.mean(drops != 0) >= ORDERLY
    if np.count_nonzero(drops) < 3 or not (located or often):
        return False
    sideways = level if located else np.abs(np.diff(table["offset"]))
    drops, legs, sideways = drops[moved], np.hypot(drops, level)[moved], sideways[moved]
    step = typical_step(legs)
    whole = np.abs(legs / step - np.maximum(np.rint(legs / step), 1)) < 0.15
    return bool(
        np.mean((np.abs(drops) >= sideways) & (drops != 0)) >= STEEP
        and np.mean(drops[drops != 0] * usual_sign(drops) > 0) >= ORDERLY
        and whole.mean() >= ORDERLY
        and (often or step >= LEAST_STEP)
    )
