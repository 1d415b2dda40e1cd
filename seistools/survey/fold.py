"""Counting the traces of a survey: in each bin and tile, and by offset and azimuth."""

from math import prod
from typing import Any

import numpy as np

from seistools import limits
from seistools.errors import DataError
from seistools.io.traces import Traces
from seistools.notes import note
from seistools.survey.binning import Binning
from seistools.survey.components import SEISMIC
from seistools.survey.steps import roundest

SECTORS = 36  # of azimuth, clockwise from north. The first is centred on north
RINGS, MOST_RINGS = 20, 200  # of offset: about so many reach the longest that is expected, and the last takes the rest
EDGE = (
    0.01  # of a ring or sector. Regular traces often lie on an edge, and rounding must not scatter them to both sides
)
FULL = np.iinfo(np.uint16).max  # the count of one tile of one bin stops here


class Fold:
    """The live traces of one component, counted block by block. Its memory depends on the grid alone.

    `total` is (iline, xline): all traces of each bin, whether a tile holds them or not. `by_tile` is (tile, iline,
    xline). `by_offset` is (ring, sector), of the traces in the bins.
    """

    def __init__(self, binning: Binning, longest_offset: float) -> None:
        grid = self.grid = binning.grid
        size = prod(grid.bins) * (4 + 2 * grid.tile_count)
        if size > limits.memory() * limits.SHARE_OF_MEMORY:
            raise DataError(f"the fold maps ({size / 1e9:.1f} GB) are too large for the memory; give a smaller grid")
        self._binning, self._code = binning, 0
        self.total = np.zeros(grid.bins[::-1], np.uint32)
        self.by_tile = np.zeros((grid.tile_count, *grid.bins[::-1]), np.uint16)
        self.ring = roundest(longest_offset / RINGS, 0.25 * longest_offset / RINGS) or 1.0  # the width of one
        self._rose = np.zeros((MOST_RINGS, SECTORS), np.int64)
        self.traces = self.dead = self.unplaced = self.outside_bins = self.outside_tiles = 0

    def add(self, block: Traces) -> None:
        conventions, binned = self._binning.conventions, self._binning.locate(block)
        codes, dead = conventions.words.get(block.headers, "trid"), conventions.dead(block)
        seismic = ~conventions.auxiliary(codes)
        live = self._of_one_component(np.maximum(codes, SEISMIC), seismic & ~dead)
        counted = live[binned.rows]
        inside = counted & self.grid.holds(binned.bins)
        bins, tiles, (east, north) = (
            self.grid.cdp(binned.bins[inside]) - 1,
            binned.tiles[inside],
            binned.vectors[inside].T,
        )
        self.traces += len(block)
        self.dead += int((seismic & dead).sum())
        self.unplaced += int(live.sum() - counted.sum())
        self.outside_bins += int(counted.sum() - inside.sum())
        self.outside_tiles += int((tiles == 0).sum())

        np.add.at(self.total.reshape(-1), bins, np.uint32(1))
        nodes, counts = np.unique(((tiles - 1) * self.total.size + bins)[tiles > 0], return_counts=True)
        flat = self.by_tile.reshape(-1)
        flat[nodes] = np.minimum(flat[nodes] + counts, FULL)
        rings = np.minimum(np.hypot(east, north) / self.ring + EDGE, MOST_RINGS - 1).astype(int)
        np.add.at(
            self._rose,
            (rings, np.rint(np.arctan2(east, north) / (2 * np.pi) * SECTORS + EDGE).astype(int) % SECTORS),
            1,
        )

    def _of_one_component(self, codes: np.ndarray, live: np.ndarray) -> np.ndarray:
        if live.any():
            self._code = self._code or int(codes[live.argmax()])
        if (others := live & (codes != self._code)).any():
            note(f"only the component trid={self._code} is counted; `window where=` on trid takes another")
        return live & ~others

    @property
    def by_offset(self) -> np.ndarray:
        return self._rose[: np.flatnonzero(self._rose.any(1)).max(initial=0) + 1]

    def facts(self, maps: bool = True) -> dict[str, Any]:
        """The report, as docs/surveys.md describes it."""
        grid, total = self.grid, self.total
        tiles = [
            {
                "tile": number,
                "offset_vector": (vector.round(6) + 0).tolist(),
                "traces": int(fold.sum()),
                "empty_bins": fold.size - np.count_nonzero(fold),
                "max": int(fold.max()),
            }
            | ({"map": fold.tolist()} if maps else {})
            for number, (vector, fold) in enumerate(zip(grid.nominal_vectors, self.by_tile, strict=True), 1)
        ]
        ends = grid.line_numbers(np.array([(0, 0), np.subtract(grid.bins, 1)])).T.tolist()
        return {
            "traces": self.traces,
            "counted": int(total.sum()),
            "dead": self.dead,
            "unplaced": self.unplaced,
            "outside_bins": self.outside_bins,
            "outside_tiles": self.outside_tiles,
            "iline": ends[0],
            "xline": ends[1],
            "bins": total.size,
            "empty_bins": total.size - np.count_nonzero(total),
            "nodes": self.by_tile.size,
            "empty_nodes": self.by_tile.size - np.count_nonzero(self.by_tile),
            "fold": {"min": int(total.min()), "median": np.median(total), "mean": total.mean(), "max": int(total.max())}
            | ({"map": total.tolist()} if maps else {}),
            "tiles": tiles,
            "offset_azimuth": {
                "offset_step": self.ring,
                "azimuth_step": 360 / SECTORS,
                "counts": self.by_offset.tolist(),
            },
        }
