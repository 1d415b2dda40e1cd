"""Setting strong low frequencies apart: swell, drift, a constant bias.

A frame holds only a few periods of the signal. Much stronger energy below that leaks through the taper
into every cell, and it has slopes and noise of its own. So it is kriged apart, at its own scale.
"""

import numpy as np

CORNER = 0.25  # cycles per period of the signal
ORDER = 8  # of the filter's slope
STRONG = 0.25  # of the energy; with less under the corner, the gather stays whole
PROBES = 16  # evenly spread traces that decide
MARGIN = 16  # periods; the filter has died away before it wraps around


def low_band(traces: np.ndarray, period: float) -> np.ndarray | None:
    """The part of `traces` under the corner frequency, or None if it is too weak to matter."""
    probes = traces[:: len(traces) // PROBES + 1]
    if np.sum(_low_pass(probes, period) ** 2) <= STRONG * np.sum(probes**2):
        return None
    return _low_pass(traces, period)


def _low_pass(traces: np.ndarray, period: float) -> np.ndarray:
    """A zero-phase filter. Each end is continued by turning the trace about it, which leaves no kink."""
    samples = traces.shape[1]
    size = 1 << int(samples + 2 * MARGIN * min(period, samples)).bit_length()
    before = (size - samples) // 2
    extended = np.pad(traces, ((0, 0), (before, size - samples - before)), "reflect", reflect_type="odd")
    response = 1 / (1 + (np.fft.rfftfreq(size) * min(period, size) / CORNER) ** ORDER)
    return np.fft.irfft(np.fft.rfft(extended) * response.astype(np.float32))[:, before : before + samples]
