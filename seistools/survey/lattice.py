"""Laying bins over the midpoints of a file, so that these lie as near to the centres as they can."""

from collections.abc import Iterator

import numpy as np

from seistools.survey.bins import BinGrid, nearest_whole, spread_of
from seistools.survey.steps import middle, roundest
from seistools.survey.table import LINE_NUMBERS, TraceTable

# The length of the mean phase of midpoints that cluster in rows. It is 1 for exact rows, and 0.15 where they scatter
# by 0.3 of a bin. Below that, the rows tell neither their distance nor their direction.
CLUSTERED = 0.15
DRIFT = 0.05  # of a bin: rounding a bearing or a size may move the furthest bin by this much
ROUND = 0.02  # without clusters, a size is taken for a round one that lies within this share of it
STRAGGLERS = 0.05  # an outermost row of bins is left out if it holds under this share of the midpoints of the next
WILD = 0.5  # a midpoint is left out if it lies this share of the others' extent beyond nearly all of them


class Lattice:
    """Points are complex. They are kept relative to a midpoint near the middle."""

    def __init__(self, table: TraceTable, prestack: bool) -> None:
        self._table, self._prestack = table, prestack
        points = spread_of(table.sample(), prestack).midpoints @ [1, 1j]
        self._centre = points[np.abs(points - complex(middle(points.real), middle(points.imag))).argmin()]
        self._reach = (1 + 2 * WILD) * np.quantile(np.abs(points - self._centre), 0.99, method="lower")
        self._points = self._tame(points)
        self._drift = DRIFT

    def fitted(self, direction: complex, size: tuple[float, float], steered: bool = False) -> BinGrid:
        """The bins of about this direction and size. The lines of a `steered` survey are too loose to refine them."""
        waves = [direction / size[0], 1j * direction / size[1]]  # cycles for each unit of distance, along each axis
        found = [None if steered else self._polished(wave) for wave in waves]
        turns = [wave / (1, 1j)[axis] / abs(wave) for axis, wave in enumerate(found) if wave is not None]
        bearing = self._bearing(complex(sum(turns)) if turns else direction, min(size), bool(turns))
        first, second = (self._size(guess, wave) for guess, wave in zip(size, found, strict=True))
        return self._grid(bearing if steered else bearing % 180, (first, second))

    def row(self, step: float) -> tuple[BinGrid, float]:
        """One row of bins along a 2D line, and how far the midpoints stray to either side of its axis."""
        points, table = self._points, self._table.sample()
        moments = ((points - points.mean()) ** 2).sum()
        if self._prestack and np.abs(points).max() < step:  # one CMP gather
            moments = ((table.offset_vectors() @ [1, 1j]) ** 2).sum()
        bearing = self._bearing(complex(np.exp(0.5j * np.angle(moments))), step, True) % 180
        direction = _direction(bearing)
        wave = self._polished(direction / step)
        size = self._size(step, None if wave is None else (wave / direction).real)
        (_, _), (low, high) = self._extents(direction)
        width = max(roundest(1.1 * (high - low), 0.05 * (high - low)), size)
        return self._grid(bearing, (size, width), (low + high) / 2), float(high - low) / 2

    def _tame(self, points: np.ndarray) -> np.ndarray:
        points = points - self._centre
        return points[np.abs(points) <= self._reach] if self._reach else points

    def _all_points(self) -> Iterator[np.ndarray]:
        return (self._tame(spread_of(some, self._prestack).midpoints @ [1, 1j]) for _, some in self._table.stretches())

    def _polished(self, wave: complex) -> complex | None:
        """The wave whose crests the midpoints lie on, if they lie on one near this.

        It is fitted near the middle first, and then ever further out, so that it never slips by a whole cycle.
        """
        points = self._points
        for radius in 6 / abs(wave) * 1.6 ** np.arange(40):
            near = points[np.abs(points) <= radius]
            for _ in range(3):
                phases = np.exp(2j * np.pi * (near * np.conj(wave)).real)
                if abs(mean := phases.mean()) > CLUSTERED:
                    design = np.c_[near.real - near.real.mean(), near.imag - near.imag.mean()]
                    slopes = np.linalg.lstsq(design, (phases / mean).imag / (2 * np.pi), rcond=0.01)[0]
                    wave -= complex(*slopes)
            if len(near) == len(points):
                break
        self._drift = max(self._drift, DRIFT / max(abs(mean), 0.25))  # loose clusters are fitted less exactly
        return wave if abs(mean) > max(CLUSTERED, min(3 / np.sqrt(len(points)), 0.9)) else None

    def _bearing(self, direction: complex, size: float, exact: bool) -> float:
        slack = np.degrees((DRIFT if exact else 4 * DRIFT) * size / max(np.abs(self._points).max(), size))
        return roundest((90 - np.degrees(np.angle(direction))) % 360, slack) % 360

    def _size(self, guess: float, wave: complex | None) -> float:
        if wave is None:
            return roundest(guess, ROUND * guess)
        size = 1 / abs(wave)
        return roundest(size, size * min(self._drift * size / max(np.abs(self._points).max(), size), ROUND))

    def _extents(self, direction: complex) -> np.ndarray:
        """(axis, 2): the least and the greatest distance of any midpoint along each axis."""
        turned = (points / direction for points in self._all_points() if len(points))
        ends = np.array([[[each.real.min(), each.real.max()], [each.imag.min(), each.imag.max()]] for each in turned])
        return np.c_[ends[..., 0].min(0), ends[..., 1].max(0)]

    def _grid(self, bearing: float, size: tuple[float, float], across: float | None = None) -> BinGrid:
        """The grid that holds the midpoints. With `across`, it is one row, at that distance to the left."""
        direction = _direction(bearing)
        turned = self._points / direction
        places = np.c_[turned.real, turned.imag] / size
        shift = np.angle(np.exp(2j * np.pi * places).mean(0)) / (2 * np.pi)
        if across is not None:
            shift[1] = across / size[1]
        first, last = nearest_whole(self._extents(direction).T / size - shift)
        for axis, bins in enumerate(nearest_whole(places - shift).T):
            for ends, inward in ((first, 1), (last, -1)):
                ends[axis] += inward * (np.sum(bins == ends[axis]) < STRAGGLERS * np.sum(bins == ends[axis] + inward))
        origin = self._centre + direction * complex(*((first + shift) * size))
        slack = 0.002 * min(size)
        return BinGrid(
            origin=(roundest(origin.real, slack), roundest(origin.imag, slack)),
            bearing=bearing,
            bin=size,
            bins=tuple((last - first + 1).tolist()),
        )


def _direction(bearing: float) -> complex:
    return complex(np.exp(1j * np.radians(90 - bearing)))


def numbered_bins(table: TraceTable) -> BinGrid | None:
    """The bins that the line numbers of the traces stand for, if they form rectangles on the map."""
    sample = table.sample()
    numbers, points = sample.stack(LINE_NUMBERS)[:, ::-1], spread_of(sample, False).midpoints
    if not np.ptp(numbers, axis=0).all() or np.linalg.matrix_rank(numbers - numbers.mean(0)) < 2:
        return None
    line_step = np.gcd.reduce((numbers - numbers[0]).astype(np.int64))
    ends = np.array(
        [end(some.stack(LINE_NUMBERS)[:, ::-1], 0) for _, some in table.stretches() for end in (np.min, np.max)]
    )
    design = np.c_[np.ones(len(numbers)), (numbers - ends.min(0)) / line_step]
    origin, first, second = np.linalg.lstsq(design, points)[0] @ [1, 1j]
    misfit = np.abs(design @ [origin, first, second] - points @ [1, 1j])
    if not middle(misfit, 0.9) < 0.75 * min(abs(first), abs(second)) or abs(np.cos(np.angle(second / first))) > 0.02:
        return None
    bins = np.ptp(ends, axis=0).astype(np.int64) // line_step + 1
    slack = max(0.001, min(2 * middle(misfit) / abs(first), DRIFT)) / bins.max()
    size = [roundest(abs(move), slack * abs(move)) for move in (first, second)]
    return BinGrid(
        origin=(roundest(origin.real, 0.002 * min(size)), roundest(origin.imag, 0.002 * min(size))),
        bearing=roundest((90 - np.degrees(np.angle(first))) % 360, np.degrees(slack)) % 360,
        bin=(size[0], size[1]),
        bins=tuple(bins.tolist()),
        turn="left" if (second / first).imag > 0 else "right",
        lines=tuple(ends.min(0)[::-1].astype(int).tolist()),
        line_step=tuple(line_step[::-1].tolist()),
    )
