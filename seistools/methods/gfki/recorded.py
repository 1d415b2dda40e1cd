"""The recorded traces, arranged on their lattice."""

from dataclasses import replace
from itertools import product

import numpy as np

from seistools.methods.problem import Problem, Sites
from seistools.methods.shared.lattice import MOST, Lattice


class LatticeTraces:
    """The recorded traces that stand on the lattice, as a regular array.

    - `traces` (*lattice, time) holds them, with zeros in the holes, and `live` (*lattice) says which are there.
    - `origin` is the node of `traces[0]`, and `factor` the number of nodes from one trace to the next, by axis.
    - `served` (wanted,) marks the wanted traces that the operator can make, between lattice nodes or on a live one.
      It marks none if the lattice leaves out many of the recorded traces.
    - `places` (served, axis) are the nodes of those, counted from `origin`.
    """

    def __init__(self, problem: Problem):
        self.lattice = Lattice.of(problem)
        self.factor = self.lattice.factor
        nodes = problem.known.nodes
        self.origin = nodes.min(0) + (self.lattice.first - nodes.min(0)) % self.factor
        indices, rows = self.indices(nodes)
        corner = (nodes.max(0, keepdims=True) - self.origin) // self.factor
        coarse = replace(
            problem, samples=problem.samples[rows], known=Sites(indices, indices), wanted=Sites(corner, corner)
        )
        self.traces, self.live = coarse.binned()
        places = problem.wanted.nodes - self.origin
        inside = ((places >= 0) & (places <= (np.array(self.live.shape) - 1) * self.factor)).all(1)
        self.served = inside & (max(self.factor) > 1 and len(rows) >= MOST * len(nodes))
        indices, rows = self.indices(problem.wanted.nodes[inside])
        self.served[np.flatnonzero(inside)[rows]] &= self.live[tuple(indices.T)]
        self._wanted_indices = indices
        self.places = places[self.served]

    def indices(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For those `nodes` that stand on the lattice, return their indices into `traces` and their rows."""
        rows = np.flatnonzero(self.lattice.holds(nodes))
        return (nodes[rows] - self.origin) // self.factor, rows

    def holes(self) -> np.ndarray:
        """The indices into `traces` of the holes to fill: those that are wanted, or next to a served trace."""
        needed = np.zeros_like(self.live)
        needed[tuple(self._wanted_indices.T)] = True
        for ahead in product(*({0, step - 1} for step in self.factor)):
            needed[tuple(((self.places + ahead) // self.factor).T)] = True
        return np.argwhere(needed & ~self.live)
