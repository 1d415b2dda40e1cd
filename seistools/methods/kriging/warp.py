"""The two inner loops of flattening: following events across traces, and reading traces between samples."""

import numba
import numpy as np

TAPS, PHASES = 8, 256  # of the tabulated sinc
KAISER = 4.5  # its taper: errors stay under 1% up to 65% of the Nyquist frequency

kernel = numba.njit(cache=True, fastmath=True, error_model="numpy")


def _sinc_table() -> np.ndarray:
    """Row q interpolates q / PHASES of a sample after tap TAPS / 2 - 1."""
    distance = np.arange(TAPS) - (TAPS // 2 - 1) - np.arange(PHASES)[:, None] / PHASES
    table = np.sinc(distance) * np.i0(KAISER * np.sqrt(1 - (2 * distance / TAPS) ** 2))
    return (table / table.sum(1, keepdims=True)).astype(np.float32)


SINC = _sinc_table()


@kernel
def follow(delays: np.ndarray, hop: float, start: np.ndarray) -> np.ndarray:
    """The times (path, event) at which the events that set out at the times `start` end each path.

    `delays` (path, leg, time) is the time that an event gains on each leg, tabulated every `hop`
    samples. It is read at the event's time in the middle of the leg: the midpoint rule.
    """
    paths, legs, count = delays.shape
    times = np.empty((paths, len(start)), np.float32)
    for path in range(paths):
        time, gained = start.copy(), np.zeros(len(start))
        for leg in range(legs):
            for _ in range(2 if leg == 0 else 1):  # later legs guess their middle from the leg before
                for event in range(len(start)):
                    at = min(max((time[event] + gained[event] / 2) * (1 / hop), 0.0), count - 1.001)
                    below = np.uint64(at)
                    early, late = delays[path, leg, below], delays[path, leg, below + np.uint64(1)]
                    gained[event] = early + (at - below) * (late - early)
            time += gained
        times[path] = time
    return times


@kernel
def resample(traces: np.ndarray, knots: np.ndarray, step: int) -> np.ndarray:
    """Read each trace at times that are linear between `knots`, one for every `step` output samples.

    Traces are zero outside their record.
    """
    length = traces.shape[1]
    result = np.empty((len(traces), (knots.shape[1] - 1) * step), np.float32)
    padded = np.zeros(length + 2 * TAPS, np.float32)
    ticks = np.empty(result.shape[1], np.uint64)
    for i in range(len(traces)):
        for j in range(length):
            padded[TAPS + j] = traces[i, j]
        for knot in range(knots.shape[1] - 1):
            origin, rate = knots[i, knot] + (TAPS // 2 + 1), (knots[i, knot + 1] - knots[i, knot]) / step
            for j in range(step):
                ticks[knot * step + j] = min(max(origin + rate * j, 0), length + TAPS) * PHASES + 0.5
        for j in range(len(ticks)):
            first, phase = ticks[j] // np.uint64(PHASES), ticks[j] % np.uint64(PHASES)
            total = np.float32(0)
            for tap in range(np.uint64(TAPS)):
                total += SINC[phase, tap] * padded[first + tap]
            result[i, j] = total
    return result
