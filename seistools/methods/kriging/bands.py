"""Setting strong low frequencies apart: swell, drift, a constant bias.

A frame holds only a few periods of the signal. Much stronger energy below that leaks through the taper
into every cell, and it has slopes and noise of its own. So it is kriged apart, at its own scale.
"""

import numpy as np

CORNER = 0.25  # cycles per period of the signal
ORDER = 8  # of the filter's slope
STRONG = 0.25  # of the energy; with less under the corner, the gather stays whole
PROBES = 16  # evenly spread traces that decide


def low_band(traces: np.ndarray, period: float) -> np.ndarray | None:
    """The part of `traces` under the corner frequency, or None if it is too weak to matter."""
    probes = traces[:: len(traces) // PROBES + 1]
    if np.sum(_low_pass(probes, period) ** 2) <= STRONG * np.sum(probes**2):
        return None
    return _low_pass(traces, period)


def _low_pass(traces: np.ndarray, period: float) -> np.ndarray:
    """A zero-phase filter that sees neither a step nor a kink at the ends of the record.

    The straight line between the two ends passes whole, and the rest is continued as an odd function.
    """
    samples = traces.shape[1]
    trend = traces[:, :1] + (traces[:, -1:] - traces[:, :1]) * np.linspace(0, 1, samples, dtype=np.float32)
    rest = traces - trend
    odd = np.hstack([rest, -rest[:, -2:0:-1]])
    response = 1 / (1 + (np.fft.rfftfreq(odd.shape[1]) * period / CORNER) ** ORDER)
    return trend + np.fft.irfft(np.fft.rfft(odd) * response, odd.shape[1])[:, :samples].astype(np.float32)
