"""A pass: one model, applied to every patch."""

from dataclasses import dataclass

import numpy as np

from seistools.methods.kriging.blend import Candidate
from seistools.methods.kriging.covariance import Dictionary, Family, Lags
from seistools.methods.kriging.flatten import Flattening
from seistools.methods.kriging.frames import Frames, read
from seistools.methods.kriging.layout import Layout
from seistools.methods.kriging.learn import krige
from seistools.methods.kriging.patches import cover
from seistools.methods.kriging.scan import Guide


@dataclass(frozen=True)
class Model:
    families: tuple[Family, ...]
    traces: int  # recorded traces in a patch
    step: float  # recorded traces from patch to patch
    shared: int  # updates in which all frequencies share their powers
    local: int  # further updates, in which only nearby frequencies do
    frame: float = 7.0  # periods


def guided_model(axes: int) -> Model:
    if axes == 1:
        return Model((Family((4,), 0.5, 0.3, 0.06, 0.05), Family((50,), 0.5, 0.3, 0.02, 0.05)), 8, 3, 2, 2)
    sloping = (Family((4,) * axes, 0.5, 0.42, 0.06, 0.05), Family((50,) * axes, 0.5, 0.42, 0.05, 0.05))
    streaks = tuple(Family(tuple(1 + 7 * along), 0.25) for along in np.eye(axes))
    return Model(sloping + streaks, 16, 2.5, 2, 2)


def crossing_model(axes: int) -> Model:
    if axes == 1:
        return Model((Family((4,), 0.5, 0.8, 0.06, 0.1), Family((50,), 0.5, 0.8, 0.02, 0.1)), 8, 3, 6, 0)
    return Model(
        (Family((4,) * axes, 0.5, 0.8, 0.12, 0.1), Family((20,) * axes, 0.5, 0.8, 0.05, 0.1)), 16, 2.5, 5, 0
    )


def run_pass(
    layout: Layout, model: Model, guide: Guide | None, period: float, band: float, times: np.ndarray
) -> Candidate:
    frames, samples = Frames.halves(model.frame * period, band), layout.traces.shape[1]
    dictionary = Dictionary(model.families, frames.frequencies * period, frames.length / period)
    estimate = np.zeros((len(layout.wanted), samples), np.float32)
    errors = np.zeros((2, len(layout.wanted), len(times)), np.float32)
    for patch in cover(layout, model.traces, model.step):
        sites = np.vstack([layout.known[patch.sources], layout.wanted[patch.targets]])
        traces, flat_times = layout.traces[patch.sources], times
        if guide:
            flattening = Flattening.along(guide, sites, samples, round(period))
            traces, flat_times = flattening.flatten(traces), flattening.flat_times(len(patch.targets), times)
        lags = Lags.between(sites, len(traces))
        kriged = krige(frames.analyse(traces), lags, dictionary, model.shared, model.local)
        traces = frames.synthesise(kriged.spectra)
        traces = flattening.restore(traces, samples) if guide else traces[:, :samples]
        estimate[patch.targets] += patch.weights[:, None] * traces
        misfit = nearness(sites, len(patch.sources), layout.spacing) @ kriged.misfit.sum(1)
        local = np.array([kriged.variance.sum(1), misfit]) / frames.hop**2
        errors[:, patch.targets] += patch.weights[:, None] * read(local, flat_times / frames.hop)
    return Candidate(estimate, *errors)


NEAR = 2.0


def nearness(sites: np.ndarray, recorded: int, spacing: np.ndarray) -> np.ndarray:
    distance = np.linalg.norm((sites[recorded:, None] - sites[:recorded]) / spacing, axis=2)
    weights = 1 / (1 + (distance / NEAR) ** 2) ** 2
    return (weights / weights.sum(1, keepdims=True)).astype(np.float32)
