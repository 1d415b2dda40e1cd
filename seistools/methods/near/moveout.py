"""The moveout of the reflections near the source, by semblance.

Moveout is counted from the nearest recorded trace, and not from zero offset. That trace is then not stretched at all,
the others less, and arrivals that have no zero-offset time keep a place.
"""

import numpy as np

from seistools.methods.near.spread import Spread
from seistools.signal.resampling import read_linearly
from seistools.signal.semblance import picked
from seistools.signal.smoothing import smooth

TRACES = 10  # that are stacked. More tell velocities apart better, and follow the nearest offsets less closely
# The slowest trial velocity delays one trace against the next by so many periods. More costs time in proportion.
SLOWEST = 3.0
TRIALS_IN_PERIOD = 6  # of delay across the aperture. With fewer, the best trial can be out of step with an event
# The periods over which semblance is summed, and those over which its picks are smoothed. Less follows single events,
# and noise.
POOLING = SMOOTHING = 2.0


def delays(spread: Spread, offsets: np.ndarray) -> np.ndarray:
    """(offset, time): by how many samples an event that the nearest trace has at this time comes later there."""
    spread, length = spread[:TRACES], spread.samples.shape[1]
    if not spread.aperture:
        return np.zeros((len(offsets), length))
    stride, near = max(int(spread.period / 4), 1), spread.places.offsets.astype(np.float32)
    index, period = np.arange(0, length, stride, dtype=np.float32), spread.period / stride
    across = np.arange(0, SLOWEST * spread.steps, 1 / TRIALS_IN_PERIOD) * spread.period
    trials, times = (across / spread.aperture).astype(np.float32)[:, None], index + np.float32(spread.start)
    # Where a hyperbola has not yet begun, all slower trials would only repeat its straight asymptote.
    possible = (trials * near[0] <= times + spread.period) | (trials == 0)
    stack, energy = np.zeros((2, len(trials), len(times)), np.float32)
    for trace, offset in zip(np.pad(spread.balanced(), ((0, 0), (0, 1))), near, strict=True):
        flat = read_linearly(trace, (index + _delay(times, offset, near[0], trials)).ravel()).reshape(stack.shape)
        stack += flat
        energy += flat * flat
    energy = len(spread) * smooth(energy, POOLING * period)
    semblance = smooth(stack * stack, POOLING * period) / (energy + 1e-5 * energy.mean() + 1e-30)
    slowness = np.sqrt(picked(np.where(possible, semblance, -1), trials[:, 0] ** 2, SMOOTHING * period))
    slowness = np.interp(np.arange(length), index, slowness)
    return _delay(spread.start + np.arange(length), offsets[:, None], near[0], slowness)


def _delay(times: np.ndarray, offset: np.ndarray, nearest: float, slowness: np.ndarray) -> np.ndarray:
    """From the `nearest` offset to another, along the hyperbola through each time, or before that its asymptote."""
    apex = np.maximum(np.maximum(times, 0) ** 2 - (slowness * nearest) ** 2, 0)
    return np.sqrt(apex + (slowness * offset) ** 2) - np.sqrt(apex + (slowness * nearest) ** 2)
