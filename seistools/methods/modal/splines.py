"""Quadratic B-splines, which lead from a regular grid of knots to any position in a plane."""

from typing import Self

import numpy as np
from scipy import sparse

from seistools.frozen import frozen

TAPS = 3  # the knots along one axis that a point takes its value from


@frozen()
class Knots:
    """A rectangle of cells with a knot in the middle of each, and a ring of knots around it.

    A point takes its value from the 3 by 3 knots around it. An axis along which all points stand in one place has a
    single knot.
    """

    low: np.ndarray  # (2,): the corner of the first cell
    step: np.ndarray  # (2,): the sides of a cell
    cells: tuple[int, ...]  # by axis
    taps: tuple[int, ...]  # by axis: `TAPS` or 1

    @classmethod
    def around(cls, points: np.ndarray, step: float | np.ndarray) -> Self:
        """The smallest grid with cells of side `step` that holds the bins of `points` (point, 2), which are in bins."""
        first, last = np.rint(points.min(0)), np.rint(points.max(0))
        cells = np.ceil((last - first + 1) / step - 1e-6).astype(int)
        spread = np.ptp(points, axis=0) > 1e-6
        cells, taps = np.where(spread, cells, 1), np.where(spread, TAPS, 1)
        return cls((first + last - cells * step) / 2, np.ones(2) * step, tuple(cells.tolist()), tuple(taps.tolist()))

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
    t = fraction.astype(np.float32)
    weights = np.stack([(1 - t) ** 2 / 2, 0.5 + t * (1 - t), t**2 / 2], 1)
    return weights * (weights > 1e-6)  # products of smaller ones would be denormal numbers, which are slow


def response(cycles: np.ndarray) -> np.ndarray:
    """The factor by which the splines damp a wave of so many `cycles` per cell, at the knots."""
    return 0.75 + 0.25 * np.cos(2 * np.pi * cycles)


def distortion(cycles: np.ndarray) -> np.ndarray:
    """The share of the energy of such a wave that the splines get wrong between the knots."""
    cycles = np.minimum(np.abs(cycles), 0.5)
    return (cycles / (1 - cycles)) ** (2 * TAPS)
