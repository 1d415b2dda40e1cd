"""Reading traces and tables between their samples."""

from functools import cached_property

import numpy as np

from seistools.frozen import frozen


@frozen(kw_only=True)
class Sinc:
    """A tabulated sinc interpolator under a Kaiser taper.

        y(t) = sum over n of x[n] sinc(t - n) I0(kaiser sqrt(1 - (2 (t - n) / taps)^2)) / (the sum of those weights)

    More `taps` are accurate to higher frequencies, and cost time in proportion. A larger `kaiser` lowers the error
    within the band, and narrows the band.
    """

    taps: int  # samples that are read for one value; an even number
    phases: int  # times are rounded to this fraction of a sample
    kaiser: float
    negligible: float = 0.0  # smaller weights are zero, so that a time on a sample gives that sample to the bit

    @cached_property
    def table(self) -> np.ndarray:
        """The weights (phase, tap). Row q gives the value q / `phases` of a sample after tap `taps` / 2 - 1."""
        lags = np.arange(1 - self.taps // 2, 1 + self.taps // 2)[:, None] - np.arange(self.phases) / self.phases
        weights = np.sinc(lags) * np.i0(self.kaiser * np.sqrt(1 - (2 * lags / self.taps) ** 2))
        weights[np.abs(weights) < self.negligible] = 0
        return np.ascontiguousarray((weights / weights.sum(0)).T, np.float32)


# Up to 65% of the Nyquist frequency, the error of the first is under -55 dB. That of the second is under 1%, for two
# thirds of the work.
ACCURATE = Sinc(taps=12, phases=1024, kaiser=6.0, negligible=1e-12)
QUICK = Sinc(taps=8, phases=256, kaiser=4.5)


def resample(samples: np.ndarray, where: np.ndarray, sinc: Sinc = ACCURATE) -> np.ndarray:
    """Read each trace of `samples` (trace, time) at the fractional sample numbers in its row of `where`.

    The result is float32, with the shape of `where`. A trace is zero beyond its ends, and where `where` is NaN.

    >>> wave = np.sin(0.5 * np.arange(40))[None]
    >>> bool(abs(resample(wave, np.array([[20.5]]))[0, 0] - np.sin(0.5 * 20.5)) < 1e-3)
    True
    """
    (count, length), taps = samples.shape, sinc.taps
    padded = np.zeros((count, length + 3 * taps), np.float32)
    padded[:, taps + taps // 2 :][:, :length] = samples
    ticks = np.rint(np.clip(np.nan_to_num(where, nan=-taps), -taps, length + taps // 2 - 1) * sinc.phases)
    whole, phase = np.divmod(ticks.astype(np.int64), sinc.phases)
    first = whole + taps + 1 + np.arange(count)[:, None] * padded.shape[1]
    flat, result = padded.ravel(), np.zeros(where.shape, np.float32)
    for tap, weights in enumerate(np.ascontiguousarray(sinc.table.T)):
        result += flat[tap:][first] * weights[phase]
    return result


def read_linearly(table: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Interpolate the last axis of `table` linearly at the fractional indices `at`. Beyond its ends it is constant.

    `at` is one row of indices for the whole table, or one for each of its rows.

    >>> read_linearly(np.array([0.0, 10, 30]), np.array([0.5, 1.5, 9])).tolist()
    [5.0, 20.0, 30.0]
    """
    width = table.shape[-1]
    at = np.clip(at, 0, width - 1)
    below = np.minimum(at.astype(int), width - 2)
    fraction = (at - below).astype(np.float32)
    if at.ndim == 1:
        early, late = table.take(below, -1), table.take(below + 1, -1)
    else:
        below = below + np.arange(0, table.size, width).reshape(*table.shape[:-1], 1)
        early, late = table.take(below), table.take(below + 1)
    return early + fraction * (late - early)
