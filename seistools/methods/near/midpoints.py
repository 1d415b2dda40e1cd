"""Predicting each trace from the traces that other shots have at its midpoint.

By reciprocity, the events of a common-midpoint gather are even in offset, whatever the beds do. The gather also sees
the very place that the wanted trace would have seen. But it has only one trace from each shot, so it can be too sparse.
"""

import numpy as np

from seistools.frozen import frozen
from seistools.methods.near.extrapolation import TRACES, extrapolate
from seistools.methods.near.moveout import scan
from seistools.methods.near.parabolas import Kriged
from seistools.methods.near.spread import Places, Spread
from seistools.signal import moveout

FOLD = 5  # the least. With fewer traces, a parabola fits any noise
WIDEST = 1.6  # steps between two channels from which the trace at a midpoint is read
SAME = 0.05  # of a step: a channel that misses the midpoint by no more stands for it


@frozen()
class Others:
    """Recorded traces of other shots, on the scale and time axis of the shot that they are to help."""

    samples: np.ndarray  # float32 (trace, time)
    places: Places  # from their own sources
    shots: np.ndarray  # a number for each trace's shot
    level: np.ndarray  # the `Places.along` at which the helped shot has the same midpoint; it rises within a shot


class Midpoints:
    """The common-midpoint gathers around one shot."""

    def __init__(self, own: Spread, others: Others) -> None:
        self._own, self._others, self._moveout = own, others, scan(own)
        self._shots = [np.flatnonzero(others.shots == shot) for shot in np.unique(others.shots)]
        self._step = float(np.median(np.diff(np.unique(own.places.along))))

    def gathers(self, wanted: Places, least: float) -> list[Spread | None]:
        """For each wanted trace, its gather of the channels at the offset `least` or more, if that has the fold."""
        return [self._gather(along, least - self._step / 4) for along in wanted.along]

    def _gather(self, along: float, least: float) -> Spread | None:
        others, pairs, shares = self._others, [], []
        for rows in self._shots:
            rows = rows[others.places.offsets[rows] >= least]
            misses = (others.level[rows] - along) / self._step
            if len(rows) and np.abs(misses).min() <= SAME:
                pairs.append(rows[[np.abs(misses).argmin()] * 2])
                shares.append([1.0, 0.0])
            elif 0 < (after := np.searchsorted(misses, 0)) < len(rows) and misses[after] - misses[after - 1] < WIDEST:
                pairs.append(rows[after - 1 : after + 1])
                shares.append(np.abs(misses[[after, after - 1]]) / (misses[after] - misses[after - 1]))
        if len(pairs) < FOLD:
            return None
        rows, weights = np.array(pairs), np.array(shares)
        columns = np.abs(others.places.along), others.places.offsets
        places = Places(*((column[rows] * weights).sum(1) for column in columns))
        order = np.argsort(places.offsets, kind="stable")[:TRACES]
        samples = self._between(rows[order], weights[order], places[order])
        return Spread(samples, places[order], self._own.start, self._own.period)

    def _between(self, rows: np.ndarray, weights: np.ndarray, places: Places) -> np.ndarray:
        """The traces at `places`, each from the two channels around it along the moveout of the shot."""
        samples, mixed = self._others.samples[rows[:, 0]], weights[:, 1] > 0
        if mixed.any():
            length, there = samples.shape[1], moveout.invertible(self._moveout.arrivals(places[mixed]))
            index, total = np.arange(length), np.zeros((mixed.sum(), length), np.float32)
            for side, weight in zip(rows[mixed].T, weights[mixed].T, strict=True):
                later = moveout.invertible(self._moveout.arrivals(self._others.places[side])) - there
                times = index + np.array([np.interp(index, *pair) for pair in zip(there, later, strict=True)])
                total += weight[:, None] * moveout.correct(self._others.samples[side], times)
            samples[mixed] = total
        return samples


def through_midpoints(gathers: list[Spread | None], wanted: Places, apart: bool, otherwise: Kriged) -> Kriged:
    """Each wanted trace from its gather, or where it has none, as in `otherwise`."""
    samples, variance = otherwise.samples.copy(), otherwise.variance.copy()
    for row, gather in enumerate(gathers):
        if gather:
            place = Places(np.abs(wanted.along[[row]]), wanted.offsets[[row]])
            samples[[row]], variance[[row]] = extrapolate(gather, place, apart)
    return Kriged(samples, variance)
