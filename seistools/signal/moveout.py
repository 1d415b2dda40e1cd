"""Moveout correction, and the band-limited resampling in time that carries it out."""

from functools import cache

import numpy as np

TAPS, PHASES = 12, 1024  # of the interpolating sinc
KAISER = 6.0  # its window, which keeps the error under -55 dB up to 65% of Nyquist
SLOWEST_CLOCK = 0.25  # the least dt/dt0 of a correction that must be undone


@cache
def _sinc() -> np.ndarray:
    lags = np.arange(1 - TAPS // 2, 1 + TAPS // 2)[:, None] - np.arange(PHASES) / PHASES
    weights = np.sinc(lags) * np.i0(KAISER * np.sqrt(1 - (2 * lags / TAPS) ** 2))
    weights[np.abs(weights) < 1e-12] = 0
    return (weights / weights.sum(0)).astype(np.float32)


def resample(samples: np.ndarray, where: np.ndarray) -> np.ndarray:
    """Each trace at the fractional sample numbers in its row of `where`. Beyond its ends it is zero."""
    count, length = samples.shape
    padded = np.zeros((count, length + 3 * TAPS), np.float32)
    padded[:, TAPS + TAPS // 2 :][:, :length] = samples
    ticks = np.rint(np.clip(np.nan_to_num(where, nan=-TAPS), -TAPS, length + TAPS // 2 - 1) * PHASES)
    whole, phase = np.divmod(ticks.astype(np.int64), PHASES)
    first = whole + TAPS + 1 + np.arange(count)[:, None] * padded.shape[1]
    flat, result = padded.ravel(), np.zeros(where.shape, np.float32)
    for tap, weights in enumerate(_sinc()):
        result += flat[tap:][first] * weights[phase]
    return result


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
