"""Prediction: the kriging estimate of a window's wanted traces, and two measures of its error."""

from dataclasses import dataclass

import numpy as np

from seistools.methods.kriging.covariance import Lags, mix
from seistools.methods.kriging.learn import NEAR_FRAMES, CellSpectra, Fit
from seistools.methods.kriging.solver import solve
from seistools.methods.kriging.timescale import power
from seistools.signal.smoothing import smooth

# The factor on the noise in the expected error. It was fitted on field data: a fit to so few traces takes about half of
# the noise for signal.
NOISE_GAIN = 2.0
# The most that the misfit of one recorded trace counts, as a share of its energy. More lets one bad trace fade the
# whole window.
WORST_SHARE = 1.1
# The exponent in equation 13. A higher one fades the estimate later, which keeps more weak signal and more noise.
DOUBT = 6


@dataclass(frozen=True)
class Prediction:
    """The result for one window, on the scale of the recorded spectra."""

    spectra: np.ndarray  # (re/im, wanted, frequency, frame)
    variance: np.ndarray  # (wanted, frequency, frame): the squared error that the model expects
    misfit: np.ndarray  # (trace, frequency, frame): the squared error of kriging a recorded trace from the others


def predict(cells: CellSpectra, lags: Lags, atoms: np.ndarray, fit: Fit, twins: np.ndarray) -> Prediction:
    """Krige the wanted traces of every cell with the learnt covariance (equations 10 to 13).

    With a = C^-1 d, and k the covariances from a wanted trace to the recorded ones, the estimate is k a and its
    variance is s (C(0) - k C^-1 k^H + noise). The misfit of recorded trace i is |a_i / (C^-1)_ii|^2.
    """
    traces, shape = len(fit.noise), (-1, *cells.energy.shape)
    # The white atom joins the noise, so that a wanted trace on a recorded one gets its signal alone.
    powers = fit.powers.copy()
    noise = fit.noise + powers[:, :, -1].sum(0)
    powers[:, :, -1] = 0
    covariance = mix(atoms, powers)
    solution = solve(covariance, lags, noise.reshape(traces, -1), cells.data.reshape(2, traces, -1), predict=True)

    # A wanted trace would have been recorded with noise too. Averaging amplitudes discounts a few bad traces.
    own_noise = NOISE_GAIN * np.sqrt(noise).mean(0) ** 2
    unknown = np.maximum(covariance[0, 0] - solution.explained, 0) + own_noise.ravel()
    mean = solution.mean
    if len(twins):
        alone = 1 / solution.precision[twins]
        others = cells.data[:, twins].reshape(2, len(twins), -1) - solution.weights[:, twins] * alone
        mean, unknown = np.hstack([mean, others]), np.vstack([unknown, alone + own_noise.ravel() / NOISE_GAIN])
    variance = (unknown * solution.scale).reshape(shape) * cells.energy
    misfit = (solution.dual / solution.precision**2).reshape(shape) * cells.energy

    # Where the recorded traces do not predict each other, the model has only fitted noise.
    wrong, recorded = smooth(cells.pooling @ np.array([misfit, power(cells.data) * cells.energy]), NEAR_FRAMES)
    share = np.minimum(wrong / (recorded + 1e-12), WORST_SHARE).mean(0)
    trust = np.maximum(1 - np.maximum(share, 0.01) ** DOUBT, 0)
    return Prediction(mean.reshape(2, *shape) * (np.sqrt(cells.energy) * trust), variance, misfit)
