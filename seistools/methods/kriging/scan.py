"""The scan: a smooth field of the dominant slope, from the correlation of neighbouring recorded traces."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse import csr_array

from seistools.methods.kriging.frames import Frames, taper_overlap
from seistools.methods.kriging.layout import Layout

FRAME, HOP = 10.0, 2.5  # periods
SLOPES = np.linspace(-1.2, 1.2, 49, dtype=np.float32)  # periods per unit
LONGEST_SHIFT = 0.3  # frames; beyond it two frames share too little to be compared
POOLING = 0.6  # recorded spacings over which correlations are averaged
SHARPNESS = 20.0  # the log-likelihood of a slope, per unit of correlation
FIRST_SCALE, LEAST_SCALE, SCALE_SHARE = 1 / 6, 0.02, 0.7  # of the prior on slopes; see `_posterior`
SMOOTH_UNITS, SMOOTH_PERIODS = 5.0, 3.0  # the reach of the regression
RIDGE = 1.25  # units squared; holds its gradient back where the evidence is all in one place
STEEPEST = 1.5  # periods per unit


@dataclass(frozen=True)
class Lattice:
    """A regular grid over all sites."""

    origin: np.ndarray
    cell: float
    shape: tuple[int, ...]

    @classmethod
    def over(cls, layout: Layout) -> "Lattice":
        sites = np.vstack([layout.known, layout.wanted])
        extent, cell = np.ptp(sites, axis=0), float(layout.axes)
        while np.prod(extent / cell + 1) > 8 * len(sites):  # a few sites, far apart
            cell *= 2
        return cls(sites.min(0), cell, tuple(int(n) + 2 for n in extent / cell))

    def stencil(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes around `points` (..., axis) and their multilinear weights, both (..., corner)."""
        place = np.clip((points - self.origin) / self.cell, 0, np.array(self.shape) - 1.000001)
        corners = np.indices((2,) * len(self.shape)).reshape(len(self.shape), -1).T
        nodes = place.astype(int)[..., None, :] + corners
        weights = (1 - np.abs(place[..., None, :] - nodes)).prod(-1)
        return np.ravel_multi_index(tuple(np.moveaxis(nodes, -1, 0)), self.shape), weights.astype(np.float32)


@dataclass(frozen=True)
class Guide:
    """`slopes` (node, axis, time) in samples per unit, on a lattice and every `hop` samples."""

    lattice: Lattice
    slopes: np.ndarray
    hop: int

    def delays(self, points: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """The time that events gain over `lags` (..., axis) at `points` (..., axis): (..., time)."""
        nodes, weights = self.lattice.stencil(points)
        weights = weights[..., None] * lags[..., None, :].astype(np.float32)
        slopes = self.slopes[nodes].reshape(*nodes.shape[:-1], -1, self.slopes.shape[2])
        return (weights.reshape(*nodes.shape[:-1], 1, -1) @ slopes)[..., 0, :]


def scan(layout: Layout, period: float, band: float) -> Guide:
    """Find the slope along each axis in turn."""
    frames = Frames(2 * round(FRAME * period / 2), round(HOP * period), band)
    spectra, lattice = frames.analyse(layout.traces), Lattice.over(layout)
    slopes = np.zeros((np.prod(lattice.shape), layout.axes, spectra.shape[2]), np.float32)
    guide = Guide(lattice, slopes, frames.hop)
    lags = [layout.known[pairs[:, 1]] - layout.known[pairs[:, 0]] for pairs in layout.pairs]
    asides = [lag * (np.arange(layout.axes) != axis) for axis, lag in enumerate(lags)]
    # Off the grid, a pair also steps aside. A second round knows the delay that this adds.
    for _ in range(2 if any(aside.any() for aside in asides) else 1):
        for axis, pairs in enumerate(layout.pairs):
            if not len(pairs):
                continue
            ends = layout.known[pairs]
            known_delay = guide.delays(ends.mean(1), asides[axis]) if asides[axis].any() else None
            likeness = _correlate(spectra, pairs, lags[axis][:, axis] * period, known_delay, frames)
            likeness, density = _pool(likeness, ends, lattice, layout.spacing)
            slope, confidence = _posterior(likeness)
            slope = _regress(slope, confidence * (density + 1e-3), axis, lattice.cell)
            slopes[:, axis] = period * np.clip(slope, -STEEPEST, STEEPEST).reshape(len(slopes), -1)
    return guide


def _correlate(
    spectra: np.ndarray, pairs: np.ndarray, reach: np.ndarray, delay: np.ndarray | None, frames: Frames
) -> np.ndarray:
    """The correlation S (pair, slope, frame), 1 for a perfect match. Slope p shifts a pair by p `reach`."""
    first, second = pairs.T
    energy = (spectra.real**2 + spectra.imag**2).sum(1)
    cross = spectra[second] * spectra[first].conj()
    cross *= (2 / (energy[first] + energy[second] + 1e-4 * energy.mean() + 1e-20))[:, None]
    radians = (2 * np.pi * frames.frequencies).astype(np.float32)
    if delay is not None:
        phase = radians[:, None] * delay[:, None]
        cross *= np.cos(phase) + 1j * np.sin(phase)
    reaches, which = np.unique(reach.astype(np.float32), return_inverse=True)
    shift = reaches[:, None, None] * SLOPES[:, None]
    lost = np.abs(shift) / frames.length
    gain = (lost < LONGEST_SHIFT) / taper_overlap(np.minimum(lost, LONGEST_SHIFT))
    steering = gain * np.concatenate([np.cos(shift * radians), -np.sin(shift * radians)], axis=2)
    return steering[which] @ np.concatenate([cross.real, cross.imag], axis=1)


def _pool(
    likeness: np.ndarray, ends: np.ndarray, lattice: Lattice, spacing: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Average the pairs near each node: S (*lattice, slope, frame), and the density of pairs there."""
    along = (np.arange(8)[:, None] + 0.5) / 8  # a pair speaks for the whole stretch between its traces
    nodes, weights = lattice.stencil(ends[:, :1] + along * (ends[:, 1:] - ends[:, :1]))
    pair = np.repeat(np.arange(len(ends)), nodes[0].size)
    spread = csr_array(
        (weights.ravel() / len(along), (nodes.ravel(), pair)), (np.prod(lattice.shape), len(ends))
    )
    total = (spread @ likeness.reshape(len(ends), -1)).reshape(*lattice.shape, *likeness.shape[1:])
    density = spread.sum(1).reshape(*lattice.shape, 1)
    sigma, axes = POOLING * spacing / lattice.cell, tuple(range(len(spacing)))
    total, count = (gaussian_filter(x, sigma, truncate=3, axes=axes) for x in (total, density))
    return total / (count[..., None] + 1e-20), density


def _posterior(likeness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean slope under exp(SHARPNESS S - |p| / scale), and the squared correlation that backs it.

    Of two aliases that match equally well, the prior takes the gentler. Its scale is learnt from a
    first round: small on a stack, large on a shot.
    """
    likelihood = np.exp(np.maximum(SHARPNESS * (likeness - likeness.max(-2, keepdims=True)), -50))
    backing, scale = likelihood * likeness, FIRST_SCALE
    for _ in range(2):
        prior = np.exp(np.maximum(-np.abs(SLOPES) / scale, -30))
        total = prior @ likelihood
        confidence = np.maximum(prior @ backing / total, 0.01) ** 2
        steepness = (prior * np.abs(SLOPES)) @ likelihood / total
        scale = LEAST_SCALE + SCALE_SHARE * float(np.average(steepness, weights=confidence))
    return (prior * SLOPES) @ likelihood / total, confidence


def _regress(slope: np.ndarray, weight: np.ndarray, axis: int, cell: float) -> np.ndarray:
    """Smooth by fitting a line along `axis`. Unlike a mean, it keeps curvature at edges and across gaps."""
    x = cell * np.indices(slope.shape, sparse=True)[axis]
    sigma = (SMOOTH_UNITS / cell,) * (slope.ndim - 1) + (SMOOTH_PERIODS / HOP,)
    weight = weight.astype(float)
    total = gaussian_filter(weight, sigma, mode="constant")
    mean_x, mean_slope, mean_xx, mean_x_slope = (
        gaussian_filter(weight * term, sigma, mode="constant") / total
        for term in (x, slope, x * x, x * slope)
    )
    curvature = (mean_x_slope - mean_x * mean_slope) / (mean_xx - mean_x**2 + RIDGE)
    return mean_slope + curvature * (x - mean_x)
