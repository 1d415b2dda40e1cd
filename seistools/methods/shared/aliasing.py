"""The frequency at which the recorded traces begin to alias."""

import numpy as np

from seistools.methods.problem import Problem
from seistools.signal.neighbours import usual_neighbours
from seistools.signal.operators.fourier import fast_length
from seistools.signal.windows import windows

# Dominant periods in a time window. A longer one sees larger shifts, up to half of its length, and mixes more events.
PERIODS = 12
# Neighbouring pairs of traces whose correlations are stacked. More suppress noise, and smear curved events.
PAIRS = 4
# Evenly spread groups of pairs that stand for the gather. More are steadier and slower.
MOST_GROUPS = 48
# The share of the coherent energy that is not yet aliased at the alias frequency. Nearer to 1 follows rare steep
# events, and also false peaks.
SHARE = 0.9
# Dominant periods: the scale on which a shift becomes unlikely. A larger one admits steeper events, and more often
# pairs one event with another.
FAR = 5.0
# A lower peak of the normalised correlation is taken for noise. A higher limit also loses weak events.
LEAST_COHERENCE = 0.4


def alias_frequency(problem: Problem, period: float) -> float:
    """The frequency, in Hz, at which the steep events shift by half a period between recorded traces.

    `period` is the dominant period in samples. The shifts are the peaks of local correlations between neighbours at
    the usual recorded spacing. Those correlations are broadband, so the shifts are not aliased themselves. Data
    without aliasing give the Nyquist frequency.
    """
    shift = max(
        _steep_shift(problem.samples, usual_neighbours(problem.known.nodes, axis), period)
        for axis in range(problem.known.nodes.shape[1])
    )
    return 0.5 / max(shift, 1.0) / problem.dt


def _steep_shift(samples: np.ndarray, pairs: np.ndarray, period: float) -> float:
    """The shift between the neighbours `pairs`, in samples, that `SHARE` of the coherent energy stays under."""
    if not len(pairs):
        return 0.0
    stacked = min(PAIRS, len(pairs))
    groups = pairs[: len(pairs) // stacked * stacked].reshape(-1, stacked, 2)
    groups = groups[:: -(-len(groups) // MOST_GROUPS)]
    cuts = windows(samples.shape[1], round(PERIODS * period), 0.25)
    pieces = cuts.cut(samples[groups], 3)  # (group, pair, 2, window, time)
    pieces -= pieces.mean(-1, keepdims=True)
    size = fast_length(cuts.size * 3 // 2)
    spectra = np.fft.rfft(pieces, size)
    correlation = np.fft.irfft((spectra[:, :, 0].conj() * spectra[:, :, 1]).sum(1), size)
    lags = np.arange(-(cuts.size // 2), cuts.size // 2 + 1)
    correlation = correlation[..., lags]
    # Of two like peaks, the farther one is more likely to pair an event with another.
    best = (correlation * np.exp(-0.5 * (lags / (FAR * period)) ** 2)).argmax(-1)[..., None]
    before, peak, after = (
        np.take_along_axis(correlation, np.clip(best + step, 0, len(lags) - 1), -1).ravel().astype(float)
        for step in (-1, 0, 1)
    )
    energy = np.vecdot(pieces, pieces).sum((1, 2)).ravel() / 2
    coherent = (peak > LEAST_COHERENCE * energy) & (2 * peak > before + after)
    if not coherent.any():
        return 0.0
    before, peak, after = before[coherent], peak[coherent], after[coherent]
    shifts = np.abs(lags[best.ravel()[coherent]] + (after - before) / (2 * (2 * peak - before - after)))
    return float(np.quantile(shifts, SHARE, weights=peak**2 / energy[coherent], method="inverted_cdf"))
