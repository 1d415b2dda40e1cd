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

# On a record of so many periods the misfit is doubled, to allow for overfitting. More hands short records to linear
# interpolation sooner.
SHORT = 8.0
# The factor on a pass's squared distance from the blend, in the expected error. It was fitted on field data: two passes
# share most of their error, so their difference shows only a part.
DISSENT = 5.0
# This share of the energy is added to the misfit, for the errors of the sinc and of the dropped frequencies, which the
# misfit cannot see. More hands smooth data to linear interpolation sooner.
LOSS = 1e-3


def run_pass(model: Model, gather: ScaledGather, timescale: Timescale, picks: Picks) -> Candidate:
    """Flatten, learn, predict and restore each window with one `model`, and add the windows up."""
    period, samples = timescale.period, gather.traces.shape[1]
    guide, transform = picks.guide(model.smoothing), timescale.short_time(model.frame)
    dictionary = Dictionary(model.families, transform.frequencies * period, transform.frames.size / period)
    checkpoints = timescale.checkpoints(samples)
    estimate = np.zeros((len(gather.wanted), samples), np.float32)
    errors = np.zeros((2, len(gather.wanted), len(checkpoints)), np.float32)

    for window in cover(gather, model.traces, model.step):
        flattening = Flattening.along(
            guide, window.sites, recorded=len(window.known), samples=samples, step=round(period)
        )
        spectra = transform.planar_spectra(flattening.flatten(gather.traces[window.known]))

        cells, lags = (
            CellSpectra.of(spectra, dictionary.frequencies),
            Lags.between(window.sites[: window.distinct], len(window.known)),
        )
        atoms = dictionary.atoms(lags.vectors)
        fit = learn(cells, lags, atoms, dictionary, shared=model.shared, local=model.local)
        prediction = predict(cells, lags, atoms, fit, window.twins, len(transform.frequencies))

        if model.crossing:
            pieces = damp_ringing(prediction, spectra, transform, period)
        else:
            pieces = transform.planar_frames(prediction.spectra)
        estimate[window.wanted] += window.weights * flattening.restore(transform.frames.join(pieces), samples)

        # By Parseval's theorem, a sum over frequency divided by hop^2 is an energy per sample.
        by_frame = _errors(prediction, cells, window.nearness(gather.spacing)) / transform.frames.hop**2
        at = flattening.flat_times(checkpoints) / transform.frames.hop
        errors[:, window.wanted] += window.weights * read_linearly(by_frame, at)
    # The fit has seen the traces that the misfit leaves out. On a short record it overfits, and the misfit is too low.
    optimism = 1 + (SHORT * period / samples) ** 2
    return Candidate(estimate, variance=errors[0], misfit=optimism * errors[1], credit=model.credit, dissent=DISSENT)


def _errors(prediction: Prediction, cells: CellSpectra, nearness: np.ndarray) -> np.ndarray:
    """The variance of each wanted trace and the misfit around it, summed over frequency: (2, wanted, frame)."""
    misfit = prediction.misfit.sum(1)
    # The model has one scale for the whole window. The misfit shows in which part of the window the errors lie.
    hint = np.sqrt(smooth(misfit, 1.0) + 1e-12)
    variance = prediction.variance.sum(1) * (nearness @ (hint / hint.mean(0)))
    return np.array([variance, typical(misfit, nearness) + LOSS * cells.energy.sum(0)])
