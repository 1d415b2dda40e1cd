"""Filling a cube with a method that knows only lines."""

from collections.abc import Callable

import numpy as np

from seistools.methods.problem import Problem

NOTE = "this method works on lines, so it ran along one axis and then the other"

LineFiller = Callable[[np.ndarray, np.ndarray, int], np.ndarray]


def fill_by_lines(problem: Problem, fill: LineFiller) -> np.ndarray:
    """Return the wanted traces (wanted, time) of a problem with two axes, by filling one line at a time.

    `fill(section, live, axis)` is given a line (node, time) along `axis` and the mask of its live traces, and
    returns a model of every trace. The axis whose lines hold more recorded traces goes first, and its results count
    as recorded for the other. Lines are at first filled only between their outermost traces. Two more rounds then
    extrapolate to what is left of a ragged outline.
    """
    binned, live = problem.binned()
    pending = np.zeros_like(live)
    pending[tuple(problem.wanted.nodes.T)] = True
    result = np.zeros_like(binned)
    first = int(live.any(1).sum() <= live.any(0).sum())
    for axis, extrapolate in ((first, False), (1 - first, False), (first, True), (1 - first, True)):
        sections, known, wanted, out = (np.moveaxis(a, axis, 1) for a in (binned, live, pending, result))
        after, before = np.cumsum(known, 1) > 0, np.cumsum(known[:, ::-1], 1)[:, ::-1] > 0
        reached = after | before if extrapolate else after & before & (known.sum(1, keepdims=True) > 1)
        # A trace that nobody wants is still needed if the next pass has work on its crossing line.
        useful = reached & (wanted | ~known & (wanted & ~reached).any(0))
        for line in np.flatnonzero(useful.any(1)):
            model = fill(sections[line], known[line], axis)
            done, new = reached[line] & wanted[line], reached[line] & ~known[line]
            out[line, done], sections[line, new] = model[done], model[new]
            wanted[line, done], known[line, new] = False, True
    return problem.pick(result)
