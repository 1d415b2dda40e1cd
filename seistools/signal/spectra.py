"""What the temporal spectrum of a gather says about its scale."""

import numpy as np

MOST_TRACES = 64  # evenly spread traces that stand for the gather
TAPER = 0.05  # of the trace at each end, against leakage from events that the record cuts off
NOISE_FLOOR = 2.0  # times the spectrum's lower quartile: what lies under it is white noise
LOW_CUT = 0.25  # of the amplitude spectrum's centroid: what lies under it is swell or drift
WHITE_PERIOD = 4.0  # samples: the answer for a flat spectrum, and so for one that says nothing


def dominant_period(samples: np.ndarray) -> float:
    """The period, in samples, of the centroid of the mean power spectrum of `samples` (..., time)."""
    frequency, power = _signal_spectrum(samples)
    if not power.any():
        return WHITE_PERIOD
    return float(power.sum() / (power @ frequency))


def occupied_band(samples: np.ndarray, share: float) -> float:
    """The frequency, in cycles per sample, under which the fraction `share` of the energy lies."""
    frequency, power = _mean_spectrum(samples)
    if not power.any():
        return 0.5
    total = np.cumsum(power * (frequency >= _low_cut(frequency, _above_floor(power))))
    return float(frequency[min(np.searchsorted(total, share * total[-1]), len(total) - 1)])


def _mean_spectrum(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies above zero, and the power there, with every trace counting alike."""
    length = samples.shape[-1]
    traces = samples.reshape(-1, length)
    traces = traces[np.ptp(traces, axis=1) > 0]
    traces = traces[:: max(-(-len(traces) // MOST_TRACES), 1)].astype(float)
    place = (np.arange(length) + 0.5) / length
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(place, 1 - place) / TAPER, 1)) ** 2
    spectra = np.fft.rfft((traces - traces.mean(1, keepdims=True)) * taper)[:, 1:]
    power = spectra.real**2 + spectra.imag**2
    power /= np.maximum(power.sum(1, keepdims=True), np.finfo(float).tiny)
    return np.fft.rfftfreq(length)[1:], power.sum(0)


def _signal_spectrum(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean spectrum without its white floor and its low-frequency noise."""
    frequency, power = _mean_spectrum(samples)
    if not power.any():
        return frequency, power
    power = _above_floor(power)
    return frequency, power * (frequency >= _low_cut(frequency, power))


def _above_floor(power: np.ndarray) -> np.ndarray:
    excess = np.maximum(power - NOISE_FLOOR * np.quantile(power, 0.25), 0)
    return excess if excess.any() else power


def _low_cut(frequency: np.ndarray, power: np.ndarray) -> float:
    # Noise that is narrow in frequency rules the power spectrum long before it rules the amplitudes.
    amplitude = np.sqrt(power)
    return LOW_CUT * float(amplitude @ frequency / amplitude.sum())
