"""Flattening: the time axis on which the guide's events are level across one patch."""

from dataclasses import dataclass

import numpy as np

from seistools.methods.kriging.scan import Guide
from seistools.methods.kriging.warp import follow, resample

LEG = 1.5  # units; the longest step of the integration
MOST_LEGS = 16
LEAST_STRETCH = 0.2  # events that would cross are kept this share of their distance apart


@dataclass(frozen=True)
class Flattening:
    """`arrivals` (site, knot) are the recorded times of flat time 0, `step`, 2 `step`, and so on."""

    arrivals: np.ndarray
    step: int

    @classmethod
    def along(cls, guide: Guide, sites: np.ndarray, samples: int, step: int) -> "Flattening":
        """Follow the events on straight paths from the middle of `sites` to each of them.

        Flat time is the time in the middle. It runs from before the first event that reaches any site
        within its record until after the last.
        """
        middle = (sites.min(0) + sites.max(0)) / 2
        paths = sites - middle
        legs = int(np.clip(np.ceil(np.linalg.norm(paths, axis=1).max() / LEG), 1, MOST_LEGS))
        halfway = (np.arange(legs)[:, None] + 0.5) / legs
        points = middle + halfway * paths[:, None]
        delays = guide.delays(points, np.broadcast_to(paths[:, None] / legs, points.shape))
        margin = (int(min(np.abs(delays).max(2).sum(1).max(), 2 * samples) / step) + 3) * step
        arrivals = follow(delays, guide.hop, np.arange(-margin, samples + margin, step, dtype=float))
        ramp = np.float32(LEAST_STRETCH * step) * np.arange(arrivals.shape[1], dtype=np.float32)
        arrivals = np.maximum.accumulate(arrivals - ramp, axis=1) + ramp
        first = max(np.count_nonzero(arrivals.max(0) < 0) - 2, 0)
        last = np.count_nonzero(arrivals.min(0) < samples) + 2
        return cls(arrivals[:, first:last], step)

    def flatten(self, traces: np.ndarray) -> np.ndarray:
        """The traces of the first sites, in flat time."""
        return resample(traces, np.ascontiguousarray(self.arrivals[: len(traces)]), self.step)

    def flat_times(self, count: int, times: np.ndarray) -> np.ndarray:
        """The flat times (site, time) of the recorded `times` on the last `count` sites."""
        flat = self.step * np.arange(self.arrivals.shape[1])
        return np.array([np.interp(times, arrival, flat) for arrival in self.arrivals[-count:]], np.float32)

    def restore(self, traces: np.ndarray, samples: int) -> np.ndarray:
        """Flat traces of the last sites, back in recorded time."""
        knots = self.flat_times(len(traces), np.arange(0, samples + self.step, self.step))
        return resample(traces, knots, self.step)[:, :samples]
