"""The default mask, which is made from the local power of the coefficients."""

from itertools import groupby

import numpy as np

from seistools.methods.masked.smoothing import local_means
from seistools.signal.operators.subbands import SubbandTransform
from seistools.signal.spectra import squared

# What the mask lets through in any direction, as a share of the mean power over directions. More saves weak events that
# the mask missed, and lets more aliases through.
FLOOR = 0.02
# In the first mask, the exponent of an aliased scale's own power; that of the scale below is 1. More follows events
# that the lower scale lacks, and trusts aliases too.
FIRST_OWN = 0.5
# In an update, the exponents of a scale's own power and of that of its two neighbours. A larger sum sharpens the mask,
# and may lock in its errors.
OWN, COARSER, FINER = 0.3, 0.6, 0.15
# The first mask favours gentle slopes by exp(-STEEPNESS direction^2) at each aliased scale. More suppresses steep
# aliases, and steep events with them.
STEEPNESS = 1.5
# The distance between the points at which powers are compared, in standard deviations of the smoothing. Fewer
# points are faster, and blur the mask further.
STRIDE = 1.5
SILENCE = 1e-12  # a power that counts as none, for data with an rms near 1


class PowerMask:
    """A mask whose W^2 shares the power at each scale, place and time among the directions.

    The *share* of a direction is its smoothed power over the mean across directions. An event has the same slope at
    all scales and its aliases do not, so a product of the shares of neighbouring scales singles the event out.
    Amplitudes are divided out, so weak and strong events converge together in a few iterations.

    `free` counts the alias-free scales. `blur` holds the standard deviations of the smoothing, in traces and in
    samples.
    """

    def __init__(self, transform: SubbandTransform, free: int, blur: tuple[float, float]) -> None:
        self.transform, self.free = transform, free
        self.blur = np.divide(blur, transform.shape)
        # The powers of all subbands are compared at the same few points in trace and time.
        most = np.max([group.shape[1:] for group in transform.groups], 0)
        self.points = np.ceil(1 / np.maximum(self.blur * STRIDE, 1 / most)).astype(int).tolist()
        self.scales = [list(members) for _, members in groupby(transform.groups, lambda group: group.scale)]
        self.directions = [np.concatenate([group.directions for group in scale]) for scale in self.scales]
        widths = [np.concatenate([[t.width] * t.shape[0] for t in scale]) for scale in self.scales]
        self.widths = [(width / width.sum()).astype(np.float32) for width in widths]

    def first(self, coefficients: np.ndarray) -> np.ndarray:
        """Return W^2 from the coefficients of the zero-filled data, in which aliases are as strong as their events.

        The shares are carried upwards, one scale at a time, from the alias-free scales.
        """
        shares = self._measure(coefficients)
        for level in range(1, len(shares)):
            if self.scales[level][0].scale >= self.free:
                prior = np.exp(-STEEPNESS * self.directions[level] ** 2).astype(np.float32)[:, None, None]
                product = shares[level] ** FIRST_OWN * self._carry(shares, level - 1, level) * prior
                shares[level] = self._normalise(product, level)
        return self._spread(shares)

    def update(self, coefficients: np.ndarray) -> np.ndarray:
        """Return W^2 from the coefficients of a solution. Each scale is combined with both of its neighbours."""
        shares = self._measure(coefficients)
        products = [share**OWN for share in shares]
        for level in range(1, len(shares)):
            products[level] *= self._carry(shares, level - 1, level) ** COARSER
            products[level - 1] *= self._carry(shares, level, level - 1) ** FINER
        return self._spread([self._normalise(product, level) for level, product in enumerate(products)])

    def _measure(self, coefficients: np.ndarray) -> list[np.ndarray]:
        """For each scale, the shares (direction, trace, time) at the common `points`."""
        parts = iter(self.transform.split(squared(coefficients)))
        shares = []
        for level, scale in enumerate(self.scales):
            powers = []
            for group in scale:
                areas = np.maximum(group.areas, 0.1 * group.areas.max())
                to_density = (group.shape[1] * group.shape[2] / areas).astype(np.float32)[:, None, None]
                powers.append(local_means(next(parts), self.points, self.blur) * to_density)
            shares.append(self._normalise(np.concatenate(powers) + SILENCE, level))
        return shares

    def _normalise(self, power: np.ndarray, level: int) -> np.ndarray:
        """Divide `power` (direction, trace, time) by its mean over the directions of scale number `level`."""
        return power / np.tensordot(self.widths[level], power, 1)

    def _carry(self, shares: list[np.ndarray], origin: int, destination: int) -> np.ndarray:
        """The shares of one scale, interpolated to the directions of another."""
        old, new = self.directions[origin], self.directions[destination]
        place = np.interp(new, old, np.arange(len(old)))
        matrix = np.maximum(1 - np.abs(place[:, None] - np.arange(len(old))), 0).astype(np.float32)
        return np.tensordot(matrix, shares[origin], 1) + FLOOR

    def _spread(self, shares: list[np.ndarray]) -> np.ndarray:
        """Interpolate the shares to every coefficient, scaled so that the model has unit power at every frequency."""
        parts = []
        for scale, share in zip(self.scales, shares, strict=True):
            cone = 2.0 ** (scale[0].scale - self.transform.scales + 0.5)  # the range of wavenumbers at mid-scale
            ends = np.cumsum([group.shape[0] for group in scale])
            for group, part in zip(scale, np.split((share + FLOOR) / cone, ends[:-1]), strict=True):
                parts.append(local_means(part, group.shape[1:], (0, 0)).ravel())
        return np.concatenate(parts)
