"""statics=auto for a line: surface-consistent statics from the delays between neighbouring traces.

Receivers are compared with their neighbours in every shot that has both. Sources are then compared with theirs, at
equal offsets. No velocity is needed, and the input may be sorted in any way. Only the part of the statics that changes
from station to station is found, which is the part that harms interpolation.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from seistools.engine.statics.shifts import ON_STATION, Estimated, Stations, smooth_part
from seistools.frozen import frozen
from seistools.signal.correlation import frame_correlations, peaks
from seistools.signal.jitter import JITTERS, jitter, shifted
from seistools.signal.spectra import MeanSpectrum
from seistools.survey.gather import Gather
from seistools.survey.steps import middle, nearest
from seistools.survey.table import runs

# The shots that are solved together, and the most samples that they may hold. Each group starts from what the earlier
# ones found, so memory does not grow with the line.
SHOTS, MOST_SAMPLES = 12, 2**24
BLURS = (0.3, 0.2, 0.15, 0.1, 0.1, 0.0, 0.0)  # for each round, the jitter that is still expected, in periods
WIDEST = 4.5  # steps between the two traces of a pair. Further apart they are on different lines, or no longer alike
FEWEST = 5  # traces in a row, among which a slope can be told from a static
# The least weight, in clear measurements, of the belief that a static is zero. It damps the long waves that
# differences cannot tell.
LEAST_DOUBT = 0.07
SAME_OFFSET = 0.3  # steps by which the offset vectors of two shots' traces may differ, and still be compared


@frozen()
class _Shot:
    source: int
    receivers: np.ndarray  # the station of each trace
    samples: np.ndarray  # (trace, time), each with a peak of 1
    starts: np.ndarray  # of the traces, in seconds
    vectors: np.ndarray  # (trace, 2)


def line_statics(live: Gather, dt: float) -> Estimated | None:
    """From the live traces of one component. None if they have no row of receivers that could show any."""
    step = _receiver_step(live)
    if not step:
        return None
    sources, receivers = (Stations.among(live.table, word, ON_STATION * step / 2) for word in ("sx", "gx"))
    last: list[_Shot] = []
    for shots in _groups(live, sources, receivers):
        period = max(MeanSpectrum(max((shot.samples for shot in shots), key=len)).dominant_period, 2)
        _solve_receivers(shots, receivers, step, period, dt)
        _solve_sources(last + shots, sources, receivers, step, period, dt)
        last = shots[-1:]
    for stations in (sources, receivers):
        stations.smooth = smooth_part(stations.points, stations.statics)
    return Estimated(sources, receivers, ON_STATION * step) if receivers.weights.any() else None


def _receiver_step(live: Gather) -> float:
    """The distance between neighbouring receivers, in the best recorded of the first shots."""
    table = live.table.take(np.arange(min(len(live), 2**16)))
    _, shots, counts = np.unique(table.point("sx") @ np.array([1, 1j]), return_inverse=True, return_counts=True)
    return Stations(np.unique(table.point("gx")[shots == counts.argmax()], axis=0)).spacing


def _groups(live: Gather, sources: Stations, receivers: Stations) -> Iterator[list[_Shot]]:
    """The shots in the order in which they first appear, a few at a time."""
    owner = np.concatenate([sources.nearest(table.point("sx")).astype(np.int32) for _, table in live.table.stretches()])
    order, bounds = np.argsort(owner, kind="stable"), np.r_[0, np.cumsum(np.bincount(owner))]
    size, group = len(bounds[1:]) / np.ceil(len(bounds[1:]) / SHOTS), list[_Shot]()
    for source in np.flatnonzero(np.diff(bounds)):
        rows = order[bounds[source] : bounds[source + 1]]
        table, samples = live.table.take(rows), live.take(rows).finite().astype(np.float32)
        samples /= np.abs(samples).max(1, keepdims=True) + np.float32(1e-30)
        stations = receivers.nearest(table.point("gx"))
        group.append(_Shot(int(source), stations, samples, table["delrt"] / 1000, table.offset_vectors()))
        if len(group) >= size or sum(shot.samples.size for shot in group) > MOST_SAMPLES:
            yield group
            group = []
    if group:
        yield group


def _rows_of(points: np.ndarray, step: float) -> list[np.ndarray]:
    """The traces of a shot as rows of neighbouring receivers: in the file's order, or else along the spread."""

    def cut(order: np.ndarray) -> list[np.ndarray]:
        order = order[np.r_[True, np.diff(points[order], axis=0).any(1)]]
        moves = np.hypot(*np.diff(points[order], axis=0).T) / step
        return [order[run] for run in runs(moves > WIDEST) if len(run) >= FEWEST]

    def disorder(rows: list[np.ndarray]) -> float:
        lengths = sum(np.hypot(*np.diff(points[row], axis=0).T).sum() / step for row in rows)
        return float(lengths + WIDEST * (len(points) - sum(map(len, rows))))

    centred = points - points.mean(0)
    along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, 1]
    return min((cut(order) for order in (np.arange(len(points)), np.argsort(along, kind="stable"))), key=disorder)


def _solve_receivers(shots: list[_Shot], receivers: Stations, step: float, period: float, dt: float) -> None:
    rows = [(shot, row) for shot in shots for row in _rows_of(receivers.points[shot.receivers], step)]
    if not rows:
        return
    stations = np.concatenate([np.c_[shot.receivers[row[:-1]], shot.receivers[row[1:]]] for shot, row in rows])
    backward = stations[:, 0] > stations[:, 1]
    pairs, which = np.unique(np.sort(stations, 1), axis=0, return_inverse=True)
    before, doubt = receivers.statics.copy(), LEAST_DOUBT
    for blur in BLURS:
        measured = []
        for shot, row in rows:
            ends, starts = shot.receivers[row], shot.starts[row]
            traces = shifted(shot.samples[row], receivers.statics[ends] + starts - starts.min(), dt)
            distances = np.hypot(*np.diff(receivers.points[ends], axis=0).T) / step
            measured.append(jitter(traces[:-1], traces[1:], distances, period, blur).likelihood)
        likelihood, total = np.concatenate(measured), np.zeros((len(pairs), len(JITTERS)))
        np.add.at(total, which.ravel(), np.where(backward[:, None], likelihood[:, ::-1], likelihood))
        total *= np.exp(-0.5 * (JITTERS / (3 * blur + 0.3)) ** 2)  # of two peaks, the nearer is likelier
        late = np.interp(peaks(total), np.arange(len(JITTERS)), JITTERS)
        # The height of a peak over the rest of its curve tells how many clear measurements it stands for.
        contrast = np.maximum(total.max(1) - 2 * total.mean(1), 0)
        weights = contrast / (contrast.mean() + 1e-30) * len(stations) / len(pairs)
        if not blur:  # a pair that is still out of step has skipped a cycle, or holds a bad trace
            weights /= 1 + (late / (3 * middle(np.abs(late)) + 0.02)) ** 2
            scatter = np.interp(peaks(likelihood), np.arange(len(JITTERS)), JITTERS)
            doubt = _doubt(scatter, np.diff(receivers.statics[pairs])[:, 0] / (period * dt) - late)
        added = _adjust(receivers, before, pairs, late * period * dt, weights, doubt)
    receivers.weights += added


def _doubt(scatter: np.ndarray, differences: np.ndarray) -> float:
    """The variance of a measurement over that of the statics, from what the shots disagree by, and what was found.

    Where the delays do not belong to the stations, as on a streamer, this keeps the statics near zero.
    """
    noise, found = ((1.5 * middle(np.abs(each))) ** 2 for each in (scatter, differences))
    repeats = len(scatter) / len(differences)
    noise *= repeats / max(repeats - 1, 0.5)  # the fit has taken up a share of the scatter
    return float(np.clip(2 * noise / max(found - noise / repeats, 1e-12), LEAST_DOUBT, 100))


def _solve_sources(
    shots: list[_Shot], sources: Stations, receivers: Stations, step: float, period: float, dt: float
) -> None:
    pairs, delays, weights, reach = [], [], [], int(1.5 * period) + 2
    for ours, theirs in pairwise(shots):
        apart, partners = (column[:, 0] for column in nearest(theirs.vectors, ours.vectors))
        if np.count_nonzero(alike := apart <= SAME_OFFSET * step) < FEWEST:
            continue
        first, second = (
            shifted(
                shot.samples[rows], receivers.statics[shot.receivers[rows]] + shot.starts[rows] - ours.starts.min(), dt
            )
            for shot, rows in ((ours, np.flatnonzero(alike)), (theirs, partners[alike]))
        )
        cross, energy = frame_correlations(first, second, int(8 * period), range(-reach, reach + 1))
        curve = (cross / (energy + 0.3 * energy.mean((1, 2), keepdims=True) + 1e-30)).mean((0, 1))
        pairs.append((ours.source, theirs.source))
        delays.append((peaks(curve[None])[0] - reach) * dt + np.diff(sources.statics[list(pairs[-1])])[0])
        weights.append(min(max(curve.max() / (2 * curve.std() + 1e-30) - 0.8, 0) * 2, 1))
    if pairs:
        sources.weights += _adjust(
            sources, sources.statics.copy(), np.array(pairs), np.array(delays), np.array(weights), LEAST_DOUBT
        )


def _adjust(
    stations: Stations, before: np.ndarray, pairs: np.ndarray, late: np.ndarray, weights: np.ndarray, doubt: float
) -> np.ndarray:
    """Change the statics by least squares, where the second station of each pair is still `late` by some seconds.

    They are held to what they were `before` this group, as firmly as that was known, and at least with the
    weight `doubt`. Returns the weights gained.
    """
    used, local = np.unique(pairs, return_inverse=True)
    rows, signs = np.repeat(np.arange(len(pairs)), 2), np.tile([-1.0, 1.0], len(pairs))
    differences = sparse.csr_array((signs, (rows, local.ravel())), (len(pairs), len(used)))
    held = stations.weights[used] + doubt
    normal = (differences.T * weights) @ differences
    right = held * (before - stations.statics)[used] - differences.T @ (weights * late)
    stations.statics[used] += spsolve((normal + sparse.diags_array(held)).tocsc(), right)
    return np.bincount(used, normal.diagonal() / 4, len(before))  # a quarter, since only differences were measured
