"""What every method is given, and what it returns."""

from dataclasses import field
from typing import Any

import numpy as np

from seistools.frozen import frozen
from seistools.signal.tallies import count_distinct

# The bins along each midpoint axis of a `Prestack` block, with its halos. Larger blocks spend less on halos, but take
# more memory, and one spectrum then has to describe more of the earth.
BLOCK_BINS = 32
# The bins that the halo reaches past the core on each side. The outermost bins of a block are predicted worst. With
# 4, the bins at a cut gain 0.2 dB and a large survey takes a third longer.
HALO_BINS = 2


@frozen()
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


@frozen()
class Prestack:
    """Says that the axes of a `Problem` are those of a binned survey, and gives each trace's true offset vector.

    The first `midpoint_axes` axes of the sites are midpoint axes: two for a 3D survey, one for a 2D line, and none for
    a single bin. Along them `Sites.nodes` are bins, `Sites.positions` are the true midpoints in bins, with bin centres
    at whole numbers, and `Problem.spacing` is the size of a bin. Wanted midpoints may lie anywhere, as known ones do.

    Any further axes count tiles, or offset classes and azimuth sectors. They serve the methods that need a grid.
    `interpolate` ignores them and reads the offset vectors, so it treats tiles, sectors and single traces alike. Only
    on a line of low fold, or with much moveout, does it work along the bins and the classes as along any two axes.

    An offset vector is receiver minus source, in the unit of `Problem.spacing`. It always has two components. The
    first lies along the first midpoint axis of the problem, and the second at right angles to it, along the second
    midpoint axis if there is one. Moveout must have been corrected. Do not add reciprocal copies of traces.

    A block should hold all offsets of its bins, and be cut along the midpoint axes only: into at most `BLOCK_BINS` by
    `BLOCK_BINS` bins, of which `HALO_BINS` on each cut side are halo. A line may have `BLOCK_BINS` squared bins in a
    block, with eight times that halo. Larger blocks work too, as the method then cuts them into windows.
    """

    midpoint_axes: int
    known: np.ndarray  # the offset vectors of the known traces, (trace, 2)
    wanted: np.ndarray  # and of the wanted ones, (trace, 2)


@frozen()
class Problem:
    """Predict the traces at `wanted` from the recorded `samples` at `known`.

    There is at least one of each, and every axis has at least two nodes. The samples are finite float32
    (trace, time) with an rms near 1. A wanted site may lie a little outside the known ones, or on one
    of them: that asks for the method's denoised model of the recorded trace.

    `weights` say how far each sample can be trusted, from 1 down to 0 for a sample that was not recorded: one under a
    mute, or past the end of a record that moveout has shifted. After a moveout correction, give dt/dt0, the inverse
    of the stretch. Without weights, the zeros at the start and the end of a trace count as not recorded. Only problems
    with `prestack`, or with more than two axes, use weights. A method does not mute the wanted traces.
    """

    samples: np.ndarray
    known: Sites
    wanted: Sites
    dt: float  # seconds
    spacing: tuple[
        float, ...
    ]  # the distance of one grid step along each axis, in the file's unit; 0 if it counts gathers
    offsets: np.ndarray | None = None  # source to receiver, for each known trace, where the headers say
    inspect: bool = False  # also return `Estimate.details`
    prestack: Prestack | None = None  # set if the axes are midpoints and offsets
    weights: np.ndarray | None = None  # float32 from 0 to 1, with the shape of `samples`
    # For a method that has `Method.leaves_out`: the known trace on which each of the last wanted sites stands. Such a
    # site asks for that trace as the others predict it, so that the two can be compared.
    left_out: np.ndarray | None = None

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
        fill = count_distinct(np.ravel_multi_index(tuple(nodes.T), self.shape)) / lattice
        return tuple(factor.tolist()), tuple((first % factor).tolist()), float(fill)


@frozen()
class Estimate:
    """A method's answer: one row of `samples` for each wanted site."""

    samples: np.ndarray
    variance: np.ndarray | None = None  # the expected squared error of every sample, if the method knows
    chosen: dict[str, Any] = field(default_factory=dict)  # parameters that were found from the data
    notes: tuple[str, ...] = ()  # said once on stderr, so without figures that vary by gather
    details: dict[str, Any] = field(default_factory=dict)  # inner results, for `Problem.inspect`
    noiseless: bool = False  # the variance is that against the wavefield, without the noise that a record would have
