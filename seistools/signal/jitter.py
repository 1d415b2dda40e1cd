"""The delays between neighbouring traces that their events' slopes do not explain: the mark of statics.

A slope changes slowly from one pair of neighbours to the next, and differs from event to event. A static does the
opposite. So each pair's correlations are compared with those of the pairs around it, at all times together.
"""

from typing import NamedTuple

import numpy as np

from seistools.signal.correlation import frame_correlations
from seistools.signal.resampling import QUICK, read_linearly, resample
from seistools.signal.smoothing import smooth

FRAME = 3.0  # periods over which one correlation is summed
STEEPEST = 2.5  # periods of delay between neighbours, by slope and statics together. More finds more false matches
FINE = 12  # lags in a period
LARGEST = 1.0  # periods by which the statics of neighbours may differ
# The pairs over which slopes are pooled, as the deviation of a Gaussian. Statics that are smoother than that stay in
# the traces, where a method takes them for structure. More pairs blur the slopes of curved events.
POOLING = 2.5
PEAKED = 3  # the power of a correlation that counts. A higher one suppresses side lobes, and weak events
JITTERS = np.arange(-round(LARGEST * FINE), round(LARGEST * FINE) + 1) / FINE  # that are tried, in periods


class Jitter(NamedTuple):
    likelihood: np.ndarray  # (pair, jitter): how well each of JITTERS explains that the second trace is later
    order: float  # how alike the pairs are as they stand. It rises as statics are taken out


def shifted(samples: np.ndarray, seconds: np.ndarray, dt: float) -> np.ndarray:
    """The traces with these seconds added to their times."""
    return resample(samples, np.arange(samples.shape[1]) - seconds[:, None] / dt, QUICK) if seconds.any() else samples


def jitter(first: np.ndarray, second: np.ndarray, distances: np.ndarray, period: float, blur: float) -> Jitter:
    """Of consecutive pairs of traces along a line, both (pair, time), which stand so many usual steps apart.

    `period` is the dominant one in samples. `blur` is about the jitter that is expected, in periods.
    """
    stride = max(int(period / 8), 1)
    period, reach = period / stride, int(STEEPEST * period / stride) + 2
    frame, fine = max(round(FRAME * period), 2), np.arange(-round(STEEPEST * FINE), round(STEEPEST * FINE) + 1)
    cross, energy = frame_correlations(first[:, ::stride], second[:, ::stride], frame, range(-reach, reach + 1))
    # A frame that is much weaker than its trace holds noise. Any other counts alike, however strong.
    likeness = cross / (energy + 0.3 * energy.mean((1, 2), keepdims=True) + 1e-30)
    sharp = resample(np.eye(2 * reach + 1), np.tile(reach + fine * period / FINE, (2 * reach + 1, 1)))
    panels = np.maximum(likeness @ sharp, 0) ** PEAKED  # (pair, frame, lag)

    def stretched(tables: np.ndarray, factors: np.ndarray) -> np.ndarray:
        tables = tables.copy()
        for pair in np.flatnonzero(np.abs(factors - 1) > 0.01):
            tables[pair] = read_linearly(tables[pair], fine[-1] + fine * factors[pair]) * (
                np.abs(fine * factors[pair]) <= fine[-1]
            )
        return tables

    slopes = stretched(panels, distances)
    around = smooth(smooth(slopes, POOLING, 0) - slopes, 0.7, 1)
    around = smooth(around, blur * FINE) / (2.5 * blur * FINE) if blur * FINE > 0.5 else around
    products = panels.swapaxes(1, 2) @ stretched(around, 1 / distances)  # (pair, own lag, lag of the others)
    likelihood = np.stack([np.trace(products, -round(shift * FINE), 1, 2) for shift in JITTERS], 1)
    return Jitter(likelihood, float(likelihood[:, len(JITTERS) // 2].sum()))
