"""What a method is given for one block of a declared grid."""

from dataclasses import replace

import numpy as np

from seistools.engine.plan import Fill
from seistools.engine.targets.binned.cores import halo_of
from seistools.engine.targets.binned.recorded import Places, Recorded
from seistools.engine.targets.target import OutputGrid
from seistools.frozen import frozen
from seistools.methods.method import Method
from seistools.methods.problem import Sites
from seistools.survey.bins import Tiles, nearest_whole
from seistools.survey.headers.records import RECORD_WORDS
from seistools.survey.table import LINE_NUMBERS


@frozen()
class Known:
    """Some live traces."""

    inputs: np.ndarray  # their rows in the file
    headers: np.ndarray
    places: Places

    @classmethod
    def at(cls, recorded: Recorded, rows: np.ndarray) -> "Known":
        """Those at some rows of the component."""
        gather = recorded.gather
        inputs = gather.rows[rows]
        headers = gather.shelf.headers(inputs)
        return cls(inputs, headers, recorded.places(gather.conventions.table(headers)))

    @classmethod
    def around(cls, recorded: Recorded, bins: np.ndarray) -> "Known":
        """Those that a block needs to make these bins: of its halo, and beyond that the nearest across any hole."""
        halo, closest = halo_of(recorded), recorded.closest(bins)
        low, high = np.minimum(bins.min(0) - halo, closest.min(0)), np.maximum(bins.max(0) + halo, closest.max(0))
        return cls.at(recorded, recorded.index.within(low, high + 1))

    def __len__(self) -> int:
        return len(self.inputs)

    def __getitem__(self, rows: np.ndarray) -> "Known":
        return Known(self.inputs[rows], self.headers[rows], self.places[rows])


def fills_of(
    recorded: Recorded, method: Method, known: Known, wanted: Places, rows: np.ndarray, name: str
) -> list[Fill]:
    """The work for the `wanted` traces, which are the `rows` of a plan. They may stand anywhere.

    A method that reads offset vectors gets each trace once. Any other needs the tiles as axes, and gets a trace in
    each tile for which it can stand. If that makes too many axes for it, it works tile by tile, and a tile that has no
    trace here is in no fill.
    """
    grid, by_vectors = recorded.grid, method.reads_offsets and recorded.prestack
    ways = recorded.both_ways(known.places.vectors)
    places, beyond = (np.array([of(each) for each in ways]) for of in (recorded.tile_places, recorded.beyond_tiles))
    taken = np.arange(len(ways))[:, None] == beyond.argmin(0)
    if not by_vectors:
        taken = (beyond == 0) & (taken | (np.abs(places - places[0]).max(2) > 1e-6).any(0))
    known, numbers = _numbered(recorded, known[np.nonzero(taken)[1]])
    ours = _sites(known.places.midpoints, places[taken], grid.tile_shape)
    theirs = _sites(wanted.midpoints, recorded.tile_places(wanted.vectors), grid.tile_shape)
    steps = grid.tiles.step if grid.tiles else (1.0, 1.0)
    output = OutputGrid(
        spacing=(*grid.bin, *steps) if isinstance(grid.tiles, Tiles) else (*grid.bin, steps[0], 1.0),
        unit=np.array([recorded.unit, recorded.unit, 1, 1]),
        whole=by_vectors or grid.tile_count == 1,
        directions=grid.axes if recorded.prestack else None,
    )
    groups = [(np.arange(len(ours)), np.arange(len(theirs)))]
    if recorded.long.sum() + np.count_nonzero(np.array(grid.tile_shape) > 1) > method.max_axes:
        tiles, wanted_tiles = (sites.nodes[:, 2:] @ np.array([1, grid.tile_shape[0]]) for sites in (ours, theirs))
        groups = [
            (np.flatnonzero(tiles == each), np.flatnonzero(wanted_tiles == each)) for each in np.unique(wanted_tiles)
        ]
    return [
        Fill(
            name=name,
            grid=output,
            rows=rows[targets],
            wanted=theirs[targets],
            inputs=known.inputs[sources],
            known=ours[sources],
            known_headers=known.headers[sources],
            input_numbers={word: values[sources] for word, values in numbers.items()},
        )
        for sources, targets in groups
        if len(sources) and len(targets)
    ]


def _numbered(recorded: Recorded, known: Known) -> tuple[Known, dict[str, np.ndarray]]:
    """The traces with the grid's bin numbers where they have none, and their numbers that the output does not have.

    A velocity table can then place known and wanted traces alike: by the input's own numbers, or else by the grid's.
    """
    grid, words, headers = recorded.grid, recorded.gather.conventions.words, known.headers.copy()
    bins = nearest_whole(known.places.midpoints)
    on_grid = dict(zip(LINE_NUMBERS, grid.line_numbers(bins).T, strict=True))
    on_grid["cdp"] = grid.cdp(np.clip(bins, 0, np.array(grid.bins) - 1))
    own = {word: words.real(headers, word) for word in (*on_grid, *RECORD_WORDS)}
    for word, numbers in on_grid.items():
        if not own[word].any() or (own[word] == numbers)[grid.holds(bins)].all():
            words.set(headers, word, numbers)
            del own[word]
    return replace(known, headers=headers), own


def _sites(midpoints: np.ndarray, tiles: np.ndarray, shape: tuple[int, int]) -> Sites:
    positions = np.c_[midpoints, tiles].round(9)
    return Sites(np.c_[nearest_whole(midpoints), np.clip(nearest_whole(tiles), 0, np.array(shape) - 1)], positions)
