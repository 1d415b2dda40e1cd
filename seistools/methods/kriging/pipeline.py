"""The whole method: scan the slopes, krige with two models, and blend those with linear interpolation."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seistools.methods.kriging.bands import low_band
from seistools.methods.kriging.blend import Candidate, blend
from seistools.methods.kriging.ground_roll import ground_roll
from seistools.methods.kriging.guide import Picks
from seistools.methods.kriging.linear import linear
from seistools.methods.kriging.models import local_model, regional_model
from seistools.methods.kriging.passes import run_pass
from seistools.methods.kriging.ringing import is_sparse
from seistools.methods.kriging.scan import scan
from seistools.methods.kriging.timescale import Timescale
from seistools.methods.kriging.units import ScaledGather, scale_gather
from seistools.methods.problem import Estimate, Problem
from seistools.signal.spectra import MeanSpectrum

# The share of the energy whose frequencies are kriged. Nearer to 1 is more exact and slower.
BAND_SHARE = 0.9999
# Periods added to each end of the record, in which it fades out. More make the ends smoother, and invent more samples.
FADE = 0.2
# Ground roll is sought if the other passes miss this share of the energy, and there are so many recorded traces. With
# less, there is little to gain or too little to measure.
HARD, FEWEST = 0.2, 6
# That pass joins the blend if its misfit is under so many times the least of the others. More lets it help in small
# parts of a gather, and dilute the rest.
RIVAL = 1.05


class Effort(NamedTuple):
    fast: bool  # skip the regional pass
    slow_waves: bool  # allow the pass for ground roll
    trial: bool  # lay fewer windows


def interpolate(problem: Problem, period: float, effort: Effort) -> Estimate:
    """Return the wanted traces and the expected squared error of each sample. The `period` is in samples."""
    gather = scale_gather(problem)
    low = low_band(gather.traces, period)
    if low is None:
        return _one_band(gather, period, effort)
    upper = _one_band(replace(gather, traces=gather.traces - low), period, effort)
    least = effort._replace(fast=True, slow_waves=False)
    lower = _one_band(replace(gather, traces=low), MeanSpectrum(low).dominant_period, least)
    assert upper.variance is not None and lower.variance is not None
    return replace(upper, samples=upper.samples + lower.samples, variance=upper.variance + lower.variance)


def _one_band(gather: ScaledGather, period: float, effort: Effort) -> Estimate:
    """Do the same for traces whose energy lies around one `period`."""
    period = max(min(period, gather.traces.shape[1]), 2)
    timescale = Timescale(period, MeanSpectrum(gather.traces).band(BAND_SHARE))
    margin = max(round(FADE * period), 1)
    gather = replace(gather, traces=_fade_out(gather.traces, margin))

    candidates, notes = [linear(gather, timescale)], []
    if len(gather.known) > 1:
        picks = scan(gather, timescale)
        candidates.append(run_pass(local_model(gather, trial=effort.trial), gather, timescale, picks))
        if not effort.fast:
            model = regional_model(gather, sparse=is_sparse(gather.traces, timescale))
            candidates.append(run_pass(model, gather, timescale, picks))
        if effort.slow_waves and (waves := _slow_waves(gather, timescale, picks, candidates)):
            candidates.append(waves)
            notes.append("following slow waves from the source in a pass of their own; ground-roll=n leaves that out")
    samples, variance = blend(candidates, timescale)
    return Estimate(samples[:, margin:-margin], variance[:, margin:-margin], notes=tuple(notes))


def _slow_waves(gather: ScaledGather, timescale: Timescale, picks: Picks, others: list[Candidate]) -> Candidate | None:
    """The pass for ground roll, if the `others` leave room for it and it predicts the recorded traces as well."""
    least = min(other.misfit.mean() for other in others)
    if gather.source is None or len(gather.known) < FEWEST or least < HARD * np.mean(gather.traces**2):
        return None
    waves = ground_roll(gather, timescale, picks)
    return waves if waves and waves.misfit.mean() < RIVAL * least else None


def _fade_out(traces: np.ndarray, margin: int) -> np.ndarray:
    """Let both ends die away over `margin` more samples. A step there would not fit into the band."""
    ramp = (np.sin(np.pi / 2 * (np.arange(margin) + 0.5) / margin) ** 2).astype(np.float32)
    return np.hstack([traces[:, :1] * ramp, traces, traces[:, -1:] * ramp[::-1]])
