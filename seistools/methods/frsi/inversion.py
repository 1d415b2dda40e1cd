"""What the two kinds of model weights share."""

from abc import ABC, abstractmethod

import numpy as np

from seistools.methods.frsi.priors import Sparseness
from seistools.methods.frsi.settings import Settings
from seistools.methods.frsi.stacks import Stack
from seistools.methods.frsi.trace_weights import trace_weights
from seistools.signal.operators.ndft import Ndft
from seistools.signal.solvers.irls import LeastSquares, StoppedEarly
from seistools.signal.spectra import squared

TINY = 1e-12


class Inversion(ABC):
    """The search for sparse Fourier coefficients, in the windows of one problem.

    If `priors` is made a list, it collects the weights (wavenumber, frequency x frame) of each window that the
    updates start from. With two passes, those are what the first pass has learnt.
    """

    priors: list[np.ndarray] | None = None

    def __init__(self, settings: Settings):
        self.settings, self.method, self.problem = settings, settings.method, settings.problem
        self.sparseness = Sparseness(self.method.a, self.method.sigma)
        spacing = self.problem.spacing
        self.trace_weights = trace_weights(self.problem.known.positions * spacing, settings.spacing * spacing)

    @abstractmethod
    def models(self, stack: Stack, data: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
        """The coefficients (window, wavenumber, frequency x frame) that fit `data`, which `normalised` gave."""

    def system(self, operator: Ndft, known: np.ndarray) -> LeastSquares:
        """The least-squares problem of the recorded traces in the rows `known`, with the solver that was asked for."""
        weights, method = self.trace_weights[known], self.method
        relative = weights.mean(-1, keepdims=True) / weights
        if method.solver == "cgne":
            return StoppedEarly(operator, relative, method.iterations, damping=method.mu**2)
        return LeastSquares(operator, method.mu**2 * relative, method.iterations)


def normalised(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scale `spectra` (..., trace, frequency, frame) in place to unit power at each frequency of each frame.

    Return them with the amplitudes (..., frequency, frame) that were divided out.
    """
    amplitudes = np.sqrt(squared(spectra).mean(-3)) + TINY
    spectra *= (1 / amplitudes).astype(spectra.dtype)[..., None, :, :]
    return spectra, amplitudes
