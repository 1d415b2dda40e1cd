"""The model weights of FRSI: equation 9 of Zwartjes and Sacchi (2007), for slopes or for coefficients.

Variances are (wavenumber, frequency x time window). They sum to one over the wavenumbers, as the data
have unit power at every frequency of every window.
"""

from dataclasses import dataclass

import numpy as np

from seistools.signal.operators.slopes import Fan
from seistools.signal.smoothing import blur

NEIGHBOUR_SHARE = 0.1  # of the time windows before and after, in the power of a slope
SMOOTHING = 0.7  # share of the neighbouring frequencies and time windows, in the power of a coefficient
TINY = 1e-20


@dataclass(frozen=True)
class Sparseness:
    """Equation 9, with `sigma` as a fraction of the largest amplitude."""

    a: float
    sigma: float

    def __call__(self, power: np.ndarray) -> np.ndarray:
        """The variances, of unit sum, for the `power` along the first axis."""
        variances = (power / (power.max(0) + TINY) + max(self.sigma**2, TINY)) ** self.a + TINY
        return variances / variances.sum(0)


class SlopePrior:
    """One weight for all coefficients on a line k = f p, in each time window.

    An event has the same slope at all frequencies and its aliases do not, so the sum along the lines
    favours the event. What was learnt on one band serves on another as it stands.
    """

    def __init__(self, start: np.ndarray, frames: int, sparseness: Sparseness):
        self.slopes = np.repeat(start.reshape(-1, 1), frames, 1)
        self.sparseness = sparseness

    def use_band(self, fan: Fan, amplitudes: np.ndarray) -> None:
        """Turn to the frequencies of `fan`, at which the data had `amplitudes` (frequency, time window)."""
        self.fan = fan
        # Every frequency has a say by its amplitude, not by its power: the weak ends of the band are
        # what tells an event from its alias.
        votes = amplitudes[: fan.frequencies]
        self.votes = (votes / (votes.sum(0) + TINY) * np.linalg.norm(amplitudes, axis=0)).ravel()
        self._spread()

    def update(self, unweighted: np.ndarray) -> None:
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
        self._weigh(unweighted * self.variances)

    def _weigh(self, model: np.ndarray) -> None:
        power = (np.abs(model).reshape(-1, *self.amplitudes.shape) * self.amplitudes) ** 2
        power = blur(blur(power, SMOOTHING, 1), SMOOTHING, 2)
        variances = self.sparseness(power * self.cone) * self.cone
        self.variances = (variances / variances.sum(0)).reshape(len(model), -1)
