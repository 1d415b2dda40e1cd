"""Short-time spectra. One frequency of one frame is a *cell*, and each cell is kriged on its own."""

from dataclasses import dataclass

import numpy as np

from seistools.signal.operators.short_time import ShortTime
from seistools.signal.smoothing import smooth
from seistools.signal.windows import CentredWindows

MOST_CYCLES = 24  # per dominant period: nothing above that is signal


@dataclass(frozen=True)
class Timescale:
    """The two figures of a gather's spectrum that everything else is measured by."""

    period: float  # samples
    band: float  # cycles per sample; higher frequencies are dropped

    @property
    def hop(self) -> int:
        """Samples between the *checkpoints* at which errors are tabulated and estimates compared."""
        return round(2 * self.period)

    def checkpoints(self, samples: int) -> np.ndarray:
        return np.arange(0, samples + self.hop, self.hop)

    def average(self, traces: np.ndarray) -> np.ndarray:
        """The mean of `traces` around each checkpoint."""
        samples = traces.shape[1]
        count = len(self.checkpoints(samples))
        padded = np.zeros((len(traces) + 1, (count + 1) * self.hop), np.float32)
        record = padded[:, self.hop // 2 :][:, :samples]
        record[:-1], record[-1] = traces, 1  # the last row counts the samples in each sum
        sums = smooth(padded.reshape(len(padded), -1, self.hop) @ np.ones(self.hop, np.float32), 1.0)
        return sums[:-1, :count] / sums[-1, :count]

    def short_time(self, periods: float, hops: int = 2) -> ShortTime[CentredWindows]:
        """Frames of about so many `periods`, each `hops` hops long."""
        hop = max(round(periods * self.period / hops), 1)
        size, band = hops * hop, min(self.band, MOST_CYCLES / self.period)
        # Half a bin above the last frequency within the band: the first one beyond it is always kept.
        return ShortTime(CentredWindows(size, hop), band=(int(band * size) + 0.5) / size)


def power(spectra: np.ndarray) -> np.ndarray:
    """The squared magnitude of an array whose first axis is (real, imaginary)."""
    return spectra[0] ** 2 + spectra[1] ** 2


def taper_overlap(shift: np.ndarray) -> np.ndarray:
    """rho, the taper's autocorrelation: what two frames share of an event that moves by `shift` frames."""
    shift = np.minimum(np.abs(shift), 1)
    return (1 - shift) * np.cos(np.pi * shift) + np.sin(np.pi * shift) / np.pi
