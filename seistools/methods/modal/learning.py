"""Learning the prior of a batch of frames from their own slices.

A few steps towards the best coefficients alternate with an update of the prior. The frequencies are split into bands,
each with as many waves and modes as it needs. The bands share the weights of the traces and what lies under a mute.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from seistools.frozen import frozen
from seistools.methods.modal.band import Band
from seistools.methods.modal.slices import Mutes
from seistools.methods.modal.spectrum import ALONG_OFFSETS, ALONG_PLAIN_AXES, Belief
from seistools.methods.modal.waves import Waves
from seistools.signal.spectra import squared

# The slices in a band. Narrower bands fit their size more closely to their frequencies, but make slower products.
BAND_SLICES = 40
# A trace's misfit counts as this much more, in units of the typical one. With less, a trace that is overfitted gains
# ever more weight.
TRUST = 0.1
# A frame is weighed by its own misfit once that is this many times its trace's. With less, chance sets the weights.
BURST = 2.5


@frozen()
class Effort:
    """How much work goes into a batch."""

    modes: tuple[int, ...]  # how many may have been tried at the start, and after each of the first updates
    steps: tuple[int, ...]  # of conjugate gradients, before each update and after the last
    allowances: tuple[float, ...]  # the share of its expected error that a band may drop after each of those updates
    belief: Belief = ALONG_OFFSETS

    def most_modes(self, update: int) -> int:
        """How many modes may have been tried after an update, counted from 0."""
        return self.modes[min(update + 1, len(self.modes) - 1)]


# The first steps only sketch the prior, and are few. The allowances rise because weak events take time to show.
FULL = Effort(modes=(8, 16, 28, 44, 64), steps=(3, 3, 3, 3, 5, 5, 5, 6, 10), allowances=(0, 0.001, 0.002, 0.005, 0.01))
FAST = Effort(modes=(8, 18, 32), steps=(2, 2, 3, 4, 6), allowances=(0.001, 0.003, 0.01))
# Along plain axes rough modes are as likely as smooth ones, so all are there from the start.
PLAIN = Effort(modes=(100,), steps=(4, 4, 4, 5, 5, 6, 6, 12), allowances=(0, 0, 0.001), belief=ALONG_PLAIN_AXES)
FAST_PLAIN = replace(PLAIN, steps=(3, 3, 4, 4, 6))


def learn(
    waves: Waves,
    positions: np.ndarray,
    modes: np.ndarray,
    slices: np.ndarray,
    weights: np.ndarray,
    mutes: Mutes,
    effort: Effort,
) -> list[Band]:
    """The fitted bands of `slices` (trace, frame, frequency), which it changes. `Band` describes the arguments."""
    count = int(np.clip(round(slices[0].size / BAND_SLICES), 1, max(slices.shape[2] // 4, 1)))
    edges = np.linspace(0, slices.shape[2], count + 1).round().astype(int)
    bands = [
        Band(waves, positions, modes, effort.modes[0], slices[..., a:b], range(a, b), weights, effort.belief)
        for a, b in pairwise(edges)
    ]
    for update, steps in enumerate(effort.steps[:-1]):
        for band in bands:
            band.improve(steps)
        residual = np.concatenate([band.residual for band in bands], 2)
        if mutes.fill(slices, residual):
            for band in bands:
                band.residual = residual[..., band.frequencies]
        energy = np.hstack([band.energy.reshape(slices.shape[1], -1) for band in bands])
        trust = _trust(squared(residual), energy, weights)
        for band in bands:
            band.update(trust)
        if update < len(effort.allowances):
            doubt = sum(band.doubt().sum() for band in bands) / len(bands)
            for band in bands:
                band.resize(slices[..., band.frequencies], effort.most_modes(update), effort.allowances[update], doubt)
    for band in bands:
        band.improve(effort.steps[-1])
    return bands


def _trust(misfit: np.ndarray, energy: np.ndarray, given: np.ndarray) -> np.ndarray:
    """Weights (trace, frame) that are the `given` ones over the `misfit` (trace, frame, frequency) of each trace.

    Each frequency counts by its share of the `energy` (frame, frequency). In each frame the mean live weight is 1.
    """
    live = given > 0
    # The mean is taken over traces brought to one level, so that a few wild ones do not rule it.
    loudness = misfit.sum(2)
    calm = given / np.maximum(loudness / (BURST * _typical(loudness, live) + np.float32(1e-20)), 1)
    typical = np.einsum("tnf,tn->nf", misfit, calm) / given.sum(0)[:, None]
    share = energy / energy.sum(1, keepdims=True) / (typical + np.float32(1e-6) * energy)
    by_frame = np.einsum("tnf,nf->tn", misfit, share) * given
    by_trace = by_frame.sum(1, keepdims=True) / live.sum(1, keepdims=True, dtype=np.float32)
    level = np.maximum(by_trace, by_frame / np.float32(BURST))
    weights = given / (level / (np.median(by_trace) + np.float32(1e-6)) + np.float32(TRUST))
    return weights * (live.sum(0, dtype=np.float32) / weights.sum(0))


def _typical(values: np.ndarray, live: np.ndarray) -> np.ndarray:
    """The median of `values` (trace, frame) over the live traces of each frame."""
    return np.array([np.median(column[rows]) for column, rows in zip(values.T, live.T, strict=True)])
