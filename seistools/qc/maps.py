"""Maps of where the traces stand."""

from collections.abc import Sequence

import numpy as np

from seistools.errors import DataError
from seistools.io.text_header import printable
from seistools.qc.figures import REBUILT, Figure, new_figure
from seistools.qc.sections import Shown
from seistools.survey.table import POINTS

MOST_POINTS = 200_000


def map_figure(inputs: Sequence[Shown], side: float) -> Figure:
    figure, grid = new_figure(1, len(inputs), (side, side))
    for axes, shown in zip(grid[0], inputs, strict=True):
        columns, dead = shown.gather.words, shown.gather.dead
        rebuilt = shown.gather.rebuilt
        words = shown.survey.axes[::-1] if shown.survey.whole and "offset" in shown.survey.axes else None
        words = words or next(
            (pair for pair in (POINTS[1], POINTS[2], POINTS[0], ("xline", "iline")) if columns.varies(*pair)), None
        )
        if words is None:
            raise DataError("the headers hold no coordinates or line numbers to map; use style=image")
        points, size = columns.stack(words), np.clip(4000 / len(columns), 1, 12)
        groups = [
            ("recorded", ~dead & ~rebuilt, "black"),
            ("rebuilt", rebuilt, REBUILT),
            ("dead", dead & ~shown.gather.lost, "0.75"),
        ]
        for label, rows, colour in groups:
            if rows.any():
                axes.scatter(
                    *points[rows][:: 1 + rows.sum() // MOST_POINTS].T,
                    size,
                    colour,
                    label=label,
                    linewidths=0,
                    rasterized=True,
                )
        if words == POINTS[1] and columns.uses(*POINTS[0]):
            axes.scatter(*np.unique(columns.point("sx"), axis=0).T, 30, "tab:blue", marker="*", label="source")
        axes.set(title=printable(shown.label), xlabel=words[0], ylabel=words[1])
        axes.ticklabel_format(useOffset=False, style="plain")
        if words in POINTS:
            axes.set_aspect("equal", "datalim")
        axes.locator_params(nbins=5)
        axes.legend(loc="upper right", markerscale=2)
    return figure
