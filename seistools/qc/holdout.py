"""A blind test: hide recorded traces, have methods rebuild them, and compare."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from seistools.engine.driver import Driver
from seistools.engine.task import Recipe, Unsuited
from seistools.frozen import frozen
from seistools.methods.linear import Linear
from seistools.notes import note
from seistools.qc.snr import decibels
from seistools.qc.trials import Among, Trial

BANDS = 64


class Scored(Protocol):
    """What the score and the picture need of a trial, on a gather or on a survey."""

    @property
    def truth(self) -> np.ndarray: ...

    @property
    def dt(self) -> float: ...

    @property
    def start(self) -> float:
        """The time of the first sample, in seconds."""

    @property
    def share(self) -> float: ...


@frozen()
class Result:
    signal: np.ndarray  # energy by frequency
    noise: np.ndarray
    frequencies: np.ndarray
    seconds: float  # for a trial
    projected: float  # for the real job
    first: np.ndarray  # the answer to the first trial
    objection: str | None

    @classmethod
    def of(
        cls, trials: Sequence[Scored], answers: Sequence[np.ndarray], seconds: float, objection: str | None
    ) -> "Result":
        """Of an answer to each trial, which took so many `seconds` together."""
        truth = np.concatenate([trial.truth for trial in trials]).astype(float)
        return cls(
            signal=_energy(truth),
            noise=_energy(truth - np.concatenate(answers)),
            frequencies=np.fft.rfftfreq(truth.shape[1], trials[0].dt),
            seconds=seconds / len(trials),
            projected=seconds / sum(trial.share for trial in trials),
            first=answers[0],
            objection=objection,
        )

    @property
    def snr_new(self) -> float:
        return decibels(self.signal.sum(), self.noise.sum())

    def by_frequency(self) -> tuple[np.ndarray, np.ndarray]:
        """Hz and dB, in bands, up to the last one with energy."""
        starts = np.unique(np.linspace(0, len(self.signal), BANDS, endpoint=False).astype(int))
        signal, noise = np.add.reduceat(self.signal, starts), np.add.reduceat(self.noise, starts)
        used = signal > 1e-5 * signal.max()
        return self.frequencies[starts][used], 10 * np.log10(
            signal[used] / np.maximum(noise[used], 1e-12 * signal[used])
        )


def blind_test(
    trials: Sequence[Trial], recipes: Mapping[str, Recipe], only_suited: bool, progress: Callable[[int], object]
) -> dict[str, Result]:
    """The result of each recipe, the best first."""
    results = {}
    for name, recipe in recipes.items():
        try:
            results[name] = _score(trials, recipe, only_suited)
        except Unsuited:
            note(f"{name} does not suit this sampling, and is left out")
        progress(1)
    return dict(sorted(results.items(), key=lambda item: item[1].noise.sum()))


def _score(trials: Sequence[Trial], recipe: Recipe, strict: bool) -> Result:
    if isinstance(recipe.method, Linear):  # the trivial answer copies the first channel, and has no predictor
        trials = [replace(t, piece=replace(t.piece, grid=replace(t.piece.grid, apex=None))) for t in trials]
    first = trials[0]
    if strict and len(first.piece.grid.spacing) > recipe.method.max_axes:
        raise Unsuited
    # This first run also loads what the method needs, which is not to be timed.
    objection = next(iter(Driver(recipe, first.dt, force=not strict).predict(first.piece).objections), None)
    driver, answers, seconds = Driver(recipe, first.dt, force=True), [], 0.0
    for trial in trials:
        alone = Among(trial.piece, np.arange(len(trial.truth)), 1)
        piece, rows, gathers = trial.among if trial.among and recipe.method.leaves_out else alone
        start = time.process_time()
        answers.append(driver.predict(piece).samples[rows])
        seconds += (time.process_time() - start) / gathers
    return Result.of(trials, answers, seconds, objection)


def _energy(traces: np.ndarray) -> np.ndarray:
    """By frequency, such that its sum is that of the squared samples."""
    energy = (np.abs(np.fft.rfft(traces, norm="ortho")) ** 2).sum(0)
    energy[1 : (traces.shape[1] + 1) // 2] *= 2
    return energy
