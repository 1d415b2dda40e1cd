"""The scan: the slope of the strongest event, from the correlation of neighbouring recorded traces.

The correlation is broadband, so it has one highest peak even where every single frequency is aliased.
"""

from typing import Any

import numpy as np

from seistools.methods.kriging.guide import Mesh, Picks
from seistools.methods.kriging.timescale import Timescale, power, taper_overlap
from seistools.methods.kriging.units import ScaledGather
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.smoothing import smooth

# Periods in a frame, and hops in a frame. Longer frames see larger shifts, and mix more events. More hops sample the
# slopes more densely in time, at more cost.
FRAME, HOPS = 10.0, 4
# The trial slopes, in periods per unit. A wider range finds steeper events, and more false matches.
SLOPES = np.linspace(-1.2, 1.2, 49, dtype=np.float32)
# The largest shift that is tried, in frames. Beyond it two frames share so little that the correction for the taper
# amplifies noise.
LONGEST_SHIFT = 0.3
# Frames much weaker than this share of the mean energy correlate with nothing. Less follows weaker events, and noise.
SILENCE = 1e-4
# Recorded spacings over which correlations are averaged. More suppress noise, and smear curved events.
POOLING = 0.5
# The log-likelihood of a slope for each unit of correlation. More trusts the highest peak, and less hedges between
# peaks.
SHARPNESS = 20.0
# The scale of the prior on slopes is FIRST_SCALE at first, and then LEAST_SCALE + SCALE_SHARE times the mean steepness.
# A small scale resists false steep matches, and true ones.
FIRST_SCALE, LEAST_SCALE, SCALE_SHARE = 1 / 6, 0.02, 0.7
# The smoothing between the two rounds, in units and periods. It is that of the local model over an area.
ROUGH_GUIDE = (5.0, 3.0)
DENSE = 10_000  # elements of a matrix, up to which a dense product is as fast as a sparse one


def scan(gather: ScaledGather, timescale: Timescale) -> Picks:
    """Pick the slope along each axis in turn, at every vertex of a mesh and in every frame."""
    transform, mesh = timescale.short_time(FRAME, HOPS), Mesh.over(gather)
    spectra = transform.planar_spectra(gather.traces)
    shape = (gather.axes, *mesh.shape, spectra.shape[-1])
    picks = Picks(
        mesh, slopes=np.zeros(shape), weights=np.ones(shape), hop=transform.frames.hop, period=timescale.period
    )
    lags = [gather.known[pairs[:, 1]] - gather.known[pairs[:, 0]] for pairs in gather.pairs]
    asides = [lag * (np.arange(gather.axes) != axis) for axis, lag in enumerate(lags)]
    # Off the grid, the traces of a pair also differ along the other axis. A second round allows for the delay that
    # this adds, from the slopes of the first round.
    for _ in range(2 if any(aside.any() for aside in asides) else 1):
        for axis, pairs in enumerate(gather.pairs):
            if not len(pairs):
                continue
            ends, delay = gather.known[pairs], None
            if asides[axis].any():
                delay = picks.guide(ROUGH_GUIDE).delays(ends.mean(1), asides[axis])
            likeness = _correlate(
                spectra, pairs, reach=lags[axis][:, axis] * timescale.period, delay=delay, transform=transform
            )
            likeness, density = _pool(likeness, ends, mesh, gather.spacing)
            picks.slopes[axis], confidence = _posterior(likeness)
            picks.weights[axis] = confidence * (density + 1e-3)
    return picks


def _correlate(
    spectra: np.ndarray, pairs: np.ndarray, *, reach: np.ndarray, delay: np.ndarray | None, transform: ShortTime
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
    """Average the `likeness` of the pairs near each vertex. `ends` (pair, 2, axis) are the positions of the pairs.

    Return the mean S (*mesh, slope, frame), and the density of pairs (*mesh, 1).
    """
    along = (np.arange(8)[:, None] + 0.5) / 8  # a pair is spread over the whole stretch between its traces
    vertices, weights = mesh.corners_around(ends[:, :1] + along * (ends[:, 1:] - ends[:, :1]))
    pair = np.repeat(np.arange(len(ends)), vertices[0].size)
    spread = _matrix(weights.ravel() / len(along), vertices.ravel(), pair, (int(np.prod(mesh.shape)), len(ends)))
    total = (spread @ likeness.reshape(len(ends), -1)).reshape(*mesh.shape, *likeness.shape[1:])
    count = density = spread.sum(1).reshape(*mesh.shape, 1)
    for axis, sigma in enumerate(POOLING * spacing / mesh.step):
        total, count = smooth(total, sigma, axis), smooth(count, sigma, axis)
    return total / (count[..., None] + 1e-20), density


def _matrix(values: np.ndarray, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> Any:
    """The matrix in which `values` are summed. A small one is dense, which spares a small job the import of scipy."""
    if shape[0] * shape[1] > DENSE:
        from scipy.sparse import csr_array

        return csr_array((values, (rows, columns)), shape)
    return np.bincount(rows * shape[1] + columns, values, shape[0] * shape[1]).reshape(shape).astype(np.float32)


def _posterior(likeness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Equation 2: the mean slope under the weights exp(SHARPNESS S - |p| / scale), and the confidence in it.

    The confidence is the square of the mean S under the same weights. Of two slopes that match equally well, the
    prior takes the gentler. Its scale is learnt from a first round, and comes out small on a stack and large on a
    shot.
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
