"""Flattening: the time axis on which the guide's events are level across one window."""

import numpy as np

from seistools.frozen import frozen
from seistools.methods.kriging.guide import Guide
from seistools.methods.kriging.warp import follow, warp

LEG = 3.0  # The longest step of the integration, in units. Shorter steps follow curved events better, and cost time.
MOST_LEGS = 16  # This bounds the cost of a window that spans a wide gap.
# Events that would cross are kept this share of their distance apart, so that flattening can be undone. More distorts
# wavelets less, and flattens less.
LEAST_STRETCH = 0.2


@frozen()
class Flattening:
    """The map between recorded time and flat time, for each site of a window. Times are in samples.

    `arrivals` (site, knot) are the recorded times that belong to the flat times 0, `step`, 2 `step` and so on.
    Between those knots the map is linear. The first `recorded` sites are the known traces, and the others the wanted
    ones.
    """

    arrivals: np.ndarray
    recorded: int
    step: int

    @classmethod
    def along(cls, guide: Guide, sites: np.ndarray, *, recorded: int, samples: int, step: int) -> "Flattening":
        """Equation 4: follow the guide's events on straight paths from the middle of `sites` to each of them.

        The traces have `samples` samples. Flat time is the time in the middle of the window. It starts before the
        first event that any site records, and ends after the last.
        """
        middle = (sites.min(0) + sites.max(0)) / 2
        paths = sites - middle
        legs = int(np.clip(np.ceil(np.linalg.norm(paths, axis=1).max() / LEG), 1, MOST_LEGS))
        halfway = (np.arange(legs)[:, None] + 0.5) / legs
        points = middle + halfway * paths[:, None]
        delays = guide.delays(points, np.broadcast_to(paths[:, None] / legs, points.shape))
        margin = (int(min(np.abs(delays).max(2).sum(1).max(), 2 * samples) / step) + 3) * step
        arrivals = follow(delays, guide.hop, np.arange(-margin, samples + margin, step, dtype=float))
        ramp = LEAST_STRETCH * step * np.arange(arrivals.shape[1])
        arrivals = np.maximum.accumulate(arrivals - ramp, axis=1) + ramp
        first = max(np.count_nonzero(arrivals.max(0) < 0) - 2, 0)
        last = np.count_nonzero(arrivals.min(0) < samples) + 2
        return cls(arrivals[:, first:last], recorded, step)

    def flatten(self, traces: np.ndarray) -> np.ndarray:
        """Resample the recorded `traces` (known, time) to flat time."""
        return warp(traces, self.arrivals[: self.recorded], self.step)

    def flat_times(self, times: np.ndarray) -> np.ndarray:
        """The flat times (wanted, time) that belong to the recorded `times` at each wanted site."""
        flat = self.step * np.arange(self.arrivals.shape[1], dtype=float)
        return np.array([np.interp(times, arrival, flat) for arrival in self.arrivals[self.recorded :]])

    def restore(self, traces: np.ndarray, samples: int) -> np.ndarray:
        """Resample the flat `traces` (wanted, flat time) back to `samples` samples of recorded time."""
        knots = self.flat_times(np.arange(0, samples + self.step, self.step, dtype=float))
        return warp(traces, knots, self.step)[:, :samples]
