"""The wanted traces that lie nearer to the source than any known one. They have a predictor of their own."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seistools.engine.attributes import Attributes
from seistools.engine.conditioning import Align, Normalise, condition
from seistools.engine.targets.target import Apex
from seistools.frozen import frozen
from seistools.signal.resampling import resample
from seistools.survey.table import ROUNDING

FEWEST = 4  # traces from which a moveout can be found. With fewer the method does what it can
# A method bridges a gap at the source that is up to so many recorded steps wide, as it does any other hole.
BRIDGED = 3.5
BEYOND = 0.4  # recorded steps: a new trace that is no further from the first channel is the method's too
RIVALLED = 4.5  # recorded steps. Further from all known traces no method has a chance, and none is tested
NOTE = "the offsets nearer than the first channel are predicted along their moveout, and tested on the nearest channels"
DIP_NOTE = "the near offsets allow for a dip that the nearest channels show; near-dip=n keeps every apex at the source"
SHOTS_NOTE = "the near offsets draw on other shots' traces at their midpoints; context=0 extends every gather alone"
MEASURED = 4  # the nearest traces, by which lent ones are brought to the scale of a task

Solver = Callable[[np.ndarray, Attributes, Attributes], np.ndarray]  # the method: from known traces to wanted ones


@frozen()
class Lent:
    """Recorded traces of other shots, for one cable. See `Others` for the last two arrays."""

    samples: np.ndarray  # on the scale of the input
    traces: Attributes
    along: np.ndarray  # from their own sources
    shots: np.ndarray
    level: np.ndarray
    loudness: float  # of the cable itself, on that scale


@frozen()
class Helped(Apex):
    """The apex of a gather to which others lend traces."""

    lent: dict[tuple[int, ...], Lent]  # by `row_names`


def near_traces(known: Attributes, wanted: Attributes, apex: Apex | None) -> np.ndarray:
    """Which wanted traces are for the predictor."""
    if apex is None or len(known) < FEWEST:
        return np.zeros(len(wanted), bool)
    ours, theirs = ((side.sites.positions[:, apex.axis] - apex.place) / apex.unit for side in (known, wanted))
    below, above = ours.max(where=ours <= 0, initial=-np.inf), ours.min(where=ours >= 0, initial=np.inf)
    if np.isfinite(above - below):
        return np.asarray((theirs > below + 0.01) & (theirs < above - 0.01) & (above - below > BRIDGED))
    beyond = min(above, -below) - np.abs(theirs)
    return np.asarray((beyond > 0.01) & (beyond > np.where(wanted.rebuilt, BEYOND, apex.overhang)).any())


def predict_near(
    samples: np.ndarray, known: Attributes, wanted: Attributes, recorded: int,
    apex: Apex, dt: float, method: Solver, dip: bool,
) -> tuple[np.ndarray, np.ndarray, tuple[str, ...]]:  # fmt: skip
    """The wanted traces, their standard error, and what the user is told.

    Each row of a gather with several axes, such as a cable, is predicted from its own traces. The first `recorded` of
    the known ones are preferred; the others are what the method has just built, which is all that a new cable has.
    """
    names, rows = np.unique(row_names(wanted, apex), axis=0, return_inverse=True)
    result, error = np.zeros((2, len(wanted), samples.shape[1]), np.float32)
    notes = [NOTE]
    for row, name in enumerate(names):
        targets, apart = np.flatnonzero(rows.ravel() == row), np.abs(row_names(known, apex) - name).max(1)
        sources = np.flatnonzero(apart[:recorded] == 0)
        lent = apex.lent.get(tuple(name.tolist())) if isinstance(apex, Helped) else None
        if len(sources) < FEWEST:
            sources, lent = np.flatnonzero(apart <= np.sort(apart)[FEWEST - 1]), None
        job = _Row(samples[sources], known[sources], wanted[targets], apex, lent)
        result[targets], error[targets], said = job.predict(dt, method, dip)
        notes += said
    return result, error, tuple(dict.fromkeys(notes))


def along_of(traces: Attributes, apex: Apex) -> np.ndarray:
    """The signed distance of each trace from the source, along the axis that runs through it."""
    return np.asarray((traces.sites.positions[:, apex.axis] - apex.place) * apex.step)


def row_names(traces: Attributes, apex: Apex) -> np.ndarray:
    """(trace, axis): the node at which each trace's row, such as its cable, has the number 0."""
    return np.asarray(traces.sites.nodes * (np.arange(traces.sites.nodes.shape[1]) != apex.axis))


def loudness(samples: np.ndarray, along: np.ndarray) -> float:
    """The rms of the traces that are nearest to the source."""
    return float(np.sqrt(np.square(samples[np.argsort(np.abs(along), kind="stable")[:MEASURED]], dtype=float).mean()))


@frozen()
class _Row:
    samples: np.ndarray
    known: Attributes
    wanted: Attributes
    apex: Apex
    lent: Lent | None

    def predict(self, dt: float, method: Solver, dip: bool) -> tuple[np.ndarray, np.ndarray, list[str]]:
        from seistools.methods.near.midpoints import Others
        from seistools.methods.near.predictor import predict
        from seistools.methods.near.spread import Places

        known, wanted, apex, lent = self.known, self.wanted, self.apex, self.lent

        def places(traces: Attributes, along: np.ndarray) -> Places:
            in_line = np.abs(traces.offsets - np.abs(along)) <= min(ROUNDING, apex.step)  # and rounded in the header
            return Places(along, np.where(in_line | ~traces.offsets.any(), np.abs(along), traces.offsets))

        def rival(sources: np.ndarray, hidden: np.ndarray | None) -> np.ndarray:
            sources, sites = np.sort(sources), wanted if hidden is None else known[hidden]
            aligned = (replace(each, starts=np.full(len(each), start)) for each in (known[sources], sites))
            return method(samples[sources], *aligned)

        samples, undo, *_ = condition((Align(), Normalise()), self.samples, known, wanted, dt)
        ours, theirs = (places(side, along_of(side, apex)) for side in (known, wanted))
        start, others = min(known.starts.min(), wanted.starts.min()), None
        if lent and lent.loudness:
            scaled = lent.samples * np.float64(loudness(samples, ours.along) / lent.loudness)
            times = np.arange(samples.shape[1]) - (lent.traces.starts[:, None] - start) / dt
            others = Others(resample(scaled, times), places(lent.traces, lent.along), lent.shots, lent.level)
        rivalled = np.abs(theirs.along[:, None] - ours.along).min(1).max() <= RIVALLED * apex.step * apex.unit
        result = predict(samples, ours, theirs, start / dt, rival if rivalled else None, others, dip)
        notes = [DIP_NOTE] * result.tilted + [SHOTS_NOTE] * result.helped
        return undo(result.samples), np.abs(undo(np.sqrt(result.variance))), notes
