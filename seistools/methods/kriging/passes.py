"""A pass: one model, applied to every patch."""

import numpy as np

from seistools.methods.kriging.blend import Candidate, typical
from seistools.methods.kriging.covariance import Dictionary, Lags
from seistools.methods.kriging.flatten import Flattening
from seistools.methods.kriging.frames import Timescale
from seistools.methods.kriging.guide import Picks
from seistools.methods.kriging.layout import Layout
from seistools.methods.kriging.learn import Cells, learn
from seistools.methods.kriging.models import Model
from seistools.methods.kriging.patches import cover
from seistools.methods.kriging.predict import Prediction, predict
from seistools.methods.kriging.ringing import damp_ringing
from seistools.methods.kriging.smoothing import read, smooth

SHORT = 8.0  # periods in a record whose misfit is half of what it should be
DISSENT = 5.0  # measured: two passes share most of their error, so their difference shows only a part
LOSS = 1e-3  # of the energy; counts as misfit for the sinc and the dropped frequencies, which it cannot see


def run_pass(model: Model, layout: Layout, timescale: Timescale, picks: Picks) -> Candidate:
    """Flatten, learn, predict and restore each patch, and add the patches up."""
    period, samples = timescale.period, layout.traces.shape[1]
    guide, frames = picks.guide(model.smoothing), timescale.frames(model.frame)
    dictionary = Dictionary(model.families, frames.frequencies * period, frames.length / period)
    checkpoints = timescale.checkpoints(samples)
    estimate = np.zeros((len(layout.wanted), samples), np.float32)
    errors = np.zeros((2, len(layout.wanted), len(checkpoints)), np.float32)

    for patch in cover(layout, model.traces, model.step):
        flattening = Flattening.along(guide, patch.sites, len(patch.sources), samples, round(period))
        spectra = frames.analyse(flattening.flatten(layout.traces[patch.sources]))

        cells, lags = Cells.of(spectra, dictionary.frequencies), Lags.between(patch.sites, len(patch.sources))
        atoms = dictionary.atoms(lags.vectors)
        fit = learn(cells, lags, atoms, dictionary, model.shared, model.local)
        prediction = predict(cells, lags, atoms, fit)

        if model.crossing:
            pieces = damp_ringing(prediction, spectra, frames, period)
        else:
            pieces = frames.pieces(prediction.spectra)
        estimate[patch.targets] += patch.weights * flattening.restore(frames.join(pieces), samples)

        # By Parseval's theorem, a sum over frequency divided by hop^2 is an energy per sample.
        by_frame = _errors(prediction, cells, patch.nearness(layout.spacing)) / frames.hop**2
        at = flattening.flat_times(checkpoints) / frames.hop
        errors[:, patch.targets] += patch.weights * read(by_frame, at)
    # The fit has seen the traces that the misfit leaves out. With few cells, it has learnt them by heart.
    optimism = 1 + (SHORT * period / samples) ** 2
    return Candidate(estimate, errors[0], optimism * errors[1], model.credit, DISSENT)


def _errors(prediction: Prediction, cells: Cells, nearness: np.ndarray) -> np.ndarray:
    """The variance of each target and the misfit around it, summed over frequency: (2, target, frame)."""
    misfit = prediction.misfit.sum(1)
    # The model has one scale for the whole patch. The misfit hints in which part of it the errors lie.
    hint = np.sqrt(smooth(misfit, 1.0) + 1e-12)
    variance = prediction.variance.sum(1) * (nearness @ (hint / hint.mean(0)))
    return np.array([variance, typical(misfit, nearness) + LOSS * cells.energy.sum(0)])
