"""Weighing two estimates of some traces by how well each predicts recorded traces that it has not seen."""

import numpy as np

from seistools.signal.resampling import read_linearly
from seistools.signal.smoothing import smooth

# The errors are summed in cells of one period, and then under a Gaussian of so many cells and so many recorded traces.
# Wider sums are steadier, and follow less closely where each estimate is the better one.
PERIODS, TRACES = 5.0, 2.5
# The weight of the whole gather's share against that of one place. More is steadier in the same way.
PULL = 0.3


def share_of_second(
    first: np.ndarray, second: np.ndarray, tested: np.ndarray, wanted: np.ndarray, period: float
) -> np.ndarray:
    """The share w (wanted, time), from 0 to 1, for which (1 - w) A + w B has the least error nearby.

    `first` and `second` (trace, time) are the errors of the estimates A and B on recorded traces, which stand at the
    positions `tested`. `wanted` are positions on the same line, and `period` is the dominant period in samples.

    >>> noise = np.random.default_rng(0).standard_normal((2, 40, 500), np.float32)
    >>> round(float(share_of_second(noise[0], 2 * noise[1], np.arange(40.0), np.array([7.5]), 5).mean()), 1)
    0.2
    """
    order, samples, cell = np.argsort(tested, kind="stable"), first.shape[1], max(round(period), 1)
    first, second = first[order].astype(float), second[order].astype(float)
    products = np.array([first * (first - second), (first - second) ** 2, first**2 + second**2])
    sums = smooth(np.add.reduceat(products, np.arange(0, samples, cell), axis=2), PERIODS)
    # Every place counts alike, however strong it is, so that one bad trace does not decide for its neighbours.
    gain, change = sums[:2] / (sums[2] + 1e-3 * sums[2].mean(1, keepdims=True) + 1e-300)
    overall = np.clip(gain.sum() / (change.sum() + 1e-30), 0, 1)
    gain, change = smooth(np.array([gain, change]), TRACES, axis=1)
    pull = PULL * change.mean() + 1e-30
    shares = np.clip((gain + pull * overall) / (change + pull), 0, 1).astype(np.float32)
    ranks = np.interp(wanted, tested[order], np.arange(len(order)))
    shares = read_linearly(np.pad(shares, ((0, 1), (0, 1)), "edge").T, ranks).T
    return read_linearly(shares, (np.arange(samples) + 0.5) / cell - 0.5)
