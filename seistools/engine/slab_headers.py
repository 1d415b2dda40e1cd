"""The headers of the output traces of one slab."""

from dataclasses import replace

import numpy as np

from seistools.engine.targets.target import Slab, Target
from seistools.survey.headers.mutes import MUTES, placeholder_mutes
from seistools.survey.headers.new import Neighbours, complete_headers
from seistools.survey.headers.numbering import Numbering
from seistools.survey.stencil import stencil
from seistools.survey.steps import nearest
from seistools.survey.survey import Component
from seistools.survey.table import ACROSS, TraceTable


def slab_headers(
    component: Component,
    slab: Slab,
    given: np.ndarray,
    numbering: Numbering,
    target: Target,
    axes: tuple[str, ...],
    duration: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The headers of the output traces, and their true positions in output steps.

    `given` are the headers of the slab's inputs, already renumbered. A trace lasts `duration` seconds.
    """
    gather, grid, source, regridded = component.gather, component.grid, slab.source, target.spacing is not None
    dead, anchors = gather.dead[slab.inputs], np.flatnonzero(grid.anchors[slab.inputs])
    headers, positions = given[source], slab.nodes.astype(float) if regridded else slab.sites.positions[source]
    new = np.flatnonzero(source < 0)
    lost = np.flatnonzero((source >= 0) & (gather.lost[slab.inputs] & dead)[source])
    rows = np.r_[new, lost, np.flatnonzero((source >= 0) & gather.placeholder[slab.inputs][source])]
    if not len(rows) or not len(anchors):
        return headers, positions
    around = stencil(slab.marks[anchors], slab.nodes[rows], grid.order, slab.straight_marks[anchors])
    if not regridded:
        shifts = (slab.sites.positions - slab.sites.nodes)[anchors]
        positions[rows] = slab.nodes[rows] + (around(shifts) if shifts.any() else 0)
    if made := len(new) + len(lost):
        donors = anchors[~dead[anchors]] if not dead[anchors].all() else anchors
        headers[new] = given[donors[nearest(slab.marks[donors], slab.nodes[new])[1][:, 0]]]
        corrections = numbering.of_corrections(gather.corrections_at(slab.inputs[anchors]), component.code)
        table = gather.conventions.table(given[anchors]).corrected(corrections)
        along_offset = "offset" in axes and not set(axes) & set(ACROSS)
        neighbours = Neighbours(
            headers=given[anchors],
            table=_without_placeholder_mutes(table, dead[anchors], slab.marks[anchors], duration),
            around=replace(around, rows=around.rows[:made], weights=around.weights[:made], rest=around.rest[:made]),
            axes=axes,
            offsets=grid.positions[slab.inputs[anchors], axes.index("offset")] if along_offset else None,
        )
        complete_headers(headers, new, lost, neighbours, gather.conventions, target.renumber)
    return headers, positions


def _without_placeholder_mutes(table: TraceTable, dead: np.ndarray, marks: np.ndarray, duration: float) -> TraceTable:
    """The table in which a dead trace that is muted throughout has the mute of the nearest live one."""
    if dead.all() or not dead.any() or not (muted := dead & placeholder_mutes(table, duration)).any():
        return table
    rows, live = np.flatnonzero(muted), np.flatnonzero(~dead)
    donors = live[nearest(marks[live], marks[rows])[1][:, 0]]
    return table.corrected({word: (rows, table[word][donors]) for word in MUTES})
