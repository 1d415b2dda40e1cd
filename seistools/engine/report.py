"""What a run has found, chosen, rebuilt and left dead."""

import math
from collections import Counter
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

MOST_RUNS = 100_000  # about 12 MB. A large survey can leave a few dead tiles in each of a million bins


class Cause(IntEnum):
    """Why a trace is left dead. Where several hold, the first of them is the one given."""

    NO_GATHER = 1  # of like=: the input has no gather in that place
    NO_POSITION = 2  # of like=: the trace's own header gives none
    NO_LIVE_TRACE = 3
    OUTSIDE = 4  # of the live traces, by more than they can be extrapolated
    OUT_OF_REACH = 5
    ACROSS_A_GAP = 6  # from all live traces
    DOUBTFUL = 7  # its expected SNR is under the least that was asked for
    UNTOLD = 127  # of a report that is made afterwards: the files do not show why


@dataclass
class RunReport:
    """Grows as the output is written. Whatever tells the user about a run reads it from here."""

    traces: int = 0  # written so far
    planned: int | None = None  # and in all, where that is known from the start
    rebuilt: int = 0
    left_out: int = 0  # live input traces that are not in the output
    shift: float = 0.0  # the furthest that a trace was moved to the grid, in the file's unit
    energy: float = 0.0  # expected, of the true traces where they were rebuilt
    error: float = 0.0  # and of their error
    chosen: dict[str, list[Any]] = field(default_factory=dict)  # the least and the greatest value of each parameter
    # The traces left dead, as runs of [first, last] number in the output, counted from 1. Those of a cause that
    # already has MOST_RUNS are only counted.
    left_dead: dict[Cause, list[list[int]]] = field(default_factory=dict)
    _dead: Counter[Cause] = field(default_factory=Counter)

    def choose(self, chosen: dict[str, Any]) -> None:
        """Enter the parameters that a method found for one block."""
        for key, value in chosen.items():
            ends = [*self.chosen.get(key, ()), value]
            self.chosen[key] = [min(ends), max(ends)] if value is not None else ends[:2]

    def written(self, causes: np.ndarray) -> None:
        """Enter the next traces of the output: for each, the `Cause` for which it is dead, or 0."""
        if causes.any():
            starts = np.flatnonzero(np.diff(causes, prepend=-1)).tolist()
            for start, stop in zip(starts, [*starts[1:], len(causes)], strict=True):
                if causes[start]:
                    runs = self.left_dead.setdefault(Cause(causes[start]), [])
                    self._dead[Cause(causes[start])] += stop - start
                    if runs and runs[-1][1] == self.traces + start:
                        runs[-1][1] = self.traces + stop
                    elif len(runs) < MOST_RUNS:
                        runs.append([self.traces + start + 1, self.traces + stop])
        self.traces += len(causes)

    def dead(self, *causes: Cause) -> int:
        """The number of traces that were left dead for these causes, or for any."""
        return sum(self._dead[cause] for cause in causes or self._dead)

    @property
    def expected_snr(self) -> float | None:
        """Of all rebuilt traces together, in dB, if the method knows its error."""
        return 10 * math.log10(self.energy / self.error) if self.error else None
