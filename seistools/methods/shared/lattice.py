"""How nearly the recorded traces stand on a coarse regular lattice, which decides what a method can do."""

import numpy as np

from seistools.frozen import frozen
from seistools.methods.problem import Problem
from seistools.signal.neighbours import neighbours

# So few traces or gaps never count as a pattern. A higher limit would excuse small gathers that really are decimated.
FEW = 3
# The share of the gaps, or of the traces, that must fit a broken lattice. Less tolerates more dead traces, and risks
# taking random gaps for a lattice.
MOST = 0.8
# The mean cosine of the gaps' phases on the lattice. Above it, the positions stray too little to weaken an alias. A
# lower value refuses more jittered gathers.
IN_PHASE = 0.9
DECIMATED = "the live traces are regularly spaced, so those between them come out weak; gfki can rebuild them"


@frozen()
class Lattice:
    """The regular lattice that best fits the recorded traces: every `factor`-th node from `first`, by axis.

    `gaps` counts the pairs of recorded neighbours, and `breaks` those of them that are not one lattice step apart.

    >>> from seistools.methods.problem import Sites
    >>> live = np.isin(np.arange(12), [1, 4, 10])  # every third trace, of which one is dead
    >>> Lattice.of(Problem(np.ones((3, 8)), Sites.on_grid(live), Sites.on_grid(~live), dt=0.004, spacing=(25.0,)))
    Lattice(factor=(3,), first=(1,), gaps=2, breaks=1)
    """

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
        """Which of `nodes` (trace, axis) stand on the lattice."""
        return ((nodes - self.first) % self.factor == 0).all(1)


def is_decimated(problem: Problem, true_positions: bool = False, few: int = FEW) -> bool:
    """Whether more than `few` wanted traces lie between those of a lattice.

    On a lattice an event and its aliases fit the recorded traces equally well, which defeats a method that relies on
    sparseness alone. With `true_positions`, traces that stray far enough from their nodes do not count as a lattice.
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
