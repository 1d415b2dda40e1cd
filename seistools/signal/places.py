"""Linear interpolation between the places at which something is known.

Each way gives, for every wanted point, the numbers of a few known places and their weights, both (point, neighbour).
The weights are not negative and add up to one, so a result never leaves the range of the known values.
"""

import numpy as np

Weights = tuple[np.ndarray, np.ndarray]

# Places count as a line if the path through them is at most this much longer than the distance that it advances. That
# allows bends of about 35 degrees. Triangles between such places would be slivers that join places far apart.
CROOKED = 1.1


def along(known: np.ndarray, wanted: np.ndarray) -> Weights:
    """Between rising positions on a line, and constant beyond its ends."""
    place = np.interp(wanted, known, np.arange(len(known)))
    below = np.floor(place).astype(int)
    neighbours = np.c_[below, below + 1]
    return np.minimum(neighbours, len(known) - 1), np.maximum(1 - np.abs(place[:, None] - neighbours), 0)


class Area:
    """Distinct places in a plane, (place, 2).

    A full rectangular grid is interpolated bilinearly, places on a line along that line, and any others within their
    Delaunay triangles. A point outside them takes the value at the nearest point of their outline.
    """

    def __init__(self, points: np.ndarray) -> None:
        self.points, self._centre = points, points.mean(0)
        self._axes = [np.unique(column) for column in points.T]
        self._grid = self._direction = self._triangles = None
        if len(self._axes[0]) * len(self._axes[1]) == len(points):
            self._grid = np.lexsort(points.T[::-1]).reshape(len(self._axes[0]), -1)
            return
        centred = points - self._centre
        direction = np.linalg.eigh(centred.T @ centred)[1][:, -1]
        self._order = np.argsort(centred @ direction)
        self._distances = centred[self._order] @ direction
        if np.hypot(*np.diff(centred[self._order], axis=0).T).sum() <= CROOKED * np.ptp(self._distances):
            self._direction = direction
            return
        from scipy.spatial import Delaunay

        self._triangles = Delaunay(centred)
        self._transform, self._outline = self._triangles.transform, self._triangles.convex_hull

    @property
    def is_areal(self) -> bool:
        """Whether the places cover an area, and not just a line."""
        return self._direction is None and min(map(len, self._axes)) > 1

    def weights(self, wanted: np.ndarray) -> Weights:
        """For (point, 2)."""
        if self._grid is not None:
            (rows, across), (columns, down) = map(along, self._axes, wanted.T)
            neighbours = self._grid[rows[:, :, None], columns[:, None, :]]
            return neighbours.reshape(-1, 4), (across[:, :, None] * down[:, None, :]).reshape(-1, 4)
        wanted = wanted - self._centre
        if self._triangles is None:
            neighbours, weights = along(self._distances, wanted @ self._direction)
            return self._order[neighbours], weights
        triangle = self._triangles.find_simplex(wanted)
        transform = self._transform[triangle]
        two = np.einsum("pij,pj->pi", transform[:, :2], wanted - transform[:, 2])
        neighbours, weights = self._triangles.simplices[triangle], np.c_[two, 1 - two.sum(1)].clip(0)
        if (outside := triangle < 0).any():
            neighbours[outside, :2], weights[outside, :2] = self._on_outline(wanted[outside])
            weights[outside, 2] = 0
        return neighbours, weights

    def _on_outline(self, wanted: np.ndarray) -> Weights:
        nearest, ends, shares = np.full(len(wanted), np.inf), np.zeros((len(wanted), 2), int), np.zeros(len(wanted))
        for edge in self._outline:
            start, end = self.points[edge] - self._centre
            share = ((wanted - start) @ (end - start) / np.sum((end - start) ** 2)).clip(0, 1)
            distance = np.hypot(*(wanted - start - share[:, None] * (end - start)).T)
            nearer = distance < nearest
            nearest[nearer], ends[nearer], shares[nearer] = distance[nearer], edge, share[nearer]
        return ends, np.c_[1 - shares, shares]
