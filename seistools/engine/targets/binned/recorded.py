"""The live traces of one component of a survey, on a declared grid."""

from collections.abc import Iterator
from dataclasses import fields
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from seistools.engine.report import Cause
from seistools.engine.targets.coverage import OVERHANG, Hull
from seistools.frozen import frozen
from seistools.survey.bin_index import BinIndex
from seistools.survey.bins import BinGrid, nearest_whole, spread_of
from seistools.survey.gather import Gather
from seistools.survey.steps import middle
from seistools.survey.table import TraceTable

MARGIN = 64  # bins around the grid whose traces may still serve; the widest halo or reach that is honoured
SPARE_TILES = 1.0  # how far past the outermost tiles a trace is still used, as it steadies the fit in those
NEIGHBOURS = 8  # occupied bins, the furthest of which shows how densely the input is sampled


@frozen()
class Places:
    """Where some traces stand on a grid. Both arrays are (trace, 2)."""

    midpoints: np.ndarray  # in bins, with their centres at whole numbers; 0 across a line
    vectors: np.ndarray  # offset vectors along the grid, as lengths

    def __len__(self) -> int:
        return len(self.midpoints)

    def __getitem__(self, rows: np.ndarray) -> "Places":
        return Places(*(getattr(self, field.name)[rows] for field in fields(self)))


class Recorded:
    """With `reciprocity`, a trace also stands for its source and receiver exchanged."""

    def __init__(self, gather: Gather, grid: BinGrid, prestack: bool, reciprocity: bool) -> None:
        self.gather, self.grid, self.prestack, self.reciprocity = gather, grid, prestack, reciprocity
        self.long = np.array(grid.bins) > 1  # the midpoint axes; a line has one
        self._stations: tuple[list[np.ndarray], ...] = [], []  # the distinct sources and receivers, to the nearest bin
        self.index = BinIndex(-MARGIN * self.long, grid.bins + MARGIN * self.long, self._usable())
        self.occupied = self.index.occupied()

    def _usable(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The rows and bins of the live traces that have a position, and an offset near the tiles."""
        gather, grid = self.gather, self.grid
        for part, table in gather.table.stretches():
            spread = spread_of(table, self.prestack)
            places = Places(grid.places(spread.midpoints), grid.along(spread.vectors))
            usable = ~gather.dead[part] & ~(gather.lost[part] & self.prestack)
            usable &= np.min([self.beyond_tiles(each) for each in self.both_ways(places.vectors)], 0) <= SPARE_TILES
            bins = nearest_whole(places.midpoints)
            usable &= ((bins >= -MARGIN * self.long) & (bins < grid.bins + MARGIN * self.long)).all(1)
            for found, stations in zip(self._stations, self._ends(places[usable]), strict=True):
                found.append(np.unique(np.rint(stations) @ np.array([1, 1j])))
            yield part.start + np.flatnonzero(usable), bins[usable]

    def _ends(self, places: Places) -> list[np.ndarray]:
        """The sources and the receivers of some traces, in bins."""
        return [(places.midpoints + side * places.vectors / 2 / self.grid.bin) * self.long for side in (-1, 1)]

    @cached_property
    def _acquired(self) -> list[Hull]:
        """The areas of the recorded sources and of the recorded receivers."""
        stations = (np.unique(np.concatenate(found)) for found in self._stations)
        return [Hull(np.c_[each.real, each.imag], self.unit) for each in stations]

    def beyond_stations(self, places: Places) -> np.ndarray:
        """The steps by which the source or the receiver of each trace lies outside the area of the recorded ones."""
        ways = (self._ends(Places(places.midpoints, vectors)) for vectors in self.both_ways(places.vectors))
        outside = [
            [hull.outside(end / self.unit) for hull, end in zip(self._acquired, ends, strict=True)] for ends in ways
        ]
        return np.asarray(np.max(outside, 1).min(0))

    def both_ways(self, vectors: np.ndarray) -> list[np.ndarray]:
        """The offset vectors for which traces can stand."""
        return [vectors, -vectors] if self.reciprocity and self.prestack else [vectors]

    def tile_places(self, vectors: np.ndarray) -> np.ndarray:
        return self.grid.tiles.places(vectors) if self.grid.tiles else np.zeros_like(vectors)

    def beyond_tiles(self, vectors: np.ndarray) -> np.ndarray:
        """How many tiles each offset vector lies past the edge of the outermost ones; 0 inside them."""
        half = np.array(self.grid.tile_shape) / 2
        return np.maximum(np.abs(self.tile_places(vectors) + 0.5 - half) - half, 0).max(1)

    def places(self, table: TraceTable) -> Places:
        spread = spread_of(table, self.prestack)
        return Places(self.grid.places(spread.midpoints) * self.long, self.grid.along(spread.vectors))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.occupied)

    @cached_property
    def unit(self) -> float:
        """The bins from one occupied bin to the next: 1, unless the grid is finer than the recorded midpoints."""
        if len(self.occupied) <= NEIGHBOURS or not self.long.any():
            return 1.0
        some = self.occupied[:: len(self.occupied) // 2000 + 1]
        if_full = np.sqrt(2) if self.long.all() else NEIGHBOURS / 2
        apart = middle(self._tree.query(some, [NEIGHBOURS + 1])[0][:, 0], 0.25)  # bins at an edge read too high
        return round(min(apart / if_full, MARGIN / 4), 3)

    @cached_property
    def _hull(self) -> Hull:
        return Hull(self.occupied, self.unit)

    def closest(self, bins: np.ndarray) -> np.ndarray:
        """The occupied bin that is nearest to each of these."""
        return self.occupied[self._tree.query(bins)[1]]

    def obstacles(self, bins: np.ndarray, reach: float) -> np.ndarray:
        """For each bin, the `Cause` for which none of its traces can be made, or 0."""
        if not len(self.occupied):
            return np.full(len(bins), Cause.NO_LIVE_TRACE, np.int8)
        far = np.hypot(*(self.closest(bins) - bins).T) > min(reach * self.unit, MARGIN)
        outside = self._hull.outside(bins / self.unit) > OVERHANG
        return np.select([outside, far], [Cause.OUTSIDE, Cause.OUT_OF_REACH]).astype(np.int8)
