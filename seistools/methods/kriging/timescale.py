"""The time scale of a gather: the lengths of its frames, and the times at which its errors are tabulated."""

import numpy as np

from seistools.frozen import frozen
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.smoothing import smooth
from seistools.signal.windows import CentredWindows

# Frequencies above so many cycles per dominant period are dropped. That bounds the cost where white noise fills the
# band of finely sampled data.
MOST_CYCLES = 24


@frozen()
class Timescale:
    """The two figures of a gather's spectrum that everything else is measured by."""

    period: float  # the dominant period, in samples
    band: float  # cycles per sample; higher frequencies are dropped

    @property
    def hop(self) -> int:
        """The number of samples between *checkpoints*, the times at which errors are kept and estimates compared."""
        return round(2 * self.period)

    def checkpoints(self, samples: int) -> np.ndarray:
        """The checkpoints, in samples, of traces that have `samples` samples. The last is at or beyond their end.

        >>> Timescale(period=10, band=0.3).checkpoints(50).tolist()
        [0, 20, 40, 60]
        """
        return np.arange(0, samples + self.hop, self.hop)

    def average(self, traces: np.ndarray) -> np.ndarray:
        """The local mean (trace, checkpoint) of `traces` (trace, time) around each checkpoint."""
        samples = traces.shape[1]
        count = len(self.checkpoints(samples))
        padded = np.zeros((len(traces) + 1, (count + 1) * self.hop), np.float32)
        record = padded[:, self.hop // 2 :][:, :samples]
        record[:-1], record[-1] = traces, 1  # the last row counts the samples in each sum
        sums = smooth(padded.reshape(len(padded), -1, self.hop) @ np.ones(self.hop, np.float32), 1.0)
        return sums[:-1, :count] / sums[-1, :count]

    def short_time(self, periods: float, hops: int = 2) -> ShortTime[CentredWindows]:
        """The short-time transform whose frames last about so many `periods`, and are `hops` hops long."""
        hop = max(round(periods * self.period / hops), 1)
        size, band = hops * hop, min(self.band, MOST_CYCLES / self.period)
        # Half a bin above the last frequency within the band: the first one beyond it is always kept.
        return ShortTime(CentredWindows(size, hop), band=(int(band * size) + 0.5) / size)


def power(spectra: np.ndarray) -> np.ndarray:
    """The squared magnitude of an array whose first axis is (real, imaginary)."""
    return spectra[0] ** 2 + spectra[1] ** 2


def taper_overlap(shift: np.ndarray) -> np.ndarray:
    """The autocorrelation rho of the sine taper, at a `shift` that is counted in frames.

    It is the share of an event that the frames of two traces have in common, if the event moves by `shift` between
    them.

    >>> taper_overlap(np.array([0, 0.5, 1])).round(2).tolist()
    [1.0, 0.32, 0.0]
    """
    shift = np.minimum(np.abs(shift), 1)
    return (1 - shift) * np.cos(np.pi * shift) + np.sin(np.pi * shift) / np.pi
