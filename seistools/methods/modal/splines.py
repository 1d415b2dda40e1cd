"""Cubic B-splines, which lead from a regular grid of knots to any position in a plane."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Knots:
    """A grid of knots that divides a rectangle into cells. A point takes its value from the 4 by 4 knots around it.

    An axis along which all points stand in one place has a single knot.
    """

    low: np.ndarray  # (2,): the corner of the first cell
    step: float  # the side of a cell
    cells: tuple[int, ...]  # by axis
    taps: tuple[int, ...]  # by axis: the knots that a point takes its value from, 4 or 1

    @classmethod
    def around(cls, points: np.ndarray, step: float) -> Self:
        """The smallest grid with cells of side `step` that holds `points` (point, 2)."""
        span = np.ptp(points, axis=0)
        cells = np.maximum(np.ceil(span / step - 1e-6), 1).astype(int)
        low = points.min(0) - (cells * step - span) / 2
        return cls(low, step, tuple(cells.tolist()), tuple(np.where(span > 1e-6 * step, 4, 1).tolist()))

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of knots along each axis."""
        return tuple(cells + taps - 1 for cells, taps in zip(self.cells, self.taps, strict=True))

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first knot of each point, (point, 2), and the float32 weights of its knots, (point, tap, tap)."""
        place = (points - self.low) / self.step
        first = np.clip(np.floor(place), 0, np.array(self.cells) - 1).astype(int)
        across, along = (_weights(t, taps) for t, taps in zip((place - first).T, self.taps, strict=True))
        return first, across[:, :, None] * along[:, None, :]

    def matrix(self, points: np.ndarray) -> sparse.csr_array:
        """The map from the values at all knots, in C order, to those at `points`: (point, knot)."""
        first, weights = self.locate(points)
        stride = np.array([self.shape[1], 1])
        columns = (first @ stride)[:, None] + np.indices(self.taps).reshape(2, -1).T @ stride
        starts = np.arange(len(points) + 1) * columns.shape[1]
        return sparse.csr_array((weights.ravel(), columns.ravel(), starts), (len(points), np.prod(self.shape)))


def _weights(fraction: np.ndarray, taps: int) -> np.ndarray:
    """The B-spline of each knot, (point, tap), at points that lie a `fraction` of the way through their cell."""
    if taps == 1:
        return np.ones((len(fraction), 1), np.float32)
    distance = np.abs(fraction[:, None] - np.arange(-1, 3)).astype(np.float32)
    outer, inner = np.maximum(2 - distance, 0), np.maximum(1 - distance, 0)
    weights = (outer * outer * outer - 4 * inner * inner * inner) / 6
    return weights * (weights > 1e-6)  # products of smaller ones would be denormal numbers, which are slow
