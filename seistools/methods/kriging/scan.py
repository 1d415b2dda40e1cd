"""The scan: the slope of the strongest event, from the correlation of neighbouring recorded traces.

The correlation is broadband, so it has one highest peak even where every single frequency is aliased.
"""

import numpy as np
from scipy.sparse import csr_array

from seistools.methods.kriging.frames import Frames, Timescale, power, taper_overlap
from seistools.methods.kriging.guide import Lattice, Picks
from seistools.methods.kriging.layout import Layout
from seistools.methods.kriging.smoothing import smooth

FRAME, HOPS = 10.0, 4  # periods in a frame, and frames that overlap
SLOPES = np.linspace(-1.2, 1.2, 49, dtype=np.float32)  # periods per unit
LONGEST_SHIFT = 0.3  # frames; beyond it two frames share too little to be compared
SILENCE = 1e-4  # of the mean energy of a frame; much weaker frames correlate with nothing
POOLING = 0.5  # recorded spacings over which correlations are averaged
SHARPNESS = 20.0  # the log-likelihood of a slope, per unit of correlation
FIRST_SCALE, LEAST_SCALE, SCALE_SHARE = 1 / 6, 0.02, 0.7  # of the prior on slopes; see `_posterior`
ROUGH_GUIDE = (5.0, 3.0)  # units and periods; the smoothing between two rounds


def scan(layout: Layout, timescale: Timescale) -> Picks:
    """Pick the slope along each axis in turn."""
    frames, lattice = timescale.frames(FRAME, HOPS), Lattice.over(layout)
    spectra = frames.analyse(layout.traces)
    shape = (layout.axes, *lattice.shape, spectra.shape[-1])
    picks = Picks(lattice, np.zeros(shape), np.ones(shape), frames.hop, timescale.period)
    lags = [layout.known[pairs[:, 1]] - layout.known[pairs[:, 0]] for pairs in layout.pairs]
    asides = [lag * (np.arange(layout.axes) != axis) for axis, lag in enumerate(lags)]
    # Off the grid, a pair also steps aside. A second round knows the delay that this adds.
    for _ in range(2 if any(aside.any() for aside in asides) else 1):
        for axis, pairs in enumerate(layout.pairs):
            if not len(pairs):
                continue
            ends, delay = layout.known[pairs], None
            if asides[axis].any():
                delay = picks.guide(ROUGH_GUIDE).delays(ends.mean(1), asides[axis])
            likeness = _correlate(spectra, pairs, lags[axis][:, axis] * timescale.period, delay, frames)
            likeness, density = _pool(likeness, ends, lattice, layout.spacing)
            picks.slopes[axis], confidence = _posterior(likeness)
            picks.weights[axis] = confidence * (density + 1e-3)
    return picks


def _correlate(
    spectra: np.ndarray, pairs: np.ndarray, reach: np.ndarray, delay: np.ndarray | None, frames: Frames
) -> np.ndarray:
    """Equation 1: the correlation S (pair, slope, frame), which is 1 for a perfect match.

    Slope p shifts a pair by p `reach` samples, on top of a `delay` (pair, frame) that is already known.
    """
    first, second = pairs.T
    energy, spectra = power(spectra).sum(1), spectra[0] + 1j * spectra[1]
    cross = spectra[second] * spectra[first].conj()
    cross *= (2 / (energy[first] + energy[second] + SILENCE * energy.mean() + 1e-20))[:, None]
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
    spread = csr_array((weights.ravel() / len(along), (nodes.ravel(), pair)), (np.prod(lattice.shape), len(ends)))
    total = (spread @ likeness.reshape(len(ends), -1)).reshape(*lattice.shape, *likeness.shape[1:])
    count = density = spread.sum(1).reshape(*lattice.shape, 1)
    for axis, sigma in enumerate(POOLING * spacing / lattice.cell):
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
