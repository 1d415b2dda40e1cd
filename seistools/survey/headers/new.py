"""The headers of new traces, from those of the recorded traces around them."""

import numpy as np

from seistools.io.traces import DEAD, NEW
from seistools.io.words import COORDINATES, ELEVATIONS, HEADER, TIMES, Words
from seistools.notes import note
from seistools.survey.headers.numbering import COUNTERS
from seistools.survey.stencil import Stencil
from seistools.survey.table import POINTS, ROUNDING, TraceTable

SHIFT = 0.01  # of the new step: the most that rounding may move a trace
INTERPOLATED = (*ELEVATIONS, *(word for word in TIMES if word != "delrt"), "sp", *COUNTERS)
# What revision 2's first header extension may say about numbers and places. Zero leaves it to the main header.
_EXTENDED_PLACES = np.r_[0:136, 160:176] + HEADER
_EXTENDED_NUMBERS = slice(HEADER, HEADER + 32)


def complete_headers(
    headers: np.ndarray,
    new: np.ndarray,
    lost: np.ndarray,
    anchors: np.ndarray,
    around: Stencil,
    words: Words,
    along: np.ndarray | None,
    touch_recorded: bool,
) -> None:
    """Fill in the rows `new` of `headers`, which hold copies of their nearest neighbours, and mend `lost`.

    `around` leads from the headers `anchors` to those two sets of rows, in that order. `along` are the
    anchors' signed offsets, if that is an axis.
    """
    rows, known = np.r_[new, lost], TraceTable.of(anchors, words)
    made = headers[rows]
    varying = (anchors != anchors[0]).any(0)
    names = [w for w in INTERPOLATED if len(lost) or varying[words.table[w].span].any() and known.uses(w)]  # noqa: RUF021
    names += [*COORDINATES, "offset"]
    values = known.stack(tuple(names))
    if along is not None:
        values[:, -1] = np.copysign(known.distances(), along)
    found = dict(zip(names, around(values).round(6).T, strict=True))
    for scalar in ("scalco", "scalel") if len(lost) else ():
        unset = np.flatnonzero(words.get(made, scalar) == 0)
        words.set(made, scalar, words.get(anchors, scalar)[around.rows[unset, 0]], unset)
    for word in names[: -len(COORDINATES) - 1]:
        own = words.real(made[len(new) :], word)  # a dead trace keeps what it has
        words.set_real(made, word, np.r_[found[word][: len(new)], np.where(own, own, found[word][len(new) :])])

    if along is not None and known.has_spread:
        _keep_offset(found, known, around)
    if known.uses("offset"):
        offsets, given = found["offset"], known["offset"]
        distances = np.hypot(found["gx"] - found["sx"], found["gy"] - found["sy"]).round(6)
        offsets = np.where(around.holds(known.offsets_agree()), distances, np.abs(offsets))
        words.set(
            made, "offset", np.copysign(offsets, found["offset"] if given.min() < 0 < given.max() else given.sum())
        )
    words.set(made, "trid", DEAD, slice(len(new)))
    words.set(made, "origin", NEW, slice(len(new)))
    if made.shape[1] > HEADER:
        made[:, _EXTENDED_PLACES] = 0
    headers[rows] = made
    if known.uses(*COORDINATES):
        _store_coordinates(headers, rows, found, _step(values[:, -7:-1], found, around), words, touch_recorded)


def _keep_offset(found: dict[str, np.ndarray], known: TraceTable, around: Stencil) -> None:
    """Between traces of different azimuths, averaged coordinates would fall short of the offset that was rebuilt.

    Such a trace takes the azimuth of its nearest neighbour, about whichever point the neighbours share.
    """
    source, receiver = (found[x] + 1j * found[y] for x, y in POINTS[:2])
    size = np.abs(found["offset"])
    short = size - np.abs(receiver - source) > np.maximum(ROUNDING, SHIFT * size)
    if not short.any():
        return
    sources, receivers = ((known[x] + 1j * known[y])[around.rows] for x, y in POINTS[:2])
    nearest = np.arange(len(size)), around.weights.argmax(1)
    spread = size * np.exp(1j * np.angle((receivers - sources)[nearest]))
    share = np.select([(sources == sources[:, :1]).all(1), (receivers == receivers[:, :1]).all(1)], [0, 1], 0.5)
    turned = source + share * (receiver - source - spread)
    for (x, y), old, new in zip(POINTS, (source, receiver), (turned, turned + spread), strict=False):
        found[x], found[y] = np.where(short, new, old).real, np.where(short, new, old).imag


def _step(anchors: np.ndarray, found: dict[str, np.ndarray], around: Stencil) -> float:
    """The distance on the ground from a new trace to the nearest of the traces that it is built from."""
    moves = anchors[around.rows] - np.stack([found[word] for word in COORDINATES], 1)[:, None]
    distances = np.hypot(moves[..., ::2], moves[..., 1::2]).max(2)
    nearest = np.where(distances > 0, distances, np.inf).min(1)
    return float(np.sort(nearest)[len(nearest) // 4])


def _store_coordinates(
    headers: np.ndarray, rows: np.ndarray, found: dict[str, np.ndarray], step: float, words: Words, everywhere: bool
) -> None:
    """A finer scalar goes to the recorded traces too, as many packages read only the first trace's."""
    made = headers[rows]
    scalars = words.get(made, "scalco")
    if not words.set_scaled(made, {word: found[word] for word in COORDINATES}, SHIFT * step):
        note("the coordinates leave no room for a finer scalco, so those of new traces are rounded")
    headers[rows] = made
    finer = words.get(made, "scalco")
    if (finer != scalars).any():
        note(f"scalco becomes {finer[finer != scalars][0]}, to hold the coordinates of the new traces")
        if everywhere:
            real = np.array([words.real(headers, word) for word in COORDINATES])
            multiplier, divisor = words.scale(headers, "scalco")
            counts = max(-finer.min(), 1) / max(finer.min(), 1)
            coarse = np.flatnonzero((divisor / multiplier < counts) & words.fits("sx", real * counts).all(0))
            words.set(headers, "scalco", finer.min(), coarse)
            for word, values in zip(COORDINATES, real, strict=True):
                words.set(headers, word, values[coarse] * counts, coarse)


def clear_extended_numbers(headers: np.ndarray) -> None:
    """Drop the copies of the counters that a header extension holds, once they are renumbered."""
    headers[:, _EXTENDED_NUMBERS] = 0
