"""Samples that no wave has made, such as a null value of 1e30 or a garbled word.

A wave passes through every size on its way to a peak, however strong it is. A wild sample leaves a gap below it.
"""

import numpy as np

from seistools.signal.tallies import median

TYPICAL_TRACES = 64  # that stand for a file
SUSPECT = 10.0  # times the usual peak. A lower sample spoils little, and most traces then need no closer look
CLUSTER = 8.0  # samples within this factor of a trace's peak count as one group with it
GAP = 30.0  # times the largest sample outside that group. The sharpest recorded first breaks leave a factor of 3
# No recorder and no unit gives this much. Where it is also so many times the usual peak, no gap need be shown.
ABSURD, ABSURD_RATIO = 1e15, 1e9


def usual_peak(samples: np.ndarray) -> float:
    """The median peak of some traces (trace, time), even if all of them hold null values. Infinite if none tells."""
    size = _sizes(samples[:: -(-len(samples) // TYPICAL_TRACES)])
    peak, _, rest = _top(size)
    peak = np.where((peak > ABSURD) & (rest * ABSURD_RATIO < peak), rest, peak)
    return median(peak[peak > 0]) if peak.any() else np.inf


def suspects(samples: np.ndarray, usual: float) -> np.ndarray:
    """The rows of the traces that may hold a wild sample."""
    with np.errstate(invalid="ignore"):  # a signalling NaN
        peaks = np.fmax(np.fmax.reduce(samples, 1), -np.fmin.reduce(samples, 1))
        return np.flatnonzero(peaks.astype(float) > SUSPECT * usual)


def wild_samples(samples: np.ndarray, usual: float) -> np.ndarray:
    """Which of `samples` (trace, time) are wild, among traces whose `usual_peak` is given.

    >>> wild_samples(np.array([[1, -2, 1e30, 1], [5, 40, 400, 90], [1, -999.25, -999.25, 1]]), 2.0).sum(1).tolist()
    [1, 0, 2]
    """
    size = _sizes(samples)
    _, lowest, rest = _top(size)
    apart = (lowest > GAP * np.where(rest > 0, rest, usual)) & (lowest > SUSPECT * usual)
    return (apart[:, None] & (size >= lowest[:, None])) | (size > max(ABSURD, ABSURD_RATIO * usual))


def unpadded(samples: np.ndarray, usual: float) -> np.ndarray:
    """Traces (trace, time) with zeros for the NaN or the wild samples that may pad their ends."""
    ends = samples[:, [0, -1]]
    if np.isfinite(ends).all() and not len(suspects(ends, usual)):
        return samples
    return np.where(wild_samples(samples, usual), np.float32(0), np.nan_to_num(samples))


def _sizes(samples: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(samples), np.abs(samples), 0).astype(float)


def _top(size: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each trace: its peak, the lowest sample of the group around that, and the largest outside the group."""
    peak = size.max(1)
    group = size >= peak[:, None] / CLUSTER
    return peak, np.where(group, size, np.inf).min(1), np.where(group, 0, size).max(1)
