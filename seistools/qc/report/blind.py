"""The blind test of the report: the job's own recipe, on recorded traces that it is not shown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seistools.engine.attributes import Attributes
from seistools.engine.driver import Driver, Piece
from seistools.engine.inherited import energy
from seistools.engine.task import Recipe
from seistools.errors import DataError
from seistools.io.words import COORDINATES
from seistools.methods.linear import Linear
from seistools.qc.holdout import Hiding, Patch, Trial, trials_of
from seistools.qc.report.excerpts import Excerpt
from seistools.qc.snr import decibels
from seistools.survey.table import SOURCE

# A gather with few gaps has few traces hidden at a time, so it is tested again with others, up to so many of either.
ENOUGH_HIDDEN, MOST_ROUNDS = 12, 4
HIDDEN_SOURCES = 8  # one in so many is hidden on a declared grid. More would leave a sparser survey than the job had
NOISE_TRACES = 200  # whose misfit shows the noise
BY_TRACE = ("truth", "answer", "linear", "starts", "nodes")


@dataclass(frozen=True, kw_only=True)
class Tested:
    """Hidden traces and what was made of them, all (trace, time)."""

    truth: np.ndarray
    answer: np.ndarray
    error: np.ndarray | None  # the standard error that the method stated
    linear: np.ndarray  # the answer of linear interpolation
    starts: np.ndarray  # the time of each trace's first sample
    nodes: np.ndarray  # (trace, axis) on the output grid
    hiding: str  # how they were chosen, to follow "hidden"
    with_noise: bool  # the method stated its error against a wavefield without noise, and the noise was added to it
    harder: bool  # whether the known traces stood twice as far apart as in the job

    @classmethod
    def joined(cls, parts: Sequence["Tested"]) -> "Tested":
        errors = [part.error for part in parts if part.error is not None]
        return cls(
            **{name: np.concatenate([getattr(part, name) for part in parts]) for name in BY_TRACE},
            error=np.concatenate(errors) if len(errors) == len(parts) else None,
            hiding=parts[0].hiding,
            harder=parts[0].harder,
            with_noise=parts[0].with_noise,
        )

    def __getitem__(self, rows: np.ndarray) -> "Tested":
        error = None if self.error is None else self.error[rows]
        return replace(self, error=error, **{name: getattr(self, name)[rows] for name in BY_TRACE})

    @property
    def difference(self) -> np.ndarray:
        return self.truth - self.answer

    @property
    def snr(self) -> float:
        return decibels(energy(self.truth).sum(), energy(self.difference).sum())

    @property
    def linear_snr(self) -> float:
        return decibels(energy(self.truth).sum(), energy(self.truth - self.linear).sum())

    @property
    def expected_snr(self) -> float | None:
        """What the method expected of these traces, reckoned as for the job."""
        if self.error is None:
            return None
        noise = energy(self.error).sum()
        return decibels(energy(self.answer).sum() + noise, noise)

    @property
    def excess(self) -> float | None:
        """The dB by which the true error is larger than the stated one."""
        return None if self.error is None else decibels(energy(self.difference).sum(), energy(self.error).sum())

    @property
    def worse_than_stated(self) -> float | None:
        """The share of the traces whose true error has over twice the energy of the stated one."""
        return None if self.error is None else float(np.mean(energy(self.difference) > 2 * energy(self.error)))

    @property
    def within_two_errors(self) -> float | None:
        """The share of the samples, other than muted ones, that lie within two standard errors of the truth."""
        if self.error is None or not (live := self.truth != 0).any():
            return None
        return float(np.mean(np.abs(self.difference[live]) <= 2 * self.error[live]))


def tested(
    excerpt: Excerpt, axes: tuple[str, ...], recipe: Recipe, dt: float, min_offset: float | None
) -> Tested | None:
    """The test around one excerpt, or None if it has too few recorded traces. `min_offset` is the job's."""
    around = excerpt.surroundings
    if around is None:
        return None
    if excerpt.binned:
        trial = _binned_trial(around.patches[0], excerpt.columns(around.nodes) >= 0, recipe, dt)
        return (
            _answered(trial, recipe, around.nodes[trial.rows], "at random, a source at a time", False)
            if trial
            else None
        )
    if min_offset is not None and (
        around.gather.table.distances().min() <= min_offset or not any(grid.apex for *_, grid in around.patches)
    ):
        min_offset = None  # the job has added no near offsets here
    parts: list[Tested] = []
    for seed in range(MOST_ROUNDS):
        hiding = Hiding(around.factor, 0.0, seed, min_offset=min_offset)
        try:
            trials, hiding = trials_of(around.patches, axes, dt, recipe, hiding, len(around.gather))
        except DataError:  # no trace can be hidden
            continue
        harder = max(hiding.factor) > 1
        ways = ["in every second place"] * harder + ["at the nearest offsets"] * (min_offset is not None)
        how = " and ".join(ways) or "in the pattern of the file's own gaps, shifted"
        parts += [_answered(trial, recipe, around.nodes[trial.rows], how, harder) for trial in trials]
        if not hiding.own or sum(len(part.truth) for part in parts) >= ENOUGH_HIDDEN:
            break
    return Tested.joined(parts) if parts else None


def _binned_trial(patch: Patch, on_line: np.ndarray, recipe: Recipe, dt: float) -> Trial | None:
    """Hide whole sources, and a few of the traces `on_line` as well, so that the picture of that line has errors."""
    gather, _, sites, grid = patch
    table, samples = gather.table, gather.take(np.arange(len(gather))).finite().astype(np.float32)
    # A trace may be here twice, once with its source and receiver exchanged. Both must be hidden.
    traces = np.unique(table.stack(COORDINATES), axis=0, return_inverse=True)[1].ravel()
    sources = np.unique(table.stack(SOURCE), axis=0, return_inverse=True)[1].ravel() if table.is_prestack else traces
    hidden = np.isin(sources, np.random.default_rng(0).permutation(sources.max() + 1)[::HIDDEN_SOURCES])
    hidden |= np.isin(traces, traces[on_line][1::3])
    if hidden.all():
        return None
    attributes = Attributes.of(sites, table, recipe.velocity, grid.directions, recipe.statics)
    piece = Piece(
        name=gather.name,
        grid=grid,
        known=attributes[~hidden],
        wanted=attributes[hidden],
        read=samples[~hidden].__getitem__,
    )
    return Trial(piece, samples[hidden], dt, 1.0, np.flatnonzero(hidden))


def _answered(trial: Trial, recipe: Recipe, nodes: np.ndarray, hiding: str, harder: bool) -> Tested:
    piece, rows, driver = trial.piece, np.arange(len(trial.truth)), Driver(recipe, trial.dt, force=True)
    # Where the method may state its error without the noise, it is asked for its model of some known traces too.
    probes = np.unique(np.linspace(0, len(piece.known) - 1, NOISE_TRACES).astype(int))
    probed = recipe.method.knows_error and len(piece.grid.spacing) > 2
    ours = driver.predict(replace(piece, wanted=piece.wanted + piece.known[probes]) if probed else piece)
    # Linear interpolation copies the first channel toward the source, and has no predictor for near offsets.
    plain = replace(piece, grid=replace(piece.grid, apex=None))
    linear = Driver(replace(recipe, method=Linear()), trial.dt, force=True).predict(plain)
    error = ours.error[rows] if ours.error else None
    if error is not None and probed and ours.noiseless:
        noise = _noise(piece.read(probes), ours.samples[len(rows) + np.arange(len(probes))])
        error = np.hypot(error, noise * (trial.truth != 0))
    return Tested(
        truth=trial.truth,
        answer=ours.samples[rows],
        error=error,
        with_noise=probed and ours.noiseless,
        linear=linear.samples[rows],
        starts=trial.piece.wanted.starts,
        nodes=nodes,
        hiding=hiding,
        harder=harder,
    )


def _noise(recorded: np.ndarray, model: np.ndarray) -> np.ndarray:
    """For each time, the rms of what the method's model leaves of the known traces. The hidden ones have it too.

    The model fits a part of the noise, so this is on the low side, and the test does not flatter the error bars.
    """
    misfit = np.square(recorded - model, dtype=float) * (recorded != 0)
    return np.asarray(np.sqrt(misfit.sum(0) / np.maximum(np.count_nonzero(recorded, 0), 1)), np.float32)
