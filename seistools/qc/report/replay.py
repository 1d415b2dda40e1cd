"""The evidence of a job that is over, from its input and output alone.

The output is planned again as if it were the `like=` file of the input, or on its declared grid. That pairs
the traces by position, and tells why one could not have been filled.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from seistools.engine.inherited import energy
from seistools.engine.plan import Plan
from seistools.engine.report import Cause, RunReport
from seistools.engine.statics.shifts import Statics
from seistools.engine.targets.like import plan_like
from seistools.engine.targets.target import Target
from seistools.engine.task import Recipe
from seistools.errors import DataError
from seistools.io.source import Source
from seistools.io.traces import Traces
from seistools.methods import method_class
from seistools.notes import note
from seistools.qc.report.census import AFTER, BEFORE, Seen, State, stated_snr
from seistools.qc.report.evidence import Evidence
from seistools.qc.report.excerpts import Outcome
from seistools.signal.velocity import Velocity
from seistools.survey.bins import BinGrid
from seistools.survey.conventions import conventions_of
from seistools.survey.detect.arrangement import survey_of
from seistools.survey.grid import sides_of
from seistools.survey.store import Store, stored
from seistools.survey.survey import Survey
from seistools.survey.table import TraceTable


class Replay:
    """After `run`, it has the `evidence` and the `report`, and knows whether the recorded traces are `unchanged`."""

    def __init__(
        self,
        before: Source,
        after: Source,
        survey: Survey,
        velocity: Velocity | None,
        statics: Statics | None,
        grid: BinGrid | None,
    ) -> None:
        if before.meta.samples != after.meta.samples or not np.isclose(before.meta.dt, after.meta.dt, 1e-4, 0):
            raise DataError(
                f"{before.name} has {before.meta.samples} samples of {before.meta.dt:g} s and {after.name} "
                f"{after.meta.samples} of {after.meta.dt:g} s; give the input and the output of one job"
            )
        output = replace(conventions_of(after), projection=conventions_of(before).projection)
        self.evidence, self.report = Evidence(before, survey, velocity, statics, grid, output), RunReport()
        self._sources, self._survey, self._checksums = (before, after), survey, [0, 0]
        self._states: list[np.ndarray] = []
        self._rebuilt_inputs: np.ndarray | None = None  # which the plans take for known traces

    @property
    def unchanged(self) -> bool:
        """Whether both files hold the same recorded traces, in any order."""
        counts = self.evidence.census.counts[:, State.RECORDED]
        return bool(counts[BEFORE] == counts[AFTER]) and self._checksums[BEFORE] == self._checksums[AFTER]

    def run(self, target: Target, recipe: Recipe | None, min_snr: float | None) -> None:
        """The arguments are those of the job, as far as they are known."""
        (before, after), evidence, survey = self._sources, self.evidence, self._survey
        before.watch, after.watch = self._read, self._wrote
        own_survey = None
        with evidence.attempt("the gathers"):
            own_survey = None if target.bins else survey_of(after, survey.gather, survey.axes)
        with ExitStack() as files:
            given, made = files.enter_context(stored(before)), files.enter_context(stored(after))
            state = np.concatenate(self._states)
            self._check()
            if own_survey and self.unchanged and not evidence.census.counts[BEFORE, State.REBUILT]:
                # The output tells all by itself, even if the job has renumbered the only words that place a trace.
                given, survey = copy(made), own_survey
                if target.min_offset is None:  # or the plans would leave out the near offsets, as beyond the data
                    given.dead = made.dead | (state == State.REBUILT)
                else:
                    self._rebuilt_inputs = state == State.REBUILT
            causes, start = np.where(state == State.DEAD, np.int8(Cause.UNTOLD), np.int8(0)), 0
            if given.dead.all():
                self.report.written(np.where(causes > 0, Cause.NO_LIVE_TRACE, 0))
                return
            with evidence.attempt("the gathers"):
                for plan in _plans(given, made, survey, replace(target, keep_recorded=False), recipe):
                    rows = np.arange(start, start + len(plan)) if plan.places is None else plan.places
                    told = _causes(plan, min_snr) * (causes[rows] > 0)
                    causes[rows] = np.where(told > 0, told, causes[rows])
                    self._offer(plan, state[rows], made, rows)
                    start += len(plan)
        self.report.written(causes)

    def _read(self, traces: Traces) -> None:
        self._sum(BEFORE, self.evidence.read(traces))

    def _wrote(self, traces: Traces) -> None:
        seen = self.evidence.see_output(traces)
        self._sum(AFTER, seen)
        self._states.append(seen.state)
        self.report.rebuilt += int(np.count_nonzero(seen.state == State.REBUILT))
        # The expected SNR is that of the true trace, whose energy is the estimate's and the error's together.
        own = energy(seen.samples(seen.snr > 0))
        error = own / (10 ** (seen.snr[seen.snr > 0] / 10) - 1)
        self.report.energy += own.sum() + error.sum()
        self.report.error += error.sum()

    def _sum(self, side: int, seen: Seen) -> None:
        """Add the recorded traces to a checksum, in which each sample counts by its place in the trace."""
        bits = (seen.samples(seen.state == State.RECORDED) + np.float32(0)).view(np.uint32)
        by_time = bits.sum(0, np.uint64) * (2 * np.arange(bits.shape[1], dtype=np.uint64) + np.uint64(1))
        self._checksums[side] = (self._checksums[side] + int(by_time.sum())) % 2**64

    def _check(self) -> None:
        (before, after), counts = self._sources, self.evidence.census.counts
        if counts[BEFORE, State.REBUILT] and not counts[AFTER, State.REBUILT]:
            raise DataError(f"{before.name} has rebuilt traces and {after.name} has none; give the job's input first")
        if not counts[AFTER, State.REBUILT] and counts[AFTER, State.RECORDED] > counts[BEFORE, State.RECORDED]:
            raise DataError(
                f"{after.name} has more traces than {before.name}, but none is marked as rebuilt; give the job's "
                "output in a format with trace headers, or run the job with report="
            )
        if counts[BEFORE, State.REBUILT]:
            note("the input has rebuilt traces of an earlier job, and they count as rebuilt here too")

    def _offer(self, plan: Plan, state: np.ndarray, made: Store, places: np.ndarray) -> None:
        table = TraceTable.of(made.headers(places), made.words)
        for fill in plan.fills:
            if self._rebuilt_inputs is not None:
                rows = np.flatnonzero(~self._rebuilt_inputs[fill.inputs])
                fill = replace(
                    fill, inputs=fill.inputs[rows], known=fill.known[rows], known_headers=fill.known_headers[rows]
                )
            outcome = Outcome(
                fill=fill,
                read=plan.read,
                kept=np.isin(fill.inputs, plan.source),
                table=table.take(fill.rows),
                state=state[fill.rows],
                snr=stated_snr(table["esnr"][fill.rows], state[fill.rows]),
                samples=partial(_samples, made, places[fill.rows]),
            )
            self.evidence.offer(outcome)


def _plans(given: Store, made: Store, survey: Survey, target: Target, recipe: Recipe | None) -> Iterator[Plan]:
    if target.bins is None:
        return plan_like(given, made, survey, target)
    from seistools.engine.targets.binned.plans import BinPlanner

    planner = BinPlanner(given, target.bins, target, recipe.method if recipe else method_class("interpolate")())
    if planner.count != len(made):
        raise DataError(f"the output has {len(made)} traces and the grid {planner.count}; give the job's own output")
    return planner.plans()


def _samples(store: Store, rows: np.ndarray, some: np.ndarray) -> np.ndarray:
    return store.samples(rows[some])


def _causes(plan: Plan, min_snr: float | None) -> np.ndarray:
    """For each trace, the `Cause` for which the job would have left it dead; or 0 if there is none to be seen."""
    causes = np.where(plan.cause == Cause.NO_POSITION, 0, plan.cause)
    for fill in plan.fills:
        known, wanted = np.split(
            sides_of(np.r_[fill.known.nodes, fill.wanted.nodes], fill.grid.gaps), [len(fill.known)]
        )
        causes[fill.rows] = np.where(np.isin(wanted, known), Cause.DOUBTFUL * (min_snr is not None), Cause.ACROSS_A_GAP)
    return causes
