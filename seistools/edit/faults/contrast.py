"""Which traces, alone or in runs, stand out from those on both sides of them.

A trend along the gather, however steep, does not stand out, since it has the trace between its two sides. Nor does a
step, such as that at a change of mute.
"""

from typing import NamedTuple

import numpy as np

SIDE = 3  # traces that stand for one side. Their median is not led astray by one more bad trace
LONGEST_RUN = 32  # bad traces in a row. A longer search costs time, and takes more changes of the ground for faults
SHARE_OF_RUN = 1 / 3  # of the gather, for the longest run: the good traces must stay the clear majority
# Times the usual scatter from trace to trace. Recorded levels have long tails, so fewer would kill good traces.
SIGMAS = 6.0
ONE_SIDED = 1.3  # times the threshold, for a run at an end of the gather, which cannot be told from a step
_MAD = 1.48  # standard deviations in a median absolute deviation


class Line(NamedTuple):
    """The traces that are compared."""

    samples: np.ndarray  # finite (trace, time), with no trace all zeros
    nodes: np.ndarray  # the place of each in whole steps, rising from 0
    ends: bool = True  # whether a run may touch an end of the line


def longest_run(count: int) -> int:
    return int(np.clip(SHARE_OF_RUN * count, 1, LONGEST_RUN))


def excess(levels: np.ndarray, least: float, line: Line) -> np.ndarray:
    """By how much each of `levels` (trace, measure), in dB, lies above the traces around its run; or else 0.

    All of a run must lie above the mean of its two sides by `least`, and by `SIGMAS` times the usual scatter. It must
    lie half as far above each side, and above most of the traces further around.

    >>> levels = np.arange(12.0)[:, None] * 3
    >>> levels[4:7] += 30
    >>> np.flatnonzero(excess(levels, 10, Line(np.ones((12, 1)), np.arange(12)))).tolist()
    [4, 5, 6]
    """
    threshold = _threshold(levels, least)
    # Holes are bridged, or a slope would turn into a step at each.
    place = np.interp(np.arange(line.nodes[-1] + 1), line.nodes, np.arange(len(levels)))
    below = np.minimum(place.astype(int), len(levels) - 2)
    bridged = levels[below] + (place - below)[:, None] * (levels[below + 1] - levels[below])
    return _runs(bridged, threshold, longest_run(len(levels)), line.ends)[line.nodes]


def between_jumps(levels: np.ndarray, least: float, line: Line) -> np.ndarray:
    """The short runs that start with a jump up in `levels` (trace,) and end with the next jump, which is down.

    On a steep trend, such a run need not lie above both of its sides, as `excess` asks.
    """
    rises, found = np.diff(levels) / np.diff(line.nodes), np.zeros(len(levels), bool)
    jumps = np.flatnonzero(np.abs(rises) > _threshold(levels, least)).tolist()
    while len(jumps) > 1:
        first, last = jumps.pop(0), jumps[0]
        if rises[first] > 0 > rises[last] and last - first <= longest_run(len(levels)):
            found[first + 1 : jumps.pop(0) + 1] = True
        elif rises[first] < 0 < rises[last]:  # a run that goes the other way, whose end must not start one of ours
            jumps.pop(0)
    return found


def _threshold(levels: np.ndarray, least: float) -> np.ndarray:
    bends = levels[1:-1] - (levels[:-2] + levels[2:]) / 2
    return np.maximum(least, SIGMAS * _MAD * np.median(np.abs(bends), axis=0) / np.sqrt(1.5))


def _runs(levels: np.ndarray, threshold: np.ndarray, longest: int, ends: bool) -> np.ndarray:
    count, found, lowest = len(levels), np.zeros(levels.shape), levels
    before, after = _side(levels), _side(levels[::-1])[::-1]
    head, tail = (_rise(each, longest) if ends else np.full(longest + 1, np.inf) for each in (levels, levels[::-1]))
    for length in range(1, longest + 1):
        lowest = np.minimum(lowest[: count - length + 1], levels[length - 1 :])  # of the run from each trace on
        left, right = before[: len(lowest)].copy(), after[length - 1 :].copy()
        more = (ONE_SIDED - 1) * threshold
        left[0], right[-1] = right[0] + 2 * (head[length] + more), left[-1] + 2 * (tail[length] + more)
        sides = (left + right) / 2
        standing = (lowest - sides > threshold) & (lowest - np.maximum(left, right) > threshold / 2)
        for start in np.flatnonzero(standing.any(1)):
            run, reach = slice(start, start + length), max(2 * length, 4 * SIDE)
            around = np.r_[levels[max(start - reach, 0) : start], levels[run.stop : run.stop + reach]]
            sure = standing[start] & (lowest[start] - np.median(around, axis=0) > threshold / 2)
            found[run] = np.maximum(found[run], np.where(sure, levels[run] - sides[start], 0))
    return found


def _side(levels: np.ndarray) -> np.ndarray:
    """The level just before each trace: that of its neighbour, or the median of a few if that is higher."""
    rows = np.maximum(np.arange(len(levels))[:, None] - np.arange(1, SIDE + 1), 0)
    return np.maximum(levels[rows[:, 0]], np.median(levels[rows], axis=1))


def _rise(levels: np.ndarray, longest: int) -> np.ndarray:
    """By the length of a run at the start: how much the level beside it rises in a step toward that start."""
    rows = np.minimum(np.arange(longest + 1)[:, None] + np.arange(SIDE + 1), len(levels) - 2)
    return np.maximum(np.median(levels[rows] - levels[rows + 1], axis=1), 0)
