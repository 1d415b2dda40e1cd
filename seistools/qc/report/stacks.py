"""Stacks of the input and of the output, made in the same bins while the traces go by."""

from typing import NamedTuple

import numpy as np

from seistools.engine.statics.shifts import Statics
from seistools.io.traces import Meta
from seistools.qc.report.census import Seen, State
from seistools.qc.report.places import Bins
from seistools.signal import moveout
from seistools.signal.velocity import Velocity
from seistools.survey.conventions import Conventions
from seistools.survey.velocity_table import places_of

MOST_BINS, MOST_SAMPLES = 400, 2**21  # in one stack
STRETCH = 0.5  # as in `nmo`
# A trace this near the edge between two bins is shared by both. New midpoints often lie right on it, and would
# otherwise shift the stack after against the one before.
SHARED = 0.1


class Stacked(NamedTuple):
    bins: np.ndarray  # rising
    before: np.ndarray  # (bin, time)
    after: np.ndarray
    start: float  # the time of the first sample
    stride: int  # one bin in so many was stacked

    @property
    def both(self) -> np.ndarray:
        """The bins that have a trace before and after."""
        return np.asarray(self.before.any(1) & self.after.any(1))


class Stacks:
    """A long line has too many bins, so every second of them is dropped whenever the room is full."""

    def __init__(self, bins: Bins, velocity: Velocity, statics: Statics | None, meta: Meta, start: float) -> None:
        self._statics = statics
        self._bins, self._velocity, self._meta, self._start = bins, velocity, meta, start
        self._most, self._stride = int(np.clip(MOST_SAMPLES // meta.samples, 8, MOST_BINS)), 1
        self._sums: dict[int, np.ndarray] = {}  # by bin: (side, 2, time), the sum of the samples and of their weights
        self._anchor: int | None = None  # a bin that is never dropped

    def enter(self, side: int, seen: Seen, conventions: Conventions) -> None:
        table = conventions.table(seen.traces.headers)
        along, across = self._bins.places(table).T
        inside = np.flatnonzero((seen.state <= State.REBUILT) & (np.abs(across) <= self._bins.corridor + SHARED / 10))
        rows, bins = np.tile(inside, 2), np.r_[np.floor(along[inside]), np.floor(along[inside]) + 1].astype(int)
        weights = np.clip(0.5 + (0.5 - np.abs(along[rows] - bins)) / (2 * SHARED), 0, 1)
        used = (weights > 0) & self._bins.holds(np.c_[bins, 0 * bins])
        used[used] = self._make_room(bins[used])
        if not used.any():
            return
        needed, rows = np.unique(rows[used], return_inverse=True)
        bins, weights, table = bins[used], weights[used], table.take(needed)
        times = self._start + self._meta.dt * np.arange(self._meta.samples)
        arrival = self._velocity.arrival(times, table.distances(), places_of(self._velocity, table))
        starts = table["delrt"] / 1000 + (self._statics(table) if self._statics else 0)
        arrival = (arrival - starts[:, None]) / self._meta.dt
        corrected = moveout.correct(seen.samples(needed), arrival, STRETCH)
        for each in np.unique(bins).tolist():
            traces, shares = corrected[rows[bins == each]], weights[bins == each]
            if each not in self._sums:
                self._sums[each] = np.zeros((2, 2, self._meta.samples))
            self._sums[each][side] += shares @ traces, shares @ (traces != 0)

    def _make_room(self, bins: np.ndarray) -> np.ndarray:
        """Which of some bins are stacked, once there is room for all of those."""
        if self._anchor is None:
            if not len(bins):
                return np.zeros(0, bool)
            self._anchor = int(bins[0])
        every = np.union1d(bins, np.fromiter(self._sums, int)) - self._anchor
        while np.count_nonzero(every % self._stride == 0) > self._most:
            self._stride *= 2
        for dropped in [each for each in self._sums if (each - self._anchor) % self._stride]:
            del self._sums[dropped]
        return np.asarray((bins - self._anchor) % self._stride == 0)

    def result(self) -> Stacked | None:
        """The mean of the samples that are not muted, or None if no trace fell into a bin."""
        if not self._sums:
            return None
        bins = sorted(self._sums)
        sums = np.array([self._sums[each] for each in bins])
        means = sums[:, :, 0] / np.where(sums[:, :, 1] > 0, sums[:, :, 1], 1)
        return Stacked(np.array(bins), means[:, 0], means[:, 1], self._start, self._stride)
