"""The published mask of zeros and ones.

Equations 8 and 9 are those of Naghizadeh and Sacchi (2010), and 12 and 13 the same in Naghizadeh and Innanen.
"""

from itertools import groupby

import numpy as np

from seistools.frozen import frozen
from seistools.methods.masked.smoothing import local_means
from seistools.signal.operators.subbands import SubbandTransform


@frozen()
class BinaryMask:
    """A mask W that is 1 for the largest coefficients of each alias-free scale, and 0 for the others.

    Each aliased scale copies the mask of the scale below it.
    """

    transform: SubbandTransform
    free: int  # the number of alias-free scales
    blur: tuple[float, float]  # standard deviations of the smoothing, in traces and samples
    keep: float  # the fraction of an alias-free scale's coefficients that get 1

    def __call__(self, coefficients: np.ndarray) -> np.ndarray:
        """Return W^2, as a flat vector like `coefficients`."""
        mask = np.empty(len(coefficients), np.float32)
        parts = zip(
            self.transform.groups, self.transform.split(np.abs(coefficients)), self.transform.split(mask), strict=True
        )
        coarser: list[tuple[float, np.ndarray]] = []
        for scale, members in groupby(parts, lambda part: part[0].scale):
            subbands = [
                subband for group, *arrays in members for subband in zip(group.directions, *arrays, strict=True)
            ]
            if scale < self.free or not coarser:  # equation 8, or 12
                sizes = np.concatenate([size.ravel() for _, size, _ in subbands])
                threshold = np.quantile(sizes, 1 - self.keep)
                for _, size, out in subbands:
                    out[...] = size >= threshold
            else:  # equation 9, or 13
                for direction, _, out in subbands:
                    out[...] = _upscale(coarser, direction, out.shape)
            coarser = [(direction, out) for direction, _, out in subbands]
        if any(self.blur):
            for part in self.transform.split(mask):
                part[...] = local_means(part, part.shape[1:], np.divide(self.blur, self.transform.shape))
        return mask**2


def _upscale(coarser: list[tuple[float, np.ndarray]], direction: float, shape: tuple[int, ...]) -> np.ndarray:
    """Enlarge to `shape` the mask of the `coarser` subband that is nearest to `direction`, by repeating its values.

    Where two subbands are equally near, the result is the union of their masks.
    """
    distances = np.abs([other - direction for other, _ in coarser])
    union = np.zeros(shape, np.float32)
    for index in np.flatnonzero(distances < distances.min() + 1e-9):
        mask = coarser[index][1]
        nearest = ((np.arange(new) * old + new // 2) // new % old for old, new in zip(mask.shape, shape, strict=True))
        np.maximum(union, mask[np.ix_(*nearest)], out=union)
    return union
