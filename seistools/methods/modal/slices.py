"""Frames and slices of the recorded traces, how far each can be trusted, and what lies under a mute."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seistools.signal.operators.short_time import ShortTime
from seistools.signal.windows import Windows, hann

# Dominant periods in a frame. Longer frames hold more events each; shorter ones lose steep events at their ends.
PERIODS = 8
# Periods over which the record dies away past each end. A step there would not fit into the band.
FADE = 0.4
# A frame of a trace is left out if less than this share of it was recorded. The rest would be mostly guessed.
LEAST_RECORDED = 0.3
# Frames share their modes while the set of live traces changes by less than this share. With less, the modes follow a
# mute more closely, but the batches get small and slow.
MOST_CHANGE = 0.3


@dataclass(frozen=True)
class Framing:
    """Sine-tapered frames that overlap by half. Frame n starts `hop` samples before sample n `hop` - `fade`."""

    length: int  # samples in a trace
    hop: int
    fade: int  # samples
    band: float  # cycles per sample; higher frequencies are dropped

    @classmethod
    def of(cls, length: int, period: float, band: float) -> "Framing":
        """Frames of about `PERIODS` times `period` samples, fitted to the trace so that none is wasted."""
        period = min(period, length)
        fade = max(round(FADE * period), 1)
        hops = max(round((length + 2 * fade) / (PERIODS * period / 2)), 1)
        return cls(length, -(-(length + 2 * fade) // hops), fade, band)

    @property
    def count(self) -> int:
        """The number of frames."""
        return -(-(self.length + 2 * self.fade) // self.hop) + 1

    @property
    def frequencies(self) -> np.ndarray:
        """Of the slices of a frame, in cycles per sample."""
        return self.transform(1).frequencies

    def transform(self, count: int) -> ShortTime:
        """The transform of a stretch of `count` frames."""
        weights = np.tile(hann(np.arange(2 * self.hop), 2 * self.hop).astype(np.float32), (count, 1))
        return ShortTime(Windows((count + 1) * self.hop, np.arange(count) * self.hop, weights), band=self.band)

    def times(self, frames: range) -> np.ndarray:
        """The numbers of the samples in the stretch of some frames. They may lie outside the trace."""
        return np.arange((frames.start - 1) * self.hop, frames.stop * self.hop) - self.fade

    def stretch(self, traces: np.ndarray, rows: np.ndarray, frames: range) -> np.ndarray:
        """The stretch of some `rows` of `traces`, in which the first and the last sample go on past the ends."""
        times = np.clip(self.times(frames), 0, self.length - 1)
        return traces[rows, times[0] : times[-1] + 1].take(times - times[0], 1)

    def fading(self, frames: range) -> np.ndarray:
        """Along the stretch of some frames: 1 within the trace, and falling to 0 past its ends."""
        times = self.times(frames)
        beyond = np.maximum(np.maximum(-times, times - self.length + 1), 0)
        return (0.5 + 0.5 * np.cos(np.pi * np.minimum(beyond / (self.fade + 1), 1))).astype(np.float32)

    def add(self, traces: np.ndarray, rows: np.ndarray, frames: range, stretch: np.ndarray) -> None:
        """Add the `stretch` of some frames to `rows` of `traces`."""
        start = int(self.times(frames)[0])
        first, last = max(start, 0), min(start + stretch.shape[1], self.length)
        traces[rows, first:last] += stretch[:, first - start : last - start]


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
        everyone = np.arange(len(samples))
        for frame in range(framing.count):
            frames = range(frame, frame + 1)
            taper = framing.transform(1).frames.weights[0] * framing.fading(frames) ** 2 + np.float32(1e-12)
            share, weight = (
                framing.stretch(x, everyone, frames) @ taper / taper.sum() for x in (self.recorded, weights)
            )
            self.weights[:, frame] = weight * (share >= LEAST_RECORDED)

    def slices(self, rows: np.ndarray, frames: range) -> np.ndarray:
        """The complex64 slices of some traces, (trace, frame, frequency)."""
        framing = self.framing
        stretch = framing.stretch(self.samples, rows, frames) * framing.fading(frames)
        stretch *= framing.stretch(self.recorded, rows, frames)
        return np.ascontiguousarray(framing.transform(len(frames)).forward(stretch).swapaxes(1, 2))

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
        self._transform = record.framing.transform(1)
        recorded = record.framing.stretch(record.recorded, rows, frames)
        recorded = record.framing.transform(len(frames)).frames.cut(recorded, 1)
        self._cut = np.nonzero(~recorded.all(2) & (record.weights[rows, frames.start : frames.stop] > 0))
        self._muted, self._shifts = ~recorded[self._cut], shifts[self._cut[0]]
        self._filled = np.zeros_like(self._shifts)

    def fill(self, slices: np.ndarray, residual: np.ndarray) -> None:
        """Put the model in place of the muted samples, in `slices` and their `residual` (trace, frame, frequency)."""
        if not len(self._muted):
            return
        model = (slices[self._cut] - residual[self._cut]) * self._shifts.conj()
        scale, dft = self._transform.scale, self._transform.planar_dft
        pieces = np.hstack([model.real * scale, model.imag * scale]) @ dft
        real, imaginary = np.hsplit((pieces * self._muted) @ dft.T, 2)
        filled = (real + 1j * imaginary) * scale * self._shifts
        for array in (slices, residual):
            array[self._cut] += filled - self._filled
        self._filled = filled
