"""Masks on the coefficients of a transform, carried from the alias-free scales up to the aliased ones.

Both kinds return W^2, flat like the coefficients. Equation numbers are those of Naghizadeh and Sacchi
(2010), and after a slash those of Naghizadeh and Innanen.
"""

from itertools import groupby

import numpy as np

from seistools.methods.masked.smoothing import local_means
from seistools.signal.operators.subbands import SubbandTransform

FLOOR = 0.02  # of the mean power over directions: what the mask lets through in any direction
FIRST_OWN = 0.5  # the exponent of an aliased scale's own power in the first mask; the carried power has 1
OWN, COARSER, FINER = 0.3, 0.6, 0.15  # the exponents of a scale and its two neighbours in an update
STEEPNESS = 1.5  # the first mask favours gentle slopes by exp(-STEEPNESS direction^2) at each scale
SILENCE = 1e-12  # a power that counts as none, for data with an rms near 1


class PowerMask:
    """Weights that share the power at each scale, place and time among the directions.

    An event has the same slope at all scales and its aliases do not, so a product over scales singles it
    out. Only shares are kept: weak and strong events then converge together in a few iterations.
    """

    def __init__(self, transform: SubbandTransform, free: int, blur: tuple[float, float]) -> None:
        self.transform, self.free = transform, free
        self.blur = np.divide(blur, transform.shape)
        # The powers of all group meet on one coarse points.
        most = np.max([group.shape[1:] for group in transform.groups], 0)
        self.points = np.ceil(1 / np.maximum(self.blur, 1 / most)).astype(int).tolist()
        self.scales = [list(members) for _, members in groupby(transform.groups, lambda group: group.scale)]
        self.directions = [np.concatenate([group.directions for group in scale]) for scale in self.scales]
        widths = [np.concatenate([[t.width] * t.shape[0] for t in scale]) for scale in self.scales]
        self.widths = [(width / width.sum()).astype(np.float32) for width in widths]

    def first(self, coefficients: np.ndarray) -> np.ndarray:
        """From the coefficients of the zero-filled data, where aliases are as strong as their events."""
        shares = self._measure(coefficients)
        for level in range(1, len(shares)):
            if self.scales[level][0].scale >= self.free:
                prior = np.exp(-STEEPNESS * self.directions[level] ** 2).astype(np.float32)[:, None, None]
                product = shares[level] ** FIRST_OWN * self._carry(shares, level - 1, level) * prior
                shares[level] = self._normalise(product, level)
        return self._spread(shares)

    def update(self, coefficients: np.ndarray) -> np.ndarray:
        """From the coefficients of a solution."""
        shares = self._measure(coefficients)
        products = [share**OWN for share in shares]
        for level in range(1, len(shares)):
            products[level] *= self._carry(shares, level - 1, level) ** COARSER
            products[level - 1] *= self._carry(shares, level, level - 1) ** FINER
        return self._spread([self._normalise(product, level) for level, product in enumerate(products)])

    def _measure(self, coefficients: np.ndarray) -> list[np.ndarray]:
        """For each scale, the smoothed power (direction, trace, time) over its mean across directions."""
        parts = iter(self.transform.split(np.abs(coefficients) ** 2))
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
        return power / np.tensordot(self.widths[level], power, 1)

    def _carry(self, shares: list[np.ndarray], source: int, target: int) -> np.ndarray:
        """The shares of one scale, interpolated to the directions of another."""
        old, new = self.directions[source], self.directions[target]
        place = np.interp(new, old, np.arange(len(old)))
        matrix = np.maximum(1 - np.abs(place[:, None] - np.arange(len(old))), 0).astype(np.float32)
        return np.tensordot(matrix, shares[source], 1) + FLOOR

    def _spread(self, shares: list[np.ndarray]) -> np.ndarray:
        """Back to the coefficients, scaled so that the model has unit power at every frequency."""
        parts = []
        for scale, share in zip(self.scales, shares, strict=True):
            cone = 2.0 ** (scale[0].scale - self.transform.scales + 0.5)  # its width at mid-scale, per fine trace
            ends = np.cumsum([group.shape[0] for group in scale])
            for group, part in zip(scale, np.split((share + FLOOR) / cone, ends[:-1]), strict=True):
                parts.append(local_means(part, group.shape[1:], (0, 0)).ravel())
        return np.concatenate(parts)
