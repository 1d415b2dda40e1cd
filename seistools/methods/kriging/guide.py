"""The guide: a smooth field of slopes, along which windows are flattened."""

from dataclasses import dataclass

import numpy as np

from seistools.methods.kriging.units import ScaledGather
from seistools.signal.smoothing import smooth

VERTICES_PER_SITE = 8  # at most; it bounds the mesh where a few sites lie far apart
RIDGE = 1.25  # units squared; holds the fitted gradient back where the evidence is all in one place
STEEPEST = 1.5  # periods per unit


@dataclass(frozen=True)
class Mesh:
    """A regular grid over all sites, with vertices `step` units apart."""

    origin: np.ndarray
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
        """The vertices around `points` (..., axis) and their multilinear weights, both (..., corner)."""
        place = np.clip((points - self.origin) / self.step, 0, np.array(self.shape) - 1.000001)
        corners = np.indices((2,) * len(self.shape)).reshape(len(self.shape), -1).T
        vertices = place.astype(int)[..., None, :] + corners
        weights = (1 - np.abs(place[..., None, :] - vertices)).prod(-1)
        return np.ravel_multi_index(tuple(np.moveaxis(vertices, -1, 0)), self.shape), weights.astype(np.float32)


@dataclass(frozen=True)
class Guide:
    """`slopes` (vertex, axis, time) in samples per unit, on a mesh and every `hop` samples."""

    mesh: Mesh
    slopes: np.ndarray
    hop: int

    def delays(self, points: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """The time that events gain over `lags` (..., axis) at `points` (..., axis): (..., time)."""
        vertices, weights = self.mesh.corners_around(points)
        weights = weights[..., None] * lags[..., None, :].astype(np.float32)
        slopes = self.slopes[vertices].reshape(*vertices.shape[:-1], -1, self.slopes.shape[2])
        return (weights.reshape(*vertices.shape[:-1], 1, -1) @ slopes)[..., 0, :]


@dataclass(frozen=True)
class Picks:
    """The raw `slopes` of the scan, in periods per unit, and their `weights`: (axis, *mesh, time)."""

    mesh: Mesh
    slopes: np.ndarray
    weights: np.ndarray
    hop: int
    period: float

    def guide(self, smoothing: tuple[float, float] | None) -> Guide:
        """Smooth the picks over about so many units and periods. None gives a level guide."""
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
