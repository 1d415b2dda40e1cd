"""Nonlinear shaping regularisation of missing samples (Chen, Zhang and Mo, 2015), and its thresholds."""

from collections.abc import Callable, Iterator

import numpy as np

from seistools.frozen import frozen

TINY = 1e-30

Shaper = Callable[[np.ndarray, int], np.ndarray]  # the shaping operator S, given the data and the iteration


def shaping(
    observed: np.ndarray,
    live: np.ndarray,
    shaper: Shaper,
    iterations: int,
    alpha: float = 1.0,
) -> Iterator[np.ndarray]:
    """Yield the model d after each iteration, starting from d[0] = `observed`.

        d'[n] = d[n] + observed - M d[n]                       (equation 9)
        d[n+1] = alpha S[d'[n]] + (1 - alpha) S[d'[n-1]]       (equations 13 and 14)

    M keeps the recorded samples, so d' is the model with those put back. Their mask `live` covers the leading axes
    of `observed`, which is zero elsewhere. `shaper(d', n)` is the shaping operator S. With alpha = 1 the models d
    are those of IST (equation 8), and the d' those of POCS (equation 11).

    >>> def level(data, iteration):
    ...     return np.full(2, data.mean())
    >>> [float(model[1]) for model in shaping(np.array([4.0, 0]), np.array([True, False]), level, iterations=3)]
    [2.0, 3.0, 3.5]
    """
    merged, previous = observed.copy(), None
    missing = ~live
    for iteration in range(iterations):
        model = shaped = shaper(merged, iteration)
        if previous is not None and alpha != 1:
            model = shaped - previous
            model *= alpha
            model += previous
        previous = shaped
        if live.any():
            merged[missing] = model[missing]
        else:
            merged = model
        yield model


@frozen()
class Threshold:
    """The thresholding operator T, as a gain for each coefficient c.

    Under the threshold t the gain is 0. Above it, it is 1 (hard), 1 - t / |c| (soft) or 1 - t^2 / |c|^2 (garrote).
    With `keep`, t is set at every iteration so that this fraction of the coefficients is above it. Otherwise t at
    iteration n is the fraction `schedule[n]` of a peak amplitude.

    >>> soft = Threshold(kind="soft", keep=0, schedule=np.array([0.5]))
    >>> soft.gains(np.array([1.0, 16.0]), peak=np.array(16.0), axes=(0,), iteration=0).tolist()
    [0.0, 0.5]
    """

    kind: str  # soft, hard or garrote
    keep: float  # a fraction of the coefficients, or 0 to follow the schedule
    schedule: np.ndarray  # (iteration,)

    def gains(self, power: np.ndarray, peak: np.ndarray, axes: tuple[int, ...], iteration: int) -> np.ndarray:
        """Return the gain of each coefficient, given its `power` |c|^2, which is overwritten.

        `peak` is a power too, and broadcasts against `power`. The fraction `keep` is counted along `axes`.
        """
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
