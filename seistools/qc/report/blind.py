"""The blind test of the report: the job's own recipe, on recorded traces that it is not shown."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seistools.engine.driver import Driver, Piece
from seistools.engine.inherited import energy
from seistools.engine.targets.target import Target
from seistools.engine.task import Recipe
from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.methods.linear import Linear
from seistools.qc.hiding import Hiding
from seistools.qc.report.excerpts import Excerpt
from seistools.qc.report.patches import Surroundings
from seistools.qc.snr import decibels
from seistools.qc.trials import trials_of
from seistools.survey.bins import BinGrid

# A gather with few gaps has few traces hidden at a time, so it is tested again with others, up to so many of either.
ENOUGH_HIDDEN, MOST_ROUNDS = 12, 4
NOISE_TRACES = 200  # whose misfit shows the noise
BY_TRACE = ("truth", "answer", "linear", "starts", "nodes")


@frozen(kw_only=True)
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


def tested(excerpt: Excerpt, axes: tuple[str, ...], recipe: Recipe, target: Target, dt: float) -> Tested | None:
    """The test around one excerpt of a job, or None if it has too few recorded traces."""
    around, min_offset = excerpt.surroundings, target.min_offset
    if around is None:
        return None
    if target.bins:
        return _in_bins(around, excerpt.columns(around.nodes) >= 0, recipe, target.bins, target.reciprocity, dt)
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
        for trial in trials:
            # Linear interpolation copies the first channel toward the source, and has no predictor for near offsets.
            plain = replace(trial.piece, grid=replace(trial.piece.grid, apex=None))
            linear = Driver(replace(recipe, method=Linear()), dt, force=True).predict(plain).samples
            linear_answer, nodes = linear[np.arange(len(trial.truth))], around.nodes[trial.rows]
            parts.append(_answered(trial.piece, recipe, dt, trial.truth, linear_answer, nodes, how, harder))
        if not hiding.own or sum(len(part.truth) for part in parts) >= ENOUGH_HIDDEN:
            break
    return Tested.joined(parts) if parts else None


def _in_bins(
    around: Surroundings, on_line: np.ndarray, recipe: Recipe, grid: BinGrid, reciprocity: bool, dt: float
) -> Tested | None:
    """The test of `holdout grid=`, on the part of the grid that the surroundings cover."""
    from seistools.engine.targets.binned.fills import Known
    from seistools.qc.survey_holdout import LinearByTile, survey_trials

    last = np.array(grid.bins) - 1
    low = around.nodes[:, :2].min(0).clip(0, np.maximum(last - 1, 0))
    high = np.minimum(np.maximum(around.nodes[:, :2].max(0), low + 1), last)
    part = replace(grid, origin=tuple(grid.points(low[None])[0]), bins=tuple((high - low + 1).tolist()))
    try:
        (trial,), _ = survey_trials(around.gather, part, dt, Hiding((1,), 0.0, 0), None, 1, reciprocity)
    except DataError:  # no trace can be hidden
        return None
    # A few traces of the excerpt's own line are hidden as well, so that its picture has errors to show.
    moved = np.isin(trial.known.inputs, np.flatnonzero(on_line)[1::4])
    inputs = np.r_[trial.hidden.inputs, trial.known.inputs[moved]]
    traces = around.gather.shelf.take(inputs)
    hidden = Known(inputs, traces.headers, trial.recorded.places(around.gather.conventions.table(traces.headers)))
    trial = replace(trial, known=trial.known[~moved], hidden=hidden, truth=traces.samples)
    linear, nodes = trial.answer(replace(recipe, method=LinearByTile()))[0], around.nodes[inputs]
    how = "at random, mostly as whole shots" if trial.recorded.prestack else "at random"
    parts = [
        _answered(piece, recipe, dt, trial.truth[rows], linear[rows], nodes[rows], how, False)
        for rows, piece in trial.pieces(recipe)
    ]
    return Tested.joined(parts) if parts else None


def _answered(
    piece: Piece,
    recipe: Recipe,
    dt: float,
    truth: np.ndarray,
    linear: np.ndarray,
    nodes: np.ndarray,
    hiding: str,
    harder: bool,
) -> Tested:
    """Ask the method for the wanted traces of a piece. The arguments after `dt` are the fields of the same names."""
    # Where the method may state its error without the noise, it is asked for its model of some known traces too.
    rows, probes = np.arange(len(truth)), np.unique(np.linspace(0, len(piece.known) - 1, NOISE_TRACES).astype(int))
    probed = recipe.method.knows_error and len(piece.grid.spacing) > 2
    asked = replace(piece, wanted=piece.wanted + piece.known[probes]) if probed else piece
    ours = Driver(recipe, dt, force=True).predict(asked)
    error, with_noise = ours.error[rows] if ours.error else None, probed and ours.noiseless
    if error is not None and with_noise:
        noise = _noise(piece.read(probes), ours.samples[len(rows) + np.arange(len(probes))])
        error = np.hypot(error, noise * (truth != 0))
    return Tested(
        truth=truth,
        answer=ours.samples[rows],
        error=error,
        linear=linear,
        starts=piece.wanted.starts,
        nodes=nodes,
        hiding=hiding,
        harder=harder,
        with_noise=with_noise,
    )


def _noise(recorded: np.ndarray, model: np.ndarray) -> np.ndarray:
    """For each time, the rms of what the method's model leaves of the known traces. The hidden ones have it too.

    The model fits a part of the noise, so this is on the low side, and the test does not flatter the error bars.
    """
    misfit = np.square(recorded - model, dtype=float) * (recorded != 0)
    return np.asarray(np.sqrt(misfit.sum(0) / np.maximum(np.count_nonzero(recorded, 0), 1)), np.float32)
