"""Nonlinear shaping regularisation of missing samples (Chen, Zhang and Mo, 2015), and its thresholds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

TINY = 1e-30

Shaper = Callable[[np.ndarray, int], np.ndarray]  # the shaping operator S, given the data and the iteration


def shaping(
    observed: np.ndarray,
    live: np.ndarray,
    shaper: Shaper,
    iterations: int,
    alpha: float = 1.0,
) -> Iterator[np.ndarray]:
    """Yield d[n+1] = alpha S[d'[n]] + (1 - alpha) S[d'[n-1]] (equations 13 and 14), from d[0] = `observed`.

    d' = d + observed - M d (equation 9) is the model with the samples under the mask `live` put back, and
    `shaper(d', n)` is S. With alpha = 1 the models are those of IST (equation 8), and the d' those of POCS
    (equation 11). `live` covers the leading axes.
    """
    merged, previous = observed.copy(), None
    missing = ~live.reshape(live.shape + (1,) * (observed.ndim - live.ndim))
    for iteration in range(iterations):
        model = shaped = shaper(merged, iteration)
        if previous is not None and alpha != 1:
            model = shaped - previous
            model *= alpha
            model += previous
        previous = shaped
        np.copyto(merged, model, where=missing)
        yield model


@dataclass(frozen=True)
class Threshold:
    """The operator T, as a gain for each coefficient.

    With `keep`, that fraction of the coefficients is above the threshold at every iteration. Otherwise the
    threshold at iteration n is the fraction `schedule[n]` of a peak amplitude.
    """

    kind: str  # soft, hard or garrote
    keep: float
    schedule: np.ndarray

    def gains(self, power: np.ndarray, peak: np.ndarray, axes: tuple[int, ...], iteration: int) -> np.ndarray:
        """`power` is overwritten. `peak` is a power too, and `keep` counts along `axes`."""
        if self.keep:
            level = np.quantile(power, 1 - self.keep, axes, method="lower", keepdims=True)
        else:
            level = peak * float(self.schedule[iteration]) ** 2
        level = level + TINY
        if self.kind == "hard":
            return power > level
        loss = np.divide(level, np.maximum(power, level, out=power), out=power)
        if self.kind == "soft":
            np.sqrt(loss, out=loss)
        return np.subtract(1, loss, out=loss)
