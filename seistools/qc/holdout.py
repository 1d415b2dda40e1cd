"""A blind test: hide recorded traces, have methods rebuild them, and compare."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from seistools.edit.decimation import Decimation
from seistools.engine.attributes import Attributes
from seistools.engine.driver import Driver, Piece
from seistools.engine.targets.coverage import Hull, obstacles
from seistools.engine.targets.near import SLACK, approach_of
from seistools.engine.targets.refine import Refined
from seistools.engine.targets.slabs import cuts_of, slabs
from seistools.engine.targets.target import Apex, OutputGrid, Slab, Target
from seistools.engine.task import Recipe, Unsuited
from seistools.errors import DataError
from seistools.methods.linear import Linear
from seistools.methods.problem import Sites
from seistools.notes import note
from seistools.qc.snr import decibels
from seistools.signal.axes import per_axis
from seistools.survey.gather import Gather
from seistools.survey.gathers import gather_name, members
from seistools.survey.grid import sides_of
from seistools.survey.survey import Component, Survey
from seistools.survey.table import runs

PATCH = {1: 240, 2: 40}  # nodes along each axis of the most that one trial takes from a gather
FEWEST = 4  # live traces in a trial
MOST_HIDDEN = 0.25  # of the live traces, when a file's own gaps are shifted: they add to those that it has
BANDS = 64

Patch = tuple[Gather, np.ndarray, Sites, OutputGrid]  # recorded traces that belong together: their rows and sites


@dataclass(frozen=True)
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


@dataclass(frozen=True)
class Trial:
    """What a method is asked, and the answer that it does not see."""

    piece: Piece
    truth: np.ndarray  # (hidden trace, time)
    dt: float
    share: float  # of the real job's output that a trial of this size stands for
    rows: np.ndarray  # of the hidden traces in their gather
    withheld: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # the rows in the file of all that is hidden

    @property
    def hidden(self) -> Sites:
        return self.piece.wanted.sites

    @property
    def start(self) -> float:
        return float(self.piece.wanted.starts[0])


class Scored(Protocol):
    """What the score and the picture need of a trial, on a gather or on a survey."""

    @property
    def truth(self) -> np.ndarray: ...

    @property
    def dt(self) -> float: ...

    @property
    def start(self) -> float:
        """The time of the first sample, in seconds."""

    @property
    def share(self) -> float: ...


@dataclass(frozen=True)
class Result:
    signal: np.ndarray  # energy by frequency
    noise: np.ndarray
    frequencies: np.ndarray
    seconds: float  # for a trial
    projected: float  # for the real job
    first: np.ndarray  # the answer to the first trial
    objection: str | None

    @classmethod
    def of(
        cls, trials: Sequence[Scored], answers: Sequence[np.ndarray], seconds: float, objection: str | None
    ) -> "Result":
        """Of an answer to each trial, which took so many `seconds` together."""
        truth = np.concatenate([trial.truth for trial in trials]).astype(float)
        return cls(
            signal=_energy(truth),
            noise=_energy(truth - np.concatenate(answers)),
            frequencies=np.fft.rfftfreq(truth.shape[1], trials[0].dt),
            seconds=seconds / len(trials),
            projected=seconds / sum(trial.share for trial in trials),
            first=answers[0],
            objection=objection,
        )

    @property
    def snr_new(self) -> float:
        return decibels(self.signal.sum(), self.noise.sum())

    def by_frequency(self) -> tuple[np.ndarray, np.ndarray]:
        """Hz and dB, in bands, up to the last one with energy."""
        starts = np.unique(np.linspace(0, len(self.signal), BANDS, endpoint=False).astype(int))
        signal, noise = np.add.reduceat(self.signal, starts), np.add.reduceat(self.noise, starts)
        used = signal > 1e-5 * signal.max()
        return self.frequencies[starts][used], 10 * np.log10(
            signal[used] / np.maximum(noise[used], 1e-12 * signal[used])
        )


def make_trials(
    whole: Gather, survey: Survey, dt: float, recipe: Recipe, hiding: Hiding, count: int
) -> tuple[list[Trial], Hiding]:
    """The trials, and the hiding as it was settled."""
    patches = list(_patches(whole, survey, count, hiding.min_offset))
    if not patches:
        raise DataError(
            f"no gather has {FEWEST} live recorded traces to test on; check the geometry with `seistools info`"
        )
    return trials_of(patches, survey.axes, dt, recipe, hiding, len(whole))


def trials_of(
    patches: Sequence[Patch], axes: tuple[str, ...], dt: float, recipe: Recipe, hiding: Hiding, total: int
) -> tuple[list[Trial], Hiding]:
    """The trials on some patches of a file that has `total` traces, and the hiding as it was settled."""
    growth = float(np.prod(per_axis("factor", hiding.factor, axes)))
    lattice = np.gcd.reduce(np.concatenate([sites.nodes - sites.nodes.min(0) for _, _, sites, _ in patches])).clip(1)
    if hiding.own and lattice.max() > 1:
        hiding = replace(hiding, factor=tuple(lattice.tolist()), interlaced=True)
    elif hiding.own and not any(_vacant(sites.nodes).any() for _, _, sites, _ in patches):
        note("the data has no gaps to imitate, so the test is for factor=2")
        hiding, growth = replace(hiding, factor=(2,)), 2.0 ** len(axes)
    trials = []
    for number, (gather, rows, sites, output) in enumerate(patches):
        apex, corner = output.apex if hiding.min_offset is not None else None, sites.nodes.min(0)
        sites = Sites((sites.nodes - sites.nodes.min(0)) // lattice, (sites.positions - sites.nodes.min(0)) / lattice)
        hidden = _hide(sites.nodes, hiding, axes, number)
        near = np.zeros(len(sites), bool)
        if apex and hiding.min_offset is not None:
            place, factor = (
                (apex.place - corner[apex.axis]) / lattice[apex.axis],
                per_axis("factor", hiding.factor, axes),
            )
            apex = Apex(apex.axis, place, factor[apex.axis], apex.step * lattice[apex.axis], overhang=0)
            near = _nearest(sites, apex, gather.table.take(rows).distances(), hiding.min_offset)
            hidden |= near
        if np.count_nonzero(~hidden) < 2:
            continue
        known, unit = sites.nodes[~hidden], np.array(per_axis("factor", hiding.factor, axes))
        hull, wanted = Hull(known / unit), hidden.copy()
        wanted[hidden] = obstacles(sites.nodes[hidden] / unit, known / unit, hull, Target.reach) == 0
        wanted &= hiding.own | (hull.outside(sites.nodes / unit) <= 0)
        wanted |= near
        if wanted.any():
            samples, columns = (
                gather.conventions.usable(gather.take(rows).samples).astype(np.float32),
                gather.table.take(rows),
            )
            attributes = Attributes.of(sites, columns, recipe.velocity, statics=recipe.statics)
            piece = Piece(
                name=gather.name,
                grid=OutputGrid(tuple((np.array(output.spacing) * lattice).tolist()), unit, apex=apex),
                known=attributes[~hidden],
                wanted=attributes[wanted],
                read=samples[~hidden].__getitem__,
            )
            share = np.prod(sites.nodes.max(0) + 1) / (total * growth)
            trials.append(Trial(piece, samples[wanted], dt, share, rows[wanted], gather.rows[rows[hidden]]))
    if not trials and hiding.min_offset is not None:
        raise DataError(
            f"min-offset={hiding.min_offset:g} leaves no near channel to test, or too few others; give an offset "
            "that is a few channels from the nearest recorded one"
        )
    if not trials:
        raise DataError("the gathers are too small for this test; lower factor= or missing=")
    return trials, hiding


def _patches(whole: Gather, survey: Survey, count: int, min_offset: float | None) -> Iterator[Patch]:
    """Recorded live traces that belong together, spread through the file: their gather, rows and sites."""
    recorded = ~whole.dead & ~whole.rebuilt
    if whole.rebuilt.any():
        note("rebuilt traces are no evidence, and are left out of the test")
    usable = [(key, rows) for key, rows in members(whole, survey.gather) if recorded[rows].sum() >= FEWEST]
    fold = max((len(rows) for _, rows in usable), default=0)
    usable, seen = [(key, rows) for key, rows in usable if 2 * len(rows) >= fold], set()
    for number, share in enumerate((np.arange(count) + 0.5) / count if usable else ()):
        chosen, within = divmod(share * len(usable), 1)
        key, rows = usable[int(chosen)]
        components = survey.components(whole.part(rows, gather_name(survey.gather, key)))
        components = [each for each in components if recorded[rows[each.rows]].any()]
        component = components[number % len(components)]
        live = recorded[rows[component.rows]]
        centre = np.flatnonzero(live)[int(within * live.sum())]
        if min_offset is not None and approach_of(component, survey.axes, Target(min_offset=min_offset)):
            centre = np.flatnonzero(live)[component.gather.table.distances()[live].argmin()]
        slab, here = _patch(component, survey, live, centre, Target(source_gap=min_offset is not None))
        if len(here) >= FEWEST and (patch := (int(chosen), component.code, slab.inputs[here].tobytes())) not in seen:
            seen.add(patch)
            yield component.gather, slab.inputs[here], slab.sites[here], slab.grid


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


def _nearest(sites: Sites, apex: Apex, offsets: np.ndarray, min_offset: float) -> np.ndarray:
    """The traces to hide for min-offset=: as many channels as that job adds, or else those that are nearer than it."""
    along, step = np.abs(sites.positions[:, apex.axis] - apex.place), apex.step
    if min_offset > offsets.min() + SLACK * step:
        return np.asarray(along < along[offsets < min_offset - SLACK * step].max() + 0.5)
    aside = max(offsets.min() ** 2 - (along.min() * step) ** 2, 0)
    added = np.floor(along.min() - np.sqrt(max(min_offset**2 - aside, 0)) / step + SLACK)
    return np.asarray(along < along.min() + added - 0.5)


def _vacant(nodes: np.ndarray) -> np.ndarray:
    """The grid around some nodes, true where a node among them has no trace."""
    nodes = nodes - nodes.min(0)
    vacant = np.ones(nodes.max(0) + 1, bool)
    vacant[tuple(nodes.T)] = False
    vacant[vacant] = Hull(nodes).outside(np.argwhere(vacant)) <= 0
    return vacant


def _hide(nodes: np.ndarray, hiding: Hiding, axes: tuple[str, ...], number: int) -> np.ndarray:
    if not hiding.own:
        rule = Decimation(hiding.factor, missing=hiding.missing, seed=hiding.seed)
        return np.any(list(rule.removed(nodes, axes, number).values()), 0)
    rng, vacant = np.random.default_rng([hiding.seed, number]), _vacant(nodes)
    shifts = [rng.integers(0, vacant.shape) for _ in range(16)]
    trials = [np.roll(vacant, shift, range(vacant.ndim))[tuple(nodes.T)] for shift in shifts]
    ends = np.isin(np.arange(len(nodes)), (0, len(nodes) - 1))
    hidden = max((trial & ~ends for trial in trials), key=np.count_nonzero)
    gaps = [gap for gap in runs(np.diff(hidden) != 0) if hidden[gap[0]]]
    for index in rng.permutation(len(gaps))[1:]:
        if hidden.mean() > MOST_HIDDEN:
            hidden[gaps[index]] = False
    return hidden


def blind_test(
    trials: Sequence[Trial], recipes: Mapping[str, Recipe], only_suited: bool, progress: Callable[[int], object]
) -> dict[str, Result]:
    """The result of each recipe, the best first."""
    results = {}
    for name, recipe in recipes.items():
        try:
            results[name] = _score(trials, recipe, only_suited)
        except Unsuited:
            note(f"{name} does not suit this sampling, and is left out")
        progress(1)
    return dict(sorted(results.items(), key=lambda item: item[1].noise.sum()))


def _score(trials: Sequence[Trial], recipe: Recipe, strict: bool) -> Result:
    if isinstance(recipe.method, Linear):  # the trivial answer copies the first channel, and has no predictor
        trials = [replace(t, piece=replace(t.piece, grid=replace(t.piece.grid, apex=None))) for t in trials]
    first = trials[0]
    if strict and len(first.piece.grid.spacing) > recipe.method.max_axes:
        raise Unsuited
    # This first run also loads what the method needs, which is not to be timed.
    objection = next(iter(Driver(recipe, first.dt, force=not strict).predict(first.piece).objections), None)
    driver, start = Driver(recipe, first.dt, force=True), time.process_time()
    answers = [driver.predict(trial.piece).samples[np.arange(len(trial.truth))] for trial in trials]
    return Result.of(trials, answers, time.process_time() - start, objection)


def _energy(traces: np.ndarray) -> np.ndarray:
    """By frequency, such that its sum is that of the squared samples."""
    energy = (np.abs(np.fft.rfft(traces, norm="ortho")) ** 2).sum(0)
    energy[1 : (traces.shape[1] + 1) // 2] *= 2
    return energy
