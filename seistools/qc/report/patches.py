"""The recorded traces around an excerpt, kept for the blind test."""

from collections.abc import Callable

import numpy as np

from seistools.engine.plan import Fill
from seistools.engine.targets.target import Apex, OutputGrid
from seistools.frozen import frozen
from seistools.io.traces import NEW, REPLACED, Traces
from seistools.methods.problem import Sites
from seistools.qc.sampler import FEWEST, Patch
from seistools.survey.conventions import Conventions
from seistools.survey.gather import Gather
from seistools.survey.grid import sides_of

# Around a line through several axes. More would make the test surer, and slower than a small job itself.
MOST_TRACES, MOST_SAMPLES = 600, 2**21
NEAREST = 24  # channels that show where the source is. Further out, a crooked spread would mislead
MOST_BINNED = 3000  # on a declared grid, where each bin holds many


def recorded_step(fill: Fill) -> np.ndarray:
    """The output steps in one step of the recorded traces, along each axis."""
    lattice = np.gcd.reduce(fill.known.nodes - fill.known.nodes[0])
    return np.where(lattice > 1, lattice, fill.grid.unit)


@frozen()
class Surroundings:
    gather: Gather
    nodes: np.ndarray  # of its traces, on the output grid
    patches: list[Patch]  # one for each side of a gap, in steps of the recorded traces
    factor: tuple[int, ...]  # 2 along the axes that the job has made denser, and otherwise 1

    @classmethod
    def in_bins(
        cls,
        fill: Fill,
        read: Callable[[np.ndarray], np.ndarray],
        centre: np.ndarray,
        on_line: np.ndarray,
        conventions: Conventions,
    ) -> "Surroundings | None":
        """The traces of all tiles in the bins near the node `centre` of a declared grid. They are in no patch.

        A fill may hold a trace twice, once with source and receiver exchanged. It gets the node that is `on_line`.
        """
        rows = np.flatnonzero(_recorded(fill, conventions))
        rows = rows[np.argsort(~on_line[rows], kind="stable")]
        rows = rows[np.unique(fill.inputs[rows], return_index=True)[1]]
        if len(rows) < FEWEST:
            return None
        most = int(np.clip(MOST_SAMPLES // read(fill.inputs[:1]).shape[1], 16, MOST_BINNED))
        away = np.abs(fill.known.positions[rows, :2] - centre[:2]).max(1)
        rows = rows[np.sort(np.argsort(away, kind="stable")[:most])]
        return cls(_held(fill, rows, read, conventions), fill.known.nodes[rows], [], (1,))

    @classmethod
    def of(
        cls,
        fill: Fill,
        read: Callable[[np.ndarray], np.ndarray],
        centre: np.ndarray,
        axis: int,
        span: tuple[int, int],
        conventions: Conventions,
    ) -> "Surroundings | None":
        """The traces near the node `centre` that lie within `span` along an axis, or None if they are too few."""
        step, nodes = recorded_step(fill), fill.known.nodes
        recorded = _recorded(fill, conventions)
        rows = np.flatnonzero(recorded & (nodes[:, axis] >= span[0]) & (nodes[:, axis] < span[1]))
        if len(rows) < FEWEST:
            return None
        most = int(np.clip(MOST_SAMPLES // read(fill.inputs[:1]).shape[1], 16, MOST_TRACES))
        away = np.abs((nodes[rows] - centre) / step / (1 + (np.arange(len(step)) == axis))).max(1)
        rows = np.sort(rows[np.argsort(away, kind="stable")[:most]])
        gather = _held(fill, rows, read, conventions)
        sites, sides = fill.known[rows], sides_of(nodes[rows], fill.grid.gaps)
        spacing, offsets = tuple((step * fill.grid.spacing).tolist()), conventions.table(fill.known_headers).distances()
        patches: list[Patch] = []
        for side in np.unique(sides):
            if len(here := np.flatnonzero(sides == side)) >= FEWEST:
                coarse, apex = _in_recorded_steps(sites[here], step), None
                if offsets[rows[here]].min() <= offsets.min() + min(spacing) / 2:  # the patch has the near end
                    apex = _apex(fill.grid.apex, sites[here], coarse, step, offsets[rows[here]], spacing)
                patches.append((gather, here, coarse, OutputGrid(spacing, np.ones(len(step)), apex=apex)))
        return cls(gather, sites.nodes, patches, tuple(np.where(step > 1.5, 2, 1).tolist())) if patches else None


def _apex(
    given: Apex | None, sites: Sites, coarse: Sites, step: np.ndarray, offsets: np.ndarray, spacing: tuple[float, ...]
) -> Apex | None:
    """Where the source stands among the `coarse` sites: as the job had it, or else as the nearest offsets tell."""
    if given:
        axis = given.axis
        place = coarse.positions[0, axis] + (given.place - sites.positions[0, axis]) / step[axis]
        return Apex(axis, place, 1, spacing[axis], 0)
    nearest = np.argsort(offsets)[:NEAREST]
    if len(step) > 1 or len(np.unique(coarse.positions[nearest])) < 3 or not np.ptp(offsets[nearest]):
        return None
    _, slope, bend = np.polynomial.polynomial.polyfit(
        coarse.positions[nearest, 0], offsets[nearest] ** 2, 2, full=True
    )[0]
    return Apex(0, -slope / bend / 2, 1, spacing[0], 0) if bend > 0 else None


def _recorded(fill: Fill, conventions: Conventions) -> np.ndarray:
    """The known traces that no earlier job has rebuilt."""
    return ~np.isin(conventions.words.get(fill.known_headers, "origin"), (NEW, REPLACED))


def _held(fill: Fill, rows: np.ndarray, read: Callable[[np.ndarray], np.ndarray], conventions: Conventions) -> Gather:
    return Gather.held(Traces(fill.known_headers[rows], np.array(read(fill.inputs[rows]))), conventions, fill.name)


def _in_recorded_steps(sites: Sites, step: np.ndarray) -> Sites:
    nodes, positions = (sites.nodes - sites.nodes[0]) / step, (sites.positions - sites.nodes[0]) / step
    on_nodes = (step >= 1).all() and np.allclose(nodes, np.rint(nodes))
    positions = positions if on_nodes else positions - positions[0]
    return Sites(np.rint(nodes if on_nodes else positions).astype(np.int64), positions)
