"""Checks that a declared grid and the traces belong together, with the likely cause if they do not."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seistools.errors import DataError
from seistools.io.words import COORDINATES
from seistools.survey.bins import BinGrid, Spread, has_stations, nearest_whole, spread_of
from seistools.survey.projection import Projection
from seistools.survey.steps import middle
from seistools.survey.table import BIN_CENTRE, TraceTable

FOOT = 0.3048
SCALES = {10.0**power: "check scalco" for power in (-4, -3, -2, -1, 1, 2, 3, 4)}
SCALES |= dict.fromkeys((FOOT, 1 / FOOT), "one is in feet and the other in metres, so give both in one unit")
# The offset word may be nominal, and so differ from the coordinates by this factor. By more, their units differ.
NOMINAL = 1.5
# A grid is suspect if it holds under this share of the traces. A small test area does too, so it is refused only if a
# usual mistake explains it: one whose mending brings in most of the traces.
FEW, MOST = 0.2, 0.5


def require_fit(grid: BinGrid, table: TraceTable, projection: Projection | None = None) -> bool:
    """Stop unless the grid fits these traces, which may be a sample of a file. Returns whether they are prestack.

    The table holds lengths. The `projection` is the one that made them, for messages in the file's own coordinates.
    """
    if not table.uses(*COORDINATES):
        raise DataError(
            "the traces have no coordinates, which a grid needs; set sx, sy, gx and gy with `seistools headers`, or "
            "give words= if they lie in other bytes"
        )
    prestack = _is_prestack(grid, table)
    spread = spread_of(table, prestack)
    if prestack:
        _require_one_unit(table, spread)
    inside = grid.holds(nearest_whole(grid.places(spread.midpoints)))
    if inside.mean() < FEW:
        causes = (
            cause
            for cause, other, points in _mistakes(grid, spread.midpoints)
            if other.holds(nearest_whole(other.places(points))).mean() > MOST
        )
        if (cause := next(causes, None)) or not inside.any():
            missed = f"the grid holds {inside.mean():.0%} of the traces" if inside.any() else "the grid misses the data"
            advice = cause or "check origin=, bearing=, turn= and scalco, or let `seistools bin` propose a grid"
            raise DataError(f"{missed}: {extents(grid, spread.midpoints, projection)}; {advice}")
    if grid.tiles:
        _require_tiles(grid, grid.along(spread.vectors[inside]))
    return prestack


def extents(grid: BinGrid, midpoints: np.ndarray, projection: Projection | None) -> str:
    """Both extents, in the file's coordinates. A few wild midpoints are left out."""
    spans = []
    for points in (grid.outline(), midpoints):
        ends = np.quantile(projection.to_angles(points) if projection else points, [0.001, 0.999], 0, method="nearest")
        spans.append(
            "x {:.10g} to {:.10g} and y {:.10g} to {:.10g}".format(*ends.T.ravel().round(5 if projection else 1))
        )
    return "it spans {}, and the midpoints {}".format(*spans)


def _is_prestack(grid: BinGrid, table: TraceTable) -> bool:
    """A stack may keep the source and receiver of one of its traces. It has bin centres, and one trace in a bin."""
    if grid.tiles and not has_stations(table):
        raise DataError(
            "the grid divides offsets, but the traces lack the coordinates of source or receiver; set sx, sy, gx and "
            "gy, or for a stack take the tiles and offsets out of the grid"
        )
    if grid.tiles or not has_stations(table) or not table.offset_vectors().any():
        return bool(grid.tiles)
    if not table.uses(*BIN_CENTRE):
        return table.has_offset_vectors
    bins = nearest_whole(grid.places(table.stack(BIN_CENTRE))) @ np.array([1, 1j])
    return table.has_offset_vectors and table.is_prestack and len(table) > 1.5 * len(np.unique(bins))


def _require_one_unit(table: TraceTable, spread: Spread) -> None:
    offsets = np.abs(table["offset"])
    if (telling := offsets >= 10).mean() < 0.5 or not table.varies("offset"):  # else it may number a class of offsets
        return
    ratios = np.hypot(*spread.vectors[telling].T) / offsets[telling]
    ratio = middle(ratios)
    if not 1 / NOMINAL < ratio < NOMINAL and middle(np.abs(ratios - ratio)) <= 0.05 * ratio:
        raise DataError(
            f"the coordinates put source and receiver {ratio:.4g} times as far apart as the offset word does, so a "
            "unit or a scalar is wrong; mend scalco or offset with `seistools headers`"
        )


def _mistakes(grid: BinGrid, points: np.ndarray) -> Iterator[tuple[str, BinGrid, np.ndarray]]:
    """The usual mistakes, each with the grid and the midpoints as they would be without it."""
    swapped = "x and y seem to be swapped, so exchange them in the grid or in the headers"
    yield swapped, grid, points[:, ::-1]
    yield swapped, replace(grid, origin=grid.origin[::-1]), points
    other = "right" if grid.turn == "left" else "left"
    yield f"it would fit with turn={other}", replace(grid, turn=other), points
    for bearing in (90 - grid.bearing, grid.bearing + 180, -grid.bearing, grid.bearing + 90, grid.bearing - 90):
        turned = replace(grid, bearing=bearing % 360)
        yield f"it would fit with bearing={turned.bearing:.10g}, clockwise from north", turned, points
    for scale, advice in SCALES.items():
        cause = f"the traces' coordinates seem to be {1 / scale:.4g} times the grid's: {advice}"
        yield cause, grid, points * scale
        yield cause, replace(grid, origin=(grid.origin[0] / scale, grid.origin[1] / scale)), points


def _require_tiles(grid: BinGrid, vectors: np.ndarray) -> None:
    """The tiles must hold some of the offset vectors, and those must not all fall into one of many."""
    numbers = np.r_[grid.tile_numbers(vectors), grid.tile_numbers(-vectors)]
    nominal = grid.nominal_vectors
    tiny = np.ptp(nominal, axis=0).max() > 100 * np.abs(vectors).max()
    if np.mean(numbers > 0) < 0.002 or tiny:
        spans = (
            "{:.6g} to {:.6g} and {:.6g} to {:.6g}".format(*_ends(each).round(1) + 0) for each in (nominal, vectors)
        )
        raise DataError(
            "the tiles miss the offsets: along the grid's axes their centres span {}, and the offset vectors {}; "
            "give the tiles or offsets= in the unit of the coordinates".format(*spans)
        )


def _ends(vectors: np.ndarray) -> np.ndarray:
    return np.c_[vectors.min(0), vectors.max(0)].ravel()
