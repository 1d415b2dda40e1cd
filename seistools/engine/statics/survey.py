"""statics=auto for a declared grid: residual statics, from the delay of each trace behind the stack of its midpoints.

Delays between neighbours would leave each receiver line with a shift of its own, and a grid mixes all lines in a bin.
"""

import numpy as np
from scipy import fft, sparse

from seistools.engine.conditioning import batches
from seistools.engine.statics.shifts import ON_STATION, Estimated, Stations, smooth_part
from seistools.signal.correlation import peaks
from seistools.signal.resampling import QUICK, resample
from seistools.signal.spectra import MeanSpectrum, squared
from seistools.signal.velocity import Velocity
from seistools.survey.gather import Gather
from seistools.survey.velocity_table import places_of

PATCH = 32  # bins along each side of the midpoints that are solved together. Each starts from what earlier ones found
MOST_SAMPLES = 2**24  # in a patch; of a fuller one, evenly chosen traces are used
ROUNDS = 5
LARGEST, FINE = 0.6, 16  # the periods by which a station may move in one round, and the trial shifts in a period
STRETCH = 1.5  # what moveout stretches by more than this factor is left out
PRIOR = 0.5  # the traces' worth of belief that a static is zero
FEWEST = 3  # traces at a station. The groups of a streamer seldom stand twice in one place, and get no static


def survey_statics(live: Gather, bin_size: float, velocity: Velocity | None, dt: float) -> Estimated | None:
    """From the live traces of one component. Without a `velocity` they are taken as corrected."""
    both = sources, receivers = [Stations.among(live.table, word, ON_STATION * bin_size / 2) for word in ("sx", "gx")]
    midpoints = np.concatenate([(table.point("sx") + table.point("gx")) / 2 for _, table in live.table.stretches()])
    midpoints = ((midpoints - midpoints.min(0)) / bin_size).astype(np.float32)
    counts = np.maximum(np.rint(midpoints.max(0) / PATCH), 1)
    patches = (midpoints * (counts / (midpoints.max(0) + 1))).astype(np.int32) @ np.array([1, counts[0]], np.int32)
    order = np.argsort(patches, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(patches[order])) + 1):
        rows = rows[:: len(rows) * live.take(rows[:1]).samples.size // MOST_SAMPLES + 1]
        _solve(live.part(rows), midpoints[rows], both, velocity, dt)
    if not any(each.weights.any() for each in both):
        return None
    _leave_smooth_part(both)
    return Estimated(sources, receivers, ON_STATION * bin_size / 2)


def _solve(patch: Gather, midpoints: np.ndarray, both: list[Stations], velocity: Velocity | None, dt: float) -> None:
    owners = [stations.nearest(patch.table.point(word)) for stations, word in zip(both, ("sx", "gx"), strict=True)]
    flat = _flattened(patch, velocity, dt)
    if not flat.any():
        return
    spectrum, size = MeanSpectrum(flat), fft.next_fast_len(flat.shape[1] + 16)
    period, frequencies = max(spectrum.dominant_period, 2), fft.rfftfreq(size)
    band = np.flatnonzero((frequencies > 0.25 / period) & (frequencies <= 2 / period))
    slices, turns = fft.rfft(flat, size)[:, band], (2 * np.pi * frequencies[band]).astype(np.float32)
    shifts = np.arange(-round(LARGEST * FINE), round(LARGEST * FINE) + 1) * period / FINE
    steering = np.exp(1j * turns[:, None] * shifts).astype(np.complex64)
    stacker, reader = _stacking(midpoints)
    itself = (stacker.T * reader).sum(1)[:, None]
    classes = _offset_classes(patch.table.distances())
    before, moveout = [each.statics.copy() for each in both], np.zeros(len(flat))
    del flat
    for _ in range(ROUNDS):
        for side in (0, 1, None):
            angles = (sum(each.statics[rows] for each, rows in zip(both, owners, strict=True)) / dt + moveout).astype(
                np.float32
            )[:, None] * turns
            aligned = slices * (np.cos(angles) - 1j * np.sin(angles))
            pilots = reader @ (stacker @ aligned) - itself * aligned
            curves = ((aligned * pilots.conj()) @ steering).real / np.sqrt(
                squared(pilots).sum(1, keepdims=True) + 1e-20
            )
            used, which = np.unique(classes if side is None else owners[side], return_inverse=True)
            totals = np.zeros((len(used), len(shifts)))
            np.add.at(totals, which, curves)
            late = np.interp(peaks(totals), np.arange(len(shifts)), shifts)
            if side is None:  # an error of the velocity must not be blamed on the stations that have long offsets
                moveout -= late[which]
                continue
            stations, gained = both[side], np.bincount(which) * (totals.max(1) > 0) * (np.bincount(which) >= FEWEST)
            held = stations.weights[used] + PRIOR
            stations.statics[used] = (gained * (stations.statics[used] - late * dt) + held * before[side][used]) / (
                gained + held
            )
    for stations, rows in zip(both, owners, strict=True):
        folds = np.bincount(rows, minlength=len(stations.points))
        stations.weights += folds * (folds >= FEWEST)


def _flattened(patch: Gather, velocity: Velocity | None, dt: float) -> np.ndarray:
    """The traces on one axis of zero-offset time, each with an energy of one."""
    flat, starts = patch.take(np.arange(len(patch))).finite().astype(np.float32), patch.table["delrt"] / 1000
    flat /= np.abs(flat).max(1, keepdims=True) + np.float32(1e-30)
    t0, offsets = np.median(starts) + dt * np.arange(flat.shape[1]), patch.table.distances()
    places = places_of(velocity, patch.table) if velocity else offsets
    for part in batches(*flat.shape) if velocity or np.ptp(starts) else ():
        times = velocity.arrival(t0, offsets[part], places[part]) if velocity else t0[None]
        kept = STRETCH * np.gradient(times, axis=1) >= dt
        flat[part] = resample(flat[part], (times - starts[part, None]) / dt, QUICK) * kept
    flat /= np.sqrt(np.square(flat).sum(1, keepdims=True)) + np.float32(1e-20)
    return flat


def _stacking(midpoints: np.ndarray) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The matrix that stacks traces onto the corners of their bins, and the one that reads them at the traces."""
    low, fraction = np.divmod(midpoints, 1)
    corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    weights = np.where(corners, fraction[:, None], 1 - fraction[:, None]).prod(2)
    nodes = np.unique((low[:, None] + corners) @ np.array([1, 1j]), return_inverse=True)[1].ravel()
    reader = sparse.csr_array((weights.ravel(), nodes, 4 * np.arange(len(midpoints) + 1)), dtype=np.float32)
    return sparse.csr_array(reader.T), reader


def _offset_classes(offsets: np.ndarray) -> np.ndarray:
    """For each trace one of a few classes, in each of which residual moveout is about the same."""
    return np.searchsorted(np.quantile(offsets, np.linspace(0, 1, 13)[1:-1]), offsets)


def _leave_smooth_part(both: list[Stations]) -> None:
    """Take from the statics whatever their neighbours predict.

    A smooth delay also lies on the ground between the stations, where the new traces stand. The method carries it
    there, if it stays in the recorded ones.
    """
    rows = [np.flatnonzero(stations.weights > 0) for stations in both]
    points = np.concatenate([stations.points[own] for stations, own in zip(both, rows, strict=True)])
    parts = [stations.statics[own] for stations, own in zip(both, rows, strict=True)]
    values = np.concatenate([part - part.sum() / max(len(part), 1) for part in parts])
    for stations, own, rest in zip(
        both, rows, np.split(values - smooth_part(points, values), [len(rows[0])]), strict=True
    ):
        stations.statics[own] = rest
