"""The coordinates in which kriging works.

Distances are counted in *units*. A unit is the step of the output grid, but no less than a third of the mean
recorded spacing and no more than the whole of it.
"""

import numpy as np

from seistools.frozen import frozen
from seistools.methods.problem import Problem
from seistools.signal.neighbours import neighbours
from seistools.signal.source import source_position
from seistools.signal.spacing import mean_gap

# Positions are rounded to this fraction of a unit, so that equal lags are found equal. Finer ticks are more exact, and
# leave more distinct lags to compute.
TICKS = 256
# Degrees by which a trace's neighbour may lie off the axis. A wider cone finds more pairs, and mixes the slopes of the
# two axes.
CONE = 40
# The least and the most units in a recorded spacing. More units let the scan reach steeper, more aliased slopes, and
# offer more false ones.
UNITS_PER_SPACING = (1.0, 3.0)
# A footprint is sought if all traces are within ON_GRID grid steps of a node, and the share SIDE_BY_SIDE of the
# neighbours are one step apart. Looser limits risk taking an alias for a footprint.
ON_GRID, SIDE_BY_SIDE = 0.05, 0.2
# A shear must bring the squared difference between neighbours down to this share. Nearer to 1, noise could choose a
# shear.
SHEAR_GAIN = 0.6


@frozen()
class ScaledGather:
    """The recorded traces and the wanted positions, in the coordinates of kriging."""

    traces: np.ndarray  # (known, time)
    known: np.ndarray  # (known, axis): distinct positions in units; along a line they ascend
    wanted: np.ndarray  # (wanted, axis), in units
    twins: np.ndarray  # (wanted,): the row of `known` that is left out to predict the site, or -1
    spacing: np.ndarray  # the mean distance between recorded neighbours along each axis, in units
    pairs: list[np.ndarray]  # those neighbours along each axis, as (pair, 2) rows of `known`
    resolves_grid: bool  # the recorded traces stand on the grid, and often side by side along every axis
    source: float | None  # where it stands along a line, in units, if the offsets say

    @property
    def axes(self) -> int:
        return self.known.shape[1]


def scale_gather(problem: Problem) -> ScaledGather:
    """Average the traces that share a position, shear the axes if that helps, and convert the positions to units.

    An axis along which all sites have the same position is dropped.
    """
    sites = np.vstack([problem.known.positions, problem.wanted.positions]).astype(float)
    sites -= sites.min(0)
    spread = np.ptp(sites, axis=0) > 0
    spread[0] |= not spread.any()
    sites, steps = sites[:, spread], np.array(problem.spacing)[spread]
    known, wanted = np.split(sites, [len(problem.known)])

    _, first, group = np.unique(np.round(known * TICKS), axis=0, return_index=True, return_inverse=True)
    traces = np.zeros((len(first), problem.samples.shape[1]), np.float32)
    if len(first) == len(known):
        traces[:] = problem.samples[first]
    else:
        np.add.at(traces, group.ravel(), problem.samples)
        traces /= np.bincount(group.ravel())[:, None]
    known, twins = known[first], np.full(len(wanted), -1)
    if problem.left_out is not None:
        twins[len(twins) - len(problem.left_out) :] = group.ravel()[problem.left_out]

    shear = _shear(traces, known, steps)
    known, wanted = known @ shear, wanted @ shear
    pairs = [neighbours(known, axis, cone=CONE) for axis in range(known.shape[1])]
    spacing = _spacing(known, pairs)
    resolves_grid = bool(np.abs(known - known.round()).max() < ON_GRID) and all(
        np.count_nonzero(np.diff(known[along, axis]) < 1.5) > SIDE_BY_SIDE * len(along)
        for axis, along in enumerate(pairs)
    )
    # A whole number of ticks in a grid step keeps equal lags equal after rounding.
    unit = TICKS / np.maximum(np.round(TICKS * np.clip(spacing, *UNITS_PER_SPACING) / spacing), 1)
    known, wanted = (np.round(places / unit * TICKS) / TICKS for places in (known, wanted))
    source = None
    if problem.offsets is not None and known.shape[1] == 1:
        source = source_position(known[:, 0], np.abs(problem.offsets[first]))
    return ScaledGather(
        traces=traces,
        known=known,
        wanted=wanted,
        twins=twins,
        spacing=spacing / unit,
        pairs=pairs,
        resolves_grid=resolves_grid,
        source=source,
    )


def _spacing(known: np.ndarray, pairs: list[np.ndarray]) -> np.ndarray:
    """The mean distance along each axis between the neighbours `pairs`, which are given by axis."""
    return np.array([mean_gap(np.diff(known[along, axis]).ravel()) for axis, along in enumerate(pairs)])


def _roughness(traces: np.ndarray, pairs: np.ndarray) -> float:
    """The mean squared difference between paired traces, from a few hundred of the pairs."""
    pairs = pairs[:: len(pairs) // 256 + 1]
    return float(np.mean((traces[pairs[:, 1]] - traces[pairs[:, 0]]) ** 2)) if len(pairs) else np.inf


def _shear(traces: np.ndarray, known: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The change of coordinates that turns a diagonal along which traces are alike into an axis.

    Over source and receiver position, events are steep along both axes and nearly flat at constant
    offset. Replacing the finer axis by the offset gives the scan an easy slope and the model an axis
    along which to be smooth. The data decide, so any other survey is left as it is.
    """
    identity = np.eye(known.shape[1])
    if len(identity) != 2 or not steps.all():
        return identity
    pairs = [neighbours(known, axis, cone=CONE) for axis in (0, 1)]
    spacing = _spacing(known, pairs)
    coarse = int(spacing[1] > 1.2 * spacing[0])
    best, least = identity, SHEAR_GAIN * _roughness(traces, pairs[coarse])
    for direction in (-1, 1):
        shear = identity.copy()
        shear[coarse, 1 - coarse] = direction * steps[coarse] / steps[1 - coarse]
        if (rough := _roughness(traces, neighbours(known @ shear, coarse, cone=CONE))) < least:
            best, least = shear, rough
    return best
