"""Setting strong low frequencies apart: swell, drift, a constant bias.

A frame holds only a few periods of the signal. Much stronger energy below that leaks through the taper
into every cell, and it has slopes and noise of its own. So it is kriged apart, at its own scale.
"""

import numpy as np

CORNER = 0.25  # cycles per period of the signal
ORDER = 8  # of the filter's slope
STRONG = 0.25  # of the energy; with less under the corner, the gather stays whole
PROBES = 16  # evenly spread traces that decide
MIRRORED = 2  # periods


def low_band(traces: np.ndarray, period: float) -> np.ndarray | None:
    """The part of `traces` under the corner frequency, or None if it is too weak to matter."""
    probes = traces[:: len(traces) // PROBES + 1]
    if np.sum(_low_pass(probes, period) ** 2) <= STRONG * np.sum(probes**2):
        return None
    return _low_pass(traces, period)


def mirror_ends(traces: np.ndarray, period: float) -> tuple[np.ndarray, slice]:
    """Continue both ends by their fading mirror image. The slice finds the record again."""
    margin = round(MIRRORED * period)
    extended = np.pad(traces, ((0, 0), (margin, margin)), "reflect")
    fade = np.sin(np.pi / 2 * (np.arange(margin) + 0.5) / margin) ** 2
    extended[:, :margin] *= fade
    extended[:, -margin:] *= fade[::-1]
    return extended, slice(margin, -margin)


def _low_pass(traces: np.ndarray, period: float) -> np.ndarray:
    """A zero-phase filter. Mirroring the traces keeps their ends from looking like steps."""
    mirrored = np.hstack([traces, traces[:, ::-1]])
    response = 1 / (1 + (np.fft.rfftfreq(mirrored.shape[1]) * period / CORNER) ** ORDER)
    return np.fft.irfft(np.fft.rfft(mirrored) * response)[:, : traces.shape[1]].astype(np.float32)
