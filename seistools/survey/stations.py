"""The sources and receivers of a prestack survey, and the pattern in which they were laid out.

Points are complex here, x + iy on the map, and so are directions, which have length 1. The traces may be in any order.
"""

from functools import cached_property

import numpy as np

from seistools.frozen import frozen
from seistools.signal.neighbours import neighbours
from seistools.survey.steps import middle, nearest
from seistools.survey.table import RECEIVER, SOURCE, TraceTable

SHOTS = 24  # that stand for all in showing how the receivers lie
MOST_POINTS = 4000  # of one set that are searched for neighbours
CONE = 30  # degrees by which the next station of a line may lie off its direction
IN_LINES = 0.3  # points form several lines if this share has a neighbour to the side. With two lines, half of them do
PERIODS = 20  # steps to either side of the middle, over which a step is measured
LONGEST_MOVE = 3  # usual moves of a boat between shots. A longer one skips shots, or goes to another sail line


def points_of(table: TraceTable, words: tuple[str, str]) -> np.ndarray:
    return table[words[0]] + 1j * table[words[1]]


def as_pairs(points: np.ndarray) -> np.ndarray:
    return np.c_[points.real, points.imag]


def distinct(table: TraceTable, words: tuple[str, str]) -> tuple[np.ndarray, np.ndarray]:
    """The different points that some traces have, sorted, and the row at which each first appears."""
    points, rows = np.zeros(0, complex), np.zeros(0, int)
    for part, some in table.stretches():
        points, first = np.unique(np.r_[points, points_of(some, words)], return_index=True)
        rows = np.r_[rows, part.start + np.arange(len(some))][first]
    return points, rows


@frozen()
class Pattern:
    """Points in parallel lines. A step is 0 where the points have no neighbours that way."""

    direction: complex
    step: float  # along the lines
    spacing: float  # between them

    @classmethod
    def of(cls, sets: list[np.ndarray]) -> "Pattern":
        """The pattern that some sets of points share. The lines run the way in which the points stand closer."""
        sets = [_central(points) for points in sets if len(points) > 1]
        if not sets:
            return cls(1, 0, 0)
        links = np.concatenate([each[nearest(as_pairs(each), as_pairs(each), 2)[1][:, 1]] - each for each in sets])
        # Fourfold angles agree for neighbours on any side, even where the points form squares.
        direction = np.exp(0.25j * np.angle(((links / np.abs(links)) ** 4).sum()))
        direction *= 1j if np.abs((links / direction).imag).sum() > 1.05 * np.abs((links / direction).real).sum() else 1
        for _ in range(2):
            # The links of a line add up to the way from its first point to its last, so skids hardly turn their sum.
            if len(links := _links(sets, direction)):
                direction *= np.exp(1j * np.angle(links[links.real < 2.5 * middle(links.real)].sum()))
        return cls(complex(direction), step_along(sets, direction), step_along(sets, 1j * direction))


def step_along(sets: list[np.ndarray], direction: complex) -> float:
    """The usual distance to the next point in a direction, or 0 if few points have one."""
    sets = [_central(points) for points in sets if len(points) > 1]
    ahead = _links(sets, direction).real
    if len(ahead) <= IN_LINES * sum(map(len, sets)):
        return 0.0
    usual = middle(ahead)
    return _period([(points / direction).real for points in sets], ahead[np.abs(ahead - usual) < 0.4 * usual].mean())


def _period(sets: list[np.ndarray], rough: float) -> float:
    """The distance near `rough` at which places repeat most clearly; or `rough` itself, if they hardly do.

    Skids make the next station seem further than it is, since one that is skidded closer often falls off to the side.
    """
    periods = rough * np.linspace(0.85, 1.15, 301)
    near = [each[np.abs(each - middle(each)) < PERIODS * rough] for each in sets]
    near = [each[:: len(each) // 200 + 1] for each in near]
    power = np.mean([np.abs(np.exp(2j * np.pi * each / periods[:, None]).mean(1)) ** 2 for each in near], 0)
    clear = power.max() > 0.1 + 4 / np.mean(list(map(len, near))) and 0 < power.argmax() < len(periods) - 1
    return float(periods[power.argmax()] if clear else rough)


def _links(sets: list[np.ndarray], direction: complex) -> np.ndarray:
    """The ways from points to the next in a direction, turned so that it is the real axis."""
    turned = [points / direction for points in sets]
    found = [np.diff(points[neighbours(as_pairs(points), 0, cone=CONE)]).ravel() for points in turned]
    return np.concatenate([np.zeros(0, complex), *found])


def _central(points: np.ndarray) -> np.ndarray:
    if len(points) <= MOST_POINTS:
        return points
    centre = complex(middle(points.real), middle(points.imag))
    return points[np.argpartition(np.abs(points - centre), MOST_POINTS)[:MOST_POINTS]]


class Stations:
    """A shot is the traces that share a source position. Memory grows with the shots, and not with the traces."""

    def __init__(self, table: TraceTable) -> None:
        self.table = table
        self._sorted, rows = distinct(table, SOURCE)
        order = np.lexsort((rows, table.at("fldr", rows)))
        self._shot = np.argsort(order)
        self.sources = self._sorted[order]  # in the order of fldr, and failing that of the file

    def shots(self, table: TraceTable) -> np.ndarray:
        """For some of the traces, the row of their source in `sources`."""
        return self._shot[np.searchsorted(self._sorted, points_of(table, SOURCE))]

    @cached_property
    def spreads(self) -> dict[int, np.ndarray]:
        """The receivers of some of the larger shots, from all over the survey."""
        sizes = sum(np.bincount(self.shots(some), minlength=len(self.sources)) for _, some in self.table.stretches())
        large = np.flatnonzero(sizes >= middle(np.asarray(sizes), 0.75))
        found = {int(shot): np.zeros(0, complex) for shot in large[:: -(-len(large) // SHOTS)]}
        for _, some in self.table.stretches():
            shots, receivers = self.shots(some), points_of(some, RECEIVER)
            found = {shot: np.union1d(known, receivers[shots == shot]) for shot, known in found.items()}
        return found

    @cached_property
    def receivers(self) -> Pattern:
        """How the receivers of a shot lie; or if each has only one, how those of all shots do."""
        pattern = Pattern.of(list(self.spreads.values()))
        return pattern if pattern.step else Pattern.of([np.unique(points_of(self.table.sample(), RECEIVER))])

    @cached_property
    def sailing(self) -> np.ndarray:
        """The moves of a boat from shot to shot, all turned to one heading. None, unless it tows the receivers.

        Towed receivers lie to one side of their source, which moves along them.
        """
        direction, moves = self.receivers.direction, np.diff(self.sources)
        behind = [((points - self.sources[shot]) / direction).real for shot, points in self.spreads.items()]
        if len(moves) and np.mean([(each > 0).all() or (each < 0).all() for each in behind]) > 0.9:
            moves = moves[np.abs(moves) < LONGEST_MOVE * middle(np.abs(moves))]
            moves = moves * np.sign((moves / direction).real)
            ahead = moves.sum() / direction
            if ahead.real > 0.3 * np.abs(moves).sum() and abs(np.angle(ahead)) < np.radians(CONE):
                return moves
        return moves[:0]

    @property
    def towed(self) -> bool:
        return len(self.sailing) > 0
