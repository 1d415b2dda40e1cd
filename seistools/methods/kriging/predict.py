"""Prediction: the kriging estimate of a window's wanted traces, and two measures of its error."""

import numpy as np

from seistools.frozen import frozen
from seistools.methods.kriging.covariance import BAND, Lags, mix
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


@frozen()
class Prediction:
    """The result for one window, on the scale of the recorded spectra."""

    spectra: np.ndarray  # (re/im, wanted, frequency, frame)
    variance: np.ndarray  # (wanted, frequency, frame): the squared error that the model expects
    misfit: np.ndarray  # (trace, frequency, frame): the squared error of kriging a recorded trace from the others


def predict(cells: CellSpectra, lags: Lags, atoms: np.ndarray, fit: Fit, twins: np.ndarray, kept: int) -> Prediction:
    """Krige the wanted traces of every cell with the learnt covariance (equations 10 to 13).

    With a = C^-1 d, and k the covariances from a wanted trace to the recorded ones, the estimate is k a and its
    variance is s (C(0) - k C^-1 k^H + noise). The misfit of recorded trace i is |a_i / (C^-1)_ii|^2.

    The recorded traces `twins` follow the wanted ones in the result, each as the others predict it. The result has
    the first `kept` frequencies.
    """
    traces, shape = len(fit.noise), (-1, *cells.energy.shape)
    # The white atom joins the noise, so that a wanted trace on a recorded one gets its signal alone.
    powers = fit.powers.copy()
    noise = fit.noise + (powers[0, :, -1] + powers[1, :, -1])
    powers[:, :, -1] = 0
    data = cells.data.reshape(2, traces, -1)
    solution = solve(mix(atoms, powers), lags, noise.repeat(BAND, 1).reshape(traces, -1), data)

    # A wanted trace would have been recorded with noise too. Averaging amplitudes discounts a few bad traces.
    own_noise = ((np.sqrt(noise).sum(0) / traces) ** 2).repeat(BAND, 0).ravel()
    mean, unknown = solution.mean, solution.unknown + NOISE_GAIN * own_noise
    if len(twins):
        mean = np.hstack([mean, data[:, twins] - solution.residual[:, twins]])
        unknown = np.vstack([unknown, solution.alone[twins] + (NOISE_GAIN - 1) * own_noise])
    variance = unknown.reshape(shape) * (solution.scale.reshape(shape) * cells.energy)
    misfit = power(solution.residual).reshape(shape) * cells.energy

    # Where the recorded traces do not predict each other, the model has only fitted noise.
    wrong, recorded = (smooth(cells.pooling @ each, NEAR_FRAMES) for each in (misfit, power(cells.data) * cells.energy))
    share = np.maximum(np.minimum(wrong / (recorded + 1e-12), WORST_SHARE).sum(0) / traces, 0.01)
    trust = np.maximum(1 - share**DOUBT, 0).repeat(BAND, 0)
    spectra = mean.reshape(2, *shape)[:, :, :kept] * (np.sqrt(cells.energy) * trust)[:kept]
    return Prediction(spectra, variance[:, :kept], misfit[:, :kept])
