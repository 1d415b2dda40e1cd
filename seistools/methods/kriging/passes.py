"""A pass: one model, applied to every window."""

import numpy as np

from seistools.methods.kriging.blend import Candidate, typical
from seistools.methods.kriging.covariance import Dictionary, Lags
from seistools.methods.kriging.flatten import Flattening
from seistools.methods.kriging.guide import Picks
from seistools.methods.kriging.learn import CellSpectra, learn
from seistools.methods.kriging.models import Model
from seistools.methods.kriging.predict import Prediction, predict
from seistools.methods.kriging.ringing import damp_ringing
from seistools.methods.kriging.timescale import Timescale
from seistools.methods.kriging.units import ScaledGather
from seistools.methods.kriging.windows import cover
from seistools.signal.resampling import read_linearly
from seistools.signal.smoothing import smooth

SHORT = 8.0  # periods in a record whose misfit is half of what it should be
DISSENT = 5.0  # measured: two passes share most of their error, so their difference shows only a part
LOSS = 1e-3  # of the energy; counts as misfit for the sinc and the dropped frequencies, which it cannot see


def run_pass(model: Model, gather: ScaledGather, timescale: Timescale, picks: Picks) -> Candidate:
    """Flatten, learn, predict and restore each window, and add the windows up."""
    period, samples = timescale.period, gather.traces.shape[1]
    guide, transform = picks.guide(model.smoothing), timescale.short_time(model.frame)
    dictionary = Dictionary(model.families, transform.frequencies * period, transform.frames.size / period)
    checkpoints = timescale.checkpoints(samples)
    estimate = np.zeros((len(gather.wanted), samples), np.float32)
    errors = np.zeros((2, len(gather.wanted), len(checkpoints)), np.float32)

    for window in cover(gather, model.traces, model.step):
        flattening = Flattening.along(guide, window.sites, len(window.known), samples, round(period))
        spectra = transform.planar_spectra(flattening.flatten(gather.traces[window.known]))

        cells, lags = CellSpectra.of(spectra, dictionary.frequencies), Lags.between(window.sites, len(window.known))
        atoms = dictionary.atoms(lags.vectors)
        fit = learn(cells, lags, atoms, dictionary, model.shared, model.local)
        prediction = predict(cells, lags, atoms, fit)

        if model.crossing:
            pieces = damp_ringing(prediction, spectra, transform, period)
        else:
            pieces = transform.planar_frames(prediction.spectra)
        estimate[window.wanted] += window.weights * flattening.restore(transform.frames.join(pieces), samples)

        # By Parseval's theorem, a sum over frequency divided by hop^2 is an energy per sample.
        by_frame = _errors(prediction, cells, window.nearness(gather.spacing)) / transform.frames.hop**2
        at = flattening.flat_times(checkpoints) / transform.frames.hop
        errors[:, window.wanted] += window.weights * read_linearly(by_frame, at)
    # The fit has seen the traces that the misfit leaves out. With few cells, it has learnt them by heart.
    optimism = 1 + (SHORT * period / samples) ** 2
    return Candidate(estimate, errors[0], optimism * errors[1], model.credit, DISSENT)


def _errors(prediction: Prediction, cells: CellSpectra, nearness: np.ndarray) -> np.ndarray:
    """The variance of each target and the misfit around it, summed over frequency: (2, target, frame)."""
    misfit = prediction.misfit.sum(1)
    # The model has one scale for the whole window. The misfit hints in which part of it the errors lie.
    hint = np.sqrt(smooth(misfit, 1.0) + 1e-12)
    variance = prediction.variance.sum(1) * (nearness @ (hint / hint.mean(0)))
    return np.array([variance, typical(misfit, nearness) + LOSS * cells.energy.sum(0)])
