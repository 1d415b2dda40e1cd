"""The two inner loops of flattening: following events across traces, and reading traces between their samples."""

import numpy as np

from seistools.methods.kriging.jit import kernel
from seistools.signal.resampling import QUICK

# The sizes of the sinc's table are compiled into the loop. They are repeated here because numba's cache notices changes
# in this file only.
TAPS, PHASES = 8, 256
assert QUICK.table.shape == (PHASES, TAPS)


def follow(delays: np.ndarray, hop: int, start: np.ndarray) -> np.ndarray:
    """Follow the events that set out at the times `start` along each path, and return their times (path, event).

    `delays` (path, leg, time) is the time that an event gains on each leg, tabulated every `hop` samples. It is read
    at the event's time in the middle of the leg, which is the midpoint rule for equation 4. All times are in
    samples.
    """
    times = np.tile(start.astype(float), (len(delays), 1))
    _follow(np.ascontiguousarray(delays, np.float32), 1 / hop, times, np.zeros_like(times))
    return times


def warp(traces: np.ndarray, knots: np.ndarray, step: int) -> np.ndarray:
    """Read each of `traces` at times that are linear between its `knots`, which are `step` output samples apart.

    The result is that of `signal.resampling.resample` with the `QUICK` sinc. Kriging warps every trace once for each
    of its windows, so the loop over that sinc's table is compiled.
    """
    padded = np.zeros((len(traces), traces.shape[1] + 2 * TAPS), np.float32)
    padded[:, TAPS:-TAPS] = traces
    result = np.empty((len(traces), (knots.shape[1] - 1) * step), np.float32)
    _warp(padded, QUICK.table, np.ascontiguousarray(knots, float), step, np.empty(result.shape[1], np.uint64), result)
    return result


@kernel
def _follow(delays: np.ndarray, rate: float, times: np.ndarray, gained: np.ndarray) -> None:
    paths, legs, count = delays.shape
    last = count - 1.001
    for path in range(paths):
        # Each leg guesses its middle from the gain of the leg before; turn -1 makes that guess for leg 0.
        for turn in range(-1, legs):
            leg = turn if turn > 0 else 0
            for event in range(np.uint64(times.shape[1])):
                at = (times[path, event] + gained[path, event] / 2) * rate
                at = 0.0 if at < 0 else last if at > last else at
                below = np.uint64(at)
                early, late = delays[path, leg, below], delays[path, leg, below + np.uint64(1)]
                gained[path, event] = early + (at - below) * (late - early)
                if turn >= 0:
                    times[path, event] += gained[path, event]


@kernel
def _warp(
    padded: np.ndarray, sinc: np.ndarray, knots: np.ndarray, step: int, ticks: np.ndarray, result: np.ndarray
) -> None:
    last = float(padded.shape[1] - TAPS)
    for i in range(padded.shape[0]):
        for knot in range(knots.shape[1] - 1):
            origin, rate = knots[i, knot] + (TAPS // 2 + 1), (knots[i, knot + 1] - knots[i, knot]) / step
            for j in range(step):
                at = origin + rate * j
                ticks[np.uint64(knot * step + j)] = (0.0 if at < 0 else last if at > last else at) * PHASES + 0.5
        for sample in range(np.uint64(ticks.shape[0])):
            first, phase = ticks[sample] // np.uint64(PHASES), ticks[sample] % np.uint64(PHASES)
            total = np.float32(0)
            for tap in range(np.uint64(TAPS)):
                total += sinc[phase, tap] * padded[i, first + tap]
            result[i, sample] = total
