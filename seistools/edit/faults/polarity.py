"""Traces of reversed polarity.

At one time and frequency, the phase advances by about the same angle from each trace to the next, even where that angle
is aliased. A reversed run adds half a turn to the two pairs of traces at its ends. A static adds an angle that grows
with frequency, and so can be told from it.
"""

import numpy as np

from seistools.edit.faults.contrast import Line, longest_run
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.spectra import MeanSpectrum
from seistools.signal.windows import windows

PERIODS = 6  # dominant periods in a frame. Shorter frames lose steep events between two traces; longer ones mix slopes
PAIRS = (
    5  # on either side, that show the usual advance. Fewer are outvoted by a reversed trace; more blur curved events
)
SURE = 0.35  # the correlation that must speak for a reversal at each end of a run. Good pairs in noise reach 0.25
MARGIN = 0.08  # by which that correlation must pass the best one that a static without a reversal gives
DELAYS = 33  # statics that are tried, within a dominant period either way


def coherence(curves: np.ndarray) -> float:
    """From the `agreement` of a line: near 1 if its traces follow from their neighbours, and near 0 for noise."""
    return float(np.median(curves[:, DELAYS // 2]))


def reversed_traces(curves: np.ndarray) -> np.ndarray:
    """From the `agreement` of a line: which of its traces are reversed."""
    found = np.zeros(len(curves) + 1, bool)
    plain = curves[:, DELAYS // 2]
    turned = np.flatnonzero((plain < -SURE / 2) & (-curves.min(1) > curves.max(1)))
    free = dict.fromkeys(turned.tolist())
    runs = sorted(zip(np.diff(turned).tolist(), turned[:-1].tolist(), turned[1:].tolist(), strict=True))
    for length, first, last in runs:
        if first in free and last in free and length <= longest_run(len(found)):
            both = (curves[first] + curves[last, ::-1]) / 2  # a static of the run enters its two ends with either sign
            if _is_reversal(both) and (plain[first + 1 : last] > 0).all():
                found[first + 1 : last + 1] = True
                del free[first], free[last]
    # The first and the last trace have one pair only, so that must be surer, and the pairs beside it sound.
    for pair, end, inner in ((0, 0, plain[1:4]), (len(curves) - 1, -1, plain[-4:-1])):
        found[end] |= pair in free and np.median(inner) > SURE and _is_reversal(curves[pair], 1.5)
    return found


def _is_reversal(curve: np.ndarray, caution: float = 1.0) -> bool:
    return bool(-curve.min() > max(caution * SURE, curve.max() + caution * MARGIN))


def agreement(line: Line) -> np.ndarray:
    """(pair, delay): from -1 to 1, how well each pair of neighbours keeps to the advance of the pairs around it."""
    from scipy import ndimage

    samples, steps = line.samples, np.diff(line.nodes).astype(np.float32)
    period = MeanSpectrum(samples).dominant_period
    transform = ShortTime(windows(samples.shape[1], max(round(PERIODS * period), 16)), band=min(4 / period, 0.5))
    spectra = transform.forward(samples / np.abs(samples).max(1, keepdims=True))
    # Every frame counts alike, and weak frequencies count more than by their energy, as a wide band tells most.
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True) + 1e-6
    advance = spectra[1:] * spectra[:-1].conj()
    advance /= np.sqrt(np.abs(advance)) + 1e-6
    adjacent, others = advance * (steps == 1)[:, None, None], np.r_[np.ones(PAIRS), 0, np.ones(PAIRS)]
    usual, size = (ndimage.convolve1d(each, others, 0, mode="constant") for each in (adjacent, np.abs(adjacent)))
    weight = (np.abs(usual) / (size + 1e-6)) ** 4  # high where the pairs around agree with each other
    against = (weight * advance * np.exp(-1j * np.angle(usual) * steps[:, None, None])).sum(2)
    delays = np.exp(2j * np.pi * np.outer(transform.frequencies, np.linspace(-period, period, DELAYS)))
    return (against @ delays).real / ((weight * np.abs(advance)).sum((1, 2))[:, None] + 1e-12)
