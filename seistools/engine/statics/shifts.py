"""The statics of traces, in seconds."""

from functools import cached_property
from typing import Protocol

import numpy as np

from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.survey.steps import middle
from seistools.survey.table import TraceTable

ON_STATION = 0.3  # of the distance between stations. A new trace's coordinates are interpolated, and so a little off
NEIGHBOURS = (2, 6, 12, 24, 48, 96)  # the numbers of stations that are tried, to tell a smooth delay from the statics


class Statics(Protocol):
    def __call__(self, table: TraceTable) -> np.ndarray:
        """The seconds to add to the times of each trace."""


@frozen()
class Stated:
    """An expression of header words, in milliseconds."""

    text: str
    longest: float  # seconds: no static is as long as a record

    def __call__(self, table: TraceTable) -> np.ndarray:
        from seistools.survey.expression import formula

        seconds = np.broadcast_to(formula(self.text)(table.__getitem__), len(table)) / 1000
        if not (sound := np.abs(seconds) < self.longest).all():
            raise DataError(
                f"statics={self.text} gives {1000 * seconds[~sound][0]:g} ms for a trace, which is no static in a "
                f"record of {self.longest:g} s; mend the expression, or the header words"
            )
        return seconds


class Stations:
    """The distinct places of some sources or receivers, (station, 2), and a static for each, at first zero."""

    def __init__(self, points: np.ndarray) -> None:
        from scipy.spatial import KDTree

        self.points, self.tree = points, KDTree(points)
        self.statics = np.zeros(len(points))
        self.weights = np.zeros(len(points))  # the inverse variances of what has been measured of them so far
        self.smooth = np.zeros(len(points))  # the part of the statics that also holds between the stations

    @classmethod
    def among(cls, whole: TraceTable, word: str, cell: float) -> "Stations":
        """Of the point that a coordinate word belongs to. Places within a square `cell` are one station."""
        points = np.zeros((0, 2))
        for _, table in whole.stretches():
            points = np.r_[points, table.point(word)]
            # The odd shift keeps round coordinates off the edges of the cells.
            points = points[
                np.sort(np.unique(np.floor(points / cell + 0.123) @ np.array([1, 1j]), return_index=True)[1])
            ]
        return cls(points)

    @cached_property
    def spacing(self) -> float:
        """The usual distance to the next station, or 0 if there is only one."""
        return middle(self.tree.query(self.points, [2])[0][:, 0]) if len(self.points) > 1 else 0.0

    def nearest(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(self.tree.query(points)[1])

    def at(self, points: np.ndarray, slack: float) -> np.ndarray:
        """The static of the station within `slack` of each point. Where there is none, the smooth part around it."""
        distances, rows = self.tree.query(points, range(1, min(len(self.points), 2) + 1))
        weights = 1 / (distances + 1e-9)
        between = (weights * self.smooth[rows]).sum(1) / weights.sum(1)
        return np.where(distances[:, 0] <= slack, self.statics[rows[:, 0]], between)


def smooth_part(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """What the neighbours of each point predict of its value. For independent values that is next to nothing."""
    from scipy.spatial import KDTree

    tree, best = KDTree(points), np.zeros(len(values))
    for count in (count for count in NEIGHBOURS if count < len(values)):
        distances, others = tree.query(points, range(2, count + 2))
        weights = np.exp(-3 * (distances / (distances[:, -1:] + 1e-9)) ** 2)
        around = (weights * values[others]).sum(1) / weights.sum(1)
        around *= np.clip(around @ values / (around @ around + 1e-30), 0, 1.2)  # a mean is flatter than the field
        best = min(best, around, key=lambda smooth: np.square(values - smooth).sum())
    return best


@frozen()
class Estimated:
    """A static for each source and for each receiver."""

    sources: Stations
    receivers: Stations
    slack: float  # the distance within which a trace stands on a station
    doubt: float = 0.0  # seconds rms: the smooth shift that wrong statics are expected to leave between the stations

    def __call__(self, table: TraceTable) -> np.ndarray:
        return self.sources.at(table.point("sx"), self.slack) + self.receivers.at(table.point("gx"), self.slack)

    def __str__(self) -> str:
        parts = []
        for name, stations in (("source", self.sources), ("receiver", self.receivers)):
            measured = stations.statics[stations.weights > 0]
            if len(measured):
                parts.append(f"{1000 * np.sqrt(np.mean(measured**2)):.1f} ms rms at {len(measured)} {name}s")
        if not (self.sources.statics.any() or self.receivers.statics.any()):
            return "0 ms, since the data show none that are worth a shift"
        doubt = f"; a smooth shift of about {1000 * self.doubt:.1f} ms may remain"
        return " and ".join(parts) + doubt * (self.doubt >= 5e-5)
