"""The model weights C of FRSI: equation 9 of Zwartjes and Sacchi (2007), for slopes or for coefficients.

Each prior offers `variances` (wavenumber, frequency x frame), the diagonal of C. They sum to one over the
wavenumbers, because the data are scaled to unit power at every frequency of every frame.
"""

from math import prod

import numpy as np

from seistools.frozen import frozen
from seistools.signal.operators.slopes import Fan
from seistools.signal.smoothing import blur
from seistools.signal.solvers.irls import LeastSquares
from seistools.signal.spectra import squared

# The weight of the frames before and after in the power of a slope. More steadies the weights, and smears slopes in
# time.
NEIGHBOUR_SHARE = 0.1
# A model with less than this share of the power of the NDFT counts as so strong, which keeps the weights in range.
FAINTEST = 1e-6
TINY = 1e-20


@frozen()
class Sparseness:
    """Equation 9: C = (|p|^2 / max |p|^2 + sigma^2)^a. A larger `a` and a smaller `sigma` make the model sparser.

    >>> Sparseness(a=1, sigma=0)(np.array([1.0, 3.0])).round(2).tolist()
    [0.25, 0.75]
    """

    a: float
    sigma: float

    def __call__(self, power: np.ndarray, peak: np.ndarray | None = None) -> np.ndarray:
        """Turn the `power` |p|^2 into variances that sum to one along the first axis.

        `peak` takes the place of max |p|^2 as the power of which sigma^2 is a fraction.
        """
        largest = power.max(0) + TINY
        floor = self.sigma**2 * (1 if peak is None else np.minimum(peak, largest / FAINTEST) / largest)
        variances = power * (1 / largest)
        variances += floor + TINY
        variances **= self.a
        variances += TINY
        variances *= 1 / variances.sum(0)
        return variances


class SlopePrior:
    """One weight for all coefficients on a line k = f p, in each frame.

    An event has the same slope at all frequencies and its aliases do not, so the sum along the lines favours the
    event. The weights `slopes` (slope, window, frame) do not depend on frequency, so those learnt on some
    frequencies serve all.
    """

    def __init__(self, start: np.ndarray, amplitudes: np.ndarray, sparseness: Sparseness):
        """`start` holds the first weights. The data had `amplitudes` (window, frequency, frame) before scaling."""
        windows, _, frames = amplitudes.shape
        self.slopes = np.tile((start / start.sum()).reshape(-1, 1, 1), (1, windows, frames))
        self.amplitudes, self.sparseness = amplitudes, sparseness
        self._strength = np.linalg.norm(amplitudes, axis=1, keepdims=True)

    def learn(self, system: LeastSquares, data: np.ndarray, fan: Fan) -> None:
        """Solve at the frequencies of `fan`, and renew the weights by stacking the model's power along its lines.

        `data` is (window, trace, frequency, frame).
        """
        band = slice(fan.bins.start, fan.bins.stop, fan.bins.step)
        power = squared(system.solve(data[:, :, band].reshape(*data.shape[:2], -1), self.variances(fan)))
        # Frequencies vote by amplitude and not by power, because it is the weak ends of the band that tell an event
        # from its alias.
        votes = self.amplitudes[:, band]
        power *= (votes * (self._strength / (votes.sum(1, keepdims=True) + TINY))).reshape(len(data), 1, -1)
        by_frame = power.reshape(len(data), -1, data.shape[-1]).swapaxes(0, 1)
        stack = fan.adjoint(np.ascontiguousarray(by_frame)).reshape(self.slopes.shape)
        stack *= self.slopes**2
        self.slopes = self.sparseness(blur(stack, NEIGHBOUR_SHARE))

    def variances(self, fan: Fan) -> np.ndarray:
        """The weights spread along the lines of `fan`: (window, wavenumber, frequency x frame)."""
        windows, frames = self.slopes.shape[1:]
        spread = fan.forward(self.slopes).reshape(-1, windows, frames)
        return spread.swapaxes(0, 1).reshape(windows, prod(fan.sizes), -1)


class CoefficientPrior:
    """A weight for each coefficient, from its own power, as published. Call `weigh` before the first solution.

    The data had `amplitudes` (frequency, frame) before scaling. `cone` (wavenumber, frequency) says which
    coefficients may be used. `smooth` is the weight of the neighbouring frequencies and frames in the power of a
    coefficient. If `ndft` (wavenumber, frequency x frame) is given, sigma is a fraction of its peak at each frequency,
    and stays the same in all updates.
    """

    def __init__(
        self,
        amplitudes: np.ndarray,
        cone: np.ndarray,
        sparseness: Sparseness,
        *,
        smooth: float,
        ndft: np.ndarray | None = None,
    ):
        self.amplitudes, self.cone, self.sparseness, self.smooth = amplitudes, cone[..., None], sparseness, smooth
        self.peak = None if ndft is None else self._power(ndft).max(0)

    def update(self, unweighted: np.ndarray) -> None:
        """Renew the weights from the model p = C `unweighted`."""
        self.weigh(unweighted * self.variances)

    def weigh(self, model: np.ndarray) -> None:
        """Make the weights from a `model` (wavenumber, frequency x frame)."""
        variances = self.sparseness(self._power(model), self.peak) * self.cone
        self.variances: np.ndarray = (variances / variances.sum(0)).reshape(len(model), -1)

    def _power(self, model: np.ndarray) -> np.ndarray:
        power = (np.abs(model).reshape(-1, *self.amplitudes.shape) * self.amplitudes) ** 2
        return blur(blur(power, self.smooth, 1), self.smooth, 2) * self.cone
