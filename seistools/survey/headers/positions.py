"""Source, receiver, midpoint and offset of new traces, such that all four agree.

Linear interpolation is right where the source and the receiver each follow a line of their own, as along a cable. It
is wrong between traces of different azimuths in one bin or one offset plane: their mean offset vector is shorter than
either, and between opposite azimuths it vanishes. There the midpoint is interpolated, and the offset vector keeps its
length.
"""

from typing import NamedTuple

import numpy as np

from seistools.survey.stencil import Stencil
from seistools.survey.table import BIN_CENTRE, LINE_NUMBERS, POINTS, RECEIVER, ROUNDING, SOURCE, TraceTable

# A mean offset vector that keeps this share of its length comes from azimuths within 50 degrees, and its direction
# stands. Under that, the new trace takes the azimuth of its nearest neighbour.
ALIKE = 0.9


class Positions(NamedTuple):
    coordinates: dict[str, np.ndarray]  # by word, as lengths
    offsets: np.ndarray  # for the `offset` word


def new_positions(known: TraceTable, around: Stencil, axes: tuple[str, ...], along: np.ndarray | None) -> Positions:
    """`around` leads from the `known` traces to the new ones. `along` are their signed offsets, if that is an axis."""
    words = tuple(word for point in POINTS for word in point)
    points = [*(around(known.stack(words)).round(6).reshape(-1, 3, 2) @ np.array([1, 1j])).T]
    given, vectors = known["offset"], known.offset_vectors() @ np.array([1, 1j])
    located = known.has_offset_vectors or (known.uses(*SOURCE) and known.uses(*RECEIVER))

    def carried(values: np.ndarray) -> np.ndarray:
        return around(values[:, None].astype(float)).round(6)[:, 0]

    if along is not None:
        offsets = carried(np.copysign(known.distances(), along))
        if known.has_offset_vectors:
            points = _stretched(points, np.abs(offsets), known, around, axes)
    else:
        turning = _turning(known, around, axes, located)
        nearest = around.nearest
        offsets = np.where(turning, np.copysign(carried(np.abs(given)), given[nearest]), carried(given))
        if located and turning.any():
            points = _stretched(points, np.where(turning, carried(np.abs(vectors)), 0), known, around, axes)
    if along is not None or known.varies("offset"):
        exact = around.holds(known.offsets_agree()) & located & (along is not None or ~(turning & around.alike(given)))
        sizes = np.where(exact, np.abs(points[1] - points[0]).round(6), np.abs(offsets))
        offsets = np.copysign(sizes, offsets if given.min() < 0 < given.max() else given.sum())
    parts = (part for point in points for part in (point.real, point.imag))
    return Positions(dict(zip(words, parts, strict=True)), offsets)


def _turning(known: TraceTable, around: Stencil, axes: tuple[str, ...], located: bool) -> np.ndarray:
    """The new traces whose offset vector may turn from one neighbour to the next."""
    if "cable" in axes or (set(axes) & set(SOURCE) and set(axes) & set(RECEIVER)):
        return np.zeros(len(around.rows), bool)
    if not located:
        return np.full(len(around.rows), set(axes) <= {"cdp", "line", *LINE_NUMBERS, *BIN_CENTRE})
    return ~_shared(known, around, SOURCE) & ~_shared(known, around, RECEIVER)


def _shared(known: TraceTable, around: Stencil, point: tuple[str, str]) -> np.ndarray:
    return around.alike(known[point[0]]) & around.alike(known[point[1]])


def _stretched(
    points: list[np.ndarray], length: np.ndarray, known: TraceTable, around: Stencil, axes: tuple[str, ...]
) -> list[np.ndarray]:
    """Source, receiver and bin centre, as complex numbers, with offset vectors no shorter than `length`."""
    source, receiver, centre = points
    mean = receiver - source
    short = length - np.abs(mean) > ROUNDING
    if not short.any():
        return points
    nearest = (known.offset_vectors() @ np.array([1, 1j]))[around.nearest]
    vector = np.where(
        short, length * np.exp(1j * np.angle(np.where(np.abs(mean) > ALIKE * length, mean, nearest))), mean
    )
    # What stays put: a point that is an axis, or that the neighbours share; otherwise the midpoint.
    fixed = [_shared(known, around, point) | (len(axes) > 1 and bool(set(axes) & set(point))) for point in POINTS[:2]]
    moved = np.select(fixed, [0, 1], 0.5) * (mean - vector)
    midpoints = (known.point("sx") + known.point("gx")) / 2
    at_midpoint = around.holds(np.hypot(*(known.point("cdpx") - midpoints).T) <= ROUNDING) & known.uses(*BIN_CENTRE)
    return [source + moved, source + moved + vector, centre + (moved + (vector - mean) / 2) * at_midpoint]
