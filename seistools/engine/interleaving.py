"""Putting the output traces of several components into the order that the input has."""

from collections.abc import Sequence

import numpy as np

from seistools.survey.steps import nearest
from seistools.survey.survey import Component
from seistools.survey.table import sample_rows


class Interleaving:
    """How the components of a gather take turns.

    `depth` counts the axes that change more slowly than the component. It is 0 if each component comes whole, 1 if
    they take turns row by row, and the number of axes if they do so at every station.
    """

    def __init__(self, components: Sequence[Component]) -> None:
        first = components[0].grid
        self._order = list(first.order)
        self._scales, self._shifts = zip(*(_alignment(components[0], each) for each in components), strict=True)
        self.depth = self._depth(components) if len(components) > 1 else 0

    def shared_nodes(self, rank: int, nodes: np.ndarray, growth: np.ndarray | float = 1.0) -> np.ndarray:
        """Nodes of the component with this rank, on the grid of the first. Both grids are refined by `growth`."""
        return (nodes * self._scales[rank] + self._shifts[rank] * growth).round(3)

    def own_cuts(self, rank: int, cuts: np.ndarray, growth: np.ndarray) -> np.ndarray:
        """Nodes along the slowest axis of the first component, on the grid of another."""
        slow = self._order[0]
        return np.ceil((cuts - self._shifts[rank][slow] * growth[slow]) / self._scales[rank][slow]).astype(int)

    def order(self, nodes: Sequence[np.ndarray]) -> np.ndarray:
        """The order for traces that come component by component, each in its own order, at these shared nodes."""
        keys = []
        for rank, own in enumerate(nodes):
            slow = own[:, self._order[: self.depth]]
            if self.depth == len(self._order) and len(own):
                slow = np.c_[slow[:, :-1], _forward(slow) * slow[:, -1], _repeats(own)]
            keys += [np.c_[slow, np.full(len(own), rank), np.arange(len(own))]] * bool(len(own))
        return np.lexsort(np.concatenate(keys).T[::-1])

    def _depth(self, components: Sequence[Component]) -> int:
        """The fewest axes along which the traces must stay put for each component to come just once."""
        taken = [sample_rows(len(each.rows)) for each in components]
        in_file = np.argsort(np.concatenate([each.rows[rows] for each, rows in zip(components, taken, strict=True)]))
        ranks = np.repeat(np.arange(len(taken)), list(map(len, taken)))[in_file]
        nodes = np.concatenate([self.shared_nodes(r, components[r].grid.nodes[rows]) for r, rows in enumerate(taken)])
        nodes, turns = nodes[in_file][:, self._order], np.count_nonzero(np.diff(ranks)) + 1
        for depth in range(len(self._order)):
            stays = np.count_nonzero(np.diff(nodes[:, :depth], axis=0).any(1)) + 1
            if turns <= 1.2 * len(components) * stays:
                return depth
        return len(self._order)


def _alignment(first: Component, other: Component) -> tuple[np.ndarray, np.ndarray]:
    """By axis, the factor and the shift that lead from the nodes of one component to those of the first."""
    ours, theirs = first.grid, other.grid
    if other is first:
        return np.ones(len(ours.step)), np.zeros(len(ours.step))
    ratio = np.abs(theirs.step / ours.step)
    scale = np.where(ratio > 1, np.rint(ratio), 1 / np.rint(1 / ratio)) * np.sign(theirs.step / ours.step)
    near, far = (
        rows[sample_rows(len(rows))] for rows in (np.flatnonzero(ours.anchors), np.flatnonzero(theirs.anchors))
    )
    closest = near[nearest(ours.positions[near] / ours.step, theirs.positions[far] / ours.step)[1][:, 0]]
    apart = (theirs.positions[far] - ours.positions[closest]) / ours.step
    # A counter that runs through the components rises by a part of its step from one to the next.
    apart = np.where(ours.ruler.distance, np.rint(apart * 4) / 4, np.floor(apart + 1e-6))
    return scale, np.median(ours.nodes[closest] + apart - theirs.nodes[far] * scale, 0)


def _forward(nodes: np.ndarray) -> np.ndarray:
    """For each trace, -1 if its row runs toward lower nodes, and otherwise 1."""
    row = np.r_[0, np.cumsum(np.diff(nodes[:, :-1], axis=0).any(1))]
    moves = np.where(np.diff(row) == 0, np.diff(nodes[:, -1]), 0)
    return np.where(np.bincount(row[1:], moves, row[-1] + 1) < 0, -1, 1)[row]


def _repeats(nodes: np.ndarray) -> np.ndarray:
    """For each trace, how many of those just before it stand on the same node."""
    index = np.arange(len(nodes))
    return index - np.maximum.accumulate(index * np.r_[True, np.diff(nodes, axis=0).any(1)])
