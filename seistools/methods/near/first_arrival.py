"""The direct wave, which runs straight to the source, and which a moveout correction would squeeze into a spike.

It is one wavelet that arrives at slowness * hypot(depth, offset). The depth is zero for a true direct wave. It lets the
same model hold a buried source, or a reflection so shallow that it is nearly straight.
"""

import numpy as np

from seistools.frozen import frozen
from seistools.methods.near.spread import Spread
from seistools.signal.resampling import read_linearly, resample
from seistools.signal.smoothing import smooth

BEFORE, AFTER = 2.0, 4.0  # the periods around the time of the shot in which the wavelet may lie
SLOWEST = 3.0  # periods from one trace to the next
TRIALS_IN_PERIOD = 10  # of delay across the aperture. The fit that follows makes it exact
# The wavelet fades in between these values of its semblance. Lower ones would take in reflections that cross it.
FAINT, CLEAR = 0.6, 0.85
ROUNDS = 3  # of measuring each trace's delay, and fitting the curve to them
DEPTHS = np.linspace(0, 1.5, 31)  # that are tried, in nearest offsets
BETTER = 0.3  # a depth must bring the misfit down to this share, or noise would bend every direct wave


@frozen()
class FirstArrival:
    wavelet: np.ndarray
    lead: float  # the sample of a trace at which the wavelet would start if it had no way to go
    slowness: float  # samples per distance
    depth: float

    def at(self, offsets: np.ndarray, length: int) -> np.ndarray:
        """The traces (offset, time) that hold it alone."""
        arrivals = self.lead + self.slowness * np.hypot(self.depth, offsets)
        return resample(np.tile(self.wavelet, (len(offsets), 1)), np.arange(length) - arrivals[:, None])


def first_arrival(spread: Spread) -> FirstArrival | None:
    """The strongest coherent event that points at the time of the shot, if there is one."""
    offsets, period = spread.places.offsets, spread.period
    if len(spread) < 4 or not spread.aperture:
        return None
    window = np.arange(-int(BEFORE * period), int(AFTER * period) + 1) - spread.start
    balanced, stride = np.pad(spread.balanced(), ((0, 0), (1, 1))), max(int(period / 6), 1)
    trials = np.arange(0.25, SLOWEST * spread.steps, 1 / TRIALS_IN_PERIOD) * period / spread.aperture
    at = 1 + window[::stride] + trials[:, None] * offsets[:, None, None]
    aligned = read_linearly(balanced, at.reshape(len(at), -1)).reshape(at.shape)
    energy, semblance = _coherence(aligned, period / stride)
    best = (energy * semblance**4).max(1).argmax()
    if semblance[best].max() <= FAINT:
        return None
    lead, slowness, depth = window[0], trials[best], 0.0
    for done in range(ROUNDS + 1):
        arrivals = lead + slowness * np.hypot(depth, offsets)
        aligned = resample(spread.samples, arrivals[:, None] + np.arange(len(window)))
        clear = np.clip((_coherence(aligned, period)[1] - FAINT) / (CLEAR - FAINT), 0, 1)
        wavelet = np.median(aligned, 0) * clear
        if not wavelet.any():
            return None
        if done < ROUNDS:
            rise = np.gradient(wavelet)
            late = -((aligned * clear - wavelet) @ rise) / (rise @ rise + 1e-30)
            lead, slowness, depth = _curve(offsets, arrivals + np.clip(late, -period / 4, period / 4))
    return FirstArrival(wavelet, lead, slowness, depth)


def _coherence(aligned: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """The energy of the stack of `aligned` (trace, ..., time), and its share of the energy of the traces."""
    stacked, total = smooth(aligned.mean(0) ** 2, period / 2), smooth((aligned**2).mean(0), period / 2)
    return stacked, stacked / (total + 1e-3 * total.max() + 1e-30)


def _curve(offsets: np.ndarray, arrivals: np.ndarray) -> tuple[float, float, float]:
    """The lead, slowness and depth that fit the arrivals best."""
    ways = np.hypot(DEPTHS[:, None] * offsets[0], offsets)
    centred = ways - ways.mean(1, keepdims=True)
    slowness = centred @ arrivals / np.square(centred).sum(1)
    misfit = np.var(arrivals - slowness[:, None] * ways, axis=1)
    best = misfit.argmin() if misfit.min() < BETTER * misfit[0] else 0
    return np.mean(arrivals - slowness[best] * ways[best]), slowness[best], DEPTHS[best] * offsets[0]
