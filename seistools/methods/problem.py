"""What every method is given, and what it returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Sites:
    """Where traces stand: one row a trace, one column a spatial axis, in steps of the output grid.

    `nodes` are the grid cells, counted from 0, and `positions` the true places. On a nominal geometry
    the two are equal. Where the real spacing wanders they can drift many steps apart, so a method uses
    one or the other, never both. Rows come in any order, and two rows may share a node or a position.
    """

    nodes: np.ndarray
    positions: np.ndarray

    @classmethod
    def on_grid(cls, mask: np.ndarray) -> "Sites":
        """The cells of a regular grid where `mask` holds."""
        nodes = np.argwhere(mask)
        return cls(nodes, nodes.astype(float))

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, rows: np.ndarray) -> "Sites":
        return Sites(self.nodes[rows], self.positions[rows])


@dataclass(frozen=True)
class Problem:
    """Predict the traces at `wanted` from the recorded `samples` at `known`.

    There is at least one of each, and every axis has at least two nodes. The samples are finite float32
    (trace, time) with an rms near 1. A wanted site may lie a little outside the known ones, or on one
    of them: that asks for the method's denoised model of the recorded trace.
    """

    samples: np.ndarray
    known: Sites
    wanted: Sites
    dt: float  # seconds
    spacing: tuple[float, ...]  # the distance of one grid step along each axis, in the file's unit
    offsets: np.ndarray | None = None  # source to receiver, for each known trace, where the headers say
    inspect: bool = False  # also return `Estimate.details`

    @property
    def shape(self) -> tuple[int, ...]:
        """The size of the grid that holds all sites."""
        return tuple(int(n) + 1 for n in np.maximum(self.known.nodes.max(0), self.wanted.nodes.max(0)))

    def binned(self) -> tuple[np.ndarray, np.ndarray]:
        """The recorded traces on the grid, (*shape, time), and the mask of the cells that hold one.

        Traces that share a cell are averaged.
        """
        shape = self.shape
        cells = np.ravel_multi_index(tuple(self.known.nodes.T), shape)
        fold = np.bincount(cells, minlength=int(np.prod(shape)))
        grid = np.zeros((len(fold), self.samples.shape[1]), np.float32)
        if fold.max() == 1:
            grid[cells] = self.samples
        else:
            np.add.at(grid, cells, self.samples / fold[cells, None].astype(np.float32))
        return grid.reshape(*shape, -1), (fold > 0).reshape(shape)

    def pick(self, grid: np.ndarray) -> np.ndarray:
        """The wanted traces out of a filled grid."""
        return grid[tuple(self.wanted.nodes.T)]

    def decimation(self) -> tuple[tuple[int, ...], tuple[int, ...], float]:
        """The coarse lattice on which the known nodes stand: (factor, first node) by axis, and its fill.

        Every third trace gives a factor of 3 and a fill of 1. Half of the traces, at random, give a
        factor of 1 and a fill of 0.5.
        """
        nodes = self.known.nodes
        first = nodes.min(0)
        factor = np.maximum(np.gcd.reduce(nodes - first), 1)
        lattice = np.prod((nodes.max(0) - first) // factor + 1)
        fill = len(np.unique(np.ravel_multi_index(tuple(nodes.T), self.shape))) / lattice
        return tuple(factor.tolist()), tuple((first % factor).tolist()), float(fill)


@dataclass(frozen=True)
class Estimate:
    """A method's answer: one row of `samples` for each wanted site."""

    samples: np.ndarray
    variance: np.ndarray | None = None  # the expected squared error of every sample, if the method knows
    chosen: dict[str, Any] = field(default_factory=dict)  # parameters that were found from the data
    notes: tuple[str, ...] = ()  # said once on stderr, so without figures that vary by gather
    details: dict[str, Any] = field(default_factory=dict)  # inner results, for `Problem.inspect`
