"""One rough velocity for a gather, from how well neighbouring traces correlate along hyperbolas.

Stacking needs velocities that flatten every event over the whole spread. Interpolation is better served by one that
brings the steepest events nearly into step from trace to trace, as the true velocities would stretch the far traces
and fold them where events cross. The correlation is broadband, so it has one highest peak even where every single
frequency is aliased.
"""

from typing import NamedTuple

import numpy as np

from seistools.signal.correlation import frame_correlations
from seistools.signal.resampling import read_linearly
from seistools.signal.semblance import picked
from seistools.signal.smoothing import smooth

# The longest delay between neighbours that is tried, in periods. A longer one finds slower events, and more false ones.
LONGEST_LAG = 5.0
# The pairs of neighbours that stand for a gather, and the slownesses from zero to that delay: for a scan, and for a
# glance that only tells how steep the events are. More are steadier and slower.
THOROUGH, GLANCE = (20, 120), (5, 36)
FRAME = 2.0  # periods over which one correlation is summed
# The frames of zero-offset time over which correlations are pooled, and those over which the picks are smoothed. Less
# follows single events, and noise.
POOLING, SMOOTHING = 1.5, 3.0
# The velocity is MARGIN times that which this share of the steep energy exceeds. One that is slower than an event folds
# it back on itself, which costs far more than one that is a little fast.
FASTER_SHARE, MARGIN = 0.75, 1.04


class Scan(NamedTuple):
    velocity: float  # in distance per second
    likeness: float  # the correlation of neighbours along the moveout that was found, from -1 to 1
    unmoved: float  # and with no moveout
    steepness: float  # the rms delay between neighbours along that moveout, in periods
    step: float  # the difference in offset between those neighbours


def scan_velocity(
    samples: np.ndarray,
    offsets: np.ndarray,
    pairs: np.ndarray,
    start: float,
    dt: float,
    period: float,
    effort: tuple[int, int],
) -> Scan | None:
    """Scan `samples` (trace, time), which begin at the time `start`. None means that they show no moveout at all.

    `pairs` (pair, 2) are the rows of neighbours, and `period` is the dominant one in samples.
    `effort` is `THOROUGH` or `GLANCE`.
    """
    most, count = effort
    pairs = np.take_along_axis(pairs, np.argsort(offsets[pairs], axis=1), 1)
    apart = np.diff(offsets[pairs], axis=1)[:, 0]
    if not apart.any() or start + dt * samples.shape[1] <= 0:
        return None
    step = float(np.median(apart[apart > 0]))
    pairs = pairs[(apart > 0.2 * step) & (apart < 2.1 * step)]
    pairs = pairs[np.unique(np.linspace(0, len(pairs) - 1, most).round().astype(int))]
    stride = max(int(period / 8), 1)
    period, dt = period / stride, dt * stride
    frame, lags = max(round(FRAME * period), 2), range(int(LONGEST_LAG * period) + 2)
    cross, energy = frame_correlations(samples[pairs[:, 0], ::stride], samples[pairs[:, 1], ::stride], frame, lags)
    if not energy.any():
        return None

    # All tables are (pair, frame, trial) from here on, and times are counted in frames.
    times = (start / (dt * frame) + np.arange(cross.shape[1]) + 0.5).astype(np.float32)[:, None]
    trials = np.linspace(0, LONGEST_LAG * period / frame / step, count, dtype=np.float32)
    near, far = (offsets[side].astype(np.float32)[:, None, None] * trials for side in pairs.T)
    apex = np.maximum(np.maximum(times, 0) ** 2 - near**2, 0)
    t0, delays = np.sqrt(apex), frame * (np.sqrt(apex + far**2) - np.sqrt(apex + near**2))
    # A first arrival starts a little before the asymptote of its own velocity. Anything earlier has no such moveout.
    reached = (near < times + 1) & (delays < len(lags) - 1)
    cross, energy = read_linearly(cross, delays) * reached, read_linearly(energy, delays)
    # Strong frames count more than weak ones, but not by their whole energy, or one event would decide.
    weight = 1 / np.sqrt(energy + 1e-3 * energy.mean())
    frames, cells = int(t0.max()) + 2, (np.rint(t0).astype(int) * count + np.arange(count)).ravel()
    alike, total = (
        smooth(np.bincount(cells, (table * weight).ravel(), frames * count).reshape(frames, -1), POOLING, 0)
        for table in (cross, energy * reached)
    )
    score = alike / (total + 0.3 * total.mean(1, keepdims=True) + 0.03 * total.mean() + 1e-30)
    slowness = picked(score.T, trials, SMOOTHING, decisiveness=4)

    at = _crossings(trials - np.interp(t0, np.arange(frames), slowness))
    along, power, delay, weight = (read_linearly(table, at) for table in (cross, energy, delays, weight))
    steep = np.maximum(along, 0) * weight * delay**2  # what is steepest has most to gain
    if not steep.any():
        return None
    slow = float(np.quantile(at, FASTER_SHARE, weights=steep, method="inverted_cdf") * trials[1]) * dt * frame
    steepness = float(np.sqrt((power * delay**2).sum() / power.sum()) / period)
    unmoved = float(cross[..., 0].sum() / (energy[..., 0].sum() + 1e-30))
    return Scan(MARGIN / slow, float(along.sum() / power.sum()), unmoved, steepness, step)


def _crossings(excess: np.ndarray) -> np.ndarray:
    """(..., 1): the fractional index along the last axis at which `excess` first reaches zero."""
    above = np.maximum((excess >= 0).argmax(-1), 1)[..., None]
    low, high = (np.take_along_axis(excess, at, -1) for at in (above - 1, above))
    return np.asarray(above - np.clip(high / np.maximum(high - low, 1e-30), 0, 1))
