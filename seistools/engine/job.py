"""A whole job, from an input to its outputs: plan, predict, assemble, write."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from seistools.engine.assemble import Assembled, Assembler
from seistools.engine.attributes import Attributes, surrounding
from seistools.engine.driver import Driver, Piece, Prediction
from seistools.engine.executors.ordered import Mapper
from seistools.engine.ordering import InOrder
from seistools.engine.plan import Fill, Plan
from seistools.engine.planning import plans
from seistools.engine.report import RunReport
from seistools.engine.statics.shifts import Stated
from seistools.engine.statics.stations import AHEAD, with_station_words
from seistools.engine.targets.target import Target
from seistools.engine.task import Recipe
from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.io.sink import Sink
from seistools.io.source import Source
from seistools.io.traces import SPECTRUM, Meta, Traces
from seistools.methods.method import Method
from seistools.notes import note
from seistools.signal.wild_samples import unpadded
from seistools.survey.steps import SAME
from seistools.survey.survey import Survey
from seistools.survey.table import TraceTable

if TYPE_CHECKING:
    from seistools.engine.shared_input import SharedInput

# A block with this many recorded traces shows what sampling the input has. With fewer, a method would be refused for
# the chance pattern of a small gather at the start of a line.
TYPICAL_KNOWN = 8
TYPICAL_WANTED = 3


class Inspection(NamedTuple):
    """The inner results of a method for one plan."""

    traces: Traces  # its finished output
    details: list[tuple[np.ndarray, dict[str, Any]]]  # by block, with the rows of its traces


class Witness(Protocol):
    """Sees the output go by, and changes nothing."""

    def assembled(self, part: Assembled) -> Assembled:
        """The next traces of a plan, which are handed back."""

    def wrote(self, traces: Traces) -> None:
        """The next traces of the output."""

    def finished(self, plan: Plan, predictions: Sequence[Prediction]) -> None:
        """The plan that was the last to be assembled. If it has `places`, its traces may be written only later."""


@frozen(kw_only=True)
class Job:
    source: Source
    survey: Survey
    target: Target
    recipe: Recipe
    template: Source | None = None  # the file whose traces are wanted, in place of a grid
    force: bool = False  # run the method even on sampling that it objects to
    min_snr: float | None = None
    shared: "SharedInput | None" = None  # the input, if the workers are to read their own blocks from it
    context: int = 0  # the gathers of a line that are worked on together, for a method that `leaves_out`

    def __post_init__(self) -> None:
        if (self.survey.largest.table["trid"] == SPECTRUM).any():
            raise DataError("the input holds f-k spectra; give the traces that they were made from")

    def run(
        self,
        output: Sink,
        errors: Sink | None,
        mapper: Mapper,
        progress: Callable[[int], object],
        inspector: Callable[[Inspection], None] | None = None,
        witness: Witness | None = None,
    ) -> RunReport:
        """Write the output, and the standard error of its samples to `errors`.

        `inspector` is shown the first plan for which the method has inner results. If nothing had to be rebuilt,
        it is shown what the method makes of the first complete gather.
        """
        report, meta = RunReport(), self.source.meta
        meter, complete = _Meter(progress), None
        driver = replace(self.driver(mapper), inspect=inspector is not None, advanced=meter.advance)
        assembler = Assembler(
            meta=meta, words=self.source.words, report=report, min_snr=self.min_snr, errors=errors is not None
        )
        sinks, in_order = [output, errors] if errors else [output], InOrder(meta)
        with self.planned(sinks, report) as planned:
            for plan, predictions in self.predicted(driver, planned):
                self._record(plan, predictions, report)
                if inspector and driver.inspect and any(prediction.details for prediction in predictions):
                    inspector(_inspection(plan, predictions, assembler))
                    driver.inspect = False
                if driver.inspect and complete is None and len(self.survey.axes) == 1:
                    complete = _complete_inspection(plan, self.recipe.method, meta)
                parts = assembler.assemble(plan, predictions)
                for traces, error, causes in in_order.add(plan, map(witness.assembled, parts) if witness else parts):
                    report.written(causes)
                    if witness:
                        witness.wrote(traces)
                    output.write(traces)
                    if errors and error is not None:
                        errors.write(Traces(traces.headers, error))
                if witness:
                    witness.finished(plan, predictions)
                meter.finish(plan)
                del plan, predictions
        if inspector and driver.inspect and complete:
            inspector(complete)
        elif driver.inspect:
            note("warning: the method has no inner results to show for this input, so none are written")
        return report

    @contextmanager
    def planned(self, sinks: Sequence[Sink], report: RunReport, most: int | None = None) -> Iterator[Iterator[Plan]]:
        with plans(
            self.source, self.survey, self.target, sinks, report, self.template, self.recipe.method, most
        ) as made:
            if isinstance(self.recipe.statics, Stated) and not self.template and not self.target.bins:
                made = with_station_words(made, self.survey.largest.conventions, AHEAD * bool(self.survey.gather))
            yield made

    def driver(self, mapper: Mapper) -> Driver:
        known = min(max(int((~self.survey.largest.dead).sum()), TYPICAL_KNOWN // 2), TYPICAL_KNOWN)
        return Driver(self.recipe, self.source.meta.dt, mapper, self.force, (known, TYPICAL_WANTED))

    def predicted(self, driver: Driver, planned: Iterable[Plan]) -> Iterator[tuple[Plan, list[Prediction]]]:
        """Each plan, with a prediction for each of its fills."""
        target, survey = self.target, self.survey
        in_line = self.context > 1 and bool(survey.gather) and target.bins is None
        if in_line:
            from seistools.engine.near_shots import Lender

            planned = Lender(self.source.meta.samples, self._piece, survey.largest.conventions.table).run(planned)
        if in_line and target.keep_recorded and len(survey.axes) == 1:
            from seistools.engine.line.groups import Grouper

            grouper = Grouper(self.context, self.source.meta.samples, self._piece, survey.largest.conventions.table)
            return grouper.run(driver, planned)
        return driver.run((plan, [self._piece(plan, fill) for fill in plan.fills]) for plan in planned)

    def _piece(self, plan: Plan, fill: Fill) -> Piece:
        table, velocity = self.survey.largest.conventions.table, self.recipe.velocity
        read = self.shared.samples if self.shared else plan.read
        known, wanted = table(fill.known_headers), table(plan.headers[fill.rows])
        if velocity and fill.input_numbers and (velocity.area or len(velocity.positions) > 1):
            known, wanted = _as_numbered_in_input(fill, known, wanted)
        return Piece(
            name=fill.name,
            grid=fill.grid,
            known=Attributes.of(fill.known, known, velocity, fill.grid.directions, self.recipe.statics),
            wanted=Attributes.of(fill.wanted, wanted, velocity, fill.grid.directions, self.recipe.statics),
            read=partial(_known_samples, read, fill.inputs, self.survey.largest.conventions.usual_peak),
            remote=self.shared is not None,
        )

    def _record(self, plan: Plan, predictions: Sequence[Prediction], report: RunReport) -> None:
        """Pass on what the method chose and said."""
        regridded = any(key is not None for key in (self.target.spacing, self.target.bins, self.template))
        for fill, prediction in zip(plan.fills, predictions, strict=True):
            for chosen in prediction.chosen:
                report.choose(chosen)
            for text in prediction.notes:
                note(text)
            for objection in () if self.force else prediction.objections:
                note(f"warning: in some gathers, {objection}")
            if regridded and self.recipe.method.gridded and prediction.answered.any():
                moves = np.concatenate([sites.positions - sites.nodes for sites in (fill.known, fill.wanted)])
                moves[:, 2:] *= self.target.bins is None  # in a survey, only the move of the midpoint is told
                if np.abs(moves).max() > SAME:
                    report.shift = max(report.shift, np.linalg.norm(moves * fill.grid.spacing, axis=1).max())


class _Meter:
    """Turns finished tasks into input traces that are done, so that a plan of many blocks shows progress too."""

    def __init__(self, progress: Callable[[int], object]) -> None:
        self._progress, self._shown = progress, 0

    def advance(self, plan: Plan, share: float) -> None:
        """So large a share of the plan's tasks is done."""
        self._progress(int(share * plan.consumed) - self._shown)
        self._shown = int(share * plan.consumed)

    def finish(self, plan: Plan) -> None:
        self._progress(plan.consumed - self._shown)
        self._shown = 0


def _as_numbered_in_input(fill: Fill, known: TraceTable, wanted: TraceTable) -> tuple[TraceTable, TraceTable]:
    """The tables with the line and shot numbers of the input, to which a velocity table refers."""
    rows, weights = surrounding(fill.known, fill.wanted)
    numbers = fill.input_numbers.items()
    return (
        known.corrected({word: (np.arange(len(known)), values) for word, values in numbers}),
        wanted.corrected({word: (np.arange(len(wanted)), (values[rows] * weights).sum(1)) for word, values in numbers}),
    )


def _known_samples(
    read: Callable[[np.ndarray], np.ndarray], inputs: np.ndarray, usual_peak: float, rows: np.ndarray
) -> np.ndarray:
    """The samples of some live traces among the `inputs`, with zeros for whatever pads their ends."""
    return unpadded(read(inputs[rows]), usual_peak)


def _complete_inspection(plan: Plan, method: Method, meta: Meta) -> Inspection | None:
    """What `method` can show of a plan whose traces are all live, or None."""
    if plan.fills or plan.dead.any() or len(plan) < 2:
        return None
    traces = Traces.join([part for _, part in plan.unfilled(meta)])
    details = method.describe(np.nan_to_num(traces.samples), meta.dt)
    return Inspection(traces, [(np.arange(len(plan)), details)]) if details else None


def _inspection(plan: Plan, predictions: Sequence[Prediction], assembler: Assembler) -> Inspection:
    parts = replace(assembler, report=RunReport(), errors=False).assemble(plan, predictions)
    details = [
        (fill.rows[rows], inner)
        for fill, prediction in zip(plan.fills, predictions, strict=True)
        for rows, inner in prediction.details
    ]
    return Inspection(Traces.join([part.traces for part in parts]), details)
