"""The whole method: cut windows, take out the surface delays, and fit and evaluate each batch of frames."""

from dataclasses import dataclass

import numpy as np

from seistools.methods.modal.errors import expected_errors
from seistools.methods.modal.layout import Layout, cut, lay_out
from seistools.methods.modal.learning import Effort, Fit
from seistools.methods.modal.modes import find_modes
from seistools.methods.modal.slices import Framing, Mutes, Record
from seistools.methods.modal.splines import Knots
from seistools.methods.modal.statics import MOVEOUT_MODES, phase_shifts, surface_delays
from seistools.methods.modal.waves import Sampler, Waves, by_cell
from seistools.methods.problem import Problem
from seistools.signal.spectra import MeanSpectrum

BAND_SHARE = 0.9995
FULL = Effort(modes=(8, 16, 28), updates=6, steps=4, last_steps=10)
FAST = Effort(modes=(8,), updates=3, steps=3, last_steps=4)
MOST_SLICES = 160
KNOT = 1.0


def interpolate(problem: Problem, period: float, fast: bool, reciprocity: bool) -> tuple[np.ndarray, np.ndarray]:
    """The wanted traces and the expected squared error of each sample. `period` is in samples."""
    layout = lay_out(problem, reciprocity)
    framing = Framing.of(problem.samples.shape[1], period, MeanSpectrum(problem.samples).band(BAND_SHARE))
    record = Record(problem.samples, problem.weights, framing)
    samples, variance = np.zeros((2, len(layout.wanted), framing.length), np.float32)
    for known, wanted, taper in cut(layout):
        knots = Knots.around(np.vstack([layout.known.along_waves[known], layout.wanted.along_waves[wanted]]), KNOT)
        known = known[by_cell(knots, layout.known.along_waves[known])]
        order = by_cell(knots, layout.wanted.along_waves[wanted])
        wanted, taper = wanted[order], taper[order, None]
        window = _Window(layout.part(known, wanted), Waves(knots), record, known, period)
        for frames in record.batches(known, max(MOST_SLICES // len(framing.frequencies), 1)):
            stretch, errors = window.predict(frames, FAST if fast else FULL)
            framing.add(samples, wanted, frames, stretch * taper)
            framing.add(variance, wanted, frames, errors * taper)
    return samples, variance


@dataclass
class _Window:
    layout: Layout
    waves: Waves
    record: Record
    rows: np.ndarray
    period: float

    def __post_init__(self) -> None:
        record, frequencies = self.record, self.record.framing.frequencies
        band = np.flatnonzero(np.abs(frequencies * self.period - 1) < 0.55)
        slices = record.slices(self.rows, range(record.framing.count))[:, :, band].reshape(len(self.rows), -1)
        weights = np.repeat(record.weights[self.rows], len(band), 1)
        modes = find_modes(self.layout, MOVEOUT_MODES).known
        delays = surface_delays(self.layout, modes, slices, np.tile(frequencies[band], record.framing.count), weights)
        self.shifts = [phase_shifts(side, frequencies) for side in delays]

    def predict(self, frames: range, effort: Effort) -> tuple[np.ndarray, np.ndarray]:
        weights = self.record.weights[self.rows, frames.start : frames.stop]
        live = np.flatnonzero(weights.any(1))
        layout, rows, shifts = (
            self.layout.part(live, np.arange(len(self.layout.wanted))),
            self.rows[live],
            self.shifts[0][live],
        )
        modes = find_modes(layout, effort.modes[-1])
        slices = self.record.slices(rows, frames) * shifts[:, None]
        fit = Fit(self.waves, layout.known.along_waves, modes.known, slices, weights[live], effort.modes[0])
        fit.learn(effort, Mutes(self.record, rows, frames, shifts))
        sampler = Sampler(self.waves, layout.wanted.along_waves, modes.wanted[:, : fit.sampler.modes])
        predicted = sampler.forward(fit.coefficients, fit.prior.rotation).reshape(sampler.traces, len(frames), -1)
        predicted *= self.shifts[1].conj()[:, None]
        transform = self.record.framing.transform(len(frames))
        errors = expected_errors(fit, sampler, modes.unseen, len(frames)) / self.record.framing.hop
        spread = transform.frames.add(np.eye(len(frames), dtype=np.float32)[:, :, None] * transform.frames.weights, 1)
        return transform.adjoint(predicted.swapaxes(1, 2)), errors @ spread
