"""Overlapping spatial windows that are measured in distance, for traces at any positions."""

from collections.abc import Iterator

import numpy as np

from seistools.frozen import frozen
from seistools.signal.partition import evenly_spaced, tapered_members

# Traces around which the density is measured. More are steadier and slower.
PROBES = 48
# A window is widened until it has this share of the traces of a typical one. More fills gaps from more traces, across
# which events are less straight.
ENOUGH = 0.8
# The factor by which a window is widened each time. Smaller steps fit closer, and need more tables of slopes.
GROWTH = 2**0.5
# The limit of that, in length or area. More reaches further into a gap, with many more coefficients.
LARGEST_GROWTH = 16
# The distance, in windows, from the outermost site to the centre of the outermost window. Less gives edge traces a
# better place in their window, and leaves more of it empty.
INSET = 0.4


@frozen()
class FrsiWindow:
    """One spatial window, and the traces that belong to it."""

    centre: np.ndarray  # (axis,), in grid steps
    growth: float  # how many times its size it had to look to find enough recorded traces
    known: np.ndarray  # the rows of the recorded traces that it fits
    wanted: np.ndarray  # the rows of the wanted traces that it predicts
    shares: np.ndarray  # its weight in each of those


def cover(known: np.ndarray, wanted: np.ndarray, size: np.ndarray, overlap: float) -> Iterator[FrsiWindow]:
    """Lay windows of `size` (axis,) over the `wanted` positions. Neighbours share the fraction `overlap`.

    Positions are (trace, axis), in grid steps. Where `known` traces are scarce, a window looks further for them, and
    one that finds none is left out. The shares are positive, and are not yet divided by their sum over the windows.
    """
    low, high = np.minimum(known.min(0), wanted.min(0)), np.maximum(known.max(0), wanted.max(0))
    centres = [_centres(*limits, overlap) for limits in zip(low, high, size, strict=True)]
    probes = known[np.linspace(0, len(known) - 1, PROBES).astype(int)] + size / (4 * PROBES)
    typical = np.median((np.abs((probes[:, None] - known) / size).max(-1) <= 0.5).sum(1))
    for centre, rows, shares in tapered_members(wanted, centres, size):
        distance = 2 * np.abs((known - centre) / size).max(1)
        growth = 1.0
        while (distance <= growth).sum() < ENOUGH * typical and growth ** len(size) * GROWTH < LARGEST_GROWTH:
            growth *= GROWTH
        near = np.flatnonzero(distance <= growth)
        if growth > 1:
            near = near[np.argsort(distance[near], kind="stable")[: round(typical / ENOUGH)]]
        if len(near):
            yield FrsiWindow(centre=centre, growth=growth, known=near, wanted=rows, shares=shares.astype(np.float32))


def _centres(low: float, high: float, size: float, overlap: float) -> np.ndarray:
    """The centres along one axis. Every place lies well inside some window, so the outer ones overhang a little."""
    if size > high - low:
        return np.array([(low + high) / 2])
    hop = size * min(1 - overlap, 2 * INSET + 0.1)
    return evenly_spaced(low, high, hop, margin=size * INSET)
