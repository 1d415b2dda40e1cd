"""Two files side by side: the traces that stand in the same place, on the same time axis."""

from collections.abc import Iterator

import numpy as np

from seistools.errors import DataError
from seistools.io.source import Source
from seistools.io.traces import DEAD, Traces, start_times
from seistools.notes import counted, note
from seistools.survey.gather import Gather
from seistools.survey.pairing import pair
from seistools.survey.rulers import is_distance
from seistools.survey.survey import Survey


class Comparison:
    """Gives blocks of the reference, named for their gather, and their partners. Dead traces are zero in both."""

    def __init__(self, survey: Survey, truth: Source, other: Source, reference: Gather, estimate: Gather) -> None:
        if truth.meta.samples != other.meta.samples or not np.isclose(truth.meta.dt, other.meta.dt, rtol=1e-4, atol=0):
            raise DataError(
                f"the reference has {truth.meta.samples} samples of {truth.meta.dt:g} s and the estimate "
                f"{other.meta.samples} of {other.meta.dt:g} s; `seistools window` can cut them alike"
            )
        self.survey, self.sources, self.gathers = survey, (truth, other), (reference, estimate)
        placed = any(map(is_distance, survey.axes)) or reference.table.uses("cdpx", "cdpy")
        self._by_count = not placed and len(estimate) > len(reference)
        self.unpaired = [len(reference), len(estimate)]

    def __iter__(self) -> Iterator[tuple[str, Traces, Traces]]:
        block = self.sources[0].meta.block
        for name, *partners in pair(self.survey, *self.gathers):
            for start in range(0, len(partners[0]), block):
                ours, theirs = (self._take(side, rows[start : start + block]) for side, rows in enumerate(partners))
                self._require_one_clock(ours, theirs)
                if self._by_count and (ours.samples != theirs.samples)[~theirs.rebuilt(self.sources[1].words)].any():
                    note(f"warning: traces can only be paired by {self.survey}, which may have been renumbered")
                yield name, ours, theirs
        if self.unpaired[0] == len(self.gathers[0]):
            raise DataError(
                f"no trace of the estimate stands where the reference has one, by {self.survey}; check the files, "
                "or give gather=none axis=trace to pair them by order"
            )
        for count, which in zip(self.unpaired, ("reference", "estimate"), strict=True):
            if count:
                note(f"left out {counted(count, 'trace')} of the {which} without a partner")

    def _take(self, side: int, rows: np.ndarray) -> Traces:
        gather = self.gathers[side]
        self.unpaired[side] -= len(rows)
        traces = gather.take(rows)
        return Traces(traces.headers, np.where(gather.dead[rows, None], np.float32(0), traces.finite()))

    def _require_one_clock(self, ours: Traces, theirs: Traces) -> None:
        truth, other = self.sources
        lag = start_times(ours.headers, truth.words) - start_times(theirs.headers, other.words)
        late = (np.abs(lag) > 1e-3 * truth.meta.dt) & (other.words.get(theirs.headers, "trid") != DEAD)
        if not late.any() or "npy" in (truth.meta.format, other.meta.format):
            return
        from seistools.signal.resampling import resample

        note("some partners start at different times; the estimate is shifted to the reference's")
        theirs.samples[late] = resample(
            theirs.samples[late], np.arange(truth.meta.samples) + lag[late, None] / truth.meta.dt
        )
