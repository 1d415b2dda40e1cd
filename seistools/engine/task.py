"""What a worker does with one block: condition the known traces, run the method, and undo the conditioning."""

from collections.abc import Callable
from dataclasses import field, replace
from typing import Protocol

import numpy as np

from seistools.engine import found_moveout, inherited, near
from seistools.engine.attributes import Attributes
from seistools.engine.conditioning import Align, Conditioner, Flatten, Level, Mute, Normalise, condition
from seistools.engine.found_moveout import Search
from seistools.engine.statics.shifts import Statics
from seistools.engine.targets.target import Apex
from seistools.engine.trend import TrendAcross, TrendDown
from seistools.errors import DataError, SeistoolsError
from seistools.frozen import frozen
from seistools.methods.method import Method
from seistools.methods.problem import Estimate, Prestack, Problem, Sites
from seistools.signal.gain import Gain
from seistools.signal.velocity import Velocity


@frozen()
class Recipe:
    """A method, and the conditioning that the user chose for it."""

    method: Method
    velocity: Velocity | None = None
    gain: Gain = field(default_factory=Gain)
    trend: bool = True  # divide out a strong trend of the amplitudes
    near_dip: bool = True  # let near offsets have their apex off the source
    search: Search = Search.NOT  # for a velocity, in each block, if none is given
    statics: Statics | None = None  # not sent to the workers, who have them in `Attributes.starts`

    @property
    def conditioners(self) -> tuple[Conditioner, ...]:
        detrend = self.trend and not self.method.baseline
        trends = (TrendAcross(), TrendDown()) if detrend else ()
        return Align(), Mute(), Level(self.gain), Flatten(self.velocity), Normalise(), *trends


class Gathers(Protocol):
    """Knows how the traces of a task fall into several gathers, and how to work on those together."""

    def answer(self, task: "Task") -> "Answer": ...


@frozen(kw_only=True)
class Task:
    """All that a worker needs for one block."""

    name: str  # of the gather, for messages
    recipe: Recipe
    samples: np.ndarray  # of the known traces: finite float32 (trace, time)
    known: Attributes
    wanted: Attributes
    dt: float  # seconds
    spacing: tuple[float, ...]  # the distance of one output step along each axis
    apex: Apex | None = None  # where the source stands, if an axis runs through it
    strict: bool  # fail on sampling that the method objects to
    inspect: bool  # also return the method's inner results
    fetch: Callable[[], np.ndarray] | None = None  # gives the samples, if the worker is to read them itself
    left_out: np.ndarray | None = None  # as in `Problem`
    line: Gathers | None = None


@frozen()
class Answer:
    estimate: Estimate  # with samples on the scale and time axis of the input, and no variance
    error: np.ndarray | None = None  # the standard error of every sample, if the method knows it
    objection: str | None = None


class Unsuited(DataError):
    """The method cannot handle this sampling."""


def work(task: Task) -> Answer:
    """Do a task. Any failure names its gather."""
    try:
        if task.line:
            return task.line.answer(task)
        if task.fetch:
            task = replace(task, samples=task.fetch().astype(np.float32, copy=False), fetch=None)
        answer = _answer(task)
        return _with_inherited_error(task, answer) if task.known.rebuilt.any() else answer
    except Unsuited:
        raise
    except SeistoolsError as error:
        raise type(error)(f"gather {task.name}: {error}" if task.name and not task.line else str(error)) from None
    except MemoryError:
        raise DataError(f"gather {task.name or 1} needs more memory than there is; lower jobs= or window=") from None
    except (ArithmeticError, LookupError, ValueError) as error:
        cause = f"{task.recipe.method.name} failed on gather {task.name or 1} ({error})"
        raise DataError(f"{cause}; try other parameters, or `seistools interpolate`") from error


def _answer(task: Task) -> Answer:
    """The near offsets come from their own predictor, and all other traces from the method."""
    close = near.near_traces(task.known, task.wanted, task.apex)
    if task.apex is None or not close.any():
        return _with_moveout(task)
    samples, error = np.zeros((2, len(task.wanted), task.samples.shape[1]), np.float32)
    others, answer = ~close | task.inspect, Answer(Estimate(samples))  # inner results have a row for every trace
    if others.any():
        answer = _with_moveout(replace(task, wanted=task.wanted[others]))
        samples[others], error[others] = answer.estimate.samples, 0 if answer.error is None else answer.error

    def method(traces: np.ndarray, known: Attributes, wanted: Attributes) -> np.ndarray:
        return _solved(
            replace(task, samples=traces, known=known, wanted=wanted, strict=False, inspect=False, left_out=None)
        ).estimate.samples

    filled = ~close & (np.arange(len(close)) < len(close) - (0 if task.left_out is None else len(task.left_out)))
    pool = np.r_[task.samples, samples[filled]]
    samples[close], error[close], notes = near.predict_near(
        pool, task.known + task.wanted[filled], task.wanted[close], len(task.known),
        task.apex, task.dt, method, task.recipe.near_dip,
    )  # fmt: skip
    estimate = replace(answer.estimate, samples=samples, notes=(*answer.estimate.notes, *notes))
    return Answer(estimate, error if task.recipe.method.knows_error else None, answer.objection)


def _with_moveout(task: Task) -> Answer:
    """The method's answer, under a moveout correction if one is to be sought and is found to help."""
    recipe, judged = task.recipe, task.recipe.method.knows_error
    speed = found_moveout.rough_velocity(task.samples, task.known, task.wanted, task.dt, recipe.search, judged)
    if speed is None:
        return _solved(task)

    def corrected(velocity: float) -> Answer:
        return _solved(replace(task, recipe=replace(recipe, velocity=Velocity.constant(velocity))))

    answer = corrected(speed)
    if answer.error is not None and (plain := _solved(task)).error is not None:
        ratio = inherited.energy(answer.error).sum() / (inherited.energy(plain.error).sum() + 1e-300)
        if ratio > found_moveout.GAINS:
            return plain
        rivals = [answer, corrected(found_moveout.FASTER * speed) if ratio < found_moveout.GAINS_MUCH else plain]
        samples, error = found_moveout.blended(
            [each.estimate.samples for each in rivals], [each.error for each in rivals if each.error is not None]
        )
        answer = replace(plain, estimate=replace(plain.estimate, samples=samples), error=error)
    chosen, notes = answer.estimate.chosen | {"velocity": speed}, (*answer.estimate.notes, found_moveout.NOTE)
    return replace(answer, estimate=replace(answer.estimate, chosen=chosen, notes=notes))


def _solved(task: Task) -> Answer:
    conditioned = condition(task.recipe.conditioners, task.samples, task.known, task.wanted, task.dt)
    samples, undo, weights, notes, unseen = conditioned
    method, problem = task.recipe.method, _problem(task, samples, weights)
    if problem is None:
        return Answer(Estimate(undo(np.tile(samples.mean(0), (len(task.wanted), 1)))))
    objection = method.objection(problem)
    if objection and task.strict:
        raise Unsuited(f"{objection} (force=y runs it all the same)")
    estimate = method.solve(problem)
    rebuilt = undo(estimate.samples)
    if not np.isfinite(rebuilt).all():
        raise ArithmeticError("its result is not finite")
    error = None if estimate.variance is None else np.abs(undo(np.sqrt(estimate.variance)))
    if error is not None and unseen is not None:
        error = np.hypot(error, np.sqrt(unseen, dtype=np.float32) * np.hypot(error, rebuilt))
    if error is not None and task.wanted.doubts is not None:
        # A small shift of a trace changes it by its slope.
        slopes = np.diff(rebuilt, axis=1, append=rebuilt[:, -1:])
        error = np.hypot(error, slopes * (task.wanted.doubts[:, None] / task.dt).astype(np.float32))
    details = dict(estimate.details)
    if "iterates" in details:
        details["iterates"] = np.array([undo(iterate) for iterate in details["iterates"]])
    estimate = replace(estimate, samples=rebuilt, variance=None, details=details, notes=notes + estimate.notes)
    return Answer(estimate, error, objection)


def _with_inherited_error(task: Task, answer: Answer) -> Answer:
    """The answer with an error that allows for the rebuilt traces among the known ones."""
    if answer.error is None:
        return answer
    samples, recorded, notes = answer.estimate.samples, np.flatnonzero(~task.known.rebuilt), answer.estimate.notes
    alone = None
    if len(recorded) >= 2:
        alone = _answer(replace(task, samples=task.samples[recorded], known=task.known[recorded], strict=False))
    if alone is not None and alone.error is not None:
        error = inherited.against_recorded(samples, alone.estimate.samples, alone.error)
        total = np.maximum(
            inherited.energy(error), inherited.inherited_energy(task.samples, task.known, task.wanted, 0)
        )
    else:
        error = answer.error
        total = inherited.energy(error) + inherited.inherited_energy(task.samples, task.known, task.wanted, 1)
        if not task.known.expected_snr[task.known.rebuilt].all():
            notes += ("warning: some gathers hold only rebuilt traces of unknown error, so little is promised of them",)
    notes += ("some input traces are rebuilt ones; they are used, and their error counts in the expected SNR",)
    return replace(
        answer, estimate=replace(answer.estimate, notes=notes), error=inherited.with_energy(error, samples, total)
    )


def _problem(task: Task, samples: np.ndarray, weights: np.ndarray | None) -> Problem | None:
    """The problem on the axes that have any extent, or None if all traces share one place."""
    method, both = task.recipe.method, (task.known.sites, task.wanted.sites)
    nodes = np.concatenate([sites.nodes for sites in both])
    positions = np.concatenate([sites.positions for sites in both])
    axes = np.flatnonzero(np.ptp(nodes, axis=0))
    if not len(axes):
        return None
    if len(axes) > method.max_axes:
        raise DataError(f"{method.name} works along at most {method.max_axes} axes; make gathers of the others")
    sites, count = Sites((nodes - nodes.min(0))[:, axes], (positions - nodes.min(0))[:, axes]), len(samples)
    prestack = None
    if method.reads_offsets and task.known.vectors is not None and task.wanted.vectors is not None:
        parts = [1, 0] if axes[0] == 1 else [0, 1]  # the first lies along the first midpoint axis that is left
        prestack = Prestack(int(np.sum(axes < 2)), task.known.vectors[:, parts], task.wanted.vectors[:, parts])
    return Problem(
        samples=samples,
        known=sites[np.arange(count)],
        wanted=sites[np.arange(count, len(sites))],
        dt=task.dt,
        spacing=tuple(task.spacing[axis] for axis in axes),
        offsets=task.known.offsets if task.known.offsets.any() else None,
        inspect=task.inspect,
        prestack=prestack,
        weights=weights,
        left_out=task.left_out,
    )
