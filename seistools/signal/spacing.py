"""How far apart traces stand. The three measures answer different questions, and agree on a regular grid."""

import numpy as np

from seistools.signal.neighbours import usual_neighbours

PROBES = 48  # traces around which the density is measured; more are steadier and slower
# Times the upper quartile of the gaps: the most that one gap counts. Less would hide a sparse stretch, and more would
# let one hole set the spacing.
WIDE_GAP = 4


def usual_step(nodes: np.ndarray, axis: int, default: int = 1) -> int:
    """The median number of grid steps between neighbouring `nodes` (trace, axis), or `default` without neighbours.

    This is the step at which most of the traces alias, whatever holes there are.

    >>> usual_step(np.array([[0], [3], [6], [15]]), axis=0)
    3
    """
    pairs = usual_neighbours(nodes, axis)
    return int(np.diff(nodes[pairs[0], axis])[0]) if len(pairs) else default


def mean_gap(gaps: np.ndarray) -> float:
    """The mean of the `gaps` between neighbours, little moved by a few wide ones, or 1 if there are none.

    >>> mean_gap(np.array([1, 1, 1, 1, 100]))
    1.6
    """
    if not len(gaps):
        return 1.0
    return float(np.minimum(gaps, WIDE_GAP * np.quantile(gaps, 0.75)).mean())


def equivalent_spacing(positions: np.ndarray, count: int) -> np.ndarray:
    """The spacing (axis,) of the regular grid that is as dense as `positions` (trace, axis), in their unit.

    This says how large a window must be to hold `count` traces, even if they are scattered. Over an area, the ratio
    of the axes comes from the gaps between the lines, and the density from the distance to the `count` nearest
    traces.

    >>> equivalent_spacing(np.array([[0.0], [1.5], [4.0]]), count=3).tolist()
    [2.0]
    """
    positions = np.unique(positions, axis=0)
    if positions.shape[1] == 1:
        return np.array([mean_gap(np.diff(positions[:, 0]))])
    lines = np.array([mean_gap(np.diff(np.unique(np.rint(x - x[0])))) for x in positions.T])
    probes = positions[np.linspace(0, len(positions) - 1, PROBES).astype(int)]
    distance = np.sort(np.linalg.norm((probes[:, None] - positions) / lines, axis=-1), axis=1)
    count = min(count, len(positions))
    if count < 2:
        return lines
    # On a grid of unit spacing, a disc of radius r holds pi r^2 traces. The lower quartile leaves out the probes at
    # the edges, whose discs are half empty.
    radius = np.quantile(distance[:, count - 1], 0.25)
    # On a narrow spread, such as a few cables, only a strip of the disc has traces.
    strip = np.minimum(np.ptp(positions, axis=0) / lines + 1, 2 * radius).prod()
    return lines * np.sqrt(min(np.pi * radius**2, strip) / count)
