"""Gains: a power of time, automatic gain control and trace balancing, applied in that order."""

from dataclasses import dataclass

import numpy as np

QUIETEST = 1e-4  # of a trace's rms: AGC lifts nothing quieter to full strength


@dataclass(frozen=True)
class Gain:
    tpow: float = 0.0
    agc: float = 0.0  # seconds in its window, or 0 for none
    balance: bool = False

    def __bool__(self) -> bool:
        return bool(self.tpow or self.agc or self.balance)

    def __str__(self) -> str:
        parts = [f"tpow:{self.tpow:g}"] * bool(self.tpow) + [f"agc:{self.agc:g}"] * bool(self.agc)
        return ",".join(parts + ["balance"] * self.balance) or "0"

    def levels(self, samples: np.ndarray, starts: np.ndarray, dt: float, onset: float = 0.0) -> np.ndarray:
        """What the gain divides each sample by, (trace, time). Before `onset` the power of time stays level."""
        times = starts[:, None] + dt * np.arange(samples.shape[1])
        levels = np.maximum(np.abs(times), max(dt, onset)) ** -self.tpow
        if self.agc:
            levels *= _running_rms(samples / levels, max(round(self.agc / dt / 2), 1))
        if self.balance:
            rms = np.sqrt(np.mean((samples / levels) ** 2, 1, keepdims=True))
            levels *= np.where(rms > 0, rms, 1)
        return levels


def _running_rms(samples: np.ndarray, half: int) -> np.ndarray:
    """Over the samples that are not zero, so that a mute does not raise the gain beside it."""
    index = np.arange(samples.shape[1])
    low, high = (
        np.maximum(index - min(half, len(index)), 0),
        np.minimum(index + min(half, len(index)) + 1, len(index)),
    )
    energy, count = (np.pad(np.cumsum(values, 1), ((0, 0), (1, 0))) for values in (samples**2, samples != 0))
    power = (energy[:, high] - energy[:, low]) / np.maximum(count[:, high] - count[:, low], 1)
    floor = QUIETEST**2 * energy[:, -1:] / len(index)
    return np.sqrt(np.maximum(power, np.where(floor > 0, floor, 1)))
