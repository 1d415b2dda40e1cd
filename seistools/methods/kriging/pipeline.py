"""The whole method: scan the slopes, krige with two models, and blend those with linear interpolation."""

from dataclasses import replace

import numpy as np

from seistools.methods.kriging.bands import low_band
from seistools.methods.kriging.blend import blend
from seistools.methods.kriging.linear import linear
from seistools.methods.kriging.models import local_model, regional_model
from seistools.methods.kriging.passes import run_pass
from seistools.methods.kriging.scan import scan
from seistools.methods.kriging.timescale import Timescale
from seistools.methods.kriging.units import ScaledGather, scale_gather
from seistools.methods.problem import Problem
from seistools.signal.spectra import MeanSpectrum

# The share of the energy whose frequencies are kriged. Nearer to 1 is more exact and slower.
BAND_SHARE = 0.9999
# Periods added to each end of the record, in which it fades out. More make the ends smoother, and invent more samples.
FADE = 0.2


def interpolate(problem: Problem, period: float, *, fast: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the wanted traces and the expected squared error of each sample, both (wanted, time).

    `period` is the dominant period in samples. `fast` skips the regional pass.
    """
    gather = scale_gather(problem)
    low = low_band(gather.traces, period)
    if low is None:
        return _one_band(gather, period, fast)
    samples, variance = _one_band(replace(gather, traces=gather.traces - low), period, fast)
    low_samples, low_variance = _one_band(replace(gather, traces=low), MeanSpectrum(low).dominant_period, fast=True)
    return samples + low_samples, variance + low_variance


def _one_band(gather: ScaledGather, period: float, fast: bool) -> tuple[np.ndarray, np.ndarray]:
    """Do the same for traces whose energy lies around one `period`."""
    period = max(min(period, gather.traces.shape[1]), 2)
    timescale = Timescale(period, MeanSpectrum(gather.traces).band(BAND_SHARE))
    margin = max(round(FADE * period), 1)
    gather = replace(gather, traces=_fade_out(gather.traces, margin))

    candidates = [linear(gather, timescale)]
    if len(gather.known) > 1:
        picks = scan(gather, timescale)
        candidates.append(run_pass(local_model(gather), gather, timescale, picks))
        if not fast:
            candidates.append(run_pass(regional_model(gather), gather, timescale, picks))
    samples, variance = blend(candidates, timescale)
    return samples[:, margin:-margin], variance[:, margin:-margin]


def _fade_out(traces: np.ndarray, margin: int) -> np.ndarray:
    """Let both ends die away over `margin` more samples. A step there would not fit into the band."""
    ramp = (np.sin(np.pi / 2 * (np.arange(margin) + 0.5) / margin) ** 2).astype(np.float32)
    return np.hstack([traces[:, :1] * ramp, traces, traces[:, -1:] * ramp[::-1]])
