"""What the temporal spectrum of a gather says about its scale."""

import numpy as np

# Evenly spread traces that stand for the gather. More are steadier and slower.
MOST_TRACES = 64
# The share of a trace that is tapered at each end. More stops more leakage from events that the record cuts off, and
# sees less of the ends.
TAPER = 0.05
# What lies under so many times the spectrum's lower quartile is white noise. More removes stronger noise, and the
# flanks of the signal.
NOISE_FLOOR = 2.0
# What lies under this share of the amplitude spectrum's centroid is swell or drift. More also cuts low signal.
LOW_CUT = 0.25
# A floor of white noise is sought in so many bands, of at least so many bins each. More bands find its start more
# exactly, and have noisier levels.
FLOOR_BANDS, LEAST_BINS = 24, 6
# It spans at least so many bands, each within this factor of their mean power. Less strict limits would take the weak
# tail of a signal for noise.
LEAST_FLAT, FLAT = 4, 1.4
# And the strongest band has so many times its power. With less, the floor may be a broadband signal.
PEAK_OVER_FLOOR = 30
# The period of a flat spectrum, in samples. Traces without any spectrum get it too.
WHITE_PERIOD = 4.0


class MeanSpectrum:
    """The mean power spectrum of `samples` (..., time), in which every live trace counts alike.

    >>> spectrum = MeanSpectrum(np.sin(2 * np.pi * np.arange(1000) / 20))
    >>> round(spectrum.dominant_period), round(spectrum.band(0.9), 2)
    (20, 0.05)
    """

    def __init__(self, samples: np.ndarray):
        self._frequency, self._power = _mean_power(samples)
        self._silent = not self._power.any()
        if not self._silent:
            self._signal = _above_floor(self._power)
            self._above_swell = self._frequency >= _low_cut(self._frequency, self._signal)

    @property
    def dominant_period(self) -> float:
        """The period, in samples, of the centroid of the spectrum without its white floor and its swell."""
        if self._silent:
            return WHITE_PERIOD
        power = self._signal * self._above_swell
        return float(power.sum() / (power @ self._frequency))

    def band(self, share: float) -> float:
        """The frequency, in cycles per sample, under which the fraction `share` of the energy lies, swell aside."""
        if self._silent:
            return 0.5
        total = np.cumsum(self._power * self._above_swell)
        return float(self._frequency[min(np.searchsorted(total, share * total[-1]), len(total) - 1)])

    def end_of_signal(self) -> float:
        """The frequency, in cycles per sample, above which there is only white noise; 0.5 if no such floor shows.

        A floor is a flat stretch up to the Nyquist frequency, far under the peak. No signal looks like that, as a
        recorder's filter would bend it down.
        """
        size = len(self._power) // FLOOR_BANDS
        if self._silent or size < LEAST_BINS:
            return 0.5
        levels = self._power[len(self._power) - size * FLOOR_BANDS :].reshape(FLOOR_BANDS, size).mean(1)
        floor = levels[-LEAST_FLAT:].mean()
        uneven = np.flatnonzero((levels > FLAT * floor) | (levels < floor / FLAT))
        if levels.max() < PEAK_OVER_FLOOR * floor or not len(uneven) or uneven[-1] >= FLOOR_BANDS - LEAST_FLAT:
            return 0.5
        # One more band is kept, in which the signal sinks into the noise.
        return float(self._frequency[-1 - size * (FLOOR_BANDS - uneven[-1] - 2)])


def squared(spectrum: np.ndarray) -> np.ndarray:
    """The power of complex coefficients."""
    power = np.abs(spectrum)
    return np.square(power, out=power)


def _mean_power(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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


def _above_floor(power: np.ndarray) -> np.ndarray:
    """The power in excess of the white noise, or all of it if there is no excess."""
    excess = np.maximum(power - NOISE_FLOOR * np.sort(power)[(len(power) - 1) // 4], 0)
    return excess if excess.any() else power


def _low_cut(frequency: np.ndarray, power: np.ndarray) -> float:
    """The frequency under which `power` counts as swell."""
    # Noise that is narrow in frequency rules the power spectrum long before it rules the amplitudes.
    amplitude = np.sqrt(power)
    return LOW_CUT * float(amplitude @ frequency / amplitude.sum())
