"""Moveout velocities that vary with time and place."""

import zlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Velocity:
    """Moveout velocities: a function of time, (pick, 2) as seconds and speed, at each of the rising `cdps`.

    They are linear between picks and between CMPs, and constant beyond.
    """

    cdps: np.ndarray
    functions: tuple[np.ndarray, ...]
    linear: bool = False  # t = t0 + |x| / v, rather than the hyperbola

    @classmethod
    def constant(cls, speed: float) -> "Velocity":
        return cls(np.zeros(1), (np.array([[0.0, speed]]),))

    @property
    def checksum(self) -> int:
        """A number that changes with any pick, for the history."""
        return zlib.crc32(np.r_[self.cdps, np.concatenate(self.functions).ravel()].data)

    @property
    def slowest(self) -> float:
        return float(min(function[:, 1].min() for function in self.functions))

    def at(self, t0: np.ndarray, cdps: np.ndarray) -> np.ndarray:
        """The speed at (trace, time)."""
        place = np.interp(cdps, self.cdps, np.arange(len(self.cdps)))
        speeds = np.zeros((len(cdps), t0.shape[-1]))
        for index in np.unique(np.r_[np.floor(place), np.ceil(place)]).astype(int):
            speeds += np.maximum(1 - np.abs(place - index), 0)[:, None] * np.interp(t0, *self.functions[index].T)
        return speeds

    def arrival(self, t0: np.ndarray, offsets: np.ndarray, cdps: np.ndarray) -> np.ndarray:
        """The recorded time, (trace, time), of each zero-offset time. Before time zero the shift stays the same."""
        delay = np.abs(offsets)[:, None] / self.at(t0, cdps)
        return t0 + delay if self.linear else np.hypot(np.maximum(t0, 0), delay) + np.minimum(t0, 0)
