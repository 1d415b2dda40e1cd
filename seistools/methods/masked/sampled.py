"""A transform that sees only the recorded traces."""

from dataclasses import dataclass

import numpy as np

from seistools.signal.operators.tiles import TileFrame


@dataclass(frozen=True)
class Sampled:
    """A frame seen from the spectra (frequency, trace) of the recorded traces: C G' and G C'."""

    frame: TileFrame
    recorded: np.ndarray

    def analyse(self, data: np.ndarray) -> np.ndarray:
        spectra = np.zeros((len(data), self.frame.shape[0]), np.complex64)
        spectra[:, self.recorded] = data
        return self.frame.analyse(spectra)

    def synthesise(self, coefficients: np.ndarray) -> np.ndarray:
        return self.frame.synthesise(coefficients).take(self.recorded, 1)

    def covariance(self, gains: np.ndarray, noise: float, data: np.ndarray) -> np.ndarray:
        coefficients = self.analyse(data)
        coefficients *= gains
        return self.synthesise(coefficients) + noise * data
