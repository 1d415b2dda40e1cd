"""Overlapping spatial windows that are measured in distance, for traces at any positions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

PROBES = 48  # traces around which the density is measured
ENOUGH = 0.8  # of the traces in a typical window; a window with fewer is widened
GROWTH = 2**0.5  # of a window, each time that it is widened
LARGEST_GROWTH = 16  # in length or area
INSET = 0.4  # of a window: from the outermost site to the centre of the outermost window
WIDE_GAP = 4  # times the median gap: beyond this, a gap says nothing about the spacing


@dataclass(frozen=True)
class Patch:
    """One window: the rows of its sites, and its share in each wanted trace."""

    centre: np.ndarray
    growth: float  # its size over that of a plain window
    known: np.ndarray
    wanted: np.ndarray
    shares: np.ndarray


def recorded_spacing(positions: np.ndarray, count: int) -> np.ndarray:
    """The spacing, by axis, of the regular grid on which a window of `count` traces is as large as here."""
    positions = np.unique(positions, axis=0)
    if positions.shape[1] == 1:
        return np.array([_mean_gap(positions[:, 0])])
    lines = np.array([_mean_gap(np.unique(np.rint(x - x[0]))) for x in positions.T])
    probes = positions[np.linspace(0, len(positions) - 1, PROBES).astype(int)]
    distance = np.sort(np.linalg.norm((probes[:, None] - positions) / lines, axis=-1), axis=1)
    count = min(count, len(positions))
    if count < 2:
        return lines
    # A disc of radius r holds pi r^2 traces of a unit grid. The lower quartile leaves the edges out.
    radius = np.quantile(distance[:, count - 1], 0.25)
    # On a narrow spread, such as a few cables, only a strip of the disc has traces.
    strip = np.minimum(np.ptp(positions, axis=0) / lines + 1, 2 * radius).prod()
    return lines * np.sqrt(min(np.pi * radius**2, strip) / count)


def _mean_gap(places: np.ndarray) -> float:
    gaps = np.diff(places)
    if not len(gaps):
        return 1.0
    return float(np.minimum(gaps, WIDE_GAP * np.quantile(gaps, 0.75)).mean())


def patches(known: np.ndarray, wanted: np.ndarray, size: np.ndarray, overlap: float) -> Iterator[Patch]:
    """Windows of `size` over the wanted positions. Where traces are scarce, one looks further for them.

    The shares are positive; they are not yet divided by their sum. A window that finds no trace is left out.
    """
    low, high = np.minimum(known.min(0), wanted.min(0)), np.maximum(known.max(0), wanted.max(0))
    centres = [_centres(*limits, overlap) for limits in zip(low, high, size, strict=True)]
    plain = []
    for centre in np.stack(np.meshgrid(*centres, indexing="ij"), -1).reshape(-1, len(size)):
        place = (wanted - centre) / size
        rows = np.flatnonzero(np.abs(place).max(1) < 0.5)
        if len(rows):
            plain.append((centre, rows, np.prod(np.cos(np.pi * place[rows]) ** 2, 1)))
    probes = known[np.linspace(0, len(known) - 1, PROBES).astype(int)] + size / (4 * PROBES)
    typical = np.median((np.abs((probes[:, None] - known) / size).max(-1) <= 0.5).sum(1))
    for centre, rows, shares in plain:
        distance = 2 * np.abs((known - centre) / size).max(1)
        growth = 1.0
        while (distance <= growth).sum() < ENOUGH * typical and growth ** len(size) * GROWTH < LARGEST_GROWTH:
            growth *= GROWTH
        near = np.flatnonzero(distance <= growth)
        if growth > 1:
            near = near[np.argsort(distance[near], kind="stable")[: round(typical / ENOUGH)]]
        if len(near):
            yield Patch(centre, growth, near, rows, shares.astype(np.float32))


def _centres(low: float, high: float, size: float, overlap: float) -> np.ndarray:
    """Evenly spread, so that every place lies well inside a window. The outer ones overhang a little."""
    if size > high - low:
        return np.array([(low + high) / 2])
    margin = size * INSET
    hop = size * min(1 - overlap, 2 * INSET + 0.1)
    return np.linspace(low + margin, high - margin, int(np.ceil((high - low - 2 * margin) / hop)) + 1)
