"""Where the sources and receivers of a generated 3D survey stand, shot by shot.

Points are complex, in metres from the centre of the first bin: along the first axis, and to its left. The survey is a
piece of a larger one, cut to the traces whose midpoints lie in its bins. So its fold is full up to the edges, and its
traces grow in number with its area.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seistools.frozen import frozen
from seistools.survey.bins import BinGrid, Tiles
from seistools.synthetic.chance import normal, uniform

# Each square of this side has one obstacle, near this point of it: the middle of a survey of the usual size.
OBSTACLE_SQUARE, OBSTACLE_PLACE = 1200.0, 300 + 300j
FAR_SKIDS, FAR_SKID = 0.1, 4.0  # this share of the land stations is moved so many times further than the rest


class Shot(NamedTuple):
    """The arrays have a value for each trace."""

    source: complex
    receivers: np.ndarray
    channels: np.ndarray  # counted from 0
    delays: np.ndarray  # the static of the source plus that of the receiver, each of unit variance


@frozen()
class Acquisition(ABC):
    area: tuple[float, float]
    traces: tuple[int, int]  # the receiver lines or cables that record a shot, and the channels of each
    spacing: tuple[float, float]  # between those lines, and along them
    source_lines: float  # the distance between source lines, or sail lines
    move: float  # between the shots of a line
    skid: float
    obstacle: float  # its radius
    seed: int

    @property
    @abstractmethod
    def bin(self) -> tuple[float, float]:
        """The size of the natural bins."""

    @property
    @abstractmethod
    def tiles(self) -> Tiles:
        """The offset-vector tiles that the design fills once in each bin."""

    @abstractmethod
    def _shots(self) -> Iterator[Shot]:
        """All shots that may have a midpoint in the bins, with all their receivers."""

    @property
    def bins(self) -> tuple[int, int]:
        return max(round(self.area[0] / self.bin[0]), 1), max(round(self.area[1] / self.bin[1]), 1)

    @property
    def count(self) -> float:
        """About how many traces there are."""
        return self.area[0] * self.area[1] / (self.source_lines * self.move) * self.traces[0] * self.traces[1]

    @property
    def shot_count(self) -> float:
        """A bound on the number of shots that are tried."""
        reach = 2 * np.hypot(*np.multiply(self.tiles.step, self.tiles.shape)) + np.hypot(*self.tiles.first)
        return float(np.prod(np.add(self.area, reach))) / (self.source_lines * self.move)

    def grid(self, origin: tuple[float, float], azimuth: float) -> BinGrid:
        """The natural grid, if the first axis points so many degrees anticlockwise from the x axis."""
        return BinGrid(origin=origin, bearing=(90 - azimuth) % 360, bin=self.bin, bins=self.bins, tiles=self.tiles)

    def __iter__(self) -> Iterator[Shot]:
        for source, receivers, channels, delays in self._shots():
            midpoints = (source + receivers) / 2
            along, across = midpoints.real / self.bin[0] + 0.5, midpoints.imag / self.bin[1] + 0.5
            inside = (along > 0) & (along < self.bins[0]) & (across > 0) & (across < self.bins[1])
            if inside.any():
                yield Shot(source, receivers[inside], channels[inside], delays[inside])

    def _covering(self, axis: int, step: float, before: float, after: float) -> range:
        """The multiples of `step` that reach from so far before the bins to so far after them, with some to spare."""
        return range(int(-before // step) - 2, int((self.area[axis] + after) // step) + 3)

    def _from_obstacle(self, points: np.ndarray) -> np.ndarray:
        """The way from the nearest obstacle to each point."""
        squares = np.round((points - OBSTACLE_PLACE) / OBSTACLE_SQUARE)
        centres = OBSTACLE_PLACE + OBSTACLE_SQUARE * squares
        return points - centres - 40 * normal(self.seed, "obstacle", squares.real, squares.imag)


@frozen()
class Orthogonal(Acquisition):
    """Receiver lines along the first axis, source lines across them, and a patch that rolls with the shot.

    An obstacle has no sources, and no receivers in the inner half of its radius.
    """

    @property
    def bin(self) -> tuple[float, float]:
        return self.spacing[1] / 2, self.move / 2

    @property
    def tiles(self) -> Tiles:
        size = 2 * self.source_lines, 2 * self.spacing[0]
        count = max(round(self.traces[1] * self.spacing[1] / size[0]), 1), -(-self.traces[0] // 2)
        return Tiles((size[0] * (1 - count[0]) / 2, size[1] * (1 - count[1]) / 2), size, count)

    def _shots(self) -> Iterator[Shot]:
        (lines, stations), (line_step, station_step) = self.traces, self.spacing
        channels = np.arange(lines * stations)
        half = stations * station_step / 4, lines * line_step / 4  # the longest way from a source to a midpoint
        # Stations stand half a step off the lines that cross theirs. This brings their midpoints to the bin centres.
        stagger = complex(*self.bin) / 2
        for source_line in self._covering(0, self.source_lines, half[0], half[0]):
            for point in self._covering(1, self.move, half[1], half[1]):
                planned = complex(source_line * self.source_lines, (point + 0.5) * self.move)
                source = planned - stagger + self._skids("source", source_line, point)
                if abs(self._from_obstacle(source)) < self.obstacle:
                    continue
                line = int(np.floor(planned.imag / line_step + 1 - lines / 2)) + channels // stations
                station = round(planned.real / station_step) - stations // 2 + channels % stations
                receivers = (station + 0.5) * station_step + 1j * line * line_step - stagger
                receivers += self._skids("receiver", line, station)
                delays = normal(self.seed, "source static", source_line, point).real
                delays = delays + normal(self.seed, "receiver static", line, station).real
                live = np.abs(self._from_obstacle(receivers)) >= self.obstacle / 2
                yield Shot(complex(source), receivers[live], channels[live], delays[live])

    def _skids(self, what: str, line: np.ndarray | int, station: np.ndarray | int) -> np.ndarray:
        far = uniform(self.seed, what + " far", line, station) < FAR_SKIDS
        return self.skid * np.where(far, FAR_SKID, 1) * normal(self.seed, what, line, station)


@frozen()
class Feathered(Acquisition):
    """A boat that sails against the first axis, and fires two sources in turn.

    The cables follow in its track, and a current turns them aside. The boat steers around an obstacle.
    """

    start: float  # the distance from the sources back to the first channels
    feather: float  # degrees, rms

    @property
    def bin(self) -> tuple[float, float]:
        return self.spacing[1] / 2, self.spacing[0] / 4

    @property
    def tiles(self) -> Tiles:
        step, length = 4 * self.move, self.traces[1] * self.spacing[1]  # each source fires every second shot
        drift = (self.start + length) * np.sin(np.radians(min(3 * self.feather, 90)))
        width = 100 * np.ceil((self.traces[0] * self.spacing[0] + 2 * drift + 2 * self.obstacle) / 100)
        first = self.start + (step - self.spacing[1]) / 2
        return Tiles((first, 0.0), (step, float(width)), (max(round(length / step), 1), 1))

    def _shots(self) -> Iterator[Shot]:
        (cables, groups), (cable_step, group_step) = self.traces, self.spacing
        channels = np.arange(cables * groups)
        behind = self.start + channels % groups * group_step
        aside = (channels // groups - (cables - 1) / 2) * cable_step
        statics = normal(self.seed, "receiver static", channels).real
        for line in self._covering(1, self.source_lines, self.tiles.step[1] / 4, self.tiles.step[1] / 4):
            current, phase = normal(self.seed, "current", line), 2 * np.pi * uniform(self.seed, "tide", line)
            for point in reversed(self._covering(0, self.move, behind[-1] / 2, 0)):
                along = point * self.move - self.start % group_step / 2
                source = along + 1j * (self._track(line, np.array(along)) + (-1) ** (point % 2) * cable_step / 4)
                source += self.skid / 2 * normal(self.seed, "source", line, point)
                angle = np.radians(self.feather) * (0.9 * current.real + 0.6 * np.sin(along / 900 + phase))
                receivers = along + behind * np.exp(1j * angle) + 1j * (aside + self._track(line, along + behind))
                delays = normal(self.seed, "source static", line, point).real + statics
                yield Shot(complex(source), receivers, channels, delays)

    def _track(self, line: int, along: np.ndarray) -> np.ndarray:
        """How far to the left the boat was, at these places on a sail line."""
        planned = line * self.source_lines + self.bin[1] / 2
        across = planned + 2 * self.skid * np.sin(along / 400 + 2 * np.pi * uniform(self.seed, "helm", line))
        if not self.obstacle:
            return across
        away = self._from_obstacle(along + 1j * planned)
        near = np.cos(np.pi * np.minimum(np.abs(away.real) / (0.8 * OBSTACLE_SQUARE), 0.5)) ** 2
        return across + near * np.copysign(np.maximum(self.obstacle - np.abs(away.imag) / 2, 0), away.imag)
