"""Which axes get plane waves and which get modes, and how a large problem is cut into windows."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from seistools.frozen import frozen
from seistools.methods.problem import BLOCK_BINS, Problem, Sites
from seistools.signal.windows import partition_of, windows

# The most bins in a window along a wave axis. It is a little over a block, so that a block is never cut again.
WAVE_WINDOW = BLOCK_BINS + 8
# The same on a line. A short window has too few traces to learn from, and in a long one the dips change too much.
LINE_WINDOW = 128
# The most nodes in a window along one, or each of two, mode axes that are no offsets. Events may be as steep along
# those as along any other, so a window can hold hardly more nodes than there are modes.
MODE_WINDOW = {1: 32, 2: 10}
# The share of a window that the next one overlaps. More hides the poor edges of a window better, and costs time.
OVERLAP = 0.25


@frozen()
class Points:
    """Where some traces stand, with one row for each."""

    along_waves: np.ndarray  # (trace, 2), in bins; zero along an axis that the problem does not have
    along_modes: np.ndarray  # (trace, axis): offset vectors in the unit of the file, or else positions in grid steps

    def __len__(self) -> int:
        return len(self.along_waves)

    def __getitem__(self, rows: np.ndarray) -> "Points":
        return Points(self.along_waves[rows], self.along_modes[rows])


@frozen()
class Layout:
    """The geometry of a problem, or of one window of it."""

    known: Points
    wanted: Points
    bin_size: np.ndarray | None  # (midpoint axis,), in the unit of the offsets; None if the mode axes are no offsets
    reciprocity: bool  # whether exchanging source and receiver leaves a trace as it is

    def part(self, known: np.ndarray, wanted: np.ndarray) -> "Layout":
        """The layout of some rows of the known and the wanted traces."""
        return replace(self, known=self.known[known], wanted=self.wanted[wanted])


def lay_out(problem: Problem, reciprocity: bool) -> Layout:
    """Give plane waves to the midpoint axes or, if there are none, to the two longest axes."""
    if (prestack := problem.prestack) is not None:
        axes = prestack.midpoint_axes

        def points(sites: Sites, offsets: np.ndarray) -> Points:
            return Points(np.pad(sites.positions[:, :axes], ((0, 0), (0, 2 - axes))), np.asarray(offsets, float))

        known, wanted = points(problem.known, prestack.known), points(problem.wanted, prestack.wanted)
        return Layout(known, wanted, np.array(problem.spacing[:axes]), reciprocity)
    return plain_layout(problem)


def plain_layout(problem: Problem) -> Layout:
    """Give plane waves to the two longest axes, and modes to the others."""
    order = np.argsort(-np.array(problem.shape), kind="stable")
    known, wanted = (
        Points(sites.positions[:, order[:2]], sites.positions[:, order[2:]])
        for sites in (problem.known, problem.wanted)
    )
    return Layout(known, wanted, None, False)


def cut(layout: Layout) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each window that holds known and wanted traces, the rows of both, and the weights of the wanted ones."""
    sides = layout.known, layout.wanted
    places = np.vstack([side.along_waves for side in sides])
    sizes = [WAVE_WINDOW if np.ptp(places, axis=0).min() >= 1 else LINE_WINDOW] * 2
    if layout.bin_size is None:
        others = np.vstack([side.along_modes for side in sides])
        places, sizes = np.hstack([places, others]), sizes + [MODE_WINDOW[others.shape[1]]] * others.shape[1]
    nodes = np.rint(places).astype(int)
    nodes -= nodes.min(0)
    by_axis = [windows(int(last) + 1, size, OVERLAP) for last, size in zip(nodes.max(0), sizes, strict=True)]
    for index, rows in partition_of(by_axis).members(nodes):
        known, wanted = rows[rows < len(layout.known)], rows[rows >= len(layout.known)]
        if len(known) and len(wanted):
            tapers = (
                along.weights[number, node - along.starts[number]]
                for along, number, node in zip(by_axis, index, nodes[wanted].T, strict=True)
            )
            yield known, wanted - len(layout.known), reduce(np.multiply, tapers)
