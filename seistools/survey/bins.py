"""The declared grid of a prestack survey: bins of midpoints, each with the same tiles of offset vectors.

Points and vectors are (trace, 2) throughout. *On the map* they are x and y, as lengths. *Along the grid* they are the
parts along its first and its second axis. An offset vector is receiver minus source.
"""

from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np

from seistools.frozen import frozen
from seistools.survey.table import BIN_CENTRE, RECEIVER, SOURCE, TraceTable

Pair = tuple[float, float]


@frozen()
class Tiles:
    """Rectangles of offset vectors along the grid. `first` is the centre of the first."""

    first: Pair
    step: Pair
    shape: tuple[int, int]

    def places(self, vectors: np.ndarray) -> np.ndarray:
        """Where offset vectors lie among the tiles, whose centres are the whole numbers from 0."""
        return (vectors - self.first) / self.step

    def vectors(self, places: np.ndarray) -> np.ndarray:
        return self.first + places * self.step


@frozen()
class OffsetClasses:
    """Tiles that are rings of offset, cut into sectors of azimuth. `first` is the centre of the first ring.

    The first sector is centred on the grid's first axis, and the others follow clockwise. Sectors that span 180 degrees
    also hold the opposite azimuths. If a class is negative, there is one sector, and offsets have the sign of their
    part along the first axis.
    """

    first: float
    width: float
    shape: tuple[int, int]  # classes and sectors
    span: float = 180.0  # of all sectors together, in degrees
    clockwise: int = -1  # 1 if the grid's second axis lies clockwise from its first

    @property
    def step(self) -> Pair:
        """The size of a tile, as lengths. A sector is measured at the middle class."""
        middle = abs(self.first + self.width * (self.shape[0] - 1) / 2)
        return abs(self.width), max(middle * float(np.radians(self.span)) / self.shape[1], abs(self.width))

    @property
    def signed(self) -> bool:
        return min(self.first, self.first + self.width * (self.shape[0] - 1)) < 0

    def places(self, vectors: np.ndarray) -> np.ndarray:
        lengths, sectors = np.hypot(*vectors.T), self.shape[1]
        if self.signed:
            lengths = np.where(vectors[:, 0] < 0, -lengths, lengths)
        turns = np.degrees(np.arctan2(self.clockwise * vectors[:, 1], vectors[:, 0])) / self.span
        sector = (turns * sectors + 0.5) % sectors % sectors - 0.5  # a tiny negative number needs two remainders
        return np.c_[(lengths - self.first) / self.width, sector * (sectors > 1)]

    def vectors(self, places: np.ndarray) -> np.ndarray:
        lengths, angles = self.first + places[:, 0] * self.width, np.radians(places[:, 1] * self.span / self.shape[1])
        return lengths[:, None] * np.c_[np.cos(angles), self.clockwise * np.sin(angles)]


class Spread(NamedTuple):
    """Where some traces were recorded, on the map."""

    midpoints: np.ndarray
    vectors: np.ndarray


@frozen(kw_only=True)
class BinGrid:
    """Bins are counted from 0 along each axis. `xline` counts along the first axis, and `iline` along the second.

    >>> grid = BinGrid(origin=(1000, 5000), bearing=90, bin=(25, 50), bins=(10, 4), lines=(101, 2001))
    >>> places = grid.places(np.array([[1060.0, 5100.0]]))
    >>> places.round(6).tolist(), grid.line_numbers(nearest_whole(places)).tolist()
    ([[2.4, 2.0]], [[103, 2003]])
    """

    origin: Pair  # the centre of the first bin, on the map
    bearing: float  # of the first axis, in degrees clockwise from north
    bin: Pair  # the size of a bin along each axis
    bins: tuple[int, int]
    turn: str = "left"  # the side of the first axis on which the second lies
    lines: tuple[int, int] = (1, 1)  # the first iline and xline
    line_step: tuple[int, int] = (1, 1)
    tiles: Tiles | OffsetClasses | None = None

    @cached_property
    def axes(self) -> np.ndarray:
        """(axis, 2): the unit vectors of the two axes, on the map."""
        east, north = np.round([np.sin(np.radians(self.bearing)), np.cos(np.radians(self.bearing))], 15)
        return np.array([[east, north], [-north, east] if self.turn == "left" else [north, -east]])

    @property
    def tile_shape(self) -> tuple[int, int]:
        return self.tiles.shape if self.tiles else (1, 1)

    @property
    def tile_count(self) -> int:
        return prod(self.tile_shape)

    @property
    def is_line(self) -> bool:
        return min(self.bins) == 1

    def places(self, points: np.ndarray) -> np.ndarray:
        """Where points of the map lie among the bins, whose centres are whole numbers."""
        return self.along(points - self.origin) / self.bin

    def points(self, places: np.ndarray) -> np.ndarray:
        return self.origin + self.on_map(places * self.bin)

    def along(self, vectors: np.ndarray) -> np.ndarray:
        """Vectors of the map, along the grid."""
        return vectors @ self.axes.T

    def on_map(self, vectors: np.ndarray) -> np.ndarray:
        return vectors @ self.axes

    def holds(self, bins: np.ndarray) -> np.ndarray:
        return np.asarray(((bins >= 0) & (bins < self.bins)).all(1))

    def outline(self) -> np.ndarray:
        """The four outer corners, in turn, on the map."""
        return self.points(np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * self.bins - 0.5)

    def line_numbers(self, bins: np.ndarray) -> np.ndarray:
        """The iline and the xline of some bins."""
        return self.lines + bins[:, ::-1] * self.line_step

    def cdp(self, bins: np.ndarray) -> np.ndarray:
        """The number of each bin, from 1, inline by inline."""
        return 1 + bins[:, 1] * self.bins[0] + bins[:, 0]

    def tile_numbers(self, vectors: np.ndarray) -> np.ndarray:
        """The tile of each offset vector along the grid: from 1, with the first axis the faster; or 0 for none."""
        if self.tiles is None:
            return np.ones(len(vectors), int)
        nodes = nearest_whole(self.tiles.places(vectors))
        return (1 + nodes[:, 1] * self.tiles.shape[0] + nodes[:, 0]) * ((nodes >= 0) & (nodes < self.tiles.shape)).all(
            1
        )

    @cached_property
    def tile_nodes(self) -> np.ndarray:
        """(tile, 2): the places of the tiles' centres, in the order of their numbers."""
        return np.indices(self.tile_shape[::-1]).reshape(2, -1).T[:, ::-1]

    @cached_property
    def nominal_vectors(self) -> np.ndarray:
        """(tile, 2): the offset vector at the centre of each tile, along the grid."""
        return self.tiles.vectors(self.tile_nodes) if self.tiles else np.zeros((1, 2))


def nearest_whole(places: np.ndarray) -> np.ndarray:
    """The bin or tile of each place. One on the edge between two goes to the higher, also after rounding errors."""
    return np.floor(np.clip(places, -(2**40), 2**40) + 0.500001).astype(np.int64)


def has_stations(table: TraceTable) -> bool:
    """Whether the headers of a file place both the source and the receiver."""
    return table.has_offset_vectors or (table.uses(*SOURCE) and table.uses(*RECEIVER))


def spread_of(table: TraceTable, prestack: bool) -> Spread:
    """The midpoints and offset vectors of some traces.

    `prestack` traces stand halfway between source and receiver. Others have no offset, and stand at their bin centre,
    or failing that at whichever of source and receiver is set.
    """
    source, receiver = table.stack(SOURCE), table.stack(RECEIVER)
    if prestack:
        return Spread((source + receiver) / 2, receiver - source)
    centre, both = table.stack(BIN_CENTRE), source.any(1, keepdims=True) & receiver.any(1, keepdims=True)
    stations = (source + receiver) / (1 + both)
    return Spread(np.where(centre.any(1, keepdims=True), centre, stations), np.zeros_like(centre))
