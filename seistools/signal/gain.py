"""Gains: a power of time, automatic gain control and trace balancing, applied in that order."""

import numpy as np

from seistools.frozen import frozen

# AGC lifts nothing quieter than this share of a trace's rms to full strength. Less shows weaker events, and more
# rounding noise.
QUIETEST = 1e-4


@frozen()
class Gain:
    """A gain, which is applied by dividing the samples by its `levels`, and undone by multiplying.

    >>> Gain(tpow=1).levels(np.ones((1, 3)), starts=np.array([1.0]), dt=1.0).round(2).tolist()
    [[1.0, 0.5, 0.33]]
    """

    tpow: float = 0.0  # the samples are multiplied by this power of time
    agc: float = 0.0  # seconds in its window, or 0 for none
    balance: bool = False  # bring every trace to an rms of 1

    def __bool__(self) -> bool:
        return bool(self.tpow or self.agc or self.balance)

    def __str__(self) -> str:
        parts = [f"tpow:{self.tpow:g}"] * bool(self.tpow) + [f"agc:{self.agc:g}"] * bool(self.agc)
        return ",".join(parts + ["balance"] * self.balance) or "0"

    def levels(self, samples: np.ndarray, starts: np.ndarray, dt: float, onset: float = 0.0) -> np.ndarray:
        """The positive numbers (trace, time) that the gain divides `samples` (trace, time) by.

        `starts` (trace,) are the times of the first samples. They, `dt` and `onset` are in seconds. Before `onset`
        the power of time stays constant.
        """
        times = starts[:, None] + dt * np.arange(samples.shape[1])
        levels = np.maximum(np.abs(times), max(dt, onset)) ** -self.tpow
        if self.agc:
            levels *= _running_rms(samples / levels, max(round(self.agc / dt / 2), 1))
        if self.balance:
            rms = np.sqrt(np.mean((samples / levels) ** 2, 1, keepdims=True))
            levels *= np.where(rms > 0, rms, 1)
        return levels


def _running_rms(samples: np.ndarray, half: int) -> np.ndarray:
    """The rms within `half` samples on either side. Zeros do not count, so a mute does not raise the gain beside it."""
    index = np.arange(samples.shape[1])
    low, high = (
        np.maximum(index - min(half, len(index)), 0),
        np.minimum(index + min(half, len(index)) + 1, len(index)),
    )
    energy, count = (np.pad(np.cumsum(values, 1), ((0, 0), (1, 0))) for values in (samples**2, samples != 0))
    power = (energy[:, high] - energy[:, low]) / np.maximum(count[:, high] - count[:, low], 1)
    floor = QUIETEST**2 * energy[:, -1:] / len(index)
    return np.sqrt(np.maximum(power, np.where(floor > 0, floor, 1)))
