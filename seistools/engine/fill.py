"""Filling plans with a method, in their order and on any number of workers."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from seistools.engine.executors.ordered import Mapper
from seistools.engine.plan import Plan
from seistools.engine.predict import Answer, Recipe, Stations, Task, predict
from seistools.engine.tiles import tiles
from seistools.io.traces import NEW, REPLACED, Traces
from seistools.io.words import Words
from seistools.methods.problem import Sites
from seistools.notes import note
from seistools.survey.steps import SAME, nearest
from seistools.survey.table import TraceTable

TELLING = 8  # recorded traces that show what sampling a file has; a method is judged on the first such tile
SNR_STEPS = 100  # of the esnr word in one dB


@dataclass
class Tally:
    """What a run has done."""

    rebuilt: int = 0
    live: int = 0  # in the output, rebuilt or not
    dead: int = 0
    doubtful: int = 0  # of the dead: left so for their expected SNR
    shift: float = 0.0  # the furthest that a trace was moved to the grid
    energy: float = 0.0  # expected, of the true traces and of the error
    error: float = 0.0
    chosen: dict[str, list[Any]] = field(default_factory=dict)  # the least and the greatest value

    def choose(self, chosen: dict[str, Any]) -> None:
        for key, value in chosen.items():
            ends = [*self.chosen.get(key, ()), value]
            self.chosen[key] = [min(ends), max(ends)] if value is not None else ends[:2]


@dataclass
class Filled:
    plan: Plan
    error: np.ndarray | None = None  # the standard error of every output sample
    details: list[tuple[np.ndarray, dict[str, Any]]] = field(default_factory=list)  # by tile, with its rows


@dataclass
class Filler:
    """`force` runs a method on sampling that it objects to. `errors` asks for `Filled.error`."""

    recipe: Recipe
    words: Words
    dt: float
    force: bool = False
    min_snr: float | None = None
    errors: bool = False
    regridded: bool = False
    telling: int = TELLING
    tally: Tally = field(default_factory=Tally)

    def __call__(self, plans: Iterable[Plan], mapper: Mapper) -> Iterator[Filled]:
        waiting: deque[tuple[Filled, np.ndarray | None, bool]] = deque()
        judged = self.force

        def tasks() -> Iterator[Task | None]:
            nonlocal judged
            for plan in plans:
                filled = Filled(plan, np.zeros_like(plan.traces.samples) if self.errors else None)
                parts = list(tiles(plan.known.nodes, plan.wanted.nodes, plan.frame)) if len(plan.rows) else []
                if not parts:
                    waiting.append((filled, None, True))
                    yield None
                    continue
                known = self._stations(plan.recorded.headers, plan.known)
                wanted = self._stations(plan.traces.headers[plan.rows], plan.wanted)
                # While the plan waits for its answers, it does not hold on to the recorded samples.
                filled.plan = replace(
                    plan, recorded=Traces(plan.recorded.headers.copy(), np.zeros((len(known.starts), 0)))
                )
                for index, (sources, targets) in enumerate(parts, 1):
                    strict = not judged and len(sources) >= self.telling and len(targets) > 2
                    judged |= strict
                    samples = plan.recorded.samples
                    samples = (samples if len(sources) == len(samples) else samples[sources]).astype(
                        np.float32, copy=False
                    )
                    waiting.append((filled, targets, index == len(parts)))
                    yield Task(
                        plan.name,
                        self.recipe,
                        samples,
                        known[sources],
                        wanted[targets],
                        self.dt,
                        plan.frame.spacing,
                        strict,
                    )

        for answer in mapper(predict, tasks()):
            filled, targets, last = waiting.popleft()
            if targets is not None:
                self._enter(filled, targets, answer)
            if last:
                self.tally.dead += int(np.sum(filled.plan.dead))
                self.tally.live += int(np.sum(~filled.plan.dead))
                yield filled
            del filled, answer  # before the next plan is made, as each can be a large slab

    def _stations(self, headers: np.ndarray, sites: Sites) -> Stations:
        columns = TraceTable.of(headers, self.words)
        exact = self.recipe.velocity or not columns.uses("offset")
        offsets = columns.distances() if exact else np.abs(columns["offset"])
        return Stations(sites, columns["delrt"] / 1000, offsets, columns["cdp"])

    def _enter(self, filled: Filled, targets: np.ndarray, answer: Answer) -> None:
        plan, estimate, tally = filled.plan, answer.estimate, self.tally
        rows, samples = plan.rows[targets], estimate.samples
        tally.choose(estimate.chosen)
        for text in estimate.notes:
            note(text)
        if answer.objection and not self.force:
            note(f"warning: in some gathers, {answer.objection}")
        if estimate.details:
            filled.details.append((rows, estimate.details))
        if self.regridded and self.recipe.method.gridded:
            moves = np.concatenate([(s.positions - s.nodes) for s in (plan.known, plan.wanted)])
            if np.abs(moves).max() > SAME:
                tally.shift = max(tally.shift, np.linalg.norm(moves * plan.frame.spacing, axis=1).max())
        if answer.error is not None:
            trusted = self._judge(filled, rows, samples, answer.error)
            rows, samples, targets = rows[trusted], samples[trusted], targets[trusted]
        plan.traces.samples[rows] = samples
        was_dead = plan.dead[rows]
        self._flag(plan, rows[was_dead], plan.wanted.nodes[targets[was_dead]])
        tally.rebuilt += int(np.sum(was_dead))
        plan.dead[rows] = False

    def _judge(self, filled: Filled, rows: np.ndarray, samples: np.ndarray, error: np.ndarray) -> np.ndarray:
        """Note each trace's expected SNR, and return which of them reach the least that was asked for."""
        dead = filled.plan.dead[rows]
        noise = np.einsum("ts,ts->t", error, error, dtype=float)
        energy = np.einsum("ts,ts->t", samples, samples, dtype=float) + noise
        snr = np.clip(10 * np.log10((energy + 1e-300) / (noise + 1e-300)), 0, 150)
        trusted = ~dead | (snr >= (-np.inf if self.min_snr is None else self.min_snr))
        self.words.set(filled.plan.traces.headers, "esnr", snr[dead] * SNR_STEPS, rows[dead])
        if filled.error is not None:
            filled.error[rows[trusted]] = error[trusted]
        self.tally.energy += energy[dead & trusted].sum()
        self.tally.error += noise[dead & trusted].sum()
        self.tally.doubtful += int(np.sum(~trusted))
        return trusted

    def _flag(self, plan: Plan, rows: np.ndarray, nodes: np.ndarray) -> None:
        """Mark traces as rebuilt, with the code of the nearest recorded trace."""
        words, headers = self.words, plan.traces.headers
        codes = words.get(plan.recorded.headers, "trid")
        if len(rows) and np.ptp(codes):
            words.set(headers, "trid", codes[nearest(plan.known.nodes, nodes)[1][:, 0]], rows)
        else:
            words.set(headers, "trid", codes[0], rows)
        words.set(headers, "origin", np.where(words.get(headers, "origin")[rows] == NEW, NEW, REPLACED), rows)
