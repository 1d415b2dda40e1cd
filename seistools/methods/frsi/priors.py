"""The model weights C of FRSI: equation 9 of Zwartjes and Sacchi (2007), for slopes or for coefficients.

Each prior offers `variances` (wavenumber, frequency x frame), the diagonal of C. They sum to one over the
wavenumbers, because the data are scaled to unit power at every frequency of every frame.
"""

from dataclasses import dataclass

import numpy as np

from seistools.signal.operators.slopes import Fan
from seistools.signal.smoothing import blur

# The weight of the frames before and after in the power of a slope. More steadies the weights, and smears slopes in
# time.
NEIGHBOUR_SHARE = 0.1
# The weight of the neighbouring frequencies and frames in the power of a coefficient. More suppresses isolated peaks of
# noise, and makes the model less sparse.
SMOOTHING = 0.7
TINY = 1e-20


@dataclass(frozen=True)
class Sparseness:
    """Equation 9: C = (|p|^2 / max |p|^2 + sigma^2)^a. A larger `a` and a smaller `sigma` make the model sparser.

    >>> Sparseness(a=1, sigma=0)(np.array([1.0, 3.0])).round(2).tolist()
    [0.25, 0.75]
    """

    a: float
    sigma: float

    def __call__(self, power: np.ndarray) -> np.ndarray:
        """Turn the `power` |p|^2 into variances that sum to one along the first axis."""
        variances = (power / (power.max(0) + TINY) + max(self.sigma**2, TINY)) ** self.a + TINY
        return variances / variances.sum(0)


class SlopePrior:
    """One weight for all coefficients on a line k = f p, in each frame.

    An event has the same slope at all frequencies and its aliases do not, so the sum along the lines favours the
    event. The weights `slopes` (slope, frame) do not depend on frequency, so those learnt on a low band also serve
    the whole band.
    """

    def __init__(self, start: np.ndarray, frames: int, sparseness: Sparseness):
        self.slopes = np.repeat(start.reshape(-1, 1), frames, 1)
        self.sparseness = sparseness

    def use_band(self, fan: Fan, amplitudes: np.ndarray) -> None:
        """Work on the frequencies of `fan` from now on. The data had `amplitudes` (frequency, frame) before scaling."""
        self.fan = fan
        # Frequencies are weighted by amplitude and not by power, because it is the weak ends of the band that tell
        # an event from its alias.
        votes = amplitudes[: fan.frequencies]
        self.votes = (votes / (votes.sum(0) + TINY) * np.linalg.norm(amplitudes, axis=0)).ravel()
        self._spread()

    def update(self, unweighted: np.ndarray) -> None:
        """Renew the weights from the model p = C `unweighted`, by stacking its power along the lines."""
        power = np.abs(unweighted)
        power *= power
        power *= self.votes
        stack = self.fan.adjoint(power).reshape(self.slopes.shape)
        self.slopes = self.sparseness(blur(self.slopes**2 * stack, NEIGHBOUR_SHARE))
        self._spread()

    def _spread(self) -> None:
        self.variances = self.fan.forward(self.slopes).reshape(-1, len(self.votes))


class CoefficientPrior:
    """A weight for each coefficient, from its own power, as published."""

    def __init__(self, model: np.ndarray, amplitudes: np.ndarray, cone: np.ndarray, sparseness: Sparseness):
        """Start from `model`. `cone` (wavenumber, frequency) says which coefficients may be used."""
        self.amplitudes, self.cone, self.sparseness = amplitudes, cone[..., None], sparseness
        self._weigh(model)

    def update(self, unweighted: np.ndarray) -> None:
        """Renew the weights from the model p = C `unweighted`."""
        self._weigh(unweighted * self.variances)

    def _weigh(self, model: np.ndarray) -> None:
        power = (np.abs(model).reshape(-1, *self.amplitudes.shape) * self.amplitudes) ** 2
        power = blur(blur(power, SMOOTHING, 1), SMOOTHING, 2)
        variances = self.sparseness(power * self.cone) * self.cone
        self.variances = (variances / variances.sum(0)).reshape(len(model), -1)
