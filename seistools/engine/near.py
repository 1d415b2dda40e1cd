"""The wanted traces that lie nearer to the source than any known one. They have a predictor of their own."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seistools.engine.attributes import Attributes
from seistools.engine.conditioning import Align, Normalise, condition
from seistools.engine.targets.target import Apex
from seistools.survey.table import ROUNDING

FEWEST = 4  # traces from which a moveout can be found. With fewer the method does what it can
# A method bridges a gap at the source that is up to so many recorded steps wide, as it does any other hole.
BRIDGED = 3.5
BEYOND = 0.4  # recorded steps: a new trace that is no further from the first channel is the method's too
RIVALLED = 4.5  # recorded steps. Further from all known traces no method has a chance, and none is tested
NOTE = "the offsets nearer than the first channel are predicted along their moveout, and tested on the nearest channels"

Solver = Callable[[np.ndarray, Attributes, Attributes], np.ndarray]  # the method: from known traces to wanted ones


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
    samples: np.ndarray, known: Attributes, wanted: Attributes, recorded: int, apex: Apex, dt: float, method: Solver
) -> tuple[np.ndarray, np.ndarray]:
    """The wanted traces and their standard error.

    Each row of a gather with several axes, such as a cable, is predicted from its own traces. The first `recorded` of
    the known ones are preferred; the others are what the method has just built, which is all that a new cable has.
    """
    across = np.arange(known.sites.nodes.shape[1]) != apex.axis
    rows = np.unique(wanted.sites.nodes * across, axis=0, return_inverse=True)[1].ravel()
    result, error = np.zeros((2, len(wanted), samples.shape[1]), np.float32)
    for row in range(rows.max() + 1):
        targets = np.flatnonzero(rows == row)
        apart = np.abs((known.sites.nodes - wanted.sites.nodes[targets[0]]) * across).max(1)
        sources = np.flatnonzero(apart[:recorded] == 0)
        if len(sources) < FEWEST:
            sources = np.flatnonzero(apart <= np.sort(apart)[FEWEST - 1])
        result[targets], error[targets] = _row(samples[sources], known[sources], wanted[targets], apex, dt, method)
    return result, error


def _row(
    samples: np.ndarray, known: Attributes, wanted: Attributes, apex: Apex, dt: float, method: Solver
) -> tuple[np.ndarray, np.ndarray]:
    from seistools.methods.near.predictor import predict
    from seistools.methods.near.spread import Places

    def places(traces: Attributes) -> Places:
        along = (traces.sites.positions[:, apex.axis] - apex.place) * apex.step
        in_line = np.abs(traces.offsets - np.abs(along)) <= min(ROUNDING, apex.step)  # and only rounded in the header
        return Places(along, np.where(in_line | ~traces.offsets.any(), np.abs(along), traces.offsets))

    def rival(sources: np.ndarray, hidden: np.ndarray | None) -> np.ndarray:
        sources, sites = np.sort(sources), wanted if hidden is None else known[hidden]
        aligned = (replace(each, starts=np.full(len(each), start)) for each in (known[sources], sites))
        return method(conditioned.samples[sources], *aligned)

    conditioned = condition((Align(), Normalise()), samples, known, wanted, dt)
    ours, theirs, start = places(known), places(wanted), min(known.starts.min(), wanted.starts.min())
    furthest = np.abs(theirs.along[:, None] - ours.along).min(1).max() / (apex.step * apex.unit)
    traces, variance = predict(conditioned.samples, ours, theirs, start / dt, rival if furthest <= RIVALLED else None)
    return conditioned.undo(traces), np.abs(conditioned.undo(np.sqrt(variance)))
