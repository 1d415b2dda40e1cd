"""The error bar: how wrong the method is on traces that are drawn from its own model."""

import numpy as np

from seistools.methods.modal.learning import Fit
from seistools.methods.modal.posterior import improve
from seistools.methods.modal.waves import Sampler
from seistools.signal.spectra import squared

DRAWS = 16
STEPS = 16
CALIBRATION = 0.8


def expected_errors(fit: Fit, wanted: Sampler, unseen: np.ndarray, frames: int) -> np.ndarray:
    """The expected energy of the error in each frame of each wanted trace, (trace, frame)."""
    doubt = (fit.prior.power * (1 - fit.resolution()[0])).sum((1, 2, 3))
    total = np.cumsum(doubt, dtype=float)
    drawn = np.searchsorted(total, (np.arange(DRAWS) + 0.5) / DRAWS * total[-1])
    prior, random = fit.prior[drawn], np.random.default_rng(0)

    def draw(variance: np.ndarray) -> np.ndarray:
        return random.standard_normal((*variance.shape, 2), np.float32).view(np.complex64)[..., 0] * np.sqrt(
            variance / 2
        )

    truth = draw(prior.power)
    residual = fit.sampler.forward(truth, prior.rotation) + draw(prior.noise / np.maximum(prior.weights, 1e-6))
    found = np.zeros_like(truth)
    improve(fit.sampler, prior, found, residual, STEPS)
    by_trace = (squared(wanted.forward(found - truth, prior.rotation)) / doubt[drawn]).mean(1)
    by_frame, energy = (x.reshape(frames, -1).sum(1) for x in (doubt, fit.energy))
    return (CALIBRATION * np.outer(by_trace, by_frame) + np.outer(unseen, energy)).astype(np.float32)
