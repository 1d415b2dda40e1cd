"""Masks on the coefficients of a frame, carried from the alias-free scales up to the aliased ones.

Both kinds return W^2, flat like the coefficients. Equation numbers are those of Naghizadeh and Sacchi
(2010), and after a slash those of Naghizadeh and Innanen.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np
import scipy.sparse

from seistools.signal.operators.tiles import TileFrame

FLOOR = 0.02  # of the mean power over directions: what the mask lets through in any direction
FIRST_OWN = 0.5  # the exponent of an aliased scale's own power in the first mask; the carried power has 1
OWN, COARSER, FINER = 0.3, 0.6, 0.15  # the exponents of a scale and its two neighbours in an update
STEEPNESS = 1.5  # the first mask favours gentle slopes by exp(-STEEPNESS direction^2) at each scale
SILENCE = 1e-12  # a power that counts as none, for data with an rms near 1
LARGEST_DENSE = 2**17  # entries of a resampling matrix


@dataclass(frozen=True)
class BinaryMask:
    """The published mask: 1 for the largest coefficients of each alias-free scale, and 0 for the others."""

    frame: TileFrame
    free: int  # the number of alias-free scales
    blur: tuple[float, float]  # standard deviations of the smoothing, in traces and samples
    keep: float

    def __call__(self, coefficients: np.ndarray) -> np.ndarray:
        mask = np.empty(len(coefficients), np.float32)
        parts = zip(self.frame.groups, self.frame.split(np.abs(coefficients)), self.frame.split(mask), strict=True)
        coarser: list[tuple[float, np.ndarray]] = []
        for scale, members in groupby(parts, lambda part: part[0].scale):
            tiles = [tile for group, *arrays in members for tile in zip(group.directions, *arrays, strict=True)]
            if scale < self.free or not coarser:  # equation 8 / 12
                sizes = np.concatenate([size.ravel() for _, size, _ in tiles])
                threshold = np.quantile(sizes, 1 - self.keep)
                for _, size, target in tiles:
                    target[...] = size >= threshold
            else:  # equation 9 / 13
                for direction, _, target in tiles:
                    target[...] = _upscale(coarser, direction, target.shape)
            coarser = [(direction, target) for direction, _, target in tiles]
        if any(self.blur):
            for part in self.frame.split(mask):
                part[...] = _resample(part, part.shape[1:], np.divide(self.blur, self.frame.shape))
        return mask**2


def _upscale(coarser: list[tuple[float, np.ndarray]], direction: float, shape: tuple[int, ...]) -> np.ndarray:
    """The mask of the nearest direction, or the union of two equally near, by nearest neighbours."""
    distances = np.abs([other - direction for other, _ in coarser])
    union = np.zeros(shape, np.float32)
    for index in np.flatnonzero(distances < distances.min() + 1e-9):
        mask = coarser[index][1]
        nearest = ((np.arange(new) * old + new // 2) // new % old for old, new in zip(mask.shape, shape, strict=True))
        np.maximum(union, mask[np.ix_(*nearest)], out=union)
    return union


class PowerMask:
    """Weights that share the power at each scale, place and time among the directions.

    An event has the same slope at all scales and its aliases do not, so a product over scales singles it
    out. Only shares are kept: weak and strong events then converge together in a few iterations.
    """

    def __init__(self, frame: TileFrame, free: int, blur: tuple[float, float]) -> None:
        self.frame, self.free = frame, free
        self.blur = np.divide(blur, frame.shape)
        # The powers of all tiles meet on one coarse grid.
        most = np.max([tiles.shape[1:] for tiles in frame.groups], 0)
        self.grid = np.ceil(1 / np.maximum(self.blur, 1 / most)).astype(int).tolist()
        self.scales = [list(members) for _, members in groupby(frame.groups, lambda tiles: tiles.scale)]
        self.directions = [np.concatenate([tiles.directions for tiles in scale]) for scale in self.scales]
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
        parts = iter(self.frame.split(np.abs(coefficients) ** 2))
        shares = []
        for level, scale in enumerate(self.scales):
            powers = []
            for tiles in scale:
                areas = np.maximum(tiles.areas, 0.1 * tiles.areas.max())
                to_density = (tiles.shape[1] * tiles.shape[2] / areas).astype(np.float32)[:, None, None]
                powers.append(_resample(next(parts), self.grid, self.blur) * to_density)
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
            cone = 2.0 ** (scale[0].scale - self.frame.scales + 0.5)  # its width at mid-scale, per fine trace
            ends = np.cumsum([tiles.shape[0] for tiles in scale])
            for tiles, part in zip(scale, np.split((share + FLOOR) / cone, ends[:-1]), strict=True):
                parts.append(_resample(part, tiles.shape[1:], (0, 0)).ravel())
        return np.concatenate(parts)


def _resample(tiles: np.ndarray, shape: Any, blur: Any) -> np.ndarray:
    """Gaussian means of (tile, trace, time) on a grid of `shape`, with `blur` in fractions of each axis."""
    for axis in (2, 1) if shape[1] < tiles.shape[2] else (1, 2):
        matrix = _means(tiles.shape[axis], shape[axis - 1], blur[axis - 1])
        if not isinstance(matrix, np.ndarray):
            lines = np.moveaxis(tiles, axis, 0)
            tiles = np.moveaxis((matrix @ lines.reshape(len(lines), -1)).reshape(-1, *lines.shape[1:]), 0, axis)
        elif axis == 1:
            tiles = matrix @ tiles
        else:
            tiles = (tiles.reshape(-1, tiles.shape[2]) @ matrix.T).reshape(*tiles.shape[:2], -1)
    return tiles


@lru_cache(maxsize=256)
def _means(old: int, new: int, blur: float) -> Any:
    """The matrix from `old` to `new` samples of one period, sparse if large. It always interpolates."""
    sigma = min(max(blur * old, 0.4), old)
    centre = np.arange(new)[:, None] * old / new
    taps = np.round(centre).astype(int) + np.arange(-int(3 * sigma) - 1, int(3 * sigma) + 2)
    weights = np.exp(-0.5 * ((taps - centre) / sigma) ** 2)
    weights = (weights / weights.sum(1, keepdims=True)).astype(np.float32)
    rows = np.repeat(np.arange(new), taps.shape[1])
    matrix = scipy.sparse.csr_array((weights.ravel(), (rows, taps.ravel() % old)), shape=(new, old))
    return matrix.toarray() if old * new <= LARGEST_DENSE else matrix
