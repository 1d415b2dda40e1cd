"""A blind test on a declared grid: hide whole shots or stations, and predict them where they were recorded.

A trial is one block of the real job, so a method has what it would have there, but for the hidden traces.
"""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import ClassVar

import numpy as np

from seistools.edit.decimation import Decimation
from seistools.engine.attributes import Attributes
from seistools.engine.driver import Driver, Piece
from seistools.engine.targets.binned.cores import Core, cores_of
from seistools.engine.targets.binned.fills import Known, fills_of
from seistools.engine.targets.binned.recorded import Recorded
from seistools.engine.task import Recipe
from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.methods.linear import Linear
from seistools.notes import counted, note
from seistools.qc.hiding import Hiding
from seistools.qc.holdout import Result
from seistools.survey.bins import BinGrid, nearest_whole
from seistools.survey.components import components
from seistools.survey.gather import Gather
from seistools.survey.grid_fit import require_fit
from seistools.survey.units import units_of

USUAL_SHARE = (
    0.1  # of the shots are hidden: enough traces for a steady figure, and few enough to leave the job as it is
)
ENOUGH = 500  # hidden traces, after which a block is not tested again with other shots


@dataclass(frozen=True)
class LinearByTile(Linear):
    """The trivial answer. Triangles on four axes would take longer than any method, so a survey goes tile by tile."""

    max_axes: ClassVar[int] = 2


@frozen()
class SurveyTrial:
    recorded: Recorded
    known: Known
    hidden: Known
    truth: np.ndarray  # (hidden trace, time)
    dt: float
    share: float  # of the real job's blocks
    units: int  # the shots or stations that have a hidden trace

    @property
    def start(self) -> float:
        return float(self.recorded.gather.conventions.table(self.hidden.headers)["delrt"][0] / 1000)

    def pieces(self, recipe: Recipe) -> Iterator[tuple[np.ndarray, Piece]]:
        """What a method is asked, each with the rows of its hidden traces. One alone in its tile is in no piece."""
        recorded, wanted, gather = self.recorded, self.hidden.places, self.recorded.gather
        if not recipe.method.reads_offsets:  # a hidden trace is asked for in the direction that the tiles hold
            ways = np.array(recorded.both_ways(wanted.vectors))
            nearer = np.argmin([recorded.beyond_tiles(vectors) for vectors in ways], 0)
            wanted = replace(wanted, vectors=ways[nearer, np.arange(len(wanted))])
        table = gather.conventions.table
        for fill in fills_of(recorded, recipe.method, self.known, wanted, np.arange(len(wanted)), ""):
            directions = fill.grid.directions
            piece = Piece(
                name=fill.name,
                grid=fill.grid,
                known=Attributes.of(fill.known, table(fill.known_headers), recipe.velocity, directions, recipe.statics),
                wanted=Attributes.of(
                    fill.wanted, table(self.hidden.headers[fill.rows]), recipe.velocity, directions, recipe.statics
                ),
                read=gather.shelf.take(fill.inputs).finite().__getitem__,
            )
            yield fill.rows, piece

    def answer(self, recipe: Recipe) -> tuple[np.ndarray, str | None]:
        """What a method makes of the hidden traces, and any objection. One in a tile with no other trace is zero."""
        driver, answer, objections = Driver(recipe, self.dt, force=True), np.zeros_like(self.truth), []
        for rows, piece in self.pieces(recipe):
            prediction = driver.predict(piece)
            answer[rows] = prediction.samples[np.arange(len(rows))]
            objections += prediction.objections
        return answer, next(iter(objections), None)


def survey_trials(
    whole: Gather, grid: BinGrid, dt: float, hiding: Hiding, unit: str | None, count: int, reciprocity: bool
) -> tuple[list[SurveyTrial], str]:
    """The trials, and in words what they hide. Without a `unit` it is shots, or of a stack single traces."""
    if whole.rebuilt.any():
        note("rebuilt traces are no evidence, and are left out of the test")
    if not (usable := ~whole.dead & ~whole.rebuilt).any():
        raise DataError("the input has no live recorded trace to test on; check it with `seistools info`")
    prestack = require_fit(grid, whole.table.take(usable).sample(), whole.conventions.projection)
    first, *others = sorted(components(whole).items(), key=lambda item: -usable[item[1]].sum())
    if others:
        note(f"only the component trid={first[0]} is tested; `window where=` on trid takes another")
    gather = whole.part(first[1][usable[first[1]]]) if others or not usable.all() else whole
    recorded, unit = Recorded(gather, grid, prestack, reciprocity), unit or ("shot" if prestack else "trace")
    units = None if unit == "trace" else units_of(gather.located.table, unit)
    rule = Decimation(hiding.factor, missing=USUAL_SHARE if hiding.own else hiding.missing, seed=hiding.seed)

    cores = [core for row in cores_of(recorded, len(gather.take(np.zeros(1, int)).samples[0])) for core in row]
    sizes = np.array([len(recorded.index.within(*core)) for core in cores])
    full = np.flatnonzero((2 * sizes >= sizes.max()) & (sizes > 0))
    trials, tested = list[SurveyTrial](), dict[int, int]()
    for number in range(count if len(full) else 0):
        index = int(full[int((number + 0.5) / count * len(full))])
        if index in tested and (tested[index] >= ENOUGH or not rule.missing):
            continue
        known = Known.around(recorded, cores[index].bins)
        numbers = units.of(gather.conventions.table(known.headers)) if units else np.arange(len(known))
        hidden, scored = _hide(recorded, known, cores[index], numbers, rule, unit, number)
        if scored.any() and np.count_nonzero(~hidden) >= 2:
            wanted = known[np.flatnonzero(scored)[np.argsort(numbers[scored], kind="stable")]]
            truth, share = gather.shelf.take(wanted.inputs).finite(), len(cores[index].bins) / prod(grid.bins)
            trials.append(SurveyTrial(recorded, known[~hidden], wanted, truth, dt, share, len(set(numbers[scored]))))
            tested[index] = tested.get(index, 0) + len(wanted)
    name = unit.replace("-", " ")
    if not trials:
        raise DataError(f"the grid holds too few {name}s for this test; give another unit=, factor= or missing=")
    return trials, counted(sum(trial.units for trial in trials), f"whole {name}")


def _hide(
    recorded: Recorded, known: Known, core: Core, numbers: np.ndarray, rule: Decimation, unit: str, trial: int
) -> tuple[np.ndarray, np.ndarray]:
    """Which traces of a block are hidden, and which of those are scored: the ones in its core and in a tile."""
    present, rank = np.unique(numbers, return_inverse=True)
    if rule.missing and len(present) > 2:
        rule = replace(rule, missing=max(rule.missing, 1 / len(present)))  # at least one
    hidden = np.any(list(rule.removed(np.arange(len(present))[:, None], (unit,), trial).values()), 0)[rank]
    bins = nearest_whole(known.places.midpoints)
    beyond = np.min([recorded.beyond_tiles(vectors) for vectors in recorded.both_ways(known.places.vectors)], 0)
    return hidden, hidden & ((bins >= core.low) & (bins < core.high)).all(1) & (beyond == 0)


def survey_test(
    trials: Sequence[SurveyTrial], recipes: Mapping[str, Recipe], progress: Callable[[int], object]
) -> dict[str, Result]:
    """The result of each recipe, the best first."""
    results = {}
    for name, recipe in recipes.items():
        recipe = replace(recipe, method=LinearByTile()) if isinstance(recipe.method, Linear) else recipe
        start = time.process_time()
        answers, objections = zip(*(trial.answer(recipe) for trial in trials), strict=True)
        results[name] = Result.of(trials, answers, time.process_time() - start, objections[0])
        progress(1)
    return dict(sorted(results.items(), key=lambda item: item[1].noise.sum()))
