"""The whole method: cut windows, take out the surface delays, and fit and evaluate each batch of frames."""

import numpy as np

from seistools.methods.modal import learning
from seistools.methods.modal.errors import expected_errors, timing_errors
from seistools.methods.modal.framing import Framing
from seistools.methods.modal.layout import Layout, cut, lay_out
from seistools.methods.modal.modes import Modes, find_modes
from seistools.methods.modal.pilot import phase_shifts
from seistools.methods.modal.slices import Mutes, Record
from seistools.methods.modal.statics import Delays, surface_delays
from seistools.methods.modal.trial import delays_help
from seistools.methods.modal.waves import Sampler, Waves
from seistools.methods.problem import Estimate, Problem
from seistools.signal.spectra import MeanSpectrum

# The share of the energy whose frequencies are rebuilt. Nearer to 1 is more exact and slower.
BAND_SHARE = 0.9995
# The frames in a batch. Longer batches weigh the traces more steadily, but shallow frames then set the number of modes
# for deep ones.
MOST_FRAMES = 10
# The slices of a batch times its traces. Each takes about 60 bytes.
MOST_VALUES = 6_000_000
DELAYS_NOTE = "taking out delays that belong to the sources and receivers; surface-delays=n leaves them in"


def interpolate(problem: Problem, period: float, *, fast: bool, reciprocity: bool, delays: bool) -> Estimate:
    """The wanted traces and the expected squared error of each sample.

    `period` is in samples, and `delays` allows surface delays to be taken out.
    """
    layout = lay_out(problem, reciprocity)
    framing = Framing.of(problem.samples.shape[1], period, MeanSpectrum(problem.samples).band(BAND_SHARE))
    record = Record(problem.samples, problem.weights, framing)
    samples, variance = np.zeros((2, len(layout.wanted), framing.length), np.float32)
    if layout.bin_size is None:
        effort = learning.FAST_PLAIN if fast else learning.PLAIN
    else:
        effort = learning.FAST if fast else learning.FULL
    delayed = False
    for known, wanted, taper in cut(layout):
        window = _Window(layout.part(known, wanted), record, known, period, effort, delays)
        delayed |= window.delayed
        room = MOST_VALUES // (max(len(known), len(wanted)) * len(framing.frequencies))
        for frames in record.batches(known, min(max(room, 1), MOST_FRAMES)):
            stretch, errors = window.predict(frames)
            framing.add(samples, wanted, frames, stretch * taper[:, None])
            framing.add(variance, wanted, frames, errors * taper[:, None])
    return Estimate(samples, variance, notes=(DELAYS_NOTE,) * delayed, noiseless=True)


class _Window:
    """What the batches of one window share. Its known traces are the `rows` of the `record`."""

    def __init__(
        self, layout: Layout, record: Record, rows: np.ndarray, period: float, effort: learning.Effort, delayed: bool
    ):
        self._layout, self._record, self._rows, self._effort = layout, record, rows, effort
        self._waves = Waves(np.vstack([layout.known.along_waves, layout.wanted.along_waves]))
        self._modes = find_modes(layout, effort.modes[-1])
        delays = surface_delays(layout, self._modes.known, record, rows, period) if delayed else Delays.none(layout)
        places, known = layout.known.along_waves, delays.total[: len(rows)]
        self.delayed = delays_help(self._waves, places, self._modes.known, record, rows, known, period)
        if not self.delayed:
            delays = Delays.none(layout)
        shifts = phase_shifts(delays.total, record.framing.frequencies)
        self._known_shifts, self._wanted_shifts = np.split(shifts, [len(rows)])
        self._doubt = delays.doubt[len(rows) :]

    def predict(self, frames: range) -> tuple[np.ndarray, np.ndarray]:
        """The stretch of some frames of the wanted traces, and its expected squared error: both (trace, time)."""
        record, wanted = self._record, self._layout.wanted.along_waves
        weights = record.weights[self._rows, frames.start : frames.stop]
        live = np.flatnonzero(weights.any(1))
        rows, shifts, modes = self._rows[live], self._known_shifts[live], self._modes_of(live)
        bands = learning.learn(
            self._waves,
            positions=self._layout.known.along_waves[live],
            modes=modes.known,
            slices=record.slices(rows, frames) * shifts[:, None],
            weights=weights[live],
            mutes=Mutes(record, rows, frames, shifts),
            effort=self._effort,
        )
        slices = np.empty((len(wanted), len(frames), shifts.shape[1]), np.complex64)
        errors = np.zeros(slices.shape[:2], np.float32)
        for band in bands:
            sampler = Sampler(band.sampler.waves, wanted, modes.wanted @ band.mixtures)
            values = sampler.unsorted(sampler.forward(band.coefficients, band.prior.rotation))
            slices[..., band.frequencies] = values.reshape(*errors.shape, -1)
            errors += expected_errors(band, sampler, modes.unseen, len(frames))
        errors += timing_errors(slices, record.framing.frequencies, self._doubt)
        slices *= self._wanted_shifts.conj()[:, None]
        return record.framing.transform(frames).adjoint(slices.swapaxes(1, 2)), record.framing.spread(errors, frames)

    def _modes_of(self, live: np.ndarray) -> Modes:
        """The modes for these known traces. Under a mute they have fewer offsets to describe."""
        if len(live) == len(self._rows):
            return self._modes
        return find_modes(self._layout.part(live, np.arange(len(self._layout.wanted))), self._effort.modes[-1])
