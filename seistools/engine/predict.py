"""One tile's work: condition the recorded traces, run the method, and undo the conditioning on its answer."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from seistools.errors import DataError, SeistoolsError
from seistools.methods.method import Method
from seistools.methods.problem import Estimate, Problem, Sites
from seistools.signal import moveout
from seistools.signal.gain import Gain
from seistools.signal.velocity import Velocity
from seistools.survey.stencil import stencil
from seistools.survey.steps import nearest

LONGEST = 5  # trace lengths that aligning or moveout may take
ONSET = 0.05  # of a gather's energy: where its first arrivals are taken to lie
Undo = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Stations:
    """What conditioning needs to know of some traces. Start times are in seconds."""

    sites: Sites
    starts: np.ndarray
    offsets: np.ndarray
    cdps: np.ndarray

    @classmethod
    def bare(cls, sites: Sites) -> "Stations":
        return cls(sites, *np.zeros((3, len(sites))))

    def __getitem__(self, rows: np.ndarray) -> "Stations":
        return Stations(self.sites[rows], self.starts[rows], self.offsets[rows], self.cdps[rows])


@dataclass(frozen=True)
class Recipe:
    """A method with its wrap."""

    method: Method
    velocity: Velocity | None = None
    gain: Gain = field(default_factory=Gain)
    inspect: bool = False


@dataclass(frozen=True)
class Task:
    name: str  # of the gather
    recipe: Recipe
    samples: np.ndarray
    known: Stations
    wanted: Stations
    dt: float
    spacing: tuple[float, ...]
    strict: bool  # fail on sampling that the method objects to


@dataclass(frozen=True)
class Answer:
    estimate: Estimate  # with samples on the scale and time axis of the input, and no variance
    error: np.ndarray | None = None  # the standard error of every sample
    objection: str | None = None


class Unsuited(DataError):
    """The method cannot handle this sampling."""


def predict(task: Task) -> Answer:
    try:
        return _predict(task)
    except Unsuited:
        raise
    except SeistoolsError as error:
        raise type(error)(f"gather {task.name}: {error}" if task.name else str(error)) from None
    except MemoryError:
        raise DataError(f"gather {task.name or 1} needs more memory than there is; lower jobs= or window=") from None
    except (ArithmeticError, LookupError, ValueError) as error:
        cause = f"{task.recipe.method.name} failed on gather {task.name or 1} ({error})"
        raise DataError(f"{cause}; try other parameters, or `seistools interpolate`") from error


def _predict(task: Task) -> Answer:
    samples, undos = task.samples, []
    for step in (_align, _mute, _gain, _moveout, _normalise):
        if done := step(task, samples):
            samples = done[0]
            undos.append(done[1])

    def undo(traces: np.ndarray) -> np.ndarray:
        for step in reversed(undos):
            traces = step(traces)
        return traces

    method, problem = task.recipe.method, _problem(task, samples)
    if problem is None:
        return Answer(Estimate(undo(np.tile(samples.mean(0), (len(task.wanted.sites), 1)))))
    objection = method.objection(problem)
    if objection and task.strict:
        raise Unsuited(f"{objection} (force=y runs it all the same)")
    estimate = method.solve(problem)
    rebuilt = undo(estimate.samples)
    if not np.isfinite(rebuilt).all():
        raise ArithmeticError("its result is not finite")
    error = None if estimate.variance is None else np.abs(undo(np.sqrt(estimate.variance)))
    details = dict(estimate.details)
    if "iterates" in details:
        details["iterates"] = np.array([undo(iterate) for iterate in details["iterates"]])
    return Answer(replace(estimate, samples=rebuilt, variance=None, details=details), error, objection)


def _problem(task: Task, samples: np.ndarray) -> Problem | None:
    """The problem on the axes that have any extent, or None if all traces share one place."""
    method, both = task.recipe.method, (task.known.sites, task.wanted.sites)
    nodes, positions = (np.concatenate([getattr(s, name) for s in both]) for name in ("nodes", "positions"))
    axes = np.flatnonzero(np.ptp(nodes, axis=0))
    if not len(axes):
        return None
    if len(axes) > method.max_axes:
        raise DataError(f"{method.name} works along at most {method.max_axes} axes; make gathers of the others")
    sites, count = Sites((nodes - nodes.min(0))[:, axes], (positions - nodes.min(0))[:, axes]), len(samples)
    known, wanted = sites[np.arange(count)], sites[np.arange(count, len(sites))]
    spacing = tuple(task.spacing[axis] for axis in axes)
    offsets = task.known.offsets if task.known.offsets.any() else None
    return Problem(samples, known, wanted, task.dt, spacing, offsets, task.recipe.inspect)


def _first_time(task: Task) -> float:
    return float(min(task.known.starts.min(), task.wanted.starts.min()))


def _align(task: Task, samples: np.ndarray) -> tuple[np.ndarray, Undo] | None:
    """Put traces that start at different times on one time axis."""
    known, wanted = ((side.starts - _first_time(task)) / task.dt for side in (task.known, task.wanted))
    length, extra = samples.shape[1], max(known.max(), wanted.max())
    if extra == 0:
        return None
    if extra > LONGEST * length:
        raise DataError(f"the delays differ by {extra * task.dt:g} s, far more than a trace lasts; mend delrt")
    aligned = moveout.resample(samples, np.arange(length + int(np.ceil(extra - 1e-6))) - known[:, None])
    return aligned, lambda traces: moveout.resample(traces, np.arange(length) + wanted[:, None])


def _neighbours(task: Task) -> tuple[np.ndarray, np.ndarray]:
    """The recorded traces around each wanted one, and weights for them that sum to one."""
    known, wanted = task.known.sites.positions, task.wanted.sites.positions
    if known.shape[1] == 1:
        around = stencil(known, np.clip(wanted, known.min(), known.max()), (0,))
        return np.where(around.weights > 0, around.rows, around.rows[:, ::-1]), around.weights
    distances, rows = nearest(known, wanted, 2 ** known.shape[1])
    weights = 1 / (distances + 1e-6) ** 2
    return rows, weights / weights.sum(1, keepdims=True)


def _mute(task: Task, samples: np.ndarray) -> tuple[np.ndarray, Undo] | None:
    """A new trace is zero for as long as all its neighbours are."""
    if samples[:, 0].all():
        return None
    first = (samples != 0).argmax(1)[_neighbours(task)[0]].min(1)
    return samples, lambda traces: np.where(np.arange(traces.shape[1]) < first[:, None], np.float32(0), traces)


def _gain(task: Task, samples: np.ndarray) -> tuple[np.ndarray, Undo] | None:
    if not task.recipe.gain:
        return None
    # Near time zero, removing a power of time would blow up whatever a method leaks ahead of the first arrivals.
    start, energy = _first_time(task), np.cumsum(np.square(samples, dtype=float).sum(0))
    onset = start + task.dt * np.searchsorted(energy, ONSET * energy[-1])
    levels = task.recipe.gain.levels(samples, np.full(len(samples), start), task.dt, float(onset))
    rows, weights = _neighbours(task)
    theirs = np.einsum("tc,tcs->ts", weights, levels[rows])
    return (samples / levels).astype(np.float32), lambda traces: (traces * theirs).astype(np.float32)


def _moveout(task: Task, samples: np.ndarray) -> tuple[np.ndarray, Undo] | None:
    """Flatten the events. The corrected axis starts early enough to hold the first arrivals as well."""
    velocity, length, start = task.recipe.velocity, samples.shape[1], _first_time(task)
    if velocity is None:
        return None
    offsets, cdps = np.r_[task.known.offsets, task.wanted.offsets], np.r_[task.known.cdps, task.wanted.cdps]
    if not offsets.any():
        raise DataError("velocity= needs offsets, and the headers have none; leave it out, or set `offset`")
    delay = np.abs(offsets).max() / velocity.slowest
    t0 = start + task.dt * np.arange(-min(np.ceil(delay / task.dt), LONGEST * length), length)
    arrival = moveout.invertible((velocity.arrival(t0, offsets, cdps) - start) / task.dt)
    onsets = (samples != 0).argmax(1)[:, None] - moveout.TAPS
    used = (arrival[: len(samples)] >= onsets).any(0) & (arrival < length + moveout.TAPS).any(0)
    arrival = arrival[:, used] if used.any() else arrival
    corrected = moveout.correct(samples, arrival[: len(samples)])
    return corrected, lambda traces: moveout.restore(traces, arrival[len(samples) :], length)


def _normalise(task: Task, samples: np.ndarray) -> tuple[np.ndarray, Undo]:
    """Bring the rms near 1 by a power of two, which loses no bit."""
    peak = max(samples.max(), -samples.min())
    coarse = int(np.frexp(peak)[1])
    scaled = _times_two_to(samples, -coarse)
    fine = round(np.log2(float(np.vdot(scaled, scaled)) / scaled.size) / 2) if peak else 0
    scaled *= np.float32(2.0**-fine)
    return scaled, lambda traces: _times_two_to(traces, coarse + fine)


def _times_two_to(samples: np.ndarray, power: int) -> np.ndarray:
    with np.errstate(over="ignore"):
        scaled = samples * (np.float32(2.0**power) if abs(power) < 120 else np.float64(2.0**power))
        return scaled.astype(np.float32, copy=False)
