"""The time frames of a trace, and their spectra."""

from functools import cached_property

import numpy as np

from seistools.frozen import frozen
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.windows import Windows, hann

# Dominant periods in a frame. Longer frames hold more events each; shorter ones lose steep events at their ends.
PERIODS = 8
# Periods over which the record dies away past each end. A step there would not fit into the band.
FADE = 0.8
# The share of the energy that is taken to lie outside the band when a record is carried on past its ends. With less,
# the continuation is smoother, but swings further.
OUT_OF_BAND = 0.01


@frozen()
class Framing:
    """Sine-tapered frames that overlap by half. Frame n starts at sample n `hop` - `fade`.

    The outer halves of the first and the last frame have no taper. There the record itself dies away.
    """

    length: int  # samples in a trace
    count: int  # frames
    hop: int  # samples; half a frame
    fade: int  # samples
    band: float  # cycles per sample; higher frequencies are dropped

    @classmethod
    def of(cls, length: int, period: float, band: float) -> "Framing":
        """Frames of about `PERIODS` times `period` samples, fitted to the trace so that none is wasted."""
        period = min(period, length)
        fade = max(round(FADE * period), 1)
        hops = max(round((length + 2 * fade) / (PERIODS * period / 2)), 2)
        hop = -(-(length + 2 * fade) // hops)
        return cls(length, max(-(-(length + 2 * fade) // hop) - 1, 1), hop, fade, band)

    @cached_property
    def frequencies(self) -> np.ndarray:
        """Of the slices of a frame, in cycles per sample."""
        return self.transform(range(1)).frequencies

    def transform(self, frames: range) -> ShortTime:
        """The transform of the stretch of some frames."""
        count, hop = len(frames), self.hop
        weights = np.tile(hann(np.arange(2 * hop), 2 * hop).astype(np.float32), (count, 1))
        if frames.start == 0:
            weights[0, :hop] = 1
        if frames.stop == self.count:
            weights[-1, hop:] = 1
        return ShortTime(Windows((count + 1) * hop, np.arange(count) * hop, weights), band=self.band)

    def times(self, frames: range) -> np.ndarray:
        """The numbers of the samples in the stretch of some frames. They may lie outside the trace."""
        return np.arange(frames.start * self.hop, (frames.stop + 1) * self.hop) - self.fade

    def stretch(self, traces: np.ndarray, rows: np.ndarray, frames: range) -> np.ndarray:
        """The stretch of some `rows` of `traces`, in which the first and the last sample go on past the ends."""
        times = np.clip(self.times(frames), 0, self.length - 1)
        return traces[rows, times[0] : times[-1] + 1].take(times - times[0], 1)

    def slices(self, stretch: np.ndarray, frames: range) -> np.ndarray:
        """The complex64 spectra (trace, frame, frequency) of a `stretch`, whose samples past the ends are replaced."""
        times = self.times(frames)
        for view, beyond in ((stretch, (times < 0).sum()), (stretch[:, ::-1], (times >= self.length).sum())):
            if beyond:
                inside = min(2 * self.fade, self.length, len(times) - beyond)
                view[:, :beyond] = view[:, beyond : beyond + inside].copy() @ self._continuation(inside, beyond)
        return np.ascontiguousarray(self.transform(frames).forward(stretch).swapaxes(1, 2))

    def spread(self, energies: np.ndarray, frames: range) -> np.ndarray:
        """The mean square of each sample of a stretch, (trace, time), if its frames hold `energies` (trace, frame)."""
        windows, times = self.transform(frames).frames, self.times(frames)
        shares = windows.add(np.eye(len(frames), dtype=np.float32)[:, :, None] * windows.weights, 1)
        lengths = shares[:, (times >= 0) & (times < self.length)].sum(1, keepdims=True)
        return energies @ (shares / lengths)

    def add(self, traces: np.ndarray, rows: np.ndarray, frames: range, stretch: np.ndarray) -> None:
        """Add the `stretch` of some frames to `rows` of `traces`."""
        start = int(self.times(frames)[0])
        first, last = max(start, 0), min(start + stretch.shape[1], self.length)
        traces[rows, first:last] += stretch[:, first - start : last - start]

    def _continuation(self, inside: int, beyond: int) -> np.ndarray:
        """The matrix (inside, beyond) from the first samples of a trace to the likeliest ones before them, faded."""
        given, wanted = np.arange(inside), np.arange(-beyond, 0)
        among, towards = (np.sinc(2 * self.band * (given[:, None] - times)) for times in (given, wanted))
        fading = 0.5 + 0.5 * np.cos(np.pi * np.minimum(-wanted / (self.fade + 1), 1))
        return (np.linalg.solve(among + OUT_OF_BAND * np.eye(inside), towards) * fading).astype(np.float32)
