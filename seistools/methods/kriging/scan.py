"""The scan: the slope of the strongest event, from the correlation of neighbouring recorded traces.

The correlation is broadband, so it has one highest peak even where every single frequency is aliased.
"""

import numpy as np
from scipy.sparse import csr_array

from seistools.methods.kriging.guide import Mesh, Picks
from seistools.methods.kriging.timescale import Timescale, power, taper_overlap
from seistools.methods.kriging.units import ScaledGather
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.smoothing import smooth

FRAME, HOPS = 10.0, 4  # periods in a frame, and frames that overlap
SLOPES = np.linspace(-1.2, 1.2, 49, dtype=np.float32)  # periods per unit
LONGEST_SHIFT = 0.3  # frames; beyond it two frames share too little to be compared
SILENCE = 1e-4  # of the mean energy of a frame; much weaker frames correlate with nothing
POOLING = 0.5  # recorded spacings over which correlations are averaged
SHARPNESS = 20.0  # the log-likelihood of a slope, per unit of correlation
FIRST_SCALE, LEAST_SCALE, SCALE_SHARE = 1 / 6, 0.02, 0.7  # of the prior on slopes; see `_posterior`
ROUGH_GUIDE = (5.0, 3.0)  # units and periods; the smoothing between two rounds


def scan(gather: ScaledGather, timescale: Timescale) -> Picks:
    """Pick the slope along each axis in turn."""
    transform, mesh = timescale.short_time(FRAME, HOPS), Mesh.over(gather)
    spectra = transform.planar_spectra(gather.traces)
    shape = (gather.axes, *mesh.shape, spectra.shape[-1])
    picks = Picks(mesh, np.zeros(shape), np.ones(shape), transform.frames.hop, timescale.period)
    lags = [gather.known[pairs[:, 1]] - gather.known[pairs[:, 0]] for pairs in gather.pairs]
    asides = [lag * (np.arange(gather.axes) != axis) for axis, lag in enumerate(lags)]
    # Off the grid, a pair also steps aside. A second round knows the delay that this adds.
    for _ in range(2 if any(aside.any() for aside in asides) else 1):
        for axis, pairs in enumerate(gather.pairs):
            if not len(pairs):
                continue
            ends, delay = gather.known[pairs], None
            if asides[axis].any():
                delay = picks.guide(ROUGH_GUIDE).delays(ends.mean(1), asides[axis])
            likeness = _correlate(spectra, pairs, lags[axis][:, axis] * timescale.period, delay, transform)
            likeness, density = _pool(likeness, ends, mesh, gather.spacing)
            picks.slopes[axis], confidence = _posterior(likeness)
            picks.weights[axis] = confidence * (density + 1e-3)
    return picks


def _correlate(
    spectra: np.ndarray, pairs: np.ndarray, reach: np.ndarray, delay: np.ndarray | None, transform: ShortTime
) -> np.ndarray:
    """Equation 1: the correlation S (pair, slope, frame), which is 1 for a perfect match.

    Slope p shifts a pair by p `reach` samples, on top of a `delay` (pair, frame) that is already known.
    """
    first, second = pairs.T
    energy, spectra = power(spectra).sum(1), spectra[0] + 1j * spectra[1]
    cross = spectra[second] * spectra[first].conj()
    cross *= (2 / (energy[first] + energy[second] + SILENCE * energy.mean() + 1e-20))[:, None]
    radians = (2 * np.pi * transform.frequencies).astype(np.float32)
    if delay is not None:
        phase = radians[:, None] * delay[:, None]
        cross *= np.cos(phase) + 1j * np.sin(phase)
    reaches, which = np.unique(reach.astype(np.float32), return_inverse=True)
    shift = reaches[:, None, None] * SLOPES[:, None]
    lost = np.abs(shift) / transform.frames.size
    gain = (lost < LONGEST_SHIFT) / taper_overlap(np.minimum(lost, LONGEST_SHIFT))
    steering = gain * np.concatenate([np.cos(shift * radians), -np.sin(shift * radians)], axis=2)
    return steering[which] @ np.concatenate([cross.real, cross.imag], axis=1)


def _pool(likeness: np.ndarray, ends: np.ndarray, mesh: Mesh, spacing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Average the pairs near each vertex: S (*mesh, slope, frame), and the density of pairs there."""
    along = (np.arange(8)[:, None] + 0.5) / 8  # a pair speaks for the whole stretch between its traces
    vertices, weights = mesh.corners_around(ends[:, :1] + along * (ends[:, 1:] - ends[:, :1]))
    pair = np.repeat(np.arange(len(ends)), vertices[0].size)
    spread = csr_array((weights.ravel() / len(along), (vertices.ravel(), pair)), (np.prod(mesh.shape), len(ends)))
    total = (spread @ likeness.reshape(len(ends), -1)).reshape(*mesh.shape, *likeness.shape[1:])
    count = density = spread.sum(1).reshape(*mesh.shape, 1)
    for axis, sigma in enumerate(POOLING * spacing / mesh.step):
        total, count = smooth(total, sigma, axis), smooth(count, sigma, axis)
    return total / (count[..., None] + 1e-20), density


def _posterior(likeness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Equation 2: the mean slope under exp(SHARPNESS S - |p| / scale), and the squared S that backs it.

    Of two slopes that match equally well, the prior takes the gentler. Its scale is learnt from a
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
