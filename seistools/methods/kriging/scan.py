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
BATCH = 32  # pairs that are correlated at once; more outgrow the processor's cache
DENSE = 10_000  # elements of a matrix, up to which a dense product is as fast as a sparse one


def scan(gather: ScaledGather, timescale: Timescale) -> Picks:
    """Pick the slope along each axis in turn, at every vertex of a mesh and in every frame."""
    transform, mesh = timescale.short_time(FRAME, HOPS), Mesh.over(gather)
    correlator = _Correlator(gather.traces, transform)
    shape = (gather.axes, *mesh.shape, correlator.energy.shape[1])
    picks = Picks(
        mesh, slopes=np.zeros(shape), weights=np.ones(shape), hop=transform.frames.hop, period=timescale.period
    )
    lags = [gather.known[pairs[:, 1]] - gather.known[pairs[:, 0]] for pairs in gather.pairs]
    asides = [lag * (np.arange(gather.axes) != axis) for axis, lag in enumerate(lags)]
    likenesses = [np.empty((len(pairs), len(SLOPES), shape[-1]), np.float32) for pairs in gather.pairs]
    # Off the grid, the traces of a pair also differ along the other axis. A second round allows for the delay that
    # this adds, from the slopes of the first round.
    for again in (False, True) if any(aside.any() for aside in asides) else (False,):
        for axis, pairs in enumerate(gather.pairs):
            ends, off = gather.known[pairs], asides[axis].any(1)
            if not (off.any() if again else len(pairs)):
                continue
            guide = picks.guide(ROUGH_GUIDE) if off.any() else None
            for rows in [] if again else _batches(~off):
                likenesses[axis][rows] = correlator(pairs[rows], lags[axis][rows, axis] * timescale.period)
            for rows in _batches(off):
                delay = guide.delays(ends[rows].mean(1), asides[axis][rows]) if guide else None
                likenesses[axis][rows] = correlator(pairs[rows], lags[axis][rows, axis] * timescale.period, delay)
            likeness, density = _pool(likenesses[axis], ends, mesh, gather.spacing)
            picks.slopes[axis], confidence = _posterior(likeness)
            picks.weights[axis] = confidence * (density + 1e-3)
    return picks


def _batches(marked: np.ndarray) -> list[np.ndarray]:
    rows = np.flatnonzero(marked)
    return [rows[first : first + BATCH] for first in range(0, len(rows), BATCH)]


class _Correlator:
    """Correlates pairs of `traces` (trace, time), in the frames of a `transform`."""

    def __init__(self, traces: np.ndarray, transform: ShortTime) -> None:
        spectra = transform.planar_spectra(traces)
        self.spectra, self.energy = spectra[0] + 1j * spectra[1], power(spectra).sum(1)
        self.silence = SILENCE * self.energy.mean() + 1e-20
        self.radians, self.frame = (2 * np.pi * transform.frequencies).astype(np.float32), transform.frames.size

    def __call__(self, pairs: np.ndarray, reach: np.ndarray, delay: np.ndarray | None = None) -> np.ndarray:
        """Equation 1: the correlation S (pair, slope, frame), which is 1 for a perfect match.

        Slope p shifts a pair by p `reach` samples, on top of a `delay` (pair, frame) that is already known.
        """
        first, second = pairs.T
        cross = self.spectra[second] * self.spectra[first].conj()
        if delay is not None:
            phase = self.radians[:, None] * delay[:, None]
            cross *= np.cos(phase) + 1j * np.sin(phase)
        reaches, which = np.unique(reach.astype(np.float32), return_inverse=True)
        shift = reaches[:, None, None] * SLOPES[:, None]
        lost = np.abs(shift) / self.frame
        gain = (lost < LONGEST_SHIFT) / taper_overlap(np.minimum(lost, LONGEST_SHIFT))
        steering = gain * np.concatenate([np.cos(shift * self.radians), -np.sin(shift * self.radians)], axis=2)
        likeness = steering[which] @ np.concatenate([cross.real, cross.imag], axis=1)
        return likeness * (2 / (self.energy[first] + self.energy[second] + self.silence))[:, None]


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
