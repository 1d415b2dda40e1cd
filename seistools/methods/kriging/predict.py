"""Prediction: the kriging estimate of a window's targets, and two measures of its error."""

from dataclasses import dataclass

import numpy as np

from seistools.methods.kriging.covariance import Lags, mix
from seistools.methods.kriging.learn import NEAR_FRAMES, CellSpectra, Fit
from seistools.methods.kriging.solver import solve
from seistools.methods.kriging.timescale import power
from seistools.signal.smoothing import smooth

NOISE_GAIN = 2.0  # measured: a fit to so few traces takes about half of the noise for signal
WORST_SHARE = 1.1  # of its energy: the most that one badly predicted trace counts
DOUBT = 6  # the exponent in equation 13; the higher, the later the estimate fades


@dataclass(frozen=True)
class Prediction:
    spectra: np.ndarray  # (re/im, target, frequency, frame)
    variance: np.ndarray  # (target, frequency, frame): the squared error that the model expects
    misfit: np.ndarray  # (trace, frequency, frame): that of each recorded trace, kriged from the others


def predict(cells: CellSpectra, lags: Lags, atoms: np.ndarray, fit: Fit) -> Prediction:
    """Equations 10 to 13."""
    traces, shape = len(fit.noise), (-1, *cells.energy.shape)
    # The white atom joins the noise, so that a target on a recorded trace gets its signal alone.
    powers = fit.powers.copy()
    noise = fit.noise + powers[:, :, -1].sum(0)
    powers[:, :, -1] = 0
    covariance = mix(atoms, powers)
    solution = solve(covariance, lags, noise.reshape(traces, -1), cells.data.reshape(2, traces, -1), predict=True)

    # A target would have been recorded with noise too. Averaging amplitudes discounts a few bad traces.
    own_noise = NOISE_GAIN * np.sqrt(noise).mean(0) ** 2
    unknown = np.maximum(covariance[0, 0] - solution.explained, 0) + own_noise.ravel()
    variance = (unknown * solution.scale).reshape(shape) * cells.energy
    misfit = (solution.dual / solution.precision**2).reshape(shape) * cells.energy

    # Where the recorded traces do not predict each other, the model has only fitted noise.
    wrong, recorded = smooth(cells.colour @ np.array([misfit, power(cells.data) * cells.energy]), NEAR_FRAMES)
    share = np.minimum(wrong / (recorded + 1e-12), WORST_SHARE).mean(0)
    trust = np.maximum(1 - np.maximum(share, 0.01) ** DOUBT, 0)
    return Prediction(solution.mean.reshape(2, *shape) * (np.sqrt(cells.energy) * trust), variance, misfit)
