"""The published inversion, with one model weight for each coefficient: standard and double FRSI."""

import numpy as np

from seistools.methods.frsi.inversion import TINY, Inversion, normalised
from seistools.methods.frsi.priors import CoefficientPrior
from seistools.methods.frsi.settings import Settings
from seistools.methods.frsi.stacks import Stack
from seistools.signal.operators.ndft import Ndft
from seistools.signal.partition import evenly_spaced
from seistools.signal.solvers.irls import LeastSquares, irls


class ByCoefficients(Inversion):
    """Start a `CoefficientPrior` from the NDFT of the data, or from a first pass, and renew it by table 1."""

    def __init__(self, settings: Settings):
        super().__init__(settings)
        if self.method.passes == 2:
            # The first pass works on the spectra `lower`, at frequencies that are `stretch` (L) times lower.
            self.stretch = max(round(float(np.max(settings.bandwidth * settings.step))), 1)
            self.lower = settings.transform.forward(self.problem.samples, self.stretch)

    def models(self, stack: Stack, data: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
        models = []
        for known, places, spectra, amplitude in zip(stack.known, stack.places, data, amplitudes, strict=True):
            system = self.system(Ndft(places, stack.wavenumbers), known)
            prior, ndft = self._from_ndft(system, spectra, amplitude, stack.wavenumbers)
            if self.method.passes == 2:
                first = self._first_pass(known, places, stack.wavenumbers)
                prior.weigh(first * (np.abs(ndft).max(0) / (np.abs(first).max(0) + TINY)))
            if self.priors is not None:
                self.priors.append(prior.variances)
            models.append(irls(system, spectra.reshape(len(known), -1), prior, self.settings.updates))
        return np.stack(models)

    def _first_pass(self, known: np.ndarray, places: np.ndarray, wavenumbers: list[np.ndarray]) -> np.ndarray:
        """The paper's matrix D (wavenumber, frequency x frame): the spectrum at (f / L, k / L), where nothing aliases.

        It is that of the sparse model evaluated on a regular grid across the window, so its peaks are as wide as the
        window's resolution at f / L. The model's own peaks are sharper than those low frequencies can justify. They
        would hold the second pass at wavenumbers that are slightly wrong.
        """
        lower, amplitudes = normalised(self.lower[known])
        system = self.system(Ndft(places / self.stretch, wavenumbers), known)
        prior, _ = self._from_ndft(system, lower, amplitudes, wavenumbers)
        model = irls(system, lower.reshape(len(known), -1), prior, self.settings.updates)
        by_axis = zip(places.min(0), places.max(0), self.settings.step, strict=True)
        regular = np.meshgrid(*(evenly_spaced(low, high, step) for low, high, step in by_axis), indexing="ij")
        grid = Ndft(np.reshape(regular, (len(regular), -1)).T / self.stretch, wavenumbers)
        return grid.adjoint(grid.forward(model))

    def _from_ndft(
        self, system: LeastSquares, data: np.ndarray, amplitudes: np.ndarray, wavenumbers: list[np.ndarray]
    ) -> tuple[CoefficientPrior, np.ndarray]:
        """The weights that the NDFT of `data` (trace, frequency, frame) gives, and that NDFT (equation 1).

        The trace weights are scaled so that the NDFT has the amplitudes of a model.
        """
        method = self.method
        weights = system.weights / (system.weights.sum() * method.pad ** len(wavenumbers))
        ndft = system.operator.adjoint(weights[:, None] * data.reshape(len(data), -1))
        fixed = ndft if method.sigma_from == "ndft" else None
        prior = CoefficientPrior(amplitudes, self._cone(wavenumbers), self.sparseness, smooth=method.smooth, ndft=fixed)
        prior.weigh(ndft)
        return prior, ndft

    def _cone(self, wavenumbers: list[np.ndarray]) -> np.ndarray:
        """The mask (wavenumber, frequency) of the coefficients that are at least as fast as `min_velocity`.

        The cone is widened by the window's resolution in wavenumber.
        """
        components = np.meshgrid(
            *(k / step for k, step in zip(wavenumbers, self.problem.spacing, strict=True)), indexing="ij"
        )
        length = np.linalg.norm(components, axis=0).reshape(-1, 1)
        slack = np.linalg.norm(1 / (self.settings.size * self.problem.spacing))
        return (length - slack) * self.method.min_velocity <= self.settings.transform.frequencies / self.problem.dt
