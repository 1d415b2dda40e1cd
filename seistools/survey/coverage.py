"""Where there is data enough to build a trace on. All lengths are in steps of the recorded traces."""

from itertools import product

import numpy as np

from seistools.survey.steps import nearest

TOLERANCE = 1e-3
OVERHANG = 2.0  # how far outside the live traces a dead one is still filled


class Hull:
    """The convex hull of some points, (point, axis)."""

    def __init__(self, points: np.ndarray) -> None:
        axes = points.shape[1]
        low, high = points.min(0), points.max(0)
        box = all((points == corner).all(1).any() for corner in product(*zip(low, high, strict=True)))
        if box:
            self.normals, self.bounds = np.r_[np.eye(axes), -np.eye(axes)], np.r_[high, -low]
            return
        from scipy.spatial import ConvexHull

        nudges = 0.1 * TOLERANCE * np.r_[np.eye(axes), -np.eye(axes)]  # so that points on a line have a hull
        corners = np.zeros((0, axes))
        for start in range(0, len(points), 4096):
            cloud = np.r_[corners, (points[start : start + 4096, None] - low + nudges).reshape(-1, axes)]
            hull = ConvexHull(cloud)
            corners = cloud[hull.vertices]
        self.normals = np.r_[hull.equations[:, :-1], np.eye(axes), -np.eye(axes)]
        self.bounds = np.r_[hull.equations[:, :-1] @ low - hull.equations[:, -1], high, -low]

    def outside(self, points: np.ndarray) -> np.ndarray:
        """How far each point lies beyond the hull's furthest face; at most 0 inside."""
        beyond = np.full(len(points), -np.inf)
        for normal, bound in zip(self.normals, self.bounds, strict=True):
            np.maximum(beyond, points @ normal - bound, out=beyond)
        return beyond - TOLERANCE


def within_reach(targets: np.ndarray, live: np.ndarray, hull: Hull, reach: float) -> np.ndarray:
    """Which targets may be filled from the `live` traces, whose hull is given."""
    if not len(targets) or not len(live):
        return np.zeros(len(targets), bool)
    close = np.linalg.norm(np.ptp(np.r_[live, targets], axis=0)) <= reach
    return (hull.outside(targets) <= OVERHANG) & (close or nearest(live, targets)[0][:, 0] <= reach + TOLERANCE)
