"""A transform that sees only the recorded traces."""

import numpy as np

from seistools.frozen import frozen
from seistools.signal.operators.subbands import SubbandTransform


@frozen()
class Sampled:
    """The operator C G': put the recorded traces among zero traces, and transform the section.

    The data are spectra (frequency, recorded trace). The same traces are missing at all times, so the transform in
    time stays outside the iterations.
    """

    transform: SubbandTransform
    recorded: np.ndarray  # the numbers of the section's traces that were recorded

    def forward(self, data: np.ndarray) -> np.ndarray:
        return self.transform.analyse(self._among_zeros(data))

    def adjoint(self, coefficients: np.ndarray) -> np.ndarray:
        """Apply G C': synthesise the section and keep its recorded traces. This overwrites `coefficients`."""
        return self.transform.synthesise(coefficients).take(self.recorded, 1)

    def covariance(self, gains: np.ndarray, noise: float, data: np.ndarray) -> np.ndarray:
        """Multiply `data` by G C' diag(`gains`) C G' + `noise`, the covariance of the recorded traces."""
        return self.transform.filter(self._among_zeros(data), gains).take(self.recorded, 1) + noise * data

    def _among_zeros(self, data: np.ndarray) -> np.ndarray:
        spectra = np.zeros((len(data), self.transform.shape[0]), np.complex64)
        spectra[:, self.recorded] = data
        return spectra
