"""How nearly the recorded traces stand on a coarse regular lattice, which decides what a method can do."""

from dataclasses import dataclass

import numpy as np

from seistools.methods.problem import Problem
from seistools.signal.neighbours import neighbours

FEW = 3  # traces or gaps: so few never make a pattern
MOST = 0.8  # the share of the gaps, or of the traces, that must fit a broken lattice
IN_PHASE = 0.9  # mean cosine of the gaps' phases on the lattice, above which jitter breaks no alias
DECIMATED = "the live traces are regularly spaced, so those between them come out weak; gfki can rebuild them"


@dataclass(frozen=True)
class Lattice:
    """Every `factor`-th node from `first`, by axis. `breaks` of the `gaps` between neighbours do not fit."""

    factor: tuple[int, ...]
    first: tuple[int, ...]
    gaps: int
    breaks: int

    @classmethod
    def of(cls, problem: Problem) -> "Lattice":
        """The lattice of `Problem.decimation`, or a coarser one that only a few traces disturb."""
        factor, nodes = list(problem.decimation()[0]), problem.known.nodes
        gaps = breaks = 0
        for axis, places in enumerate(nodes.T):
            lengths = np.diff(places[neighbours(nodes, axis)]).ravel()
            counts = np.bincount(lengths, minlength=1)
            if factor[axis] == 1 and counts.max() > max(MOST * len(lengths), FEW):
                factor[axis] = int(counts.argmax())
            gaps += len(lengths)
            breaks += int(np.count_nonzero(lengths != factor[axis]))
        phase = np.bincount(np.ravel_multi_index(tuple((nodes % factor).T), factor)).argmax()
        return cls(tuple(factor), tuple(map(int, np.unravel_index(phase, factor))), gaps, breaks)

    def holds(self, nodes: np.ndarray) -> np.ndarray:
        return ((nodes - self.first) % self.factor == 0).all(1)


def is_decimated(problem: Problem, true_positions: bool = False, few: int = FEW) -> bool:
    """Whether over `few` traces are wanted between those of a lattice, where events look like their aliases.

    With `true_positions`, traces that stray far enough from the lattice do not count as one.
    """
    lattice = Lattice.of(problem)
    if np.count_nonzero(~lattice.holds(problem.wanted.nodes)) <= few:
        return False
    if not true_positions:
        return True
    for axis, factor in enumerate(lattice.factor):
        gaps = np.diff(problem.known.positions[neighbours(problem.known.nodes, axis), axis])
        if factor > 1 and (not gaps.size or np.cos(2 * np.pi * gaps / factor).mean() > IN_PHASE):
            return True
    return False
