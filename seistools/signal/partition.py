"""One way to divide a space of any number of dimensions into boxes, which may overlap.

Everything that works piece by piece rests on it: the windows of a regular array, the windows of traces at scattered
positions, and pieces that do not overlap but look into a halo. Its users differ only in where they put the boxes.
"""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import Self

import numpy as np

from seistools.frozen import frozen

Index = tuple[int, ...]  # of a box: the number of its interval along each axis


@frozen(eq=False)
class Partition:
    """The boxes that are made of one interval from each axis, in all combinations.

    Interval i of axis a runs from `lows[a][i]` to `highs[a][i]`, and includes both ends. Neither list may descend.
    Intervals may overlap, leave gaps or be infinite. Boxes always come in order, with the last axis running fastest.

    Two boxes that meet at x = 5, first as they are and then with a halo:

    >>> points = np.array([[1, 0], [4, 3], [5, 1], [9, 2]])
    >>> cores = Partition.between([[0, 5, 10], [-np.inf, np.inf]])
    >>> [(index, rows.tolist()) for index, rows in cores.members(points)]
    [((0, 0), [0, 1]), ((1, 0), [2, 3])]
    >>> [rows.tolist() for _, rows in cores.widened([1.5, 0]).members(points)]
    [[0, 1, 2], [1, 2, 3]]
    """

    lows: tuple[np.ndarray, ...]
    highs: tuple[np.ndarray, ...]

    @classmethod
    def between(cls, edges: Sequence[Sequence[float] | np.ndarray]) -> Self:
        """Boxes that do not overlap, given their ascending edges by axis. A point on an edge goes to the later box."""
        floats = [np.asarray(along, float) for along in edges]
        return cls(tuple(x[:-1] for x in floats), tuple(np.nextafter(x[1:], -np.inf) for x in floats))

    @classmethod
    def around(cls, centres: Sequence[np.ndarray], size: Sequence[float] | np.ndarray) -> Self:
        """Boxes of one `size` by axis, given their ascending centres by axis."""
        return cls(tuple(centres), tuple(centres)).widened(np.divide(size, 2))

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of intervals along each axis."""
        return tuple(len(along) for along in self.lows)

    def widened(self, halo: Sequence[float] | np.ndarray) -> Self:
        """The same boxes, each reaching further on both sides by `halo`, which is given by axis."""
        return type(self)(
            tuple(along - extra for along, extra in zip(self.lows, halo, strict=True)),
            tuple(along + extra for along, extra in zip(self.highs, halo, strict=True)),
        )

    def members(self, points: np.ndarray) -> Iterator[tuple[Index, np.ndarray]]:
        """For each box that holds any of `points` (point, axis), yield its index and the ascending rows of those.

        The cost is that of sorting the answer. Empty boxes cost nothing.
        """
        rows, boxes = self.memberships(points)
        for run in _runs(boxes):
            yield tuple(boxes[run.start].tolist()), rows[run]

    def memberships(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """List every pair of a point and a box that holds it, sorted by box and then by point.

        The result is the rows of the points (pair,) and the indices of the boxes (pair, axis).
        """
        rows, numbers = np.arange(len(points)), np.zeros(len(points), np.int64)
        for coordinate, lows, highs in zip(points.T, self.lows, self.highs, strict=True):
            # The intervals that hold a point follow each other, so two searches find them all.
            first = np.searchsorted(highs, coordinate[rows], "left")
            counts = np.maximum(np.searchsorted(lows, coordinate[rows], "right") - first, 0)
            later = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
            rows, numbers = np.repeat(rows, counts), np.repeat(numbers * len(lows) + first, counts) + later
        order = np.argsort(numbers, kind="stable")
        return rows[order], np.stack(np.unravel_index(numbers[order], self.shape), 1)

    def slices(self) -> Iterator[tuple[Index, tuple[slice, ...]]]:
        """For intervals of whole numbers, yield the index of each box and the slices that cut it out of an array."""
        for index in np.ndindex(self.shape):
            ends = zip(self.lows, self.highs, index, strict=True)
            yield index, tuple(slice(lows[i], highs[i] + 1) for lows, highs, i in ends)

    def indices(self) -> tuple[np.ndarray, ...]:
        """For equally large boxes of whole numbers, the indices that cut them all out of an array at once.

        `array[partition.indices()]` has the shape (*size of a box, *partition.shape).

        >>> halves = Partition(lows=(np.array([0, 2]),), highs=(np.array([2, 4]),))
        >>> np.array([10, 11, 12, 13, 14])[halves.indices()].T.tolist()
        [[10, 11, 12], [12, 13, 14]]
        """
        ends = zip(self.lows, self.highs, strict=True)
        return crossed([lows + np.arange(highs[0] - lows[0] + 1)[:, None] for lows, highs in ends])

    def coarsened(self, factor: Sequence[int]) -> Self:
        """For intervals of whole numbers, the same boxes in an array that keeps every `factor`-th entry by axis."""
        return type(self)(
            tuple(-(-along // step) for along, step in zip(self.lows, factor, strict=True)),
            tuple(along // step for along, step in zip(self.highs, factor, strict=True)),
        )


def evenly_spaced(low: float, high: float, hop: float, *, margin: float = 0) -> np.ndarray:
    """The fewest equally spaced values, at most `hop` apart, from `low` + `margin` to `high` - `margin`.

    >>> evenly_spaced(0, 10, 3).tolist()
    [0.0, 2.5, 5.0, 7.5, 10.0]
    """
    return np.linspace(low + margin, high - margin, ceil((high - low - 2 * margin) / hop) + 1)


def tapered_members(
    points: np.ndarray, centres: Sequence[np.ndarray], size: np.ndarray, *, least: float = 0
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Share `points` (point, axis) among boxes of one `size` around `centres`, which are both given by axis.

    A point's weight in a box is the product over the axes of cos^2(pi (x - centre) / size). Points whose weight is
    not above `least` are left out. For each box that keeps any, yield its centre, their rows and their weights.

    >>> for centre, rows, weights in tapered_members(np.array([[0.0], [0.5]]), [np.arange(2.0)], np.array([2])):
    ...     print(centre, rows, weights.round(3))
    [0.] [0 1] [1.  0.5]
    [1.] [1] [0.5]
    """
    rows, boxes = Partition.around(centres, size).memberships(points)
    middles = np.stack([along[numbers] for along, numbers in zip(centres, boxes.T, strict=True)], 1)
    places = (points[rows] - middles) / size
    weights = np.prod(np.cos(np.pi * places) ** 2, 1)
    kept = (np.abs(places).max(1) < 0.5) & (weights > least)
    middles, rows, weights = middles[kept], rows[kept], weights[kept]
    for run in _runs(boxes[kept]):
        yield middles[run.start], rows[run], weights[run]


def crossed(tables: Sequence[np.ndarray]) -> tuple[np.ndarray, ...]:
    """Reshape one table (entry, interval) for each axis, so that together they broadcast to (*entries, *intervals)."""
    axes = len(tables)
    return tuple(
        np.expand_dims(table, [a for a in range(2 * axes) if a % axes != axis]) for axis, table in enumerate(tables)
    )


def _runs(boxes: np.ndarray) -> Iterator[slice]:
    """The stretches of equal rows in the sorted indices `boxes`."""
    starts = np.flatnonzero(np.diff(boxes, axis=0, prepend=-1).any(1)).tolist()
    return map(slice, starts, [*starts[1:], len(boxes)])
