"""How many planted faults `kill auto=y` finds in recorded files: python benchmarks/bad_traces.py [FILE...]

Each fault is planted 20 times, at a random place in one gather. Sizes are relative to the trace's own rms or peak.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from page import GULF, HAMMER, VIKING, public, publish, table

from seistools.edit.killing import Editor
from seistools.edit.selection import Selection
from seistools.io.source import open_source
from seistools.io.traces import Overrides, Traces
from seistools.survey.conventions import Conventions, conventions_of
from seistools.survey.detect.arrangement import survey_of
from seistools.survey.gathers import split

TRIALS = 20
FILES = (
    VIKING,
    GULF,
    ("teapot_line.sgy", "lineE.sgy"),
    HAMMER,
    ("land_line.sgy",),
    ("crooked_land_shot.su",),
)
RANDOM = np.random.default_rng(0)
Fault = Callable[[np.ndarray], np.ndarray]  # from some traces to the same, spoilt


def noise(size: float) -> Fault:
    return lambda traces: traces + size * traces.std(1, keepdims=True) * RANDOM.standard_normal(traces.shape)


def hum(traces: np.ndarray) -> np.ndarray:
    return traces + 1.4 * traces.std(1, keepdims=True) * np.sin(0.2 * np.pi * np.arange(traces.shape[1]))


def spike(traces: np.ndarray) -> np.ndarray:
    return np.where(np.arange(traces.shape[1]) == RANDOM.integers(traces.shape[1]), 3 * np.abs(traces).max(), traces)


# Each with the number of traces in a row that get it.
FAULTS: dict[str, tuple[Fault, int]] = {
    "Noise x3": (noise(3), 1),
    "Noise x1": (noise(1), 1),
    "Hum x1": (hum, 1),
    "Spike x3": (spike, 1),
    "Weak x0.1": (lambda traces: traces / 10, 1),
    "Reversed": (np.negative, 1),
    "6 noisy": (noise(3), 6),
    "6 weak": (lambda traces: traces / 10, 6),
}


def edited(headers: np.ndarray, samples: np.ndarray, conventions: Conventions) -> np.ndarray:
    """Which traces are killed."""
    traces = Traces(headers.copy(), samples.copy())
    Editor(conventions=conventions, selection=Selection([]), auto=True).edit(traces)
    return conventions.dead(traces)


def row(path: str) -> list[str]:
    with open_source(path, Overrides()) as source:
        conventions, lines = conventions_of(source), survey_of(source, None, None).lines
        gathers = [traces for _, traces in split(source, lines)]
    before = [edited(traces.headers, traces.samples, conventions) for traces in gathers]
    found, harmed, good = [], 0, 0
    for fault, length in FAULTS.values():
        hits = []
        for trial in range(TRIALS):
            traces, killed = gathers[trial % len(gathers)], before[trial % len(gathers)]
            samples, bad = traces.samples.astype(np.float32), np.zeros(len(traces), bool)
            bad[RANDOM.integers(len(traces) - length + 1) + np.arange(length)] = True
            samples[bad] = fault(samples[bad])
            after = edited(traces.headers, samples, conventions)
            hits.append(after[bad].mean())
            harmed, good = harmed + (after & ~bad & ~killed).sum(), good + (~bad & ~killed).sum()
        found.append(f"{100 * np.mean(hits):.0f}")
    as_recorded = f"{sum(map(sum, before))} of {sum(map(len, before))}"
    return [Path(path).stem, as_recorded, *found, f"{100 * harmed / good:.2f}"]


if __name__ == "__main__":
    header = ["File", "Killed as recorded", *FAULTS, "Others harmed"]
    if sys.argv[1:]:
        print(table(header, map(row, sys.argv[1:])))
    else:
        publish("bad traces", table(header, [row(str(public(*names))) for names in FILES]))
