"""Stacking velocities by semblance, and smooth picks from any such scan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seistools.signal.smoothing import smooth

SHARPNESS = 25.0  # the log-likelihood of a trial for each unit of score. Less hedges between rival events
TRIALS_IN_PERIOD = 3  # of the delay at the farthest offset. With fewer, the best trial can be out of step
# The periods over which semblance is summed, and those over which the picks are smoothed. A method that is given
# corrected traces needs a smooth function more than an exact one.
POOLING, SMOOTHING = 1.5, 4.0


class Stacking(NamedTuple):
    times: np.ndarray  # zero-offset times, in samples after the shot
    slowness: np.ndarray  # at each of them, in samples per distance
    semblance: float  # along that moveout: from 0 for noise to 1
    unmoved: float  # and with none


def picked(score: np.ndarray, trials: np.ndarray, smoothing: float, decisiveness: float = 2) -> np.ndarray:
    """For each time, the mean of the `trials` under their likelihood. `score` is (trial, time), and at most 1.

    The picks are smoothed over so many times, in which each counts by this power of its best score.
    """
    best = score.max(0)
    likelihood, trust = np.exp(SHARPNESS * (score - best)), np.maximum(best, 0) ** decisiveness + 1e-9
    return np.asarray(smooth(trials @ likelihood / likelihood.sum(0) * trust, smoothing) / smooth(trust, smoothing))


def stacking_velocities(
    gathers: Sequence[tuple[np.ndarray, np.ndarray]], start: float, period: float, moved: bool = True
) -> Stacking:
    """Scan some neighbouring CMP gathers together. Each is its samples (trace, time) and their offsets.

    The samples begin `start` samples after the shot. With `moved` false, only `Stacking.unmoved` is worked out.
    """
    length, farthest = gathers[0][0].shape[1], max(float(offsets.max()) for _, offsets in gathers)
    stride = max(int(period / 3), 1)
    times = (start + np.arange(0, length, stride)).astype(np.float32)
    delays = np.arange(0, max(start + length, 1) * moved + 1e-6, period / TRIALS_IN_PERIOD)
    trials = (delays / (farthest or 1)).astype(np.float32)
    alike, total = np.zeros((2, len(trials), len(times)), np.float32)
    for samples, offsets in gathers:
        stack, energy, fold = np.zeros((3, len(trials), len(times)), np.float32)
        levels = np.sqrt(smooth(np.square(samples), 4 * period))  # so that no strong event or trace decides
        evened = np.pad(samples / (levels + 1e-3 * levels.max() + np.float32(1e-30)), ((0, 0), (0, 1)))
        for trace, offset in zip(evened, offsets.astype(np.float32), strict=True):
            at = np.sqrt(times**2 + (offset * trials[:, None]) ** 2) - np.float32(start - 0.5)
            values = trace.take(at.astype(np.int32), mode="clip")
            values *= at + start < 2 * times  # a sample that is stretched further has the wrong frequency
            stack += values
            energy += values * values
            fold += values != 0
        # Only the products of different traces count, so that a low fold does not pass for coherence.
        alike += stack * stack - energy
        total += energy * np.maximum(fold - 1, 0)
    alike, total = (smooth(table, POOLING * period / stride) for table in (alike, total))
    score = alike / (total + 0.2 * total.max(0) + 0.01 * total.max() + 1e-30)
    # The likelihood is that of scores near 1, which noisy data never reaches.
    slowness = picked(score / max(score.max(), 0.1), trials, SMOOTHING * period / stride, decisiveness=4)
    along = np.abs(trials[:, None] - slowness).argmin(0), np.arange(len(times))
    semblance, unmoved = (float(alike[at].sum() / (total[at].sum() + 1e-30)) for at in (along, 0))
    return Stacking(times, slowness, semblance, unmoved)
