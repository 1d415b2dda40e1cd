"""The error bar: how wrong the method is on traces that are drawn from its own model."""

import numpy as np

from seistools.methods.modal.band import Band
from seistools.methods.modal.posterior import improve
from seistools.methods.modal.waves import Sampler
from seistools.signal.spectra import squared

# The slices of a band that are drawn and solved, and the steps that each gets. More of the first steady the error of
# a trace. More of the second would credit the method with a convergence that the real slices do not reach.
DRAWS, STEPS = 8, 14
# The true energy of the error over the simulated one, which takes the learnt prior for the truth. It was measured on
# generated surveys.
CALIBRATION = 1.05


def expected_errors(band: Band, wanted: Sampler, unseen: np.ndarray, frames: int) -> np.ndarray:
    """The expected energy of the error in each frame of each wanted trace, (trace, frame).

    The drawn slices say how the error is spread over the traces, and the band's doubt how it is spread over the
    frames. `unseen` (trace,) is the share of the signal that is lost at offsets far from all recorded ones.
    """
    doubt = band.doubt()
    total = np.cumsum(doubt, dtype=float)
    drawn = np.searchsorted(total, (np.arange(DRAWS) + 0.5) / DRAWS * total[-1])
    prior, random = band.prior[drawn], np.random.default_rng(0)

    def draw(variance: np.ndarray) -> np.ndarray:
        unit = random.standard_normal((*variance.shape, 2), np.float32).view(np.complex64)[..., 0]
        return unit * np.sqrt(variance / 2)

    truth = draw(prior.power)
    residual = band.sampler.forward(truth, prior.rotation) + draw(band.misfit[drawn] / np.maximum(prior.weights, 1e-6))
    found = np.zeros_like(truth)
    improve(band.sampler, prior, found, residual, STEPS)
    by_trace = wanted.unsorted((squared(wanted.forward(found - truth, prior.rotation)) / doubt[drawn]).mean(1))
    by_frame, energy = (x.reshape(frames, -1).sum(1) for x in (doubt, band.energy))
    return (CALIBRATION * np.outer(by_trace, by_frame) + np.outer(unseen, energy)).astype(np.float32)


def timing_errors(slices: np.ndarray, frequencies: np.ndarray, doubt: np.ndarray) -> np.ndarray:
    """The expected error energy (trace, frame) that a Gaussian shift leaves in `slices` (trace, frame, frequency).

    `doubt` (trace,) is the variance of the shift, in samples squared.
    """
    lost = -2 * np.expm1(-np.outer(doubt, (2 * np.pi * frequencies) ** 2) / 2)
    return np.vecdot(squared(slices), lost[:, None].astype(np.float32))
