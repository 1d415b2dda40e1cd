"""The patches of recorded traces on which a blind test is made."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seistools.engine.targets.near import approach_of
from seistools.engine.targets.refine import Refined
from seistools.engine.targets.slabs import cuts_of, slabs
from seistools.engine.targets.target import OutputGrid, Slab, Target
from seistools.methods.problem import Sites
from seistools.notes import note
from seistools.survey.gather import Gather
from seistools.survey.gathers import gather_name, members
from seistools.survey.grid import sides_of
from seistools.survey.survey import Component, Survey

PATCH = {1: 240, 2: 40}  # nodes along each axis of the most that one trial takes from a gather
FEWEST = 4  # live traces in a trial

Patch = tuple[Gather, np.ndarray, Sites, OutputGrid]  # recorded traces that belong together: their rows and sites


class Spot(NamedTuple):
    """Where in a file a patch is taken."""

    gather: int  # counted among those that are large enough
    within: float  # the share of its live traces that come before the middle of the patch
    turn: int  # which of its components, counted round and round


class Sampler:
    """Takes patches from the gathers that have at least half of the highest fold."""

    def __init__(self, whole: Gather, survey: Survey, min_offset: float | None) -> None:
        self._whole, self._survey, self._min_offset = whole, survey, min_offset
        self._recorded = ~whole.dead & ~whole.rebuilt
        if whole.rebuilt.any():
            note("rebuilt traces are no evidence, and are left out of the test")
        usable = [(key, rows) for key, rows in members(whole, survey.gather) if self._recorded[rows].sum() >= FEWEST]
        fold = max((len(rows) for _, rows in usable), default=0)
        self._gathers = [(key, rows) for key, rows in usable if 2 * len(rows) >= fold]

    def spread(self, count: int) -> Iterator[tuple[Spot, Patch]]:
        """Up to `count` distinct patches, spread through the file."""
        seen = set()
        for number, share in enumerate((np.arange(count) + 0.5) / count if self._gathers else ()):
            chosen, within = divmod(share * len(self._gathers), 1)
            spot = Spot(int(chosen), within, number)
            if (patch := self._at(spot)) and (rows := patch[0].rows[patch[1]].tobytes()) not in seen:
                seen.add(rows)
                yield spot, patch

    def around(self, spot: Spot, reach: int) -> dict[int, Patch]:
        """The like patches of up to `reach` gathers on either side, by how many gathers later they come."""
        others = range(max(spot.gather - reach, 0), min(spot.gather + reach + 1, len(self._gathers)))
        found = {each - spot.gather: self._at(spot._replace(gather=each)) for each in others if each != spot.gather}
        return {apart: patch for apart, patch in found.items() if patch}

    def _at(self, spot: Spot) -> Patch | None:
        survey, min_offset, (key, rows) = self._survey, self._min_offset, self._gathers[spot.gather]
        components = survey.components(self._whole.part(rows, gather_name(survey.gather, key)))
        components = [each for each in components if self._recorded[rows[each.rows]].any()]
        component = components[spot.turn % len(components)]
        live = self._recorded[rows[component.rows]]
        centre = np.flatnonzero(live)[int(spot.within * live.sum())]
        if min_offset is not None and approach_of(component, survey.axes, Target(min_offset=min_offset)):
            centre = np.flatnonzero(live)[component.gather.table.distances()[live].argmin()]
        slab, here = _patch(component, survey, live, centre, Target(source_gap=min_offset is not None))
        return (component.gather, slab.inputs[here], slab.sites[here], slab.grid) if len(here) >= FEWEST else None


def _patch(
    component: Component, survey: Survey, live: np.ndarray, centre: int, target: Target
) -> tuple[Slab, np.ndarray]:
    """The slab that holds the trace `centre`, and those of its live inputs that stand near that."""
    outputs, node = Refined(component, target, survey.axes), component.grid.nodes[centre]
    slab = next(slab for slab in slabs(outputs, cuts_of(outputs)) if slab and centre in slab.consumed)
    here = np.flatnonzero(live[slab.inputs])
    sides = sides_of(np.r_[node[None], slab.sites.nodes[here]], slab.grid.gaps)
    here = here[sides[1:] == sides[0]]
    nodes, size = slab.sites.nodes[here], PATCH.get(len(survey.axes), 10)
    low = np.maximum(np.minimum(node - size // 2, nodes.max(0) - size + 1), nodes.min(0))
    return slab, here[((nodes >= low) & (nodes < low + size)).all(1)]
