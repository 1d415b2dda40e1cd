"""The moveout of the reflections near the source, by semblance.

Moveout is counted from the nearest recorded trace, and not from zero offset. That trace is then not stretched at all,
the others less, and arrivals that have no zero-offset time keep a place. An event arrives at the time t with

    t^2 = t0^2 + tilt * along + bend * offset^2

The bend is the slowness squared. The tilt moves the apex off the source, as a dipping bed does.
"""

import numpy as np

from seistools.frozen import frozen
from seistools.methods.near.spread import Places, Spread
from seistools.signal.resampling import read_linearly
from seistools.signal.semblance import picked
from seistools.signal.smoothing import smooth

TRACES = 10  # that are stacked. More tell velocities apart better, and follow the nearest offsets less closely
# The slowest trial velocity delays one trace against the next by so many periods. More costs time in proportion.
SLOWEST = 3.0
RISING = 1.0  # likewise, for the trials that bend upward
TRIALS_IN_PERIOD = 6  # of delay across the aperture. With fewer, the best trial can be out of step with an event
# The periods over which semblance is summed, and those over which its picks are smoothed. Less follows single events,
# and noise.
POOLING = SMOOTHING = 2.0


@frozen()
class Moveout:
    """Of the events that the `nearest` trace has at the `times`, which are in samples after the shot."""

    nearest: Places
    times: np.ndarray
    bend: np.ndarray  # (..., time)
    tilt: np.ndarray  # (time,)

    def delays(self, places: Places) -> np.ndarray:
        """(place, time): by how many samples each event comes later there.

        Before a hyperbola has begun, its asymptote stands for it.
        """

        def growth(at: Places) -> np.ndarray:
            along, offsets = (column.astype(self.times.dtype)[:, None] for column in (at.along, at.offsets))
            return np.asarray(self.tilt * along + self.bend * offsets**2)

        here = growth(self.nearest)
        apex = np.maximum(np.maximum(self.times, 0) ** 2 - here, 0)
        return np.sqrt(np.maximum(apex + growth(places), 0)) - np.sqrt(np.maximum(apex + here, 0))

    def arrivals(self, places: Places) -> np.ndarray:
        """(place, time): the sample at which each event comes there."""
        return np.arange(len(self.times)) + self.delays(places)


def scan(spread: Spread, tilt: np.ndarray | None = None, *, rising: bool = False) -> Moveout:
    """The moveout that has this `tilt`, or none, and lines the nearest traces up best.

    With `rising`, it may bend upward, which is how a bed that rises steeply along the spread looks without its tilt.
    """
    spread, length = spread[:TRACES], spread.samples.shape[1]
    nearest, tilt = spread.places[:1], np.zeros(length) if tilt is None else tilt
    if not spread.aperture:
        return Moveout(nearest, spread.start + np.arange(float(length)), np.zeros(length), tilt)
    stride = max(int(spread.period / 4), 1)
    index, period = np.arange(0, length, stride, dtype=np.float32), spread.period / stride
    across = np.arange(-RISING * rising * spread.steps, SLOWEST * spread.steps, 1 / TRIALS_IN_PERIOD) * spread.period
    trials, times = (across / spread.aperture).astype(np.float32)[:, None], index + np.float32(spread.start)
    bends = trials * np.abs(trials)
    tried = Moveout(nearest, times, bends, tilt[::stride].astype(np.float32))
    # Where a hyperbola has not yet begun, all slower trials would only repeat its straight asymptote.
    possible = (trials * nearest.offsets <= times + spread.period) | (trials <= 0)
    stack, energy = np.zeros((2, len(trials), len(times)), np.float32)
    for row, trace in enumerate(np.pad(spread.balanced(), ((0, 0), (0, 1)))):
        flat = read_linearly(trace, (index + tried.delays(spread.places[row : row + 1])).ravel()).reshape(stack.shape)
        stack += flat
        energy += flat * flat
    energy = len(spread) * smooth(energy, POOLING * period)
    semblance = smooth(stack * stack, POOLING * period) / (energy + 1e-5 * energy.mean() + 1e-30)
    bend = picked(np.where(possible, semblance, -1), bends[:, 0], SMOOTHING * period)
    return Moveout(nearest, spread.start + np.arange(float(length)), np.interp(np.arange(length), index, bend), tilt)
