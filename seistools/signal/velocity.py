"""Moveout velocities that vary with time and place."""

import zlib
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from seistools.frozen import frozen
from seistools.signal.places import Area, along


@frozen()
class Functions:
    """Many velocity functions in one array, which travels to a worker far faster than an array for each."""

    picks: np.ndarray  # (pick, 2)
    starts: np.ndarray  # the first pick of each function, and then the number of picks

    def __getitem__(self, index: int) -> np.ndarray:
        return self.picks[self.starts[index] : self.starts[index + 1]]

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[index] for index in range(len(self.starts) - 1))


@frozen(eq=False)
class Velocity:
    """Moveout velocities: a function of time, (pick, 2) as seconds and speed, at each of some places.

    The places have rising `positions` along a line, such as CMP numbers, or points in an `area`, or both. Speeds are
    linear between picks and between places, and constant beyond.
    """

    positions: np.ndarray
    functions: Sequence[np.ndarray] | Functions
    linear: bool = False  # t = t0 + |x| / v, rather than the hyperbola
    area: Area | None = None
    line_name: str = "cdp"  # what the positions measure; empty if they only count the points of the area
    area_names: tuple[str, ...] = ()  # what the two coordinates of the area measure

    @classmethod
    def constant(cls, speed: float) -> "Velocity":
        return cls(np.zeros(1), (np.array([[0.0, speed]]),))

    @cached_property
    def _picks(self) -> np.ndarray:
        return self.functions.picks if isinstance(self.functions, Functions) else np.concatenate(self.functions)

    @property
    def checksum(self) -> int:
        """A number that changes with any pick, for the history."""
        checksum = zlib.crc32(np.r_[self.positions, self._picks.ravel()].data)
        if self.line_name != "cdp":
            points = self.area.points.tobytes() if self.area else b""
            checksum = zlib.crc32(" ".join([self.line_name, *self.area_names]).encode() + points, checksum)
        return checksum

    @property
    def slowest(self) -> float:
        return float(self._picks[:, 1].min())

    def at(self, t0: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The speed at (trace, time), for `t0` of (time) or (trace, time).

        `places` is (trace) along the line, or (trace, 2) in the area.
        """
        neighbours, weights = (
            self.area.weights(places) if self.area and places.ndim == 2 else along(self.positions, places)
        )
        traces, slots = np.nonzero(weights)
        functions, weights = neighbours[traces, slots], weights[traces, slots]
        speeds, order = np.zeros((len(places), t0.shape[-1])), np.argsort(functions, kind="stable")
        for uses in np.split(order, np.flatnonzero(np.diff(functions[order])) + 1) if len(order) else ():
            rows = traces[uses]
            times = t0[rows] if t0.ndim == 2 and len(t0) > 1 else t0
            speeds[rows] += weights[uses, None] * np.interp(times, *self.functions[functions[uses[0]]].T)
        return speeds

    def arrival(self, t0: np.ndarray, offsets: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The recorded time, (trace, time), of each zero-offset time. Before time zero the shift stays the same."""
        delay = np.abs(offsets)[:, None] / self.at(t0, places)
        return t0 + delay if self.linear else np.hypot(np.maximum(t0, 0), delay) + np.minimum(t0, 0)
