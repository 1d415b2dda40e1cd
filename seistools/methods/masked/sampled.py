"""A transform that sees only the recorded traces."""

from dataclasses import dataclass

import numpy as np

from seistools.signal.operators.subbands import SubbandTransform


@dataclass(frozen=True)
class Sampled:
    """A transform seen from the spectra (frequency, trace) of the recorded traces: C G' and G C'."""

    transform: SubbandTransform
    recorded: np.ndarray

    def analyse(self, data: np.ndarray) -> np.ndarray:
        spectra = np.zeros((len(data), self.transform.shape[0]), np.complex64)
        spectra[:, self.recorded] = data
        return self.transform.analyse(spectra)

    def synthesise(self, coefficients: np.ndarray) -> np.ndarray:
        return self.transform.synthesise(coefficients).take(self.recorded, 1)

    def covariance(self, gains: np.ndarray, noise: float, data: np.ndarray) -> np.ndarray:
        coefficients = self.analyse(data)
        coefficients *= gains
        return self.synthesise(coefficients) + noise * data
