"""How the amplitudes of a shot fall with the distance from its source.

Close to a source on land they form a peak that is sharper than the trace spacing. Any smoothing across traces cuts it
off, but a power of the distance follows it.
"""

import numpy as np

# The recorded traces nearest to the source, to which the law is fitted. More are steadier, and blunt the tip.
NEAREST = 10
# The widths of the tip that are tried, as shares of the distance of the last of those traces. A tip is blunt where the
# source lies deep or to one side, or where the recorder has clipped.
TIPS = (1 / 16, 1 / 8, 1 / 4, 1 / 2)
# The highest power. Spreading gives 0.5 to 2, and absorption adds to it.
STEEPEST = 3.0


def fall_from_source(levels: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Fit an amplitude of (distance^2 + tip^2)^(-power / 2), and return its logarithm at all `distances`.

    `levels` are the logarithms of the amplitudes of the recorded traces, which stand at the first of the `distances`.
    The result is zero at the nearest of them, and rises no further: a tip that nothing shows is too easily overshot.
    It is zero throughout if the amplitudes do not fall, or the distances do not differ.
    """
    rows = np.argsort(distances[: len(levels)], kind="stable")[:NEAREST]
    if np.ptp(distances[rows]) <= 1e-3 * distances[rows[-1]]:
        return np.zeros(len(distances))
    shapes = (-np.log(np.hypot(distances, tip * distances[rows[-1]])) for tip in TIPS)
    laws = [shape * np.clip(_median_slope(shape[rows], levels[rows]), 0, STEEPEST) for shape in shapes]
    left = np.array([levels[rows] - law[rows] for law in laws])
    best = laws[np.abs(left - np.median(left, axis=1, keepdims=True)).sum(1).argmin()]
    return np.minimum(best - best[rows[0]], 0)


def _median_slope(x: np.ndarray, y: np.ndarray) -> float:
    """The median slope over all pairs of points, weighted by their distance. One bad trace cannot tilt it."""
    runs, rises = x[:, None] - x, y[:, None] - y
    slopes, weights = rises[runs > 0] / runs[runs > 0], runs[runs > 0]
    order = np.argsort(slopes)
    return float(slopes[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])
