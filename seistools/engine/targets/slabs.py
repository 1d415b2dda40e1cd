"""Cutting a gather of several axes across its slowest one, so that the headers of one slab at a time are in memory."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from seistools.engine.targets.target import Outputs, Slab

# Rows of recorded traces in a slab, and on either side of it. A thicker slab spends less time on its halo, and more
# memory. Four rows are what the windows of the methods need for no seam to show.
CORE, HALO = 12, 4


def cuts_of(outputs: Outputs) -> np.ndarray:
    """The output nodes along the slowest axis at which a new slab starts. A gather with one axis is never cut."""
    first, last, unit = outputs.first, outputs.last, outputs.row_unit
    if len(outputs.grid.unit) == 1 or last - first <= (CORE + 2 * HALO) * unit:
        return np.zeros(0, int)
    steps = (last - first) / unit
    return np.unique(first + np.ceil(np.rint(np.linspace(0, steps, ceil(steps / CORE) + 1)[1:-1]) * unit)).astype(int)


def slabs(outputs: Outputs, cuts: np.ndarray) -> Iterator[Slab | None]:
    """One slab more than there are `cuts`. None stands for one that holds no trace."""
    places, live = outputs.rows()
    if not len(cuts):
        everything = np.arange(len(places))
        yield outputs.slab(outputs.first, outputs.last, everything, everything)
        return
    lows, highs = (
        np.maximum(np.r_[outputs.first, cuts], outputs.first),
        np.minimum(np.r_[cuts - 1, outputs.last], outputs.last),
    )
    lines, halo = np.unique(places[live] if live.any() else places), (HALO - 0.5) * outputs.row_unit
    before = lines[np.maximum(np.searchsorted(lines, lows, "right") - 1, 0)]
    after = lines[np.minimum(np.searchsorted(lines, highs), len(lines) - 1)]
    ends = np.c_[
        np.minimum(before, lows) - halo,
        np.maximum(after, highs) + halo,
        np.r_[-np.inf, cuts - 0.5],
        np.r_[cuts - 0.5, np.inf],
    ]
    order = np.argsort(places, kind="stable").astype(np.int32)
    spans = np.asarray(np.searchsorted(places[order], ends)).tolist()
    del places, live
    for low, high, (start, stop, own_start, own_stop) in zip(lows.tolist(), highs.tolist(), spans, strict=True):
        drawn_on, own = np.sort(order[start:stop]), np.sort(order[own_start:own_stop])
        yield outputs.slab(low, high, drawn_on, own) if low <= high and len(drawn_on) else None
