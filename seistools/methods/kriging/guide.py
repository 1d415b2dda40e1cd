"""The guide: a smooth field of slopes, along which windows are flattened."""

from functools import cached_property

import numpy as np

from seistools.frozen import frozen
from seistools.methods.kriging.units import ScaledGather
from seistools.signal.smoothing import smooth

# The mesh is coarsened until it has no more. That bounds the memory where a few sites lie far apart.
VERTICES_PER_SITE = 8
# The damping of the fitted change of slope, in units squared. More steadies it where the picks are all in one place,
# and loses curvature across gaps.
RIDGE = 1.25
# The guide is clipped to this, in periods per unit. More lets the fit extrapolate further, and further astray.
STEEPEST = 1.5


@frozen()
class Mesh:
    """The regular mesh over all sites on which slopes are tabulated. It has `shape` vertices, `step` units apart."""

    origin: np.ndarray  # (axis,), in units
    step: float
    shape: tuple[int, ...]

    @classmethod
    def over(cls, gather: ScaledGather) -> "Mesh":
        sites = np.vstack([gather.known, gather.wanted])
        extent, step = np.ptp(sites, axis=0), float(gather.axes)
        while np.prod(extent / step + 1) > VERTICES_PER_SITE * len(sites):
            step *= 2
        return cls(sites.min(0), step, tuple(int(n) + 2 for n in extent / step))

    def corners_around(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the flat indices of the vertices around `points` (..., axis), and their multilinear weights.

        Both are (..., corner).
        """
        last, corners, strides = self._cell
        place = np.minimum(np.maximum((points - self.origin) / self.step, 0), last)
        vertices = place.astype(int)[..., None, :] + corners
        weights = (1 - np.abs(place[..., None, :] - vertices)).prod(-1)
        return vertices @ strides, weights.astype(np.float32)

    @cached_property
    def _cell(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The last place inside the mesh, the corners (corner, axis) of a cell, and the flat step along each axis."""
        corners = np.indices((2,) * len(self.shape)).reshape(len(self.shape), -1).T
        return np.array(self.shape) - 1.000001, corners, np.cumprod([1, *self.shape[:0:-1]])[::-1]


@frozen()
class Guide:
    """Smooth `slopes` (vertex, axis, time) in samples per unit, at the vertices of `mesh` and every `hop` samples."""

    mesh: Mesh
    slopes: np.ndarray
    hop: int

    def delays(self, points: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """The delay (..., time), in samples, of the events at `points` over the distances `lags`.

        Both of those are (..., axis), in units.
        """
        vertices, weights = self.mesh.corners_around(points)
        weights = weights[..., None] * lags[..., None, :].astype(np.float32)
        slopes = self.slopes[vertices].reshape(*vertices.shape[:-1], -1, self.slopes.shape[2])
        return (weights.reshape(*vertices.shape[:-1], 1, -1) @ slopes)[..., 0, :]


@frozen()
class Picks:
    """The raw `slopes` of the scan, in periods per unit, and their `weights`. Both are (axis, *mesh, time).

    Times are `hop` samples apart, and the dominant `period` is in samples.
    """

    mesh: Mesh
    slopes: np.ndarray
    weights: np.ndarray
    hop: int
    period: float

    def guide(self, smoothing: tuple[float, float] | None) -> Guide:
        """Smooth the picks by a Gaussian of `smoothing` (units, periods). None gives a guide of zero slope."""
        if smoothing is None:
            shape = (int(np.prod(self.mesh.shape)), len(self.slopes), self.slopes.shape[-1])
            return Guide(self.mesh, np.zeros(shape, np.float32), self.hop)
        units, periods = smoothing
        sigmas = (units / self.mesh.step,) * len(self.slopes) + (periods * self.period / self.hop,)
        fits = [self._regress(axis, sigmas).reshape(-1, self.slopes.shape[-1]) for axis in range(len(sigmas) - 1)]
        slopes = self.period * np.clip(np.stack(fits, 1), -STEEPEST, STEEPEST)
        return Guide(self.mesh, slopes.astype(np.float32), self.hop)

    def _regress(self, axis: int, sigmas: tuple[float, ...]) -> np.ndarray:
        """Equation 3: fit a line along `axis` to the slopes near each vertex.

        The slope of a curved event changes steadily. A local mean would lose that trend at the edges of
        the gather and across gaps, just where the guide is needed most.
        """
        slope, weight = self.slopes[axis], self.weights[axis].astype(float)
        x = self.mesh.step * np.indices(slope.shape, sparse=True)[axis]
        sums = np.array([weight * term for term in (1, x, slope, x * x, x * slope)])
        for along, sigma in enumerate(sigmas, 1):
            sums = smooth(sums, sigma, along)
        mean_x, mean_slope, mean_xx, mean_x_slope = sums[1:] / sums[0]
        curvature = (mean_x_slope - mean_x * mean_slope) / (mean_xx - mean_x**2 + RIDGE)
        return mean_slope + curvature * (x - mean_x)
