"""Overlapping spatial windows that are measured in distance, for traces at any positions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seistools.signal.partition import evenly_spaced, tapered_members

PROBES = 48  # traces around which the density is measured
ENOUGH = 0.8  # of the traces in a typical window; a window with fewer is widened
GROWTH = 2**0.5  # of a window, each time that it is widened
LARGEST_GROWTH = 16  # in length or area
INSET = 0.4  # of a window: from the outermost site to the centre of the outermost window


@dataclass(frozen=True)
class FrsiWindow:
    """One window: the rows of its sites, and its share in each wanted trace."""

    centre: np.ndarray
    growth: float  # its size over that of a plain window
    known: np.ndarray
    wanted: np.ndarray
    shares: np.ndarray


def cover(known: np.ndarray, wanted: np.ndarray, size: np.ndarray, overlap: float) -> Iterator[FrsiWindow]:
    """Windows of `size` over the wanted positions. Where traces are scarce, one looks further for them.

    The shares are positive; they are not yet divided by their sum. A window that finds no trace is left out.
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
    """Evenly spread, so that every place lies well inside a window. The outer ones overhang a little."""
    if size > high - low:
        return np.array([(low + high) / 2])
    hop = size * min(1 - overlap, 2 * INSET + 0.1)
    return evenly_spaced(low, high, hop, margin=size * INSET)
