"""The output on a uniform grid of the user's choice, which keeps only the traces that stand on its nodes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seistools import limits
from seistools.engine.targets.refine import open_gaps
from seistools.engine.targets.slabs import slabs
from seistools.engine.targets.target import OutputGrid, Slab, Target, box, require_grid
from seistools.errors import DataError
from seistools.methods.problem import Sites
from seistools.survey.coverage import OVERHANG, Hull, within_reach
from seistools.survey.gathers import Gather
from seistools.survey.grid import Gap, Grid, by_axis, in_gaps
from seistools.survey.steps import SAME, nearest


def regrid(gather: Gather, grid: Grid, target: Target, axes: tuple[str, ...], start: np.ndarray) -> Iterator[Slab]:
    """`start` is a position through which the grid runs."""
    assert target.spacing is not None
    step = by_axis("spacing", target.spacing, axes) * np.sign(grid.step)
    usable = np.flatnonzero(grid.anchors & ~np.isnan(grid.positions[:, 0]))
    places, live, slow = (grid.positions[usable] - start) / step, ~gather.dead[usable], grid.order[0]
    output = regridded_grid(grid, target, places, usable, step)
    lowest, highest = places.min(0), places.max(0)
    corner, last = np.ceil(lowest - SAME), np.floor(highest + SAME)
    if target.start is not None:
        corner = np.where((lowest <= OVERHANG * output.unit) & (last > 0), 0, corner)
    if (last < corner).any():
        return
    outline = Hull(places / output.unit)
    hull = Hull(places[live] / output.unit) if live.any() else outline
    marks = places.copy()
    if len(axes) > 1 and not grid.disorder:
        line = grid.nodes[usable, slow]
        marks[:, slow] = (np.bincount(line, places[:, slow]) / np.maximum(np.bincount(line), 1))[line]
    alone = len(axes) == 1
    require_grid(np.where(alone or np.arange(len(axes)) != slow, last - corner + 1, output.unit))
    for first, final, rows, own in slabs(
        places[:, slow], live, output.unit[slow], int(corner[slow]), int(last[slow]), alone
    ):
        here, margin = places[rows], target.reach * output.unit
        low, high = np.maximum(np.floor(here.min(0) - margin), corner), np.minimum(here.max(0) + margin, last)
        low[slow], high[slow] = first, final
        nodes = box(low, np.floor(high))
        inside = outline.outside(np.maximum(nodes, lowest) / output.unit) <= SAME / output.unit.min()
        nodes = nodes[inside & ~in_gaps(nodes, output.gaps)]
        nodes = nodes[np.lexsort(nodes[:, grid.order].T[::-1])]
        source = standing(here, live[rows], nodes)
        fillable = (source < 0) | ~live[rows][source]
        near = here[live[rows]] / output.unit
        fillable[fillable] = within_reach(nodes[fillable] / output.unit, near, hull, target.reach)
        shape = (last - corner + 1).astype(int)
        yield Slab(
            grid=output,
            inputs=usable[rows],
            sites=sites_at(here),
            marks=here,
            straight_marks=marks[rows],
            nodes=nodes,
            source=source,
            fillable=fillable,
            corner=corner.astype(int),
            shape=shape,
            consumed=usable[own],
        )


def regridded_grid(grid: Grid, target: Target, places: np.ndarray, rows: np.ndarray, step: np.ndarray) -> OutputGrid:
    """The output grid with this `step`, on which the traces `rows` stand at `places`."""
    unit = np.abs(grid.step / step)
    if unit.max() > limits.FACTOR * (1 + SAME):
        raise DataError(
            f"the output would be {unit.max():.0f} times as dense as the input, over the limit of "
            f"{limits.FACTOR}; give spacing= in the unit of the axis, whose step is {np.abs(grid.step).max():g}"
        )
    gaps: list[Gap] = []
    for gap in open_gaps(grid, target):
        beyond, gap = grid.nodes[rows] @ gap.normal >= gap.high, gap.refined(unit)
        along = places @ gap.normal
        if beyond.any() and not beyond.all():
            gaps.append(replace(gap, low=along[~beyond].max(), high=along[beyond].min()))
    return OutputGrid(tuple(np.where(grid.ruler.distance, np.abs(step), 1.0).tolist()), unit, tuple(gaps))


def sites_at(places: np.ndarray) -> Sites:
    nodes = np.rint(places)
    return Sites(nodes.astype(np.int64), np.where(np.abs(places - nodes) < 1e-6, nodes, places))


def standing(places: np.ndarray, live: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """For each target, the trace that stands on it, a live one if there is a choice; or -1."""
    source = np.full(len(targets), -1)
    for rows in (np.flatnonzero(~live), np.flatnonzero(live)):
        if len(rows) and len(targets):
            closest = rows[nearest(places[rows], targets)[1][:, 0]]
            source = np.where((np.abs(places[closest] - targets) <= SAME).all(1), closest, source)
    return source
