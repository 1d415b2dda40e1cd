"""Setting strong low frequencies apart: swell, drift, a constant bias.

A frame holds only a few periods of the signal. Much stronger energy below that leaks through the taper
into every cell, and it has slopes and noise of its own. So it is kriged apart, at its own scale.
"""

import numpy as np

# The corner frequency, in cycles per period of the signal. A higher one removes more swell, and cuts into the signal.
CORNER = 0.25
# The order of the filter. A higher one parts the bands more sharply, and rings for longer.
ORDER = 8
# With less than this share of the energy under the corner, the gather stays whole. A lower limit stops more leakage,
# and more often pays for a second band.
STRONG = 0.25
# Evenly spread traces that decide this. More are steadier and slower.
PROBES = 16
# Periods of padding, in which the filter dies away before it wraps around. More only cost time.
MARGIN = 16


def low_band(traces: np.ndarray, period: float) -> np.ndarray | None:
    """The part of `traces` (trace, time) under the corner frequency, or None if it is too weak to matter.

    `period` is the dominant period of the signal, in samples.
    """
    probes = traces[:: len(traces) // PROBES + 1]
    if np.sum(_low_pass(probes, period) ** 2) <= STRONG * np.sum(probes**2):
        return None
    return _low_pass(traces, period)


def _low_pass(traces: np.ndarray, period: float) -> np.ndarray:
    """Apply a zero-phase low-pass filter. Each end is continued by its point reflection, which leaves no kink."""
    samples = traces.shape[1]
    size = 1 << int(samples + 2 * MARGIN * min(period, samples)).bit_length()
    before = (size - samples) // 2
    extended = np.pad(traces, ((0, 0), (before, size - samples - before)), "reflect", reflect_type="odd")
    response = 1 / (1 + (np.fft.rfftfreq(size) * min(period, size) / CORNER) ** ORDER)
    return np.fft.irfft(np.fft.rfft(extended) * response.astype(np.float32))[:, before : before + samples]
