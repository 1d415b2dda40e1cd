"""Where the sources and receivers of a generated survey stand, and the headers that say so."""

from collections.abc import Iterator

import numpy as np

from seistools import limits
from seistools.errors import UsageError
from seistools.frozen import frozen
from seistools.io.traces import blank_headers
from seistools.io.words import PLAIN

KINDS = {"shot": (81,), "cmp": (45,), "cables": (7, 61), "land": (120,), "line": (81,), "cube": (33, 33)}
STACKS = ("line", "cube")
BEND, BEND_LENGTH = 0.5, 60  # of a crooked line: radians either way, and stations in one swing


@frozen()
class Stations:
    """Some traces: their headers, and in the survey's own frame their midpoints (across, along) and offsets."""

    headers: np.ndarray
    midpoints: np.ndarray
    offsets: np.ndarray


@frozen()
class Layout:
    """Points are complex: along the line, and across it."""

    layout: str
    traces: tuple[int, ...] | None
    spacing: tuple[float, ...]
    start: float
    gathers: int
    move: float | None
    jitter: float
    random: bool
    outline: str
    azimuth: float
    origin: tuple[float, float]
    seed: int

    def __post_init__(self) -> None:
        axes = len(KINDS[self.layout])
        if max(len(self.traces or ()), len(self.spacing)) > axes:
            raise UsageError(f"layout={self.layout} has one axis; give one value for traces= and spacing=")
        if self.gathers > 1 and self.layout in STACKS:
            raise UsageError(f"layout={self.layout} is a stack, which has no gathers; leave gathers= out")
        if self.count >= 2**31:
            raise UsageError("that is 2^31 traces or more, which SEG-Y cannot number; ask for fewer")
        limits.require_room(self.shape[1] * (1 if self.layout == "cube" else self.shape[0]), 0, "ask for fewer")

    @property
    def shape(self) -> tuple[int, int]:
        """Rows, and traces in a row."""
        counts = self.traces or KINDS[self.layout]
        return (counts[0] if len(KINDS[self.layout]) == 2 else 1), counts[-1]

    @property
    def count(self) -> int:
        """The traces of the whole survey, before an outline cuts any away."""
        return self.shape[0] * self.shape[1] * self.gathers

    @property
    def ensemble(self) -> int:
        return 1 if self.layout in STACKS else self.shape[0] * self.shape[1]

    def __iter__(self) -> Iterator[Stations]:
        rng, done = np.random.default_rng([self.seed, 0]), 0
        for index in range(self.shape[0] if self.layout == "cube" else self.gathers):
            stations = self._stations(index, rng, done)
            done += len(stations.headers)
            yield stations

    def _cells(self, index: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The row and the column of each trace of a gather or an inline, and its place."""
        rows, columns = self.shape
        row, column = np.divmod(
            np.arange(columns) + index * columns if self.layout == "cube" else np.arange(rows * columns), columns
        )
        if self.outline == "ellipse" and self.layout == "cube":
            inside = np.hypot((2 * row + 1) / rows - 1, (2 * column + 1) / columns - 1) <= 1
            row, column = row[inside], column[inside]
        shift = self.jitter * rng.uniform(-1, 1, (2, len(row)))
        along, across = column + shift[0], row + shift[1] * (rows > 1)
        if self.random:
            along, across = rng.uniform(0, columns - 1, len(row)), rng.uniform(0, rows - 1, len(row))
            along = along if self.layout == "cube" else np.sort(along.reshape(rows, -1)).ravel()
            across = across if self.layout == "cube" else row
        return row, column, along * self.spacing[-1] + 1j * across * self.spacing[0]

    def _stations(self, index: int, rng: np.random.Generator, done: int) -> Stations:
        row, column, place = self._cells(index, rng)
        step, (rows, columns) = self.spacing[-1], self.shape
        ahead = index * (self.move or step)
        numbers: dict[str, np.ndarray | float] = {"tracr": done + 1 + np.arange(len(row))}
        if self.layout in STACKS:
            source = receiver = place
            if not (self.random and self.layout == "cube"):
                numbers["cdp"] = row * columns + column + 1
                numbers |= {"iline": row + 1, "xline": column + 1} if self.layout == "cube" else {}
        else:
            spread = place + self.start - 0.5j * (rows - 1) * self.spacing[0]
            if self.layout == "land":
                spread = (
                    place - (columns // 2 - 1) * step - self.start + (column >= columns // 2) * (2 * self.start - step)
                )
            source = ahead - spread / 2 if self.layout == "cmp" else np.full(len(row), ahead + 0j)
            receiver = source + spread
            numbers["cdpt"] = np.arange(len(row)) + 1
            if self.layout == "cmp":
                numbers["cdp"] = index + 1
            else:
                numbers |= {"fldr": index + 1, "ep": index + 1, "tracf": numbers["cdpt"]}
                first = -self.start - (columns // 2 - 1) * step if self.layout == "land" else self.start
                numbers["cdp"] = np.rint(((source + receiver).real - first) / step) + 1
            if self.layout == "land":
                source, receiver = self._crooked(source.real), self._crooked(receiver.real)
        return self._finish(source, receiver, numbers, done)

    def _crooked(self, distances: np.ndarray) -> np.ndarray:
        """The points at these distances along a winding road."""
        road = np.linspace(min(distances.min(), 0), max(distances.max(), 0), 20001)
        course = np.exp(1j * BEND * np.sin(2 * np.pi * road / (BEND_LENGTH * self.spacing[-1])))
        points = np.r_[0, np.cumsum((course[1:] + course[:-1]) / 2 * np.diff(road))]
        return np.interp(distances, road, points) - np.interp(0, road, points)

    def _finish(
        self, source: np.ndarray, receiver: np.ndarray, numbers: dict[str, np.ndarray | float], done: int
    ) -> Stations:
        """Round the points to what the headers can hold, and take the positions back from those."""
        turn, origin = np.exp(1j * np.radians(self.azimuth)), complex(*self.origin)
        lengths = np.array(
            [*self.spacing, self.start, self.move or 0, *self.origin, (self.shape[0] - 1) * self.spacing[0] / 2]
        )
        whole = not (
            self.jitter or self.random or self.azimuth % 90 or self.layout in ("land", "cmp") or (lengths % 1).any()
        )
        source, receiver = ((origin + turn * point).round(0 if whole else 2) for point in (source, receiver))
        middle, spread = (source + receiver) / 2, (receiver - source) / turn
        offsets = np.copysign(np.abs(spread), spread.real.round(6))
        headers = blank_headers(len(source), done)
        words = numbers | {"scalco": 1 if whole else -100, "counit": 1, "offset": offsets.round(6)}
        for word, values in words.items():
            PLAIN.set(headers, word, values)
        points = {"cdp": middle} if self.layout in STACKS else {"s": source, "g": receiver}
        for name, point in (points | ({"cdp": middle} if self.layout == "cmp" else {})).items():
            PLAIN.set_real(headers, name + "x", point.real)
            PLAIN.set_real(headers, name + "y", point.imag)
        middle = (middle - origin) / turn
        return Stations(headers, np.c_[middle.imag, middle.real], middle.real if self.layout in STACKS else offsets)
