"""Whether supposed gathers are truly gathers, or only stretches of one line.

A stacked trace often keeps the shot number or the offset of the first trace that went into it, and a radar counts
its marks in such words. They then step along a line that has no gathers. The evidence is weighed at the supposed ends:
whether a position runs on across them, whether anything starts again there, and whether the waves go on.
"""

import numpy as np

from seistools.errors import DataError
from seistools.survey.detect.borehole import depth_word
from seistools.survey.gather import Gather
from seistools.survey.steps import middle, usual_sign
from seistools.survey.table import DEPTHS, POINT_OF, RECEIVER, SOURCE, TraceTable

BIN_WORDS = ("cdpx", "xline", "iline", "cdp")  # these place a stacked trace, and no trace of a shot
# Traces in a record that sweeps through its channels or offsets. A stack's inherited words cycle faster than this.
SHORTEST_RECORD = 8
MOST_ENDS = 64  # at which the samples are compared


def running_word(table: TraceTable, ends: np.ndarray) -> str | None:
    """A word that places each trace one step on from the last, even across the `ends`, which mask the moves."""
    depths = filter(None, (depth_word(table, RECEIVER), depth_word(table, SOURCE)))
    words = (*depths, "cdpx", "sx", "gx", "xline", "iline", "cdp", "offset")
    return next((word for word in words if _runs_on(_moves(table, word), ends)), None)


def line_word(gather: Gather, ends: np.ndarray, keys: str) -> str | None:
    """None if the gathers with these `ends` are true. Otherwise the word that runs along the one line, or "".

    `keys` are those that would ask for the gathers, for the message where nothing settles it.
    """
    table = gather.table
    if not ends.any() or ends.all():
        return None
    word = running_word(table, ends)
    again = {name for name in ("tracf", "offset", "sx", "gx", *BIN_WORDS) if _starts_again(_moves(table, name), ends)}
    if word is None:
        return "" if not again and _waves_go_on(gather, ends) else None
    if again & set(BIN_WORDS) or (again & {"sx", "gx"} and not table.varies("offset")):
        return None
    binned = word in DEPTHS or any(_runs_on(_moves(table, name), ends) for name in BIN_WORDS)
    if again and not binned:
        return None
    waves = _waves_go_on(gather, ends)
    if waves is not None:
        return word if waves else None
    if not again or middle(np.diff(np.flatnonzero(np.r_[True, ends, True]))) < SHORTEST_RECORD:
        return word
    if "offset" in again:
        return None
    raise DataError(
        f"{word} runs on through the file, but tracf starts again in each record; "
        f"give gather=none axis={word} for one line, or {keys} for records"
    )


def _moves(table: TraceTable, word: str) -> np.ndarray:
    """The change from each trace to the next, as complex numbers, so that a point is treated like a counter."""
    return np.diff(table.point(word) @ np.array([1, 1j]) if word in POINT_OF else table[word] + 0j)


def _runs_on(moves: np.ndarray, ends: np.ndarray) -> bool:
    moving = moves != 0
    if len(moves) < 3 or moving.mean() < 0.8:
        return False
    onward = (moves[moving][1:] * moves[moving][:-1].conj()).real > 0
    usual = middle(np.abs(moves[moving]))
    if not ends.any():
        return bool(onward.mean() > 0.95)
    return bool(onward.mean() > 0.95 and _ordinary(moves, ends, usual).mean() > 0.7)


def _starts_again(moves: np.ndarray, ends: np.ndarray) -> bool:
    """Whether a word moves along within the gathers, and jumps or goes back at their ends."""
    inside = moves[~ends]
    if np.mean(inside != 0) <= 0.5:
        return False
    return bool(_ordinary(moves, ends, middle(np.abs(inside[inside != 0]))).mean() <= 0.5)


def _ordinary(moves: np.ndarray, ends: np.ndarray, usual: float) -> np.ndarray:
    """For each end, whether the move across it is like those around: the same way, and at most three times as long."""
    at = np.flatnonzero(ends)
    around = moves[np.maximum(at - 1, 0)] * (at > 0) + moves[np.minimum(at + 1, len(moves) - 1)] * (at + 1 < len(moves))
    if not moves.imag.any():
        around = np.full(len(at), usual_sign(moves[~ends].real))
    return ((moves[at] * around.conj()).real >= 0) & (np.abs(moves[at]) <= 3 * usual)


def _waves_go_on(gather: Gather, ends: np.ndarray) -> bool | None:
    """Whether the traces across the ends are as alike as their neighbours. None if the data is too noisy to tell."""
    at = np.flatnonzero(ends)
    at = at[np.unique(np.linspace(0, len(at) - 1, MOST_ENDS).astype(int))]
    beside = np.setdiff1d(np.clip(np.r_[at - 1, at + 1], 0, len(ends) - 1), np.flatnonzero(ends))
    across, inside = _likeness(gather, at), _likeness(gather, beside)
    # Under a correlation of 0.3, neighbours share too little for a break to show.
    if across is None or inside is None or inside < 0.3:
        return None
    if across > 0.6 * inside and 1 - across <= 2 * (1 - inside) + 0.01:
        return True
    return False if across < 0.3 * inside or 1 - across > 4 * (1 - inside) + 0.2 else None


def _likeness(gather: Gather, rows: np.ndarray) -> float | None:
    """The median correlation of these traces with the ones after them, where both are live."""
    rows = rows[~gather.dead[rows] & ~gather.dead[rows + 1]]
    if not len(rows):
        return None
    pair = [gather.take(side).finite().astype(float) for side in (rows, rows + 1)]
    first, second = (traces - traces.mean(1, keepdims=True) for traces in pair)  # a radar's traces share a large bias
    sizes = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return float(np.median((first * second).sum(1)[sizes > 0] / sizes[sizes > 0])) if sizes.any() else None
