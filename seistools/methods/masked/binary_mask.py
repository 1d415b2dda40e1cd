"""The published mask of zeros and ones."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from seistools.methods.masked.smoothing import local_means
from seistools.signal.operators.tiles import TileFrame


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
                part[...] = local_means(part, part.shape[1:], np.divide(self.blur, self.frame.shape))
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
