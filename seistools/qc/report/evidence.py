"""All that the report keeps of a job, collected while the traces go by. Its size does not grow with the job."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from seistools.engine.assemble import Assembled
from seistools.engine.driver import Prediction
from seistools.engine.plan import Plan
from seistools.engine.statics.shifts import Statics
from seistools.errors import SeistoolsError
from seistools.io.source import Source
from seistools.io.traces import Traces
from seistools.notes import listening, note
from seistools.qc.report.amplitudes import Sample
from seistools.qc.report.census import AFTER, BEFORE, Census, Seen, State, cleaned, stated_snr
from seistools.qc.report.excerpts import Excerpts, Outcome
from seistools.qc.report.places import Bins
from seistools.qc.report.stacks import Stacks
from seistools.signal.velocity import Velocity
from seistools.survey.bins import BinGrid
from seistools.survey.conventions import Conventions, conventions_of
from seistools.survey.survey import Survey
from seistools.survey.table import TraceTable


class Evidence:
    """The `Witness` of a job. It must also be shown the input, with `read`.

    `velocity` and `statics` serve the stacks. `grid` is the job's declared one.
    `output` has the conventions of the output if they are not the input's.
    """

    def __init__(
        self,
        source: Source,
        survey: Survey,
        velocity: Velocity | None,
        statics: Statics | None,
        grid: BinGrid | None,
        output: Conventions | None = None,
    ) -> None:
        self.meta, self.survey = source.meta, survey
        self.conventions = conventions_of(source), output or conventions_of(source)
        self.failed: dict[str, str] = {}  # the parts of the report that could not be made, and why
        self.bins: Bins | None = None
        with self.attempt("the fold"):
            self.bins = Bins.declared(grid, survey) if grid else Bins.of(survey) if len(survey.largest) else None
        self.census = Census(survey, self.conventions, self.bins)
        self.samples = (
            Sample(State.RECORDED, self.meta, self.conventions[BEFORE]),
            Sample(State.REBUILT, self.meta, self.conventions[AFTER]),
        )
        self.excerpts = Excerpts(survey.axes, self.meta, self.conventions[BEFORE], grid)
        self.stacks, self.unstacked = None, self._why_no_stack(velocity)
        if self.bins and velocity and not self.unstacked:
            self.stacks = Stacks(
                self.bins, velocity, statics, self.meta, float(survey.largest.table["delrt"].min()) / 1000
            )
        self._marks: list[tuple[np.ndarray, np.ndarray]] = []  # the causes and esnr words of the plan under way

    def _why_no_stack(self, velocity: Velocity | None) -> str:
        if not self.survey.largest.table.distances().any():
            return "The traces have no offsets, so there is nothing to stack."
        if velocity is None:
            return "No velocity was given, so no stack was made."
        if velocity.linear:
            return "The velocity is that of a linear moveout, with which no stack can be made."
        if self.bins is None or not self.bins.stackable:
            return "The headers have no coordinates from which to find the midpoints, so no stack was made."
        return ""

    @contextmanager
    def attempt(self, part: str) -> Iterator[None]:
        """Work on one part of the report. Its failure is a warning, as it must never cost the result of a long job.

        What the work says along the way is about the report's own sample, and is dropped.
        """
        try:
            with listening(lambda text: None):
                yield
        except Exception as error:
            if os.environ.get("SEISTOOLS_DEBUG") and not isinstance(error, SeistoolsError):
                raise
            self.failed[part] = str(error).partition(";")[0] or type(error).__name__
            note(f"warning: the report lacks {part}, since {self.failed[part]}")

    def read(self, traces: Traces) -> Seen:
        return self._enter(BEFORE, traces)

    def see_output(self, traces: Traces) -> Seen:
        return self._enter(AFTER, traces)

    def _enter(self, side: int, traces: Traces) -> Seen:
        seen = Seen.of(traces, self.conventions[side])
        self.census.enter(side, seen)
        self.samples[side].enter(seen)
        if self.stacks and "the stacks" not in self.failed:
            with self.attempt("the stacks"):
                self.stacks.enter(side, seen, self.conventions[side])
        return seen

    def wrote(self, traces: Traces) -> None:
        self.see_output(traces)

    def assembled(self, part: Assembled) -> Assembled:
        self._marks.append((part.causes, self.conventions[AFTER].words.get(part.traces.headers, "esnr")))
        return part

    def finished(self, plan: Plan, predictions: Sequence[Prediction]) -> None:
        marks, self._marks = self._marks, []
        for fill, prediction in zip(plan.fills, predictions, strict=True):
            causes, esnr = (np.concatenate(parts)[fill.rows] for parts in zip(*marks, strict=True))
            state = np.where(plan.dead[fill.rows], State.REBUILT, State.RECORDED)
            state[(causes > 0) | ~prediction.answered] = State.DEAD
            outcome = Outcome(
                fill=fill,
                read=plan.read,
                kept=np.isin(fill.inputs, plan.source),
                table=TraceTable.of(plan.headers, self.conventions[AFTER].words).take(fill.rows),
                state=state,
                snr=stated_snr(esnr, state),
                samples=prediction.samples.__getitem__,
                error=prediction.error.__getitem__ if prediction.error else None,
            )
            self.offer(outcome)

    def offer(self, outcome: Outcome) -> None:
        if "the gathers" not in self.failed:
            with self.attempt("the gathers"):
                peak = self.conventions[BEFORE].usual_peak
                read, samples = (partial(_cleaned, each, peak) for each in (outcome.read, outcome.samples))
                self.excerpts.offer(replace(outcome, read=read, samples=samples))


def _cleaned(read: Callable[[np.ndarray], np.ndarray], usual_peak: float, rows: np.ndarray) -> np.ndarray:
    return cleaned(read(rows), usual_peak)
