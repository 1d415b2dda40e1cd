"""How one file uses its headers: which traces are data, and what its coordinates measure."""

from dataclasses import field
from weakref import WeakKeyDictionary

import numpy as np

from seistools.frozen import frozen
from seistools.io.source import Source
from seistools.io.traces import DEAD, Traces
from seistools.io.words import Words
from seistools.notes import counted, note
from seistools.signal.wild_samples import suspects, unpadded, usual_peak, wild_samples
from seistools.survey.projection import Projection, find_projection
from seistools.survey.table import TraceTable

DUMMY = 3  # the trid of a trace that only holds a place
MOST_NAMED = 10  # traces of one file, so that a bad station in every shot does not flood stderr


@frozen()
class Conventions:
    """They are found once, from the first traces of a file."""

    words: Words
    shared_code: int | None = None  # a trid that all live traces have, and that therefore says nothing
    projection: Projection | None = None  # where the coordinates are angles
    usual_peak: float = np.inf  # of a trace, against which a sample may be wild
    named: set[int] = field(default_factory=set, compare=False)  # the traces whose faults have been reported
    named_wild: set[int] = field(default_factory=set, compare=False)  # and those whose wild samples have

    @classmethod
    def shown_by(cls, traces: Traces, words: Words) -> "Conventions":
        table = TraceTable.of(traces.headers, words)
        codes = table["trid"][table["trid"] != DEAD]
        if len(codes) and np.ptp(codes):  # zeros under another code are padding, and say nothing either
            codes = table["trid"][(table["trid"] != DEAD) & (traces.samples != 0).any(1)]
        shared = int(codes[0]) if len(codes) and not np.ptp(codes) else None
        return cls(words, shared, find_projection(table), usual_peak(traces.samples))

    def table(self, headers: np.ndarray) -> TraceTable:
        """The words of some traces, with coordinates as lengths."""
        return self.flattened(TraceTable.of(headers, self.words))

    def flattened(self, stored: TraceTable) -> TraceTable:
        """A table with coordinates as the file has them, turned into one with coordinates as lengths."""
        return self.projection.table(stored) if self.projection else stored

    def auxiliary(self, trid: np.ndarray) -> np.ndarray:
        """Which traces are time breaks, upholes, sweeps, signatures and the like, by their SEG-Y codes."""
        return (((trid >= 4) & (trid <= 10)) | ((trid >= 18) & (trid <= 22))) & (trid != self.shared_code)

    def marked_dead(self, trid: np.ndarray) -> np.ndarray:
        return (trid == DEAD) | ((trid == DUMMY) & (self.shared_code != DUMMY))

    def dead(self, traces: Traces) -> np.ndarray:
        """Which traces hold no data: they are marked dead or dummy, are all zeros, or have a broken sample.

        NaN at either end of a trace is a mute, and so is a run of wild samples there. Anywhere else, a sample that is
        wild or not finite is broken.
        """
        samples = traces.samples.astype(np.float32, copy=False)
        high, low = samples.max(1), samples.min(1)
        dead = (high == 0) & (low == 0)
        if (doubtful := ~np.isfinite(high) | ~np.isfinite(low)).any():
            dead[doubtful] = ~_only_padded(samples[doubtful])
        if doubtful.any() or len(suspects(np.c_[high, low], self.usual_peak)):
            for row, wild in self.wild_traces(samples).items():
                dead[row] = not _only_nulls(samples[row], wild)
        return dead | self.marked_dead(self.words.get(traces.headers, "trid"))

    def wild_traces(self, samples: np.ndarray) -> dict[int, np.ndarray]:
        """By the row of each trace that has wild samples: which of its samples they are."""
        rows = suspects(samples, self.usual_peak)
        found = zip(rows.tolist(), wild_samples(samples[rows], self.usual_peak), strict=True)
        return {row: wild for row, wild in found if wild.any()}

    def usable(self, samples: np.ndarray) -> np.ndarray:
        """The samples of live traces, with zeros for the NaN or the null values that may pad their ends."""
        return unpadded(samples, self.usual_peak)

    def name_wild(self, traces: Traces, before: int) -> None:
        """Warn of the wild samples in some traces of a file, which `before` others precede."""
        for row, wild in self.wild_traces(traces.samples).items():
            trid, number = self.words.get(traces.headers[row : row + 1], "trid"), before + row + 1
            if self.auxiliary(trid)[0] or self.marked_dead(trid)[0]:
                continue
            if len(self.named_wild - {number}) >= MOST_NAMED:
                note(f"warning: more traces than those {MOST_NAMED} have wild samples, and are treated alike")
                return
            self.named_wild.add(number)
            samples, first = traces.samples[row], int(wild.argmax())
            fate = "they count as a mute" if _only_nulls(samples, wild) else "the trace counts as dead"
            note(
                f"warning: trace {number} has {counted(int(wild.sum()), 'wild sample')}, {samples[first]:g} at sample "
                f"{first + 1}, where the usual peak is {self.usual_peak:.3g}; {fate}"
            )


def _only_nulls(samples: np.ndarray, wild: np.ndarray) -> bool:
    """Whether the wild samples of one trace merely pad its ends. A single one is a spike, wherever it is."""
    return wild.sum() > 1 and bool(_only_padded(np.where(wild, np.nan, samples)[None])[0])


def _only_padded(samples: np.ndarray) -> np.ndarray:
    """Which traces have one stretch of finite samples, not all zero, and nothing but NaN around it."""
    finite = np.isfinite(samples)
    stretches = finite[:, 0] + (finite[:, 1:] & ~finite[:, :-1]).sum(1)
    return (stretches == 1) & ~np.isinf(samples).any(1) & (finite & (samples != 0)).any(1)


_found: WeakKeyDictionary[Source, Conventions] = WeakKeyDictionary()


def conventions_of(source: Source) -> Conventions:
    """The conventions of an input. The first call must come before its traces are read."""
    if source not in _found:
        _found[source] = Conventions.shown_by(source.head()[0], source.words)
    return _found[source]
