"""The one pass over the headers: how many traces there are of each kind, where, and how good they should be."""

from collections import Counter
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from seistools.engine.attributes import HIGHEST_SNR, SNR_STEPS
from seistools.io.traces import Traces
from seistools.qc.report.places import Bins, Chart
from seistools.qc.report.tally import Tally
from seistools.signal.wild_samples import unpadded
from seistools.survey.conventions import Conventions
from seistools.survey.survey import Survey
from seistools.survey.table import ACROSS, TRACE, TraceTable

BEFORE, AFTER = 0, 1
NAMED_DEAD = 5000  # the dead traces whose place is kept, to be listed
CLASSES_IN_A_DB = 10
FINEST = 2.0**-10  # of the map, in the unit of its axes


class State(IntEnum):
    RECORDED = 0
    REBUILT = 1
    DEAD = 2
    AUXILIARY = 3


class Seen(NamedTuple):
    """Consecutive traces of the input or the output."""

    traces: Traces
    state: np.ndarray
    snr: np.ndarray  # expected, in dB; 0 unless a rebuilt trace states one
    usual_peak: float

    @classmethod
    def of(cls, traces: Traces, conventions: Conventions) -> "Seen":
        words = conventions.words
        trid, flagged = words.get(traces.headers, "trid"), traces.rebuilt(words)
        state = np.where(conventions.dead(traces), State.DEAD, State.RECORDED).astype(np.int8)
        state[flagged & ~conventions.marked_dead(trid)] = State.REBUILT  # even if a mute has left only zeros
        state[conventions.auxiliary(trid)] = State.AUXILIARY
        return cls(traces, state, stated_snr(words.get(traces.headers, "esnr"), state), conventions.usual_peak)

    def samples(self, rows: np.ndarray) -> np.ndarray:
        return cleaned(self.traces.samples[rows], self.usual_peak)


def cleaned(samples: np.ndarray, usual_peak: float) -> np.ndarray:
    """Live traces as finite float32, with zeros for whatever pads their ends."""
    samples = samples.astype(np.float32, copy=False)
    return np.nan_to_num(unpadded(samples, usual_peak), posinf=0, neginf=0) if len(samples) else samples


def stated_snr(esnr: np.ndarray, state: np.ndarray) -> np.ndarray:
    """In dB, from the header word. A trace that is not rebuilt may hold anything there."""
    return np.asarray(np.clip(esnr / SNR_STEPS, 0, HIGHEST_SNR) * (state == State.REBUILT))


class Census:
    """`conventions` are those of the input and of the output."""

    def __init__(self, survey: Survey, conventions: tuple[Conventions, Conventions], bins: Bins | None) -> None:
        self.chart, self.bins = Chart(survey, conventions[AFTER], bins.grid if bins else None), bins
        self.counts = np.zeros((2, len(State)), int)  # before and after
        self.map = Tally(5, FINEST)  # recorded, rebuilt and dead traces; the sums of their SNRs and of their labels
        self.fold = Tally(2)  # live traces before and after
        self.snrs = np.zeros(HIGHEST_SNR * CLASSES_IN_A_DB + 1, int)  # rebuilt traces by expected SNR
        self.dead_places: dict[int, str] = {}  # by their number in the output
        self._conventions = conventions
        self._words = [word for word in (*survey.gather, *survey.axes) if word not in (TRACE, *ACROSS)]
        self._words += ["tile"] * bool(bins and bins.grid and bins.grid.tiles)

    def enter(self, side: int, seen: Seen) -> None:
        state, conventions = seen.state, self._conventions[side]
        stored, live = TraceTable.of(seen.traces.headers, conventions.words), state <= State.REBUILT
        if self.bins and live.any():
            bins = self.bins.holding(seen.traces, conventions, live)
            self.fold.add(bins, np.tile(np.eye(2)[side], (len(bins), 1)))
        if side == AFTER:
            self._enter_output(seen, stored)
        self.counts[side] += np.bincount(state, minlength=len(State))

    def _enter_output(self, seen: Seen, table: TraceTable) -> None:
        seismic, dead = seen.state != State.AUXILIARY, seen.state == State.DEAD
        if seismic.any():
            points, labels = self.chart.place(table.take(seismic), dead[seismic])
            self.map.add(points, np.c_[np.eye(3)[seen.state[seismic]], seen.snr[seismic], labels])
        classes = np.floor(seen.snr[seen.state == State.REBUILT] * CLASSES_IN_A_DB + 1e-6).astype(int)
        self.snrs += np.bincount(classes, minlength=len(self.snrs))
        for row in np.flatnonzero(dead)[: NAMED_DEAD - len(self.dead_places)].tolist():
            place = " ".join(f"{word}={table[word][row]:.10g}" for word in self._words)
            self.dead_places[int(self.counts[AFTER].sum()) + row + 1] = place

    def snr_quantile(self, share: float) -> float:
        """The expected SNR that this share of the rebuilt traces does not exceed, in dB."""
        return float(np.searchsorted(np.cumsum(self.snrs), share * self.snrs.sum())) / CLASSES_IN_A_DB

    def rebuilt_under(self, snr: float) -> int:
        return int(self.snrs[: round(snr * CLASSES_IN_A_DB)].sum())

    def folds(self) -> tuple[np.ndarray, np.ndarray]:
        """The bins that hold a trace, (bin, axis), and their fold, (bin, side). A line has one axis.

        Of very many bins, neighbours are taken together, with their mean fold.
        """
        points, sums, cell, bins = self.fold.points, self.fold.sums, self.fold.cell, self.bins
        if bins is None or not len(points):
            return points, sums
        along, owner = np.unique(points[:, 0], return_inverse=True)
        abreast = Counter(np.bincount(owner).tolist()).most_common(1)[0][0]
        length, width = np.ptp(points, axis=0) * bins.size
        wide = width > max(0.1 * length, 2 * bins.corridor * bins.size[1])  # more so than a crooked line is
        if (bins.area and width) or (abreast >= 3 and wide):
            return points, sums / cell.prod()
        return along[:, None], np.stack([np.bincount(owner, side) for side in sums.T], 1) / cell[0]
