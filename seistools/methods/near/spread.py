"""The traces near a source."""

from dataclasses import replace

import numpy as np

from seistools.frozen import frozen
from seistools.signal.smoothing import smooth


@frozen()
class Places:
    """Where traces stand from their source, in any one unit of length. Both fields are (trace,)."""

    along: np.ndarray  # along the spread, with a sign for the side
    offsets: np.ndarray  # the true distance, which is longer on a cable that passes the source at its side

    def __len__(self) -> int:
        return len(self.along)

    def __getitem__(self, rows: np.ndarray | slice) -> "Places":
        return Places(self.along[rows], self.offsets[rows])

    def __add__(self, more: "Places") -> "Places":
        return Places(np.r_[self.along, more.along], np.r_[self.offsets, more.offsets])


@frozen()
class Spread:
    """Recorded traces, from the nearest to the farthest. All times are in samples."""

    samples: np.ndarray  # float32 (trace, time)
    places: Places
    start: float  # the time of the first sample after the shot
    period: float  # the dominant one

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, rows: np.ndarray | slice) -> "Spread":
        return replace(self, samples=self.samples[rows], places=self.places[rows])

    @property
    def aperture(self) -> float:
        """From the least offset to the greatest."""
        return float(np.ptp(self.places.offsets))

    @property
    def split(self) -> bool:
        """Whether there are traces on both sides of the source."""
        return bool(self.places.along.min() < 0 < self.places.along.max())

    @property
    def steps(self) -> int:
        """The steps between neighbours that the aperture spans."""
        ahead = int(np.count_nonzero(self.places.along >= 0))
        return max(ahead - 1, len(self) - ahead - 1, 1)

    def balanced(self) -> np.ndarray:
        """The samples with an rms of one in every trace, so that a loud trace does not rule a stack."""
        return self.samples / (np.sqrt(np.square(self.samples).mean(1, keepdims=True)) + np.float32(1e-20))

    def levels(self) -> np.ndarray:
        """The logarithm of each trace's rms."""
        return np.log(np.square(self.samples, dtype=float).mean(1) + 1e-12) / 2


def envelope(traces: np.ndarray, period: float) -> np.ndarray:
    """The mean square of `traces` (trace, time) within about a period."""
    return smooth(np.square(traces), period) / smooth(np.ones(traces.shape[1], np.float32), period)
