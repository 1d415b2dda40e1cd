"""The output that keeps every input trace: the holes of its grid are filled, and the grid is refined.

A gather that `zero-interlace` has been through must come out as the original would with `factor=`. So
whatever reaches a method is worked out from the recorded traces and the output nodes alone.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from seistools.engine.targets.slabs import slabs
from seistools.engine.targets.target import OutputGrid, Slab, Target, box
from seistools.methods.problem import Sites
from seistools.notes import note
from seistools.survey.coverage import Hull, within_reach
from seistools.survey.gathers import Gather
from seistools.survey.grid import Gap, Grid, by_axis, in_gaps, sides_of, slope
from seistools.survey.steps import SAME

FINEST = 2.0**-12  # of a step: positions are rounded to this


def refine(gather: Gather, grid: Grid, target: Target, axes: tuple[str, ...]) -> Iterator[Slab]:
    grid.require_order()
    factor = by_axis("factor", target.factor, axes)
    nodes, live, slow = grid.nodes * factor, ~gather.dead, grid.order[0]
    gaps = tuple(gap.refined(factor) for gap in open_gaps(grid, target))
    positions, output = _in_steps(grid, nodes, gaps, ~gather.placeholder, factor)
    hull = Hull(nodes[live] / output.unit) if live.any() else None
    last, alone = nodes.max(0), len(axes) == 1
    margin = np.ceil(min(target.reach, last.max()) * output.unit).astype(int)
    for first, final, inputs, own in slabs(nodes[:, slow], live, output.unit[slow], 0, last[slow], alone):
        here = nodes[inputs]
        low, high = np.maximum(here.min(0) - margin, 0), np.minimum(here.max(0) + margin, last)
        low[slow], high[slow] = first, final
        new = _new_nodes(grid.nodes[inputs], low, high, factor, hull, output)
        source = np.r_[np.searchsorted(inputs, own), np.full(len(new), -1)]
        outputs = np.r_[nodes[own], new]
        ranked = _file_order(outputs, nodes[own], grid.order)
        outputs, source = outputs[ranked], source[ranked]
        fillable = ((source < 0) | ~live[inputs][source]) & (hull is not None)
        if hull is not None:
            near = here[live[inputs]] / output.unit
            fillable[fillable] = within_reach(outputs[fillable] / output.unit, near, hull, target.reach)
        sites = Sites(here, positions[inputs])
        yield Slab(
            grid=output,
            inputs=inputs,
            sites=sites,
            marks=here,
            straight_marks=here,
            nodes=outputs,
            source=source,
            fillable=fillable,
            corner=0 * last,
            shape=last + 1,
            consumed=own,
        )


def open_gaps(grid: Grid, target: Target) -> list[Gap]:
    """The gaps that stay open."""
    gaps = [gap for gap in grid.gaps if not (gap.at_source and target.source_gap)]
    if any(gap.at_source for gap in gaps):
        note("the gap at the source stays open; source-gap=y fills it")
    if not all(gap.at_source for gap in gaps):
        note("the traces jump aside, or by over 1000 steps; nothing is made between the separate lines")
    return gaps


def _in_steps(
    grid: Grid, nodes: np.ndarray, gaps: tuple[Gap, ...], recorded: np.ndarray, factor: np.ndarray
) -> tuple[np.ndarray, OutputGrid]:
    """True positions in output steps, which are the nodes themselves where only rounding parts them."""
    sides, anchors = sides_of(nodes, gaps), grid.anchors & ~np.isnan(grid.positions[:, 0])
    parts = [part for side in range(sides.max() + 1) if (part := anchors & (sides == side)).any()]
    positions, spacing, unit = nodes.astype(float), [], factor.copy()
    for axis, is_distance in enumerate(grid.ruler.distance):
        along, true = nodes[:, axis], grid.positions[:, axis]
        lattice = np.gcd.reduce(np.concatenate([along[p & recorded] - along[p][0] for p in parts]))
        unit[axis] = lattice or factor[axis]
        centred = [np.concatenate([values[p] - values[p].mean() for p in parts]) for values in (along, true)]
        step = slope(*centred)
        spacing.append(float(f"{abs(step):.6g}") if is_distance else 1.0)
        for part in parts if is_distance else ():
            misfit = (true[part] - true[part].mean()) / step - (along[part] - along[part].mean())
            worst, whole = np.abs(misfit).max(), (true[part] == np.rint(true[part])).all()
            if worst > SAME * unit[axis] and not (whole and worst * abs(step) <= 1 and worst <= 0.1 * unit[axis]):
                positions[part, axis] += np.rint(misfit / FINEST) * FINEST
    return positions, OutputGrid(tuple(spacing), unit, gaps)


def _new_nodes(
    taken: np.ndarray, low: np.ndarray, high: np.ndarray, factor: np.ndarray, hull: Hull | None, output: OutputGrid
) -> np.ndarray:
    """The free output nodes from `low` to `high` that lie among the live traces, or between any neighbours.

    `taken` are the nodes of the input, on its own grid.
    """
    candidates, corner = box(low, high), np.minimum(low // factor, taken.min(0))
    occupied = np.zeros(np.maximum(-(-high // factor), taken.max(0)) - corner + 1, bool)
    occupied[tuple((taken - corner).T)] = True
    below, rest = np.divmod(candidates, factor)
    between = np.ones(len(candidates), bool)
    for upward in product((0, 1), repeat=len(factor)):
        between &= occupied[tuple((below - corner + (rest > 0) * upward).T)]
    wanted = between if hull is None else between | (hull.outside(candidates / output.unit) <= 0)
    return candidates[wanted & (rest.any(1) | ~between) & ~in_gaps(candidates, output.gaps)]


def _file_order(outputs: np.ndarray, inputs: np.ndarray, order: tuple[int, ...]) -> np.ndarray:
    """Sort by node, but keep the direction of a row that runs backwards, and keep a row apart from its repeat.

    `outputs` start with the `inputs`.
    """
    keys = outputs[:, order]
    if len(order) == 2 and len(inputs) > 1:
        row, place = inputs[:, order].T
        within, back = np.diff(row) == 0, np.diff(place) < 0
        backward = np.setdiff1d(row[1:][within & back], row[1:][within & ~back])
        keys[np.isin(keys[:, 0], backward), 1] *= -1
        passes = np.r_[0, np.cumsum(~within | (back & ~np.isin(row[1:], backward)))]
        first = np.full(row.max() + 1, len(passes))
        np.minimum.at(first, row, passes)
        repeat = passes - first[row]
        if repeat.any() and len(inputs) > 3 * passes[-1] and len(np.unique(inputs, axis=0)) < len(inputs):
            note("some rows were recorded twice; both are kept, and both are used")
            keys = np.insert(keys, 1, np.r_[repeat, np.zeros(len(keys) - len(row), int)], 1)
    return np.lexsort(keys.T[::-1])
