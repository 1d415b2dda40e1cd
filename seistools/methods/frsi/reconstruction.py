"""From the recorded traces of a stack of windows to the wanted ones."""

from collections.abc import Iterator

import numpy as np

from seistools.methods.frsi.by_coefficients import ByCoefficients
from seistools.methods.frsi.by_slopes import BySlopes
from seistools.methods.frsi.inversion import normalised
from seistools.methods.frsi.settings import Settings
from seistools.methods.frsi.stacks import Stack
from seistools.methods.frsi.windows import FrsiWindow
from seistools.signal.operators.ndft import Ndft


class Reconstruction:
    """The steps around the inversion: curvature and amplitudes are taken out before it, and put back after it."""

    def __init__(self, settings: Settings):
        self.settings = settings
        self.inversion = BySlopes(settings) if settings.weights == "slopes" else ByCoefficients(settings)

    def predict(self, stack: Stack) -> Iterator[tuple[FrsiWindow, np.ndarray]]:
        """Yield each window with the spectra (wanted, frequency, frame) of its wanted traces, times their shares."""
        data, amplitudes = normalised(self._bent(self.settings.spectra[stack.known], stack.places, undo=True))
        models = self.inversion.models(stack, data, amplitudes)
        for window, model, amplitude in zip(stack.windows, models, amplitudes, strict=True):
            wanted = self.settings.problem.wanted.positions[window.wanted] - window.centre
            spectra = Ndft(wanted, stack.wavenumbers).forward(model).reshape(-1, *amplitude.shape)
            yield window, self._bent(spectra, wanted) * (window.shares[:, None, None] * amplitude)

    def _bent(self, spectra: np.ndarray, places: np.ndarray, undo: bool = False) -> np.ndarray:
        """Give straight events the gather's curvature, or `undo` it. `places` are counted from the window's centre."""
        if self.settings.curved.any():
            spectra *= self.settings.curvature.moveout(places, self.settings.curved, undo=undo)
        return spectra
