"""A cheap test for moveout that nobody has corrected, which regularisation in bins would smear.

The traces of a few small patches of midpoints are stacked along parabolas in offset. Corrected data stack best along
nearly flat ones, even if they hold multiples. Raw data stack along none of those, and well along steep ones.
"""

import numpy as np

from seistools.methods.problem import Problem
from seistools.signal.smoothing import smooth
from seistools.signal.spectra import MeanSpectrum, squared

UNCORRECTED = (
    "events curve by several periods across the offsets, and would be smeared; "
    "give a velocity= that flattens them, or correct the moveout first"
)
# The patches, and the traces wanted in each. More of either see weaker events, and cost time.
PATCHES, FOLD = 16, 48
# The widest patch, in bins. In a wider one, dips would spoil the stacks.
WIDEST = 4
# The moveouts that are tried, in dominant periods at the longest offset. Negative ones show what chance gives.
MOVEOUTS = np.arange(-10, 24.1, 0.5)
# Up to this many periods count as flat. The modes of `interpolate` follow that much with little loss.
FLAT = 2.0
# Steep stacks must be this many times stronger than flat ones and than chance. With less, multiples raise the alarm.
MARGIN = 2.5
# The parts of the record that are judged, as a standard deviation in periods. In shorter ones, one multiple can rule.
PART = 6
# No part counts as having less than this share of the strongest flat stack, so that silent parts raise no alarm.
FAINT = 0.15
# The shares of the longest offset up to which traces are stacked. On long spreads only the near ones fit a parabola.
REACHES = (1.0, 0.5, 0.25)


def moveout_objection(problem: Problem) -> str | None:
    """`UNCORRECTED` if the problem is part of a binned survey whose events are far from flat, or else None."""
    if problem.prestack is not None:
        axes, offsets = problem.prestack.midpoint_axes, np.hypot(*problem.prestack.known.T)
    elif problem.offsets is not None and _in_tiles(problem):
        axes, offsets = 2, np.abs(problem.offsets)
    else:
        return None
    midpoints, period = problem.known.positions[:, :axes], MeanSpectrum(problem.samples).dominant_period
    for longest in offsets.max() * np.array(REACHES):
        rows = np.flatnonzero(offsets <= longest)
        patches = [rows[patch] for patch in _patches(midpoints[rows]) if np.ptp(offsets[rows[patch]]) > 0]
        powers = [_stack_powers(problem.samples[patch], (offsets[patch] / longest) ** 2, period) for patch in patches]
        if powers and _is_steep(*np.sum(powers, 0)):
            return UNCORRECTED
    return None


def _is_steep(stacked: np.ndarray, unrelated: np.ndarray) -> bool:
    """Whether steep stacks rule some part of the record. Both powers are (moveout, time).

    Moveout dwindles with depth, so each part is judged on its own.
    """
    flat, steep, chance = (
        smooth((stacked - unrelated)[tried].max(0), PART)
        for tried in (np.abs(MOVEOUTS) <= FLAT, MOVEOUTS > FLAT, MOVEOUTS < -FLAT)
    )
    least = max(FAINT * flat.max(), smooth(unrelated.mean(0), PART).max() / MARGIN)
    return bool((steep > MARGIN * np.maximum(np.maximum(flat, chance), least)).any())


def _in_tiles(problem: Problem) -> bool:
    """Whether the traces are scattered within their cells along a third or fourth axis, as they are in tiles."""
    strays = np.abs(problem.known.positions - problem.known.nodes)[:, 2:]
    return bool(strays.size and strays.mean(0).max() > 0.1)


def _patches(midpoints: np.ndarray) -> list[np.ndarray]:
    """The rows of the fullest patches of `midpoints` (trace, axis), which are in bins."""
    for width in range(1, WIDEST + 1):
        cells = np.floor((midpoints + 0.5) / width) @ np.array([1.0, 2.0**24])[: midpoints.shape[1]]
        _, patch, folds = np.unique(cells, return_inverse=True, return_counts=True)
        fullest = np.argsort(-folds, kind="stable")[:PATCHES]
        if not len(folds) or folds[fullest].mean() >= FOLD:
            break
    return [np.flatnonzero(patch == each)[:: max(folds[each] // FOLD, 1)] for each in fullest if folds[each] > 3]


def _stack_powers(traces: np.ndarray, squares: np.ndarray, period: float) -> np.ndarray:
    """(2, moveout, time): the power of the stack along each parabola, and what unrelated traces would give.

    `squares` (trace,) are the squared offsets, from 0 to 1. Times are those at zero offset, about a period apart.
    """
    power = smooth(traces**2, 4 * period)
    level = traces / np.sqrt(power + 1e-3 * power.mean(1, keepdims=True) + np.float32(1e-30))
    size = traces.shape[1] + int(np.ptp(MOVEOUTS) * period)
    frequencies = np.fft.rfftfreq(size)
    band = np.abs(frequencies * period - 1) <= 0.5
    spectra = np.fft.rfft(level, size)[:, band]
    phase = 2j * np.pi * period * np.outer(squares, frequencies[band])
    moved = (spectra * np.exp(phase * MOVEOUTS[0])).astype(np.complex64)
    step, stacks = np.exp(phase * (MOVEOUTS[1] - MOVEOUTS[0])).astype(np.complex64), []
    # A second stack with random polarities holds what the traces would give if they were unrelated.
    polarities = np.stack([np.ones(len(traces)), np.random.default_rng(len(traces)).choice([-1, 1], len(traces))])
    for _ in MOVEOUTS:
        stacks.append(polarities.astype(np.float32) @ moved)
        moved *= step
    return smooth(squared(np.fft.ifft(stacks)).swapaxes(0, 1), 3)
