"""Finding bad traces by comparison with their neighbours, with no thresholds from the user."""

from collections.abc import Callable

import numpy as np

from seistools.edit.faults import levels, polarity
from seistools.edit.faults.contrast import LONGEST_RUN, Line
from seistools.edit.faults.spikes import spiky

REVERSED = "reversed"
FEWEST_TRACES, FEWEST_SAMPLES = 6, 32  # with less, nothing is usual enough to call a trace unusual
PASSES = 4  # a bad trace can hide the one beside it, until it is taken out
NEAR_SOURCE = 3.0  # steps from the source, within which a trace may be as loud as it likes
# A noisy trace is worth killing only if a rebuilt one would be better. So the share of its energy that may be noise
# runs between these values, as the coherence of the gather runs between those.
NOISE_SHARES, COHERENCES = (0.3, 0.1), (0.65, 0.85)


def find_faults(samples: np.ndarray, positions: np.ndarray, distances: np.ndarray | None = None) -> np.ndarray:
    """For each live trace of a line, a word for what is wrong with it, or an empty string.

    `samples` is finite (trace, time), in the order of the line. `positions` along it and `distances` from the source
    are in steps of the traces. A stack has no `distances`.
    """
    faults = np.full(len(samples), "", object)
    if len(samples) < FEWEST_TRACES or samples.shape[1] < FEWEST_SAMPLES:
        return faults
    samples = samples.astype(np.float32)
    nodes = np.r_[0, np.clip(np.rint(np.abs(np.diff(positions))), 1, LONGEST_RUN).cumsum()].astype(int)
    far = np.ones(len(samples), bool) if distances is None else distances > NEAR_SOURCE

    def mark(fault: str, test: Callable[[Line], np.ndarray], ends: bool, among: np.ndarray | None = None) -> None:
        if len(good := np.flatnonzero(faults == "")) >= FEWEST_TRACES:
            found = good[test(Line(samples[good], nodes[good] - nodes[good[0]], ends))]
            faults[found if among is None else found[among[found]]] = fault

    agreement = polarity.agreement(Line(samples, nodes))
    most_noise = np.interp(polarity.coherence(agreement), COHERENCES, NOISE_SHARES)
    # The good traces between a bad run and an end look like a bad run themselves, so the ends wait for the second pass.
    for number in range(PASSES):
        before, ends = np.count_nonzero(faults), number > 0
        mark("spiky", spiky, ends)
        mark("noisy", lambda line: levels.noise_share(line) > most_noise, ends)
        mark("weak", levels.weak, ends)
        mark("loud", levels.loud, ends, far)
        mark("noisy", levels.bursting, ends, far)
        if ends and np.count_nonzero(faults) == before:
            break
    if len(noisy := np.flatnonzero(faults == "noisy")):
        faults[noisy[levels.hums(samples[noisy])]] = "humming"
    changed = bool(np.count_nonzero(faults))
    mark(REVERSED, lambda line: polarity.reversed_traces(polarity.agreement(line) if changed else agreement), True)
    return faults
