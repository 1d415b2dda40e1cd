"""Proposing a grid from the way in which a survey was shot, or in which a stack is laid out.

Points and directions are complex, as in `stations.py`.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seistools.errors import DataError
from seistools.io.words import COORDINATES
from seistools.survey.bins import BinGrid, OffsetClasses, Tiles, has_stations, spread_of
from seistools.survey.grid_fit import require_fit
from seistools.survey.lattice import Lattice, numbered_bins
from seistools.survey.stations import Pattern, Stations, step_along
from seistools.survey.steps import middle, roundest
from seistools.survey.table import TraceTable

ROUND = 0.03  # a measured distance is taken for a round one that lies within this share of it
RARE = 0.002  # the share of the traces, at either end of the offsets, that the tiles need not hold
SQUARE = 0.1  # bins that are square to within this share were meant to be; the receivers, being more, tell the size
SLANTED = (20, 80)  # source lines at so many degrees to the receiver lines are neither parallel nor square to them
MOST_SOURCES = 6  # that one boat fires in turn
LEG = 6  # shots, after which the same one of two, three or six sources fires again


class Proposal(NamedTuple):
    grid: BinGrid
    reasons: list[str]  # sentences on what was found


def propose(table: TraceTable) -> Proposal:
    """`table` holds lengths, and only traces whose positions can be believed."""
    sample = table.sample()
    if not sample.uses(*COORDINATES):
        raise DataError(
            "the traces have no coordinates to propose a grid from; set sx, sy, gx and gy with `seistools headers`, or "
            "give words= if they lie in other bytes"
        )
    if numbered := numbered_bins(table):
        prestack = require_fit(numbered, sample)
    else:
        prestack = has_stations(sample) and sample.is_prestack
    if not prestack and sample.varies("offset") and not has_stations(sample):
        raise DataError(
            "the traces have offsets, but lack the coordinates of source or receiver; set sx, sy, gx and gy with "
            "`seistools headers`, or stack them first"
        )
    kept = ["The bins are those that iline, xline and the coordinates already show."]
    if not prestack:
        return Proposal(numbered, kept) if numbered else _stack(table)
    stations = Stations(table)
    sideways = step_along([stations.sources], 1j * stations.receivers.direction)
    design = _line if not (stations.receivers.spacing or sideways) else _marine if stations.towed else _land
    grid, reasons = design(stations, numbered)
    require_fit(grid, sample)
    return Proposal(grid, reasons + kept * bool(numbered))


def _round(distance: float) -> float:
    return roundest(distance, ROUND * distance)


def _vectors(grid: BinGrid, table: TraceTable) -> np.ndarray:
    return grid.along(spread_of(table.sample(), True).vectors)


def _stack(table: TraceTable) -> Proposal:
    points = np.unique(spread_of(table.sample(), False).midpoints @ [1, 1j])
    pattern = Pattern.of([points])
    if not pattern.spacing:
        step = pattern.step or middle(np.r_[np.abs(np.diff(points)), 1.0])
        grid, reasons = _straight(table, False, step)
        return Proposal(grid, [f"A stacked 2D line, with traces {grid.bin[0]:g} apart.", *reasons])
    grid = Lattice(table, False).fitted(pattern.direction, (pattern.step, pattern.spacing))
    return Proposal(grid, ["A stacked cube, with traces {:g} by {:g} apart.".format(*grid.bin)])


def _straight(table: TraceTable, prestack: bool, step: float) -> Proposal:
    """One row of bins, wide enough for all midpoints."""
    grid, stray = Lattice(table, prestack).row(step)
    crooked = f"The line is crooked: midpoints lie up to {stray:.0f} to either side of the straight row of bins."
    return Proposal(grid, [crooked] * (stray > 2 * grid.bin[0]))


def _line(stations: Stations, numbered: BinGrid | None) -> Proposal:
    table, step = stations.table, stations.receivers.step
    if not step:
        raise DataError("the receivers show no spacing to make bins of; write the grid file by hand")
    grid, reasons = (numbered, []) if numbered else _straight(table, True, step / 2)
    direction, step = complex(*grid.axes[0]), 2 * grid.bin[0]
    # A bin sees the same offset again after twice the distance between shots.
    moves = np.diff(np.sort((stations.sources / direction).real))
    move = step * max(round(2 * middle(moves) / step), 1) / 2 if len(moves) else step / 2
    vectors = _vectors(grid, table)
    offsets = np.hypot(*vectors.T) * np.where(vectors[:, 0] < 0, -1, 1)
    found = f"A 2D line, with receivers {step:g} apart" + f" and shots about {move:g} apart" * bool(len(moves))
    return Proposal(replace(grid, tiles=_classes(offsets, 2 * move, step)), [found + ".", *reasons])


def _classes(offsets: np.ndarray, width: float, step: float, spare: float = 0.0) -> OffsetClasses:
    """Classes that reach over the offsets of receivers that stand `step` apart, but for the `spare` share of one."""
    low, high = np.quantile(offsets, [RARE, 1 - RARE], method="nearest")
    offsets = offsets[(offsets >= low - width) & (offsets <= high + width)]  # without wild ones
    low, high = offsets.min(), offsets.max()
    count = max(int(np.ceil((high - low + step / 2) / width - spare)), 1)
    first = roundest((low + high - (count - 1) * width) / 2, step / 40)
    return OffsetClasses(first if low < 0 else max(first, 0), width, (count, 1))


def _marine(stations: Stations, numbered: BinGrid | None) -> Proposal:
    """Bins follow the sail lines, and not the cables, which a current may turn."""
    receivers, total, table = stations.receivers, stations.sailing.sum(), stations.table
    direction = total / abs(total)
    # Sources that fire in turn make a zigzag, and a boat leaves its line at obstacles. The median of long moves sees
    # through both.
    legs = (stations.sources[LEG:] - stations.sources[:-LEG]) / direction
    if len(legs := legs[np.abs(legs.imag) < 0.5 * np.abs(legs.real)]):
        direction *= np.exp(1j * np.median(np.arctan(legs.imag / legs.real)))
    direction *= np.sign(middle((table.sample().offset_vectors() @ [1, 1j] / direction).real)) or 1
    across = (stations.sources / direction).imag
    move = _round(middle((stations.sailing / (total / abs(total))).real))
    cables = _round(receivers.spacing or step_along([stations.sources], 1j * direction))
    # After as many shots as there are sources, the same one fires again, in line with its last shot.
    asides = [middle(np.abs(across[lag:] - across[:-lag])) for lag in range(1, min(MOST_SOURCES + 1, len(across)))]
    sources = next((lag for lag, aside in enumerate(asides, 1) if aside < max(0.3 * asides[0], 0.1 * cables)), 1)
    size = receivers.step / 2, cables / (2 * sources) if receivers.spacing else cables
    grid = numbered or Lattice(table, True).fitted(direction, size, steered=True)
    step = _round(receivers.step)
    # The outer cables lengthen their offsets a little, which is not worth a class that is nearly empty.
    classes = _classes(np.hypot(*_vectors(grid, table).T), 2 * sources * move, step, spare=0.5)
    found = f"Towed cables {cables:g} apart, with channels {step:g} apart, and a shot every {move:g}"
    reasons = [found + f" from {sources} sources in turn" * (sources > 1) + "."]
    return Proposal(replace(grid, tiles=replace(classes, clockwise=-1 if grid.turn == "left" else 1)), reasons)


def _land(stations: Stations, numbered: BinGrid | None) -> Proposal:
    """Along each axis, the closer of sources and receivers set the bin, and the further apart set the tile."""
    receivers, table = stations.receivers, stations.table
    direction = receivers.direction
    steps = np.array([[receivers.step, receivers.spacing], _source_steps(stations.sources, direction)])
    size = np.where(steps > 0, steps, np.inf).min(0) / 2
    if not np.isfinite(size).all():
        raise DataError("the stations show no spacing to make bins of; write the grid file by hand")
    if abs(size[1] / size[0] - 1) < SQUARE:
        size[1] = size[0]
    grid = numbered or Lattice(table, True).fitted(direction, (size[0], size[1]))
    if abs((complex(*grid.axes[0]) / direction).real) < 0.5:
        steps = steps[:, ::-1]
    low, high = np.quantile(_vectors(grid, table), [RARE, 1 - RARE], 0)
    # Stations are planned in whole numbers of the closest step, which the bins know more exactly than they do.
    whole = np.rint(steps / (2 * np.array(grid.bin))) * 2 * grid.bin
    steps = np.where(np.abs(whole - steps) <= 2 * ROUND * steps, whole, np.vectorize(_round)(steps))
    natural = 2 * steps.max(0)
    # With one line of sources or of receivers, each midpoint has one offset along that axis.
    tile = np.where(steps.all(0), natural, np.ceil((high - low) / natural + 0.5) * natural)
    count = np.maximum(np.rint((high - low) / tile), 1).astype(int)
    centre = np.rint((low + high) / tile) * tile / 2
    tiles = Tiles(tuple((centre - (count - 1) * tile / 2).tolist()), tuple(tile.tolist()), tuple(count.tolist()))
    found = f"Fixed receivers {_apart(steps[0])}, and sources {_apart(steps[1])}."
    return Proposal(replace(grid, tiles=tiles), [found])


def _source_steps(sources: np.ndarray, direction: complex) -> list[float]:
    """From one source to the next, along the receiver lines and across them. Source lines may be slanted."""
    lines = Pattern.of([sources])
    sine = abs((lines.direction / direction).imag)
    if SLANTED[0] < np.degrees(np.arcsin(min(sine, 1))) < SLANTED[1] and lines.spacing > 1.5 * lines.step:
        return [lines.spacing / sine, lines.step * sine]
    return [step_along([sources], turn * direction) for turn in (1, 1j)]


def _apart(steps: np.ndarray) -> str:
    if steps.all():
        return "{:g} by {:g} apart".format(*steps)
    return f"{steps.max():g} apart on one line" if steps.any() else "at one place"
