"""Moveout correction, and the band-limited resampling in time that carries it out."""

import numpy as np

from seistools.signal.resampling import ACCURATE, resample

TAPS = ACCURATE.taps  # a correction blurs an edge over about so many samples

SLOWEST_CLOCK = 0.25  # the least dt/dt0 of a correction that must be undone


def correct(samples: np.ndarray, arrival: np.ndarray, stretch: float = np.inf) -> np.ndarray:
    """Apply a moveout, given in samples, and mute what it stretches by more than that fraction."""
    return resample(samples, arrival) * _unstretched(arrival, stretch)


def restore(samples: np.ndarray, arrival: np.ndarray, length: int, stretch: float = np.inf) -> np.ndarray:
    """The inverse of `correct`: traces of `length` samples on the recorded time axis."""
    rising = np.minimum.accumulate(arrival[:, ::-1], 1)[:, ::-1]
    times, corrected = np.arange(length), np.arange(arrival.shape[1])
    where = np.array([np.interp(times, row, corrected, np.nan, np.nan) for row in rising])
    return resample(samples * _unstretched(arrival, stretch), where.reshape(len(samples), length))


def _unstretched(arrival: np.ndarray, stretch: float) -> np.ndarray | bool:
    if np.isinf(stretch) or arrival.shape[1] < 2:
        return True
    return np.gradient(arrival, axis=1) * (1 + stretch) >= 1


def invertible(arrival: np.ndarray) -> np.ndarray:
    """The moveout, eased where it would stretch a wavelet over fourfold or fold time back on itself."""
    ramp = SLOWEST_CLOCK * np.arange(arrival.shape[1])
    return np.minimum.accumulate((arrival - ramp)[:, ::-1], 1)[:, ::-1] + ramp
