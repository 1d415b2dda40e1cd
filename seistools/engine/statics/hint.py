"""Whether the headers hold statics that a job should have been told to use."""

import numpy as np

from seistools.engine.statics.shifts import Stated
from seistools.survey.gather import Gather

EXPRESSIONS = ("sstat+gstat", "-(sstat+gstat)", "tstat")  # some packages store the delay, and not its correction
TRACES = 96  # that are tried
FEWEST = 12
LEAST = 0.03  # periods rms by which the statics must change from trace to trace. Less costs no method much
BETTER = 1.1  # times the order of the traces as they stand. Chance does not reach that


def helpful_statics(gather: Gather, dt: float) -> str | None:
    """The expression that brings the neighbours among some consecutive traces into better order, if there is one."""
    if not gather.table.varies("sstat", "gstat", "tstat"):
        return None
    rows = np.flatnonzero(~gather.dead & (gather.table["trid"] == gather.table["trid"][(~gather.dead).argmax()]))
    rows = rows[max(len(rows) - TRACES, 0) // 2 :][:TRACES]
    if len(rows) < FEWEST:
        return None
    from seistools.signal.jitter import jitter, shifted
    from seistools.signal.spectra import MeanSpectrum

    table, samples = gather.table.take(rows), gather.take(rows).finite().astype(np.float32)
    samples /= np.abs(samples).max(1, keepdims=True) + np.float32(1e-30)
    period = max(MeanSpectrum(samples).dominant_period, 2)

    def order(seconds: np.ndarray) -> float:
        traces = shifted(samples, seconds - np.median(seconds), dt)
        return jitter(traces[:-1], traces[1:], np.ones(len(rows) - 1), period, 0).order

    statics = {text: Stated(text, np.inf)(table) for text in EXPRESSIONS}
    scores = {text: order(each) for text, each in statics.items() if np.diff(each).std() > LEAST * period * dt}
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and scores[best] > BETTER * order(np.zeros(len(rows))) else None
