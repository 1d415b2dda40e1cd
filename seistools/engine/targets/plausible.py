"""Checks of a plan before any work: the output must be of about the size that the user asked for."""

import numpy as np

from seistools.engine.targets.regrid import Regridded
from seistools.engine.targets.target import Outputs, Target
from seistools.errors import DataError
from seistools.survey.survey import Component

# A grid that keeps under one trace in this many is a spacing in the wrong unit. To thin data, there is `decimate`.
SPARSEST = 10
# An output may be this many times as large as its part within reach of the data. Real gaps stay well under that.
EMPTIEST = 4
FEW = 200  # nodes: so few empty ones do no harm, and gathers of low fold often have them


def require_plausible(component: Component, outputs: Outputs, target: Target, axes: tuple[str, ...]) -> None:
    if isinstance(outputs, Regridded):
        _require_dense(component, outputs, target, axes)
    if not component.grid.disorder:
        _require_compact(component, target, axes)


def _require_dense(component: Component, outputs: Regridded, target: Target, axes: tuple[str, ...]) -> None:
    grid, nodes = component.grid, outputs.shape.prod()
    count = min(len(component.gather), np.prod(np.ptp(grid.nodes, axis=0) + 1.0))
    if count > SPARSEST * nodes and np.prod(outputs.growth) < 1:
        steps = ",".join(f"{abs(step):.4g}" for step in grid.step)
        doubt = "" if all(grid.ruler.distance) else ", which counts traces and is no distance"
        raise DataError(
            f"spacing={','.join(f'{spacing:g}' for spacing in target.spacing or ())} would leave {nodes:.0f} of "
            f"{len(component.gather)} traces, as their step along {','.join(axes)} is {steps}{doubt}; give spacing= in "
            "that unit, mend counit or scalco, or thin the data with `decimate`"
        )


def _require_compact(component: Component, target: Target, axes: tuple[str, ...]) -> None:
    """Holes that are too wide to be filled must not make up most of the grid."""
    grid, gather = component.grid, component.gather
    whole, reached, widest = 1.0, 1.0, (0, 0, 0)
    for axis in range(len(axes)):
        levels = np.flatnonzero(np.bincount(grid.nodes[:, axis]))
        holes = np.diff(levels)
        for gap in grid.gaps:  # nothing is made in these
            holes[(gap.normal[axis] == 1) & (levels[:-1] == gap.low)] = 1
        whole, reached = whole * (holes.sum() + 1), reached * (np.minimum(holes, 2 * max(target.reach, 10)).sum() + 1)
        if len(holes):
            widest = max(widest, (int(holes.max()), axis, int(levels[holes.argmax()])))
    if whole > EMPTIEST * reached and whole - reached > FEW:
        steps, axis, level = widest
        before, after = (gather.number(int((grid.nodes[:, axis] == node).argmax())) for node in (level, level + steps))
        raise DataError(
            f"traces {before} and {after} are {steps} steps apart along {axes[axis]}, so the output would be mostly "
            "dead traces; mend their headers, or take the parts one at a time with `seistools window`"
        )
