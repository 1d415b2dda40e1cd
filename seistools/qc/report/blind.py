"""The blind test of the report: the job's own recipe, on recorded traces that it is not shown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seistools.engine.attributes import Attributes
from seistools.engine.driver import Driver, Piece
from seistools.engine.inherited import energy
from seistools.engine.task import Recipe
from seistools.errors import DataError
from seistools.methods.linear import Linear
from seistools.qc.holdout import Hiding, Patch, Trial, trials_of
from seistools.qc.report.excerpts import Excerpt
from seistools.qc.snr import decibels

# A gather with few gaps has few traces hidden at a time, so it is tested again with others, up to so many of either.
ENOUGH_HIDDEN, MOST_ROUNDS = 12, 4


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
    harder: bool  # whether the known traces stood twice as far apart as in the job

    @classmethod
    def joined(cls, parts: Sequence["Tested"]) -> "Tested":
        names = ("truth", "answer", "linear", "starts", "nodes")
        errors = [part.error for part in parts if part.error is not None]
        return cls(
            **{name: np.concatenate([getattr(part, name) for part in parts]) for name in names},
            error=np.concatenate(errors) if len(errors) == len(parts) else None,
            hiding=parts[0].hiding,
            harder=parts[0].harder,
        )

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


def tested(excerpt: Excerpt, axes: tuple[str, ...], recipe: Recipe, dt: float) -> Tested | None:
    """The test around one excerpt, or None if it has too few recorded traces."""
    around = excerpt.surroundings
    if around is None:
        return None
    if excerpt.binned:
        trial = _binned_trial(around.patches[0], recipe, dt)
        return (
            _answered(trial, recipe, around.nodes[trial.rows], "at random, a source at a time", False)
            if trial
            else None
        )
    parts: list[Tested] = []
    for seed in range(MOST_ROUNDS):
        hiding = Hiding(around.factor, 0.0, seed)
        try:
            trials, hiding = trials_of(around.patches, axes, dt, recipe.velocity, hiding, len(around.gather))
        except DataError:  # no trace can be hidden
            continue
        how = "in the pattern of the file's own gaps, shifted" if hiding.own else "in every second place"
        parts += [_answered(trial, recipe, around.nodes[trial.rows], how, not hiding.own) for trial in trials]
        if not hiding.own or sum(len(part.truth) for part in parts) >= ENOUGH_HIDDEN:
            break
    return Tested.joined(parts) if parts else None


def _binned_trial(patch: Patch, recipe: Recipe, dt: float) -> Trial | None:
    gather, _, sites, grid = patch
    table, samples = gather.table, gather.take(np.arange(len(gather))).finite().astype(np.float32)
    station = np.unique(
        table.stack(("sx", "sy", "cdpx", "cdpy")[: 2 if table.is_prestack else 4]), axis=0, return_inverse=True
    )[1].ravel()
    hidden = np.isin(station, np.random.default_rng(0).permutation(station.max() + 1)[: (station.max() + 8) // 8])
    if hidden.all():
        return None
    attributes = Attributes.of(sites, table, recipe.velocity, grid.directions)
    piece = Piece(
        name=gather.name,
        grid=grid,
        known=attributes[~hidden],
        wanted=attributes[hidden],
        read=samples[~hidden].__getitem__,
    )
    return Trial(piece, samples[hidden], dt, 1.0, np.flatnonzero(hidden))


def _answered(trial: Trial, recipe: Recipe, nodes: np.ndarray, hiding: str, harder: bool) -> Tested:
    ours, linear = (
        Driver(each, trial.dt, force=True).predict(trial.piece) for each in (recipe, replace(recipe, method=Linear()))
    )
    rows = np.arange(len(trial.truth))
    return Tested(
        truth=trial.truth,
        answer=ours.samples[rows],
        error=ours.error[rows] if ours.error else None,
        linear=linear.samples[rows],
        starts=trial.piece.wanted.starts,
        nodes=nodes,
        hiding=hiding,
        harder=harder,
    )
