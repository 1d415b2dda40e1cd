"""Where the traces stand, in the coordinates in which the method works."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from seistools.methods.problem import Problem

TICKS = 256  # positions are rounded to this fraction of a unit, so that equal lags are found equal
CANDIDATES = (12, 192)  # the nearest traces among which a neighbour is sought, at first and if that fails
UNITS_PER_SPACING = (1.0, 3.0)  # the unit of distance is the grid step, within these limits
ON_GRID, SIDE_BY_SIDE = 0.05, 0.2  # grid steps from a node; and the share of pairs that are one step apart
SHEAR_GAIN = 0.6  # a shear must bring the difference between neighbours down to this share


@dataclass(frozen=True)
class Layout:
    """Recorded `traces` at distinct `known` positions, and `wanted` positions: (site, axis), in units."""

    traces: np.ndarray
    known: np.ndarray
    wanted: np.ndarray
    spacing: np.ndarray  # the mean distance between recorded neighbours along each axis
    pairs: list[np.ndarray]  # those neighbours along each axis, as (pair, 2) rows of `known`
    resolves_grid: bool  # the recorded traces stand on the grid, and often side by side along every axis

    @property
    def axes(self) -> int:
        return self.known.shape[1]


def lay_out(problem: Problem) -> Layout:
    """Merge traces that share a position, undo a shear, and choose the unit of distance."""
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
    known = known[first]

    shear = _shear(traces, known, steps)
    known, wanted = known @ shear, wanted @ shear
    pairs = [neighbours(known, axis) for axis in range(known.shape[1])]
    spacing = np.array([_spacing(known[:, axis], along) for axis, along in enumerate(pairs)])
    resolves_grid = bool(np.abs(known - known.round()).max() < ON_GRID) and all(
        np.count_nonzero(np.diff(known[along, axis]) < 1.5) > SIDE_BY_SIDE * len(along)
        for axis, along in enumerate(pairs)
    )
    # A whole number of ticks in a grid step keeps equal lags equal after rounding.
    unit = TICKS / np.maximum(np.round(TICKS * np.clip(spacing, *UNITS_PER_SPACING) / spacing), 1)
    known, wanted = (np.round(places / unit * TICKS) / TICKS for places in (known, wanted))
    return Layout(traces, known, wanted, spacing / unit, pairs, resolves_grid)


def neighbours(positions: np.ndarray, axis: int) -> np.ndarray:
    """Pair each trace with the next one along `axis`, if there is one within 40 degrees of that direction."""
    if positions.shape[1] == 1:
        order = np.argsort(positions[:, 0])
        return np.column_stack([order[:-1], order[1:]])
    # A step aside counts as three ahead, which prefers a trace on the same line to a nearer one off it.
    stretched = positions * np.where(np.arange(positions.shape[1]) == axis, 1, 3)
    tree = KDTree(stretched)
    found = np.full(len(positions), -1)
    for count in CANDIDATES:
        lonely = np.flatnonzero(found < 0)
        near = tree.query(stretched[lonely], range(1, min(count, len(positions)) + 1))[1]
        lag = positions[near] - positions[lonely, None]
        ahead = lag[..., axis] > np.cos(np.radians(40)) * np.linalg.norm(lag, axis=2)
        found[lonely] = np.where(ahead.any(1), near[np.arange(len(near)), ahead.argmax(1)], -1)
    return np.column_stack([np.flatnonzero(found >= 0), found[found >= 0]])


def _spacing(coordinate: np.ndarray, pairs: np.ndarray) -> float:
    """The mean distance between neighbours, little moved by a few wide gaps."""
    if not len(pairs):
        return 1.0
    gaps = coordinate[pairs[:, 1]] - coordinate[pairs[:, 0]]
    return float(np.minimum(gaps, 4 * np.quantile(gaps, 0.75)).mean())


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
    if len(identity) != 2:
        return identity
    pairs = [neighbours(known, axis) for axis in (0, 1)]
    coarse = int(_spacing(known[:, 1], pairs[1]) > 1.2 * _spacing(known[:, 0], pairs[0]))
    best, least = identity, SHEAR_GAIN * _roughness(traces, pairs[coarse])
    for direction in (-1, 1):
        shear = identity.copy()
        shear[coarse, 1 - coarse] = direction * steps[coarse] / steps[1 - coarse]
        if (rough := _roughness(traces, neighbours(known @ shear, coarse))) < least:
            best, least = shear, rough
    return best
