"""The published mask of zeros and ones."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from seistools.methods.masked.smoothing import local_means
from seistools.signal.operators.subbands import SubbandTransform


@dataclass(frozen=True)
class BinaryMask:
    """The published mask: 1 for the largest coefficients of each alias-free scale, and 0 for the others."""

    transform: SubbandTransform
    free: int  # the number of alias-free scales
    blur: tuple[float, float]  # standard deviations of the smoothing, in traces and samples
    keep: float

    def __call__(self, coefficients: np.ndarray) -> np.ndarray:
        mask = np.empty(len(coefficients), np.float32)
        parts = zip(
            self.transform.groups, self.transform.split(np.abs(coefficients)), self.transform.split(mask), strict=True
        )
        coarser: list[tuple[float, np.ndarray]] = []
        for scale, members in groupby(parts, lambda part: part[0].scale):
            subbands = [
                subband for group, *arrays in members for subband in zip(group.directions, *arrays, strict=True)
            ]
            if scale < self.free or not coarser:  # equation 8 / 12
                sizes = np.concatenate([size.ravel() for _, size, _ in subbands])
                threshold = np.quantile(sizes, 1 - self.keep)
                for _, size, out in subbands:
                    out[...] = size >= threshold
            else:  # equation 9 / 13
                for direction, _, out in subbands:
                    out[...] = _upscale(coarser, direction, out.shape)
            coarser = [(direction, out) for direction, _, out in subbands]
        if any(self.blur):
            for part in self.transform.split(mask):
                part[...] = local_means(part, part.shape[1:], np.divide(self.blur, self.transform.shape))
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
