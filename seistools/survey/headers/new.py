"""The headers of new traces, from those of the recorded traces around them."""

import numpy as np

from seistools.frozen import frozen
from seistools.io.traces import DEAD, NEW
from seistools.io.words import COORDINATES, ELEVATIONS, SCALAR_OF, SCALED, TIMES, Words
from seistools.notes import note
from seistools.survey.conventions import Conventions
from seistools.survey.headers.mutes import MUTES
from seistools.survey.headers.numbering import COUNTERS
from seistools.survey.headers.positions import new_positions
from seistools.survey.projection import SEXAGESIMAL, from_degrees, to_degrees
from seistools.survey.stencil import Stencil
from seistools.survey.table import DEPTHS, POINTS, TraceTable

SHIFT = 0.01  # of the new step: the most that rounding may move a trace before the scalar is refined
INTERPOLATED = (*ELEVATIONS, *(word for word in TIMES if word != "delrt"), "sp", *COUNTERS)


@frozen(kw_only=True)
class Neighbours:
    """The traces whose headers can be built upon."""

    headers: np.ndarray
    table: TraceTable  # their words, with coordinates as lengths
    around: Stencil  # leads from them to the new traces, and then to the lost ones
    axes: tuple[str, ...]
    offsets: np.ndarray | None  # signed, if offset is an axis


def complete_headers(
    headers: np.ndarray,
    new: np.ndarray,
    lost: np.ndarray,
    neighbours: Neighbours,
    conventions: Conventions,
    touch_recorded: bool,
) -> None:
    """Fill in the rows `new` of `headers`, which hold copies of their nearest neighbours.

    The rows `lost` are dead traces without a position. They get one, and any other word that they lack.
    """
    words, known, around, anchors = conventions.words, neighbours.table, neighbours.around, neighbours.headers
    rows = np.r_[new, lost]
    made = headers[rows]
    varying = (anchors != anchors[0]).any(0)
    names = [w for w in INTERPOLATED if len(lost) or varying[words.table[w].span].any()]
    found = dict(zip(names, around(known.stack(tuple(names))).round(6).T, strict=True))
    for word in ("scalco", "scalel", "counit", "delrt") if len(lost) else ():
        unset = len(new) + np.flatnonzero(words.get(made, word)[len(new) :] == 0)
        words.set(made, word, words.get(anchors, word)[around.nearest[unset]], unset)
    for word in names:
        own = words.real(made[len(new) :], word)
        found[word] = np.r_[found[word][: len(new)], np.where(own, own, found[word][len(new) :])]
        if word in MUTES:  # which may have been extrapolated toward the source
            found[word] = np.maximum(found[word], min(known[word].min(), 0))
        words.set_real(made, word, found[word])

    coordinates, offsets = new_positions(known, around, neighbours.axes, neighbours.offsets)
    if known.uses("offset") or varying[words.table["offset"].span].any():
        words.set(made, "offset", offsets * known.uses("offset"))
    words.set(made, "trid", DEAD, slice(len(new)))
    words.set(made, "origin", NEW, slice(len(new)))
    headers[rows] = made
    depths = {word: found[word] for word in neighbours.axes if word in DEPTHS and word in found}
    if depths or known.uses(*COORDINATES):
        error = SHIFT * _step(known, around, coordinates, depths)
        if depths:
            _store(headers, rows, depths, error, words, touch_recorded)
        if known.uses(*COORDINATES):
            _store_coordinates(headers, rows, coordinates, error, conventions, touch_recorded)


def _step(
    known: TraceTable, around: Stencil, coordinates: dict[str, np.ndarray], depths: dict[str, np.ndarray]
) -> float:
    """The usual distance from a new trace to the nearest of the traces that it is built from."""
    moves = {word: known[word][around.rows] - values[:, None] for word, values in (coordinates | depths).items()}
    distances = np.max([*(np.hypot(moves[x], moves[y]) for x, y in POINTS), *(np.abs(moves[z]) for z in depths)], 0)
    nearest = np.where(distances > 0, distances, np.inf).min(1)
    return float(np.sort(nearest)[len(nearest) // 4])


def _store_coordinates(
    headers: np.ndarray,
    rows: np.ndarray,
    lengths: dict[str, np.ndarray],
    error: float,
    conventions: Conventions,
    everywhere: bool,
) -> None:
    """Store coordinates in the file's own unit, which may be an angle."""
    words, projection, values = conventions.words, conventions.projection, dict(lengths)
    if projection is None:
        _store(headers, rows, values, error, words, everywhere)
        return
    for x, y in POINTS:
        if x in projection.words:
            values[x], values[y] = projection.to_angles(np.c_[lengths[x], lengths[y]]).T
    _store(headers, rows, values, error / projection.metres_in_unit, words, everywhere)
    if projection.unit == SEXAGESIMAL:  # rounding may have made 60 seconds, which are written as the next minute
        made = headers[rows]
        for word in projection.words:
            words.set_real(made, word, from_degrees(to_degrees(words.real(made, word), SEXAGESIMAL), SEXAGESIMAL))
        headers[rows] = made


def _store(
    headers: np.ndarray, rows: np.ndarray, values: dict[str, np.ndarray], error: float, words: Words, everywhere: bool
) -> None:
    """Store words that share a scalar, which is refined until none is rounded by more than `error`.

    With `everywhere`, the finer scalar goes to the recorded traces too, as many packages read only the first trace's.
    """
    scalar, made = SCALAR_OF[next(iter(values))], headers[rows]
    what, before = "coordinates" if scalar == "scalco" else "depths", words.get(made, scalar)
    if not words.set_scaled(made, values, error):
        note(f"the {what} leave no room for a finer {scalar}, so those of new traces are rounded")
    headers[rows] = made
    finer = words.get(made, scalar)
    if (finer != before).any():
        note(f"{scalar} becomes {finer[finer != before][0]}, to hold the {what} of the new traces")
        if everywhere:
            real = np.array([words.real(headers, word) for word in SCALED[scalar]])
            multiplier, divisor = words.scale(headers, scalar)
            counts = max(-finer.min(), 1) / max(finer.min(), 1)
            fits = words.fits(SCALED[scalar][0], real * counts).all(0)
            coarse = np.flatnonzero((divisor / multiplier < counts) & fits)
            words.set(headers, scalar, finer.min(), coarse)
            for word, column in zip(SCALED[scalar], real, strict=True):
                words.set(headers, word, column[coarse] * counts, coarse)
