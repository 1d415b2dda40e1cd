"""A plan for each block of a declared grid: its output traces, their headers, and their places in the output."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import prod

import numpy as np

from seistools.engine.plan import Plan
from seistools.engine.report import Cause
from seistools.engine.targets.binned.cores import Core, cores_of
from seistools.engine.targets.binned.fills import Known, fills_of
from seistools.engine.targets.binned.recorded import Places, Recorded
from seistools.engine.targets.target import Target
from seistools.errors import DataError
from seistools.io.binary_header import BY_CMP, BY_OFFSET, BinaryHeader
from seistools.io.sink import Sink, require_disk
from seistools.io.traces import DEAD, NEW
from seistools.methods.method import Method
from seistools.notes import counted, note
from seistools.survey.bins import BinGrid, OffsetClasses, spread_of
from seistools.survey.components import components
from seistools.survey.gather import Gather
from seistools.survey.grid_fit import extents, require_fit
from seistools.survey.headers.bins import BinWords
from seistools.survey.headers.regular import OF_A_RECORD, set_ground_words
from seistools.survey.steps import nearest
from seistools.survey.store import Store
from seistools.survey.wild import MOST_NAMED, name_fault

# The bins of offset that count as one step from the data. After moveout correction a trace changes far more slowly
# with its offset than with its midpoint.
OFFSET_STEP = 4
# A recorded trace is kept if its source and receiver are this many bins from a node's at most: 1.25 m in a usual bin.
# That allows for coordinates in whole metres, and is under a twentieth of the shortest wavelength.
ON_THE_NODE = 0.05
LEAST_COVERED = 0.05  # of the bins must have data. A grid that is emptier than that is not the one meant


class BinPlanner:
    """Checks that a grid fits the input, and plans the run."""

    def __init__(self, store: Store, grid: BinGrid, target: Target, method: Method) -> None:
        self.store, self.grid, self.target, self.method = store, grid, target, method
        whole = Gather.stored(store)
        if whole.dead.all():
            raise DataError("the input has no live trace; check it with `seistools attr`")
        live = whole.table.take(~whole.dead).sample()
        self.prestack = require_fit(grid, live, store.conventions.projection)
        parted = components(whole)
        self.components = [
            Recorded(whole.part(rows) if len(parted) > 1 else whole, grid, self.prestack, target.reciprocity)
            for rows in parted.values()
        ]
        self.in_a_bin = grid.tile_count * len(self.components)
        self.count = prod(grid.bins) * self.in_a_bin
        self._densest = max(self.components, key=lambda each: len(each.index))
        if self._covered() < LEAST_COVERED:
            where = extents(grid, spread_of(live, self.prestack).midpoints, store.conventions.projection)
            raise DataError(f"nearly all bins of the grid are empty: {where}; check bin= and bins=")
        self._words = BinWords.of(grid, store.conventions, whole.words.sample())
        self._of_a_record = list(filter(whole.words.varies, OF_A_RECORD))
        self._rows = cores_of(self._densest, store.meta.samples)
        self._remark(whole)

    def _covered(self) -> float:
        """The share of the bins that hold a trace, or lie between such bins."""
        densest = self._densest
        inside = np.count_nonzero(self.grid.holds(densest.occupied))
        return float(inside * densest.unit ** densest.long.sum() / prod(self.grid.bins))

    def _remark(self, whole: Gather) -> None:
        grid, unplaced = self.grid, np.flatnonzero(whole.lost & ~whole.dead & self.prestack)
        tiles = f", each with {counted(grid.tile_count, 'tile')}" * bool(grid.tiles)
        note(f"the grid has {grid.bins[0]} x {grid.bins[1]} bins{tiles}: {counted(self.count, 'output trace')}")
        for row in unplaced[: MOST_NAMED + 1]:
            fault = "has coordinates that are zero or far off its offset, and is not used"
            name_fault(whole.conventions, whole.number(row), fault)
        inside = sum(len(each.index.within(np.zeros(2, int), np.array(grid.bins))) for each in self.components)
        if outside := int(np.count_nonzero(~whole.dead)) - len(unplaced) - inside:
            note(f"{counted(outside, 'live trace')} outside the grid's bins or tiles: only those near it are used")
        if len(whole.auxiliary):
            note(f"{counted(len(whole.auxiliary), 'auxiliary trace')} left out, as the grid has no place for them")
        if self.prestack and not grid.tiles:
            note("the grid has no tiles or offsets=, so each bin gets one trace, at zero offset")

    def prepare(self, sinks: Sequence[Sink]) -> None:
        """Tell the file headers of the sort order, and stop if the disk has no room for the output."""
        grid, by_bin = self.grid, self.target.order == "bin"
        for sink in sinks:
            binary = BinaryHeader(sink.meta.binary)
            if grid.tile_count > 1:
                binary["sorting"], binary["fold"] = BY_CMP if by_bin else BY_OFFSET, grid.tile_count
            sink.meta.binary = binary.raw.tobytes()
            sink.meta.ensemble = (
                self.in_a_bin if by_bin and grid.tile_count > 1 else grid.bins[0] * len(self.components)
            )
        waiting = max(len(self._stretch(row[0], self._places(row[0].bins, 0))) for row in self._rows)
        require_disk(sinks, self.count, waiting, "give a grid with fewer bins or tiles, or free some room")

    def plans(self, most: int | None = None) -> Iterator[Plan]:
        """All plans, or `most` of them at random, as a sample."""
        grid, done, cores = self.grid, 0, [core for row in self._rows for core in row]
        if most and len(cores) > most:
            cores = [cores[index] for index in np.random.default_rng(0).choice(len(cores), most, replace=False)]
        for core in cores:
            bins = core.bins
            parts = [self._plan(component, bins, _name(grid, core)) for component in self.components]
            places = np.concatenate([self._places(bins, rank) for rank in range(len(parts))])
            for part, own in zip(parts, np.split(places, len(parts)), strict=True):
                for word in ("tracl", "tracr"):
                    self.store.words.set(part.headers, word, own + 1)
            before, done = done, done + len(places)
            yield replace(
                Plan.merged(parts, slice(None)),
                consumed=done * len(self.store) // self.count - before * len(self.store) // self.count,
                places=places,
                stretch=self._stretch(core, places),
            )

    def _places(self, bins: np.ndarray, rank: int) -> np.ndarray:
        """The places in the output of all tiles of these bins, for the component of this rank."""
        grid, cells, tiles = self.grid, self.grid.cdp(bins)[:, None] - 1, np.arange(self.grid.tile_count)
        nodes = cells * grid.tile_count + tiles if self.target.order == "bin" else cells + tiles * prod(grid.bins)
        return nodes.ravel() * len(self.components) + rank

    def _stretch(self, core: Core, places: np.ndarray) -> range:
        """The shortest stretch of the output that whole blocks fill, and that holds this one."""
        if np.ptp(places) + 1 == len(places):
            return range(places.min(), places.max() + 1)
        if self.target.order == "tile" and self.grid.tile_count > 1:
            return range(self.count)
        return range(*(end[1] * self.grid.bins[0] * self.in_a_bin for end in core))

    def _plan(self, recorded: Recorded, core: np.ndarray, name: str) -> Plan:
        """The traces of one component in the bins `core`."""
        grid, target = self.grid, self.target
        bins, tiles = np.repeat(core, grid.tile_count, 0), np.tile(np.arange(grid.tile_count), len(core))
        wanted, hindered = (
            Places(bins.astype(float), grid.nominal_vectors[tiles]),
            recorded.obstacles(core, target.reach),
        )
        cause, source = np.repeat(hindered, grid.tile_count), np.full(len(bins), -1)
        if hindered.all():
            known = self._template(recorded)
            donors = np.zeros(len(bins), int)
        else:
            known = Known.around(recorded, core[hindered == 0])
            steps, donors = self._nearest(recorded, known.places, wanted)
            if grid.tiles:
                steps = np.maximum(steps, recorded.beyond_stations(wanted))
            cause[(cause == 0) & (steps > target.reach)] = Cause.OUT_OF_REACH
            same = self._on_the_node(known.places[donors], wanted)
            source[same], cause[same] = known.inputs[donors[same]], 0
        rows = np.flatnonzero((cause == 0) & ((source < 0) | (not target.keep_recorded)))
        fills = fills_of(recorded, self.method, known, wanted[rows], rows, name) if len(rows) else []
        cause[np.setdiff1d(rows, np.concatenate([rows[:0], *(fill.rows for fill in fills)]))] = Cause.NO_LIVE_TRACE
        return Plan(
            headers=self._headers(known, donors, source < 0, bins, tiles),
            source=source,
            read=self.store.samples,
            dead=source < 0,
            cause=cause,
            fills=tuple(fills),
            consumed=0,
        )

    def _template(self, recorded: Recorded) -> Known:
        """One trace of a component, whose header serves the blocks that are far from all data."""
        return Known.at(recorded, np.array([(recorded.gather.dead | recorded.gather.lost).argmin()]))

    def _nearest(self, recorded: Recorded, known: Places, wanted: Places) -> tuple[np.ndarray, np.ndarray]:
        """For each wanted trace, the steps in midpoint and offset together to the nearest known one, and its row."""
        grid, ways = self.grid, recorded.both_ways(known.vectors)
        step = max(OFFSET_STEP * min(grid.bin) * recorded.unit, max(grid.tiles.step) / 4 if grid.tiles else 0)
        theirs = wanted.vectors
        if not grid.tiles or (
            isinstance(grid.tiles, OffsetClasses) and not grid.tiles.signed and grid.tile_shape[1] == 1
        ):
            ways, theirs = [np.hypot(*known.vectors.T)[:, None]], np.hypot(*theirs.T)[:, None]  # any azimuth will do
        ours = np.concatenate([np.c_[known.midpoints / recorded.unit, vectors / step] for vectors in ways])
        ours[len(known) :] += 1e-3  # a trace that was recorded in this direction is preferred to its reciprocal
        steps, rows = nearest(ours, np.c_[wanted.midpoints / recorded.unit, theirs / step])
        return steps[:, 0], rows[:, 0] % len(known)

    def _on_the_node(self, known: Places, wanted: Places) -> np.ndarray:
        apart = np.hypot(*((known.midpoints - wanted.midpoints) * self.grid.bin).T)
        return apart + np.hypot(*(known.vectors - wanted.vectors).T) / 2 <= ON_THE_NODE * min(self.grid.bin)

    def _headers(
        self, known: Known, donors: np.ndarray, new: np.ndarray, bins: np.ndarray, tiles: np.ndarray
    ) -> np.ndarray:
        """Each trace starts from the header of its donor. The `new` ones are marked dead until they are filled."""
        words, table, headers = self.store.words, self.store.conventions.table, known.headers[donors]
        if self.prestack:
            self._words.place(headers, bins, tiles + 1, self.grid.on_map(self.grid.nominal_vectors[tiles]))
        else:
            self._words.move(headers, bins)
        made = headers[new]
        if len(made):
            set_ground_words(made, table(made), table(known.headers), words)
            for word, value in (dict.fromkeys(self._of_a_record, 0) | {"trid": DEAD, "origin": NEW, "esnr": 0}).items():
                words.set(made, word, value)
            headers[new] = made
        return headers


def _name(grid: BinGrid, core: Core) -> str:
    (iline, xline), (last_iline, last_xline) = grid.line_numbers(np.array([core.low, core.high - 1]))
    return f"iline={iline}:{last_iline} xline={xline}:{last_xline}"
