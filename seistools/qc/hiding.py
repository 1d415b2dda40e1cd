"""Which recorded traces a blind test hides, so that they are missing as the real job's are."""

import numpy as np

from seistools.edit.decimation import Decimation
from seistools.engine.targets.coverage import Hull
from seistools.engine.targets.near import SLACK
from seistools.engine.targets.target import Apex
from seistools.frozen import frozen
from seistools.methods.problem import Sites
from seistools.survey.table import runs

MOST_HIDDEN = 0.25  # of the live traces, when a file's own gaps are shifted: they add to those that it has


@frozen()
class Hiding:
    factor: tuple[int, ...]
    missing: float
    seed: int
    interlaced: bool = False  # the factor is that of the dead traces which the file already has
    min_offset: float | None = None

    @property
    def own(self) -> bool:
        return max(self.factor) == 1 and not self.missing and self.min_offset is None

    def __str__(self) -> str:
        parts = [f"factor={','.join(map(str, self.factor))}"] * (max(self.factor) > 1)
        parts += [] if self.min_offset is None else [f"min-offset={self.min_offset:g}"]
        return " ".join(parts + [f"missing={self.missing:g}"] * bool(self.missing)) or "the file's own gaps, shifted"


def nearest_channels(sites: Sites, apex: Apex, offsets: np.ndarray, min_offset: float) -> np.ndarray:
    """The traces to hide for min-offset=: as many channels as that job adds, or else those that are nearer than it."""
    along, step = np.abs(sites.positions[:, apex.axis] - apex.place), apex.step
    if min_offset > offsets.min() + SLACK * step:
        return np.asarray(along < along[offsets < min_offset - SLACK * step].max() + 0.5)
    aside = max(offsets.min() ** 2 - (along.min() * step) ** 2, 0)
    added = np.floor(along.min() - np.sqrt(max(min_offset**2 - aside, 0)) / step + SLACK)
    return np.asarray(along < along.min() + added - 0.5)


def vacancies(nodes: np.ndarray) -> np.ndarray:
    """The grid around some nodes, true where a node among them has no trace."""
    nodes = nodes - nodes.min(0)
    vacant = np.ones(nodes.max(0) + 1, bool)
    vacant[tuple(nodes.T)] = False
    vacant[vacant] = Hull(nodes).outside(np.argwhere(vacant)) <= 0
    return vacant


def hide(nodes: np.ndarray, hiding: Hiding, axes: tuple[str, ...], number: int) -> np.ndarray:
    """Mark the traces at `nodes` that trial `number` hides."""
    if not hiding.own:
        rule = Decimation(hiding.factor, missing=hiding.missing, seed=hiding.seed)
        return np.any(list(rule.removed(nodes, axes, number).values()), 0)
    rng, vacant = np.random.default_rng([hiding.seed, number]), vacancies(nodes)
    shifts = [rng.integers(0, vacant.shape) for _ in range(16)]
    trials = [np.roll(vacant, shift, range(vacant.ndim))[tuple(nodes.T)] for shift in shifts]
    ends = np.isin(np.arange(len(nodes)), (0, len(nodes) - 1))
    hidden = max((trial & ~ends for trial in trials), key=np.count_nonzero)
    gaps = [gap for gap in runs(np.diff(hidden) != 0) if hidden[gap[0]]]
    for index in rng.permutation(len(gaps))[1:]:
        if hidden.mean() > MOST_HIDDEN:
            hidden[gaps[index]] = False
    return hidden
