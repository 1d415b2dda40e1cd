"""The slices of the recorded traces, how far each can be trusted, and what lies under a mute."""

from collections.abc import Iterator

import numpy as np

from seistools.methods.modal.framing import Framing

# A frame of a trace is left out if less than this share of it was recorded. The rest would be mostly guessed.
LEAST_RECORDED = 0.1
# Frames share their modes while the set of live traces changes by less than this share. With less, the modes follow a
# mute more closely, but the batches get small and slow.
MOST_CHANGE = 0.3


class Record:
    """The recorded traces of a problem, with a weight for every frame of each.

    `weights` are those of the samples, or None if only the zeros at the ends of a trace are to be ignored.
    """

    def __init__(self, samples: np.ndarray, weights: np.ndarray | None, framing: Framing):
        self.samples, self.framing = samples, framing
        if weights is None:
            weights = samples != 0
            weights = np.logical_or.accumulate(weights, 1) & np.logical_or.accumulate(weights[:, ::-1], 1)[:, ::-1]
        self.recorded = weights > 0  # (trace, time)
        self.weights = np.empty((len(samples), framing.count), np.float32)  # (trace, frame)
        for frame in range(framing.count):
            frames = range(frame, frame + 1)
            times = framing.times(frames)
            inside = (times >= 0) & (times < framing.length)
            taper, span = framing.transform(frames).frames.weights[0, inside], slice(max(times[0], 0), times[-1] + 1)
            share, weight = (x[:, span] @ (taper / taper.sum()) for x in (self.recorded, weights))
            self.weights[:, frame] = weight * (share >= LEAST_RECORDED)

    def slices(self, rows: np.ndarray, frames: range) -> np.ndarray:
        """The complex64 slices of some traces, (trace, frame, frequency)."""
        framing = self.framing
        stretch = framing.stretch(self.samples, rows, frames) * framing.stretch(self.recorded, rows, frames)
        return framing.slices(stretch, frames)

    def batches(self, rows: np.ndarray, most: int) -> Iterator[range]:
        """Runs of up to `most` frames in which much the same `rows` are live. Frames with none are left out."""
        live, start = self.weights[rows] > 0, 0
        for stop in range(1, self.framing.count + 1):
            if stop < self.framing.count:
                changed, either = (live[:, start] ^ live[:, stop]).sum(), (live[:, start] | live[:, stop]).sum()
                if changed <= MOST_CHANGE * either:
                    continue
            if live[:, start].any():
                for run in np.array_split(np.arange(start, stop), -(-(stop - start) // most)):
                    yield range(run[0], run[-1] + 1)
            start = stop


class Mutes:
    """The frames that a mute cuts through. The model is compared with them only where they were recorded.

    `shifts` (trace, frequency) are the phase factors by which the slices were multiplied.
    """

    def __init__(self, record: Record, rows: np.ndarray, frames: range, shifts: np.ndarray):
        self._transform = record.framing.transform(frames)
        recorded = record.framing.stretch(record.recorded, rows, frames)
        recorded = self._transform.frames.cut(recorded, 1)
        self._cut = np.nonzero(~recorded.all(2) & (record.weights[rows, frames.start : frames.stop] > 0))
        self._muted, self._shifts = ~recorded[self._cut], shifts[self._cut[0]]
        self._filled = np.zeros_like(self._shifts)

    def fill(self, slices: np.ndarray, residual: np.ndarray) -> bool:
        """Put the model in place of the muted samples, in `slices` and their `residual` (trace, frame, frequency).

        The answer says whether there were any.
        """
        if not len(self._muted):
            return False
        model = (slices[self._cut] - residual[self._cut]) * self._shifts.conj()
        scale, dft = self._transform.scale, self._transform.planar_dft
        pieces = np.hstack([model.real * scale, model.imag * scale]) @ dft
        real, imaginary = np.hsplit((pieces * self._muted) @ dft.T, 2)
        filled = (real + 1j * imaginary) * scale * self._shifts
        for array in (slices, residual):
            array[self._cut] += filled - self._filled
        self._filled = filled
        return True
