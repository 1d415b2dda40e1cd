"""Cutting a gather of several axes across its slowest one, so that memory holds a slab at a time."""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil

import numpy as np

CORE, HALO = 12, 4  # steps of the recorded traces


def slabs(
    places: np.ndarray, live: np.ndarray, unit: float, first: int, last: int, whole: bool
) -> Iterator[tuple[int, int, np.ndarray, np.ndarray]]:
    """For each slab: its first and last output node, the traces that it draws on, and those that it owns.

    `places` are the traces' positions along the slow axis, in output steps.
    """
    if whole or last - first <= (CORE + 2 * HALO) * unit:
        everything = np.arange(len(places))
        yield first, last, everything, everything
        return
    order = np.argsort(places, kind="stable")
    ranked = places[order]
    lines = np.unique(places[live] if live.any() else places)
    steps = (last - first) / unit
    cuts = first + np.ceil(np.rint(np.linspace(0, steps, ceil(steps / CORE) + 1)[1:-1]) * unit)
    for low, stop in pairwise([first, *np.unique(cuts).astype(int).tolist(), last + 1]):
        before = lines[max(np.searchsorted(lines, low, "right") - 1, 0)]
        after = lines[min(np.searchsorted(lines, stop - 1), len(lines) - 1)]
        span = min(before, low) - (HALO - 0.5) * unit, max(after, stop - 1) + (HALO - 0.5) * unit
        owned = low - 0.5 if low > first else -np.inf, stop - 0.5 if stop <= last else np.inf
        drawn_on, own = (np.sort(order[slice(*np.searchsorted(ranked, ends))]) for ends in (span, owned))
        yield low, stop - 1, drawn_on, own
