"""Traces that are weak, loud, noisy or humming."""

import numpy as np

from seistools.edit.faults.contrast import Line, between_jumps, excess
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.spectra import squared
from seistools.signal.windows import Windows, windows

# In dB. Sound geophones differ by up to half of the first, and ground roll adds more to a trace than it takes away.
WEAK, LOUD = 11.0, 15.0
NOISY = 6.0  # dB in one band, by which the steady part of a trace must pass its neighbours'
BURST, BURST_SHARE = 12.0, 0.7  # dB in some frames, and the share of the trace's energy. Less is ground roll as often
FRAMES = 8  # side by side in a trace. More leave a frame too short to part hum from signal
STEADY = 0.25  # the quantile of a band's power over time that is taken as its steady part
BANDS = 32  # of equal width in octaves, or of one frequency where that is wider
FAINT = 1e-3  # of a trace's energy: a floor under each band, so that empty ones do not count as scatter
HUM = 0.1  # of a noisy trace's energy: with so much in one line of its spectrum, it is called humming


def weak(line: Line) -> np.ndarray:
    level = _level(line.samples)
    return (excess(-level, WEAK, line)[:, 0] > 0) | between_jumps(-level[:, 0], WEAK, line)


def loud(line: Line) -> np.ndarray:
    return excess(_level(line.samples), LOUD, line)[:, 0] > 0


def noise_share(line: Line) -> np.ndarray:
    """The share of each trace's energy that is steady noise which its neighbours lack.

    Waves pass and noise stays, so this tells a noisy trace from one that is strong for being near the source.
    """
    samples, frames = line.samples, _frames(line.samples)
    peaks = np.abs(samples).max(1, keepdims=True)
    power = squared(ShortTime(frames).forward(samples / peaks))
    edges = np.unique(np.geomspace(1, power.shape[1] + 1, BANDS, endpoint=False).astype(int) - 1)
    power = np.add.reduceat(power, edges, 1)
    muted = frames.cut(samples == 0, 1).mean(2) > 0.5
    muted[muted.all(1)] = False
    ranked, used = np.sort(np.where(muted[:, None], np.inf, power), 2), (~muted).sum(1)
    mean = (power.sum((1, 2)) / used)[:, None]
    shares = ranked[np.arange(len(samples)), :, (STEADY * used).astype(int)] / mean
    # As a share, the steady part stands out on a steep trend too. As a power, it does where all traces are noisy.
    both = np.c_[shares + FAINT, (shares + FAINT) * mean * peaks.astype(float) ** 2]
    over = np.maximum(*np.split(excess(_decibels(both), NOISY, line), 2, 1))
    return (shares * (1 - 10 ** (-over / 10))).sum(1)


def bursting(line: Line) -> np.ndarray:
    """Which traces have most of their energy at times when their neighbours are far quieter."""
    from scipy import ndimage

    level = _level(line.samples)[:, 0]
    stronger = level > ndimage.median_filter(level, 11, mode="mirror") + NOISY / 2
    if not stronger.any():
        return stronger
    energy = np.square(_frames(line.samples).split(line.samples), dtype=float).sum(2)
    widened = ndimage.maximum_filter1d(energy, 3) + FAINT * energy.sum(1, keepdims=True)  # an event moves in time
    over = excess(_decibels(widened), BURST, line) > 0
    return stronger & ((energy * over).sum(1) > BURST_SHARE * energy.sum(1))


def hums(samples: np.ndarray) -> np.ndarray:
    """Which traces have a strong, sharp line in their spectrum."""
    from scipy import ndimage

    power = squared(np.fft.rfft(samples * np.hanning(samples.shape[1])))
    lines = 5 * ndimage.uniform_filter1d(power - 3 * ndimage.median_filter(power, (1, 21)), 5)
    return lines[:, 4:].max(1, initial=0) > HUM * power.sum(1)


def _frames(samples: np.ndarray) -> Windows:
    return windows(samples.shape[1], max(samples.shape[1] // FRAMES, 8))


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, np.finfo(float).tiny))


def _level(samples: np.ndarray) -> np.ndarray:
    """The mean power of each trace outside its mute, in dB, as (trace, 1)."""
    return _decibels(np.square(samples, dtype=float).sum(1) / np.count_nonzero(samples, axis=1))[:, None]
