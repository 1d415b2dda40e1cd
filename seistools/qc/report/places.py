"""Where traces stand: on the map of the report, and in the bins of its fold and its stacks."""

import numpy as np

from seistools.frozen import frozen
from seistools.io.traces import Traces
from seistools.survey.binning import Binning
from seistools.survey.bins import BinGrid, has_stations, nearest_whole, spread_of
from seistools.survey.conventions import Conventions
from seistools.survey.gathers import gather_keys
from seistools.survey.steps import heading, middle, scattered, typical_step
from seistools.survey.survey import Survey
from seistools.survey.table import ACROSS, LINE_NUMBERS, TRACE, TraceTable

MIDPOINT = ("midpoint x", "midpoint y")
BIN_GATHERS = (("cdp",), ("cdpx", "cdpy"), LINE_NUMBERS, LINE_NUMBERS[::-1])


def midpoints(table: TraceTable, prestack: bool) -> np.ndarray:
    """(trace, 2). Traces with no coordinates stand at zero."""
    return spread_of(table, prestack).midpoints


def _between_stations(table: TraceTable) -> bool:
    return has_stations(table) and table.is_prestack


class Chart:
    """The two axes of the map. It must be shown the traces of the output once, in their order.

    A line of gathers is drawn as a stacking chart: the gathers side by side in their order, and their axis upward.
    `names` has an empty second name if all traces stand in one row.
    """

    def __init__(self, survey: Survey, conventions: Conventions, grid: BinGrid | None) -> None:
        head, axes = survey.largest.words, survey.axes
        self._conventions, self._prestack = conventions, _between_stations(head)
        self._gather = survey.gather if len(axes) == 1 else ()
        self._key: np.ndarray | None = None  # of the last trace so far
        self.gathers = self._traces = self._start = 0  # so far; and the number of the last gather's first trace
        if grid and grid.is_line:
            self.names = ("xline" if grid.bins[0] > 1 else "iline", "tile" * (grid.tile_count > 1))
        elif len(axes) == 1:
            self.names = (survey.gather[0], axes[0]) if survey.gather else (axes[0], "")
        elif set(LINE_NUMBERS) <= set(axes):
            self.names = ("xline", "iline")
        elif len(axes) == 2 and not survey.gather and not set(axes) & {TRACE, *ACROSS}:
            self.names = (axes[0], axes[1])
        else:
            self.names = MIDPOINT if midpoints(head, self._prestack).any() else (TRACE, "")

    @property
    def by_gather(self) -> bool:
        return bool(self._gather)

    def place(self, table: TraceTable, dead: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points, (trace, 2), of the next traces; and the value of the first axis's word, to label it."""
        numbers = self._traces + np.arange(len(table))
        self._traces += len(table)
        if self._gather:
            keys = gather_keys(table, self._gather, self._conventions, self._key)
            first = (keys != np.r_[keys[:1] + np.inf if self._key is None else self._key[None], keys[:-1]]).any(1)
            starts = np.maximum.accumulate(np.where(first, numbers, self._start))
            gathers = self.gathers + np.cumsum(first)
            self._key, self._start, self.gathers = keys[-1], int(starts[-1]), int(gathers[-1])
            return np.c_[gathers, _word(table, self.names[1], numbers - starts, dead)], keys[:, 0]
        if self.names == MIDPOINT:
            points = np.stack([_mended(each, dead) for each in midpoints(table, self._prestack).T], 1)
        else:
            points = np.stack([_word(table, name, numbers, dead) for name in self.names], 1)
        return points, points[:, 0]


def _word(table: TraceTable, name: str, numbers: np.ndarray, dead: np.ndarray) -> np.ndarray:
    if not name:
        return np.zeros(len(table))
    return numbers + 1.0 if name in (TRACE, *ACROSS) else _mended(table[name], dead)


def _mended(values: np.ndarray, dead: np.ndarray) -> np.ndarray:
    """Dead traces often have blank headers. Those stand between their neighbours in the file."""
    blank, index = dead & (values == 0), np.arange(len(values))
    if not blank.any() or blank.all() or values[~blank].min() <= 0 <= values[~blank].max():
        return values
    return np.interp(index, index[~blank], values[~blank])


@frozen(kw_only=True)
class Bins:
    """The bins in which both the input and the output are counted and stacked. They are those of the input.

    A bin is one of a declared `grid`, or a value of the `words`, or else a rectangle of midpoints.
    """

    grid: BinGrid | None = None
    words: tuple[str, ...] = ()
    stackable: bool = True  # whether the traces of a bin share their midpoint
    prestack: bool = False
    origin: tuple[float, float] = (0.0, 0.0)
    direction: tuple[float, float] = (1.0, 0.0)  # of the first axis
    size: tuple[float, float] = (1.0, 1.0)
    area: bool = False  # known to cover an area. Otherwise that shows only at the end
    corridor: float = 0.5  # the bins on either side of the first axis that go into the stack

    @classmethod
    def declared(cls, grid: BinGrid, survey: Survey) -> "Bins":
        """The stack is that of the middle inline, unless the grid is one crossline."""
        turned = grid.bins[0] == 1
        return cls(
            grid=grid,
            words=("iline", "xline") if turned else ("xline", "iline"),
            prestack=_between_stations(survey.largest.located.table),
            origin=(0, 0 if turned else grid.bins[1] // 2),
            size=grid.bin[::-1] if turned else grid.bin,
            area=not grid.is_line,
        )

    @classmethod
    def of(cls, survey: Survey) -> "Bins | None":
        """From the head of the input, or None if its headers place no trace."""
        gather = survey.largest.located
        table, prestack = gather.table, _between_stations(gather.table)
        if survey.gather in BIN_GATHERS and survey.gather[0] != "cdpx":
            if len(survey.gather) == 1:
                return cls(words=survey.gather)
            return cls(words=("xline", "iline"), origin=(0.0, float(table["iline"][0])))
        head = gather.conventions.flattened(gather.everything)
        points = midpoints(head if survey.gather in BIN_GATHERS else table, prestack)
        step = typical_step(np.hypot(*np.diff(points, axis=0).T))
        if not step:
            return cls(words=survey.gather[:1], stackable=survey.gather in BIN_GATHERS) if survey.gather else None
        apart = float(np.sqrt(np.ptp(points, axis=0).prod() / len(points)))
        if len(survey.axes) > 1 and not prestack and step > 3 * apart > 0 and scattered(points):
            # The traces come in no order, so only their density tells a size. Such a bin holds four of them.
            return cls(origin=(points[0, 0], points[0, 1]), size=(2 * apart, 2 * apart), area=True)
        direction = heading(points)
        everywhere = midpoints(head, prestack)
        across = (everywhere[everywhere.any(1)] - points[0]) @ _left_of(direction)
        lines = np.sort(np.r_[across, 0])
        gaps = np.diff(lines)[np.diff(lines) > step / 2]
        width = max(middle(gaps), step) if len(gaps) and gaps.sum() > 0.8 * np.ptp(lines) else step
        area = len(survey.axes) > 1 and bool(set(survey.axes) & {*LINE_NUMBERS, *ACROSS})
        x, y = points[0] + _left_of(direction) * middle(lines) * area
        return cls(
            prestack=prestack,
            origin=(x, y),
            direction=(direction[0], direction[1]),
            size=(step, width),
            area=area,
            # The midpoints of a crooked line scatter by a good part of its longest offset.
            corridor=0.5 if area else max(float(table.distances().max()) / 2 / width, 0.5),
        )

    def places(self, table: TraceTable) -> np.ndarray:
        """(trace, 2): the centres of the bins are at whole numbers."""
        if self.grid:
            return self._turned(self.grid.places(midpoints(table, self.prestack))) - self.origin
        if self.words:
            return np.c_[table.stack(self.words), np.zeros(len(table))][:, :2] - self.origin
        direction = np.array(self.direction)
        return (midpoints(table, self.prestack) - self.origin) @ np.c_[direction, _left_of(direction)] / self.size

    def holding(self, traces: Traces, conventions: Conventions, live: np.ndarray) -> np.ndarray:
        """(trace, 2): the bins of the `live` traces that lie in one. A declared grid is counted as by `fold`.

        Otherwise the edges of the bins lie off the halves and quarters, where new midpoints fall.
        """
        if self.grid is None:
            return nearest_whole(self.places(conventions.table(traces.headers))[live] - 0.2)
        binned = Binning(self.grid, conventions, self.prestack).locate(traces)
        return self._turned(binned.bins[live[binned.rows] & self.grid.holds(binned.bins)]) - self.origin

    def holds(self, bins: np.ndarray) -> np.ndarray:
        return self.grid.holds(self._turned(bins + self.origin)) if self.grid else np.ones(len(bins), bool)

    def _turned(self, places: np.ndarray) -> np.ndarray:
        return places[:, ::-1] if self.words[0] == "iline" else places

    def position(self, bins: np.ndarray, axis: int) -> np.ndarray:
        """What an axis of a picture shows for some bins."""
        if self.grid:
            word = LINE_NUMBERS.index(self.words[axis])
            return self.grid.lines[word] + (bins + self.origin[axis]) * self.grid.line_step[word]
        return bins + self.origin[axis] if self.words else bins * self.size[axis]

    @property
    def names(self) -> tuple[str, ...]:
        return self.words or ("Distance along the line", "Distance across it")


def _left_of(direction: np.ndarray) -> np.ndarray:
    return np.array([-direction[1], direction[0]])
