"""Where there is data enough to build a trace on. All lengths are in steps of the recorded traces."""

from contextlib import suppress
from itertools import product

import numpy as np

from seistools.engine.report import Cause
from seistools.survey.steps import nearest
from seistools.survey.table import LARGE

TOLERANCE = 1e-3
# How far outside the live traces a dead one is still filled. Extrapolation decays much faster than interpolation does.
OVERHANG = 2.0


class Hull:
    """The convex hull of some points, (point, axis), after they are divided by `unit`."""

    def __init__(self, points: np.ndarray, unit: np.ndarray | float = 1.0) -> None:
        axes = points.shape[1]
        low, high = points.min(0), points.max(0)
        box = all((points == corner).all(1).any() for corner in product(*zip(low, high, strict=True)))
        low, high = low / unit, high / unit
        self.normals, self.bounds = np.r_[np.eye(axes), -np.eye(axes)], np.r_[high, -low]
        if box:
            return
        from scipy.spatial import ConvexHull

        outer = np.concatenate([_outer(points[start : start + LARGE] / unit) for start in range(0, len(points), LARGE)])
        nudges = 0.1 * TOLERANCE * np.r_[np.eye(axes), -np.eye(axes)]  # so that points on a line have a hull
        cloud = (_outer(outer)[:, None] - low + nudges).reshape(-1, axes)
        faces = ConvexHull(cloud, qhull_options="QJ" if axes > 2 else None).equations
        faces = faces[np.unique(faces.round(7), axis=0, return_index=True)[1]]
        self.normals = np.r_[faces[:, :-1], self.normals]
        self.bounds = np.r_[faces[:, :-1] @ low - faces[:, -1], self.bounds]

    def outside(self, points: np.ndarray) -> np.ndarray:
        """How far each point lies beyond the hull's furthest face; at most 0 inside."""
        beyond = np.full(len(points), -np.inf)
        for normal, bound in zip(self.normals, self.bounds, strict=True):
            np.maximum(beyond, points @ normal - bound, out=beyond)
        return beyond - TOLERANCE


def _outer(points: np.ndarray) -> np.ndarray:
    """Fewer points that have the same hull."""
    from scipy.spatial import ConvexHull, QhullError

    moves = np.diff(points, axis=0)
    inner = (moves[1:] == moves[:-1]).all(1) & moves[1:].any(1)  # halfway between the points before and after
    points = points[~np.r_[False, inner, False][: len(points)]]
    with suppress(QhullError):  # they may all lie on a line, or on a plane
        return points[ConvexHull(points).vertices]
    return points


def obstacles(targets: np.ndarray, live: np.ndarray, hull: Hull | None, reach: float) -> np.ndarray:
    """For each target, the `Cause` for which it cannot be filled, or 0 if it can.

    `hull` is that of all live traces of the gather, or None if it has none. `live` are those nearby.
    """
    if hull is None or not len(targets):
        return np.full(len(targets), Cause.NO_LIVE_TRACE, np.int8)
    causes = np.zeros(len(targets), np.int8)
    if not len(live):
        causes[:] = Cause.OUT_OF_REACH
    elif np.linalg.norm(np.ptp(np.r_[live, targets], axis=0)) > reach:
        causes[nearest(live, targets)[0][:, 0] > reach + TOLERANCE] = Cause.OUT_OF_REACH
    causes[hull.outside(targets) > OVERHANG] = Cause.OUTSIDE  # which no reach would mend
    return causes
