"""Moveout correction and its inverse.

A moveout is given as `arrival` (trace, corrected time): the recorded time, in samples, of each corrected sample.
"""

import numpy as np

from seistools.signal.resampling import ACCURATE, resample

TAPS = ACCURATE.taps  # a correction blurs an edge over about so many samples

# The least dt/dt0 of a correction that must be undone. Less flattens shallow, far arrivals better, and stretches them
# more.
SLOWEST_CLOCK = 0.25


def correct(samples: np.ndarray, arrival: np.ndarray, stretch: float = np.inf) -> np.ndarray:
    """Apply a moveout to `samples` (trace, time), and mute what it stretches by more than the fraction `stretch`.

    >>> correct(np.array([[0.0, 0, 0, 1, 0]]), arrival=np.array([[2.0, 3, 4]])).tolist()
    [[0.0, 1.0, 0.0]]
    """
    return resample(samples, arrival) * _unstretched(arrival, stretch)


def restore(samples: np.ndarray, arrival: np.ndarray, length: int, stretch: float = np.inf) -> np.ndarray:
    """Undo `correct`, and return traces of `length` samples on the recorded time axis."""
    rising = np.minimum.accumulate(arrival[:, ::-1], 1)[:, ::-1]
    times, corrected = np.arange(length), np.arange(arrival.shape[1])
    where = np.array([np.interp(times, row, corrected, np.nan, np.nan) for row in rising])
    return resample(samples * _unstretched(arrival, stretch), where.reshape(len(samples), length))


def _unstretched(arrival: np.ndarray, stretch: float) -> np.ndarray | bool:
    if np.isinf(stretch) or arrival.shape[1] < 2:
        return True
    return np.gradient(arrival, axis=1) * (1 + stretch) >= 1


def invertible(arrival: np.ndarray) -> np.ndarray:
    """Ease a moveout where it would stretch a wavelet more than fourfold, or fold time back on itself."""
    ramp = SLOWEST_CLOCK * np.arange(arrival.shape[1])
    return np.minimum.accumulate((arrival - ramp)[:, ::-1], 1)[:, ::-1] + ramp
