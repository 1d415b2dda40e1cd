"""statics=auto for a declared grid: residual statics, from the delay of each trace behind the stack of its midpoints.

Delays between neighbours would leave each receiver line with a shift of its own, and a grid mixes all lines in a bin.
A scan finds them roughly, however large they are. The model of `methods.modal.delays` then tells the statics of the
stations from a smooth delay. That one also lies on the ground between the stations, where the new traces stand. So it
stays in the recorded traces, for the method to carry there.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft, sparse

from seistools.engine.conditioning import batches
from seistools.engine.statics.shifts import ON_STATION, Estimated, Stations
from seistools.methods.modal.framing import Framing
from seistools.methods.modal.layout import Layout, Points
from seistools.methods.modal.modes import find_modes
from seistools.methods.modal.slices import Record
from seistools.methods.modal.statics import MOVEOUT_MODES, Delays, surface_delays
from seistools.methods.modal.surface import LEAST_FOLD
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
# Statics with an rms under this many periods are dropped. They leave an error of -24 dB, and shifting the traces, which
# blurs their ends and their mutes, would cost more than it gains.
NEGLIGIBLE = 0.01


def survey_statics(live: Gather, bin_size: float, velocity: Velocity | None, dt: float) -> Estimated | None:
    """From the live traces of one component. Without a `velocity` they are taken as corrected.

    The groups of a streamer seldom stand twice in one place, and get no static.
    """
    both = sources, receivers = [Stations.among(live.table, word, ON_STATION * bin_size / 2) for word in ("sx", "gx")]
    sums = [np.zeros((2, len(each.points))) for each in both]  # the delays of each station, and their number
    periods, doubts, counts = [], [], []
    for patch, midpoints in _patches(live, bin_size):
        owners = [each.nearest(patch.table.point(word)) for each, word in zip(both, ("sx", "gx"), strict=True)]
        flat = _flattened(patch, velocity, dt, np.zeros(len(patch)))
        if not flat.any():
            continue
        period = max(MeanSpectrum(flat).dominant_period, 2)
        _scan(flat, midpoints, patch.table.distances(), both, owners, period, dt)
        rough = sources.statics[owners[0]] + receivers.statics[owners[1]]
        flat = _flattened(patch, velocity, dt, rough)
        delays = _refined(flat, sources.points[owners[0]], receivers.points[owners[1]], bin_size, period, -rough / dt)
        for total, rows, late in zip(sums, owners, delays.statics, strict=True):
            total += [np.bincount(rows, values[:-1], total.shape[1]) for values in (late, late != 0)]
        periods.append(period)
        doubts.append(delays.doubt[-1])
        counts.append(len(patch))
    if not any(total.any() for total in sums):
        return None
    for stations, (late, number) in zip(both, sums, strict=True):
        stations.statics, stations.weights = -dt * late / np.maximum(number, 1), number  # the mean over the patches
    size = np.sqrt(sum(each.weights @ each.statics**2 for each in both) / sum(counts))
    kept = bool(size > NEGLIGIBLE * np.average(periods, weights=counts) * dt)
    for stations in both:
        stations.statics *= kept
    doubt = kept * dt * float(np.sqrt(np.average(doubts, weights=counts)))
    return Estimated(sources, receivers, ON_STATION * bin_size / 2, doubt)


def _patches(live: Gather, bin_size: float) -> Iterator[tuple[Gather, np.ndarray]]:
    """The traces of each patch, and their midpoints in bins."""
    midpoints = np.concatenate([(table.point("sx") + table.point("gx")) / 2 for _, table in live.table.stretches()])
    midpoints = ((midpoints - midpoints.min(0)) / bin_size).astype(np.float32)
    counts = np.maximum(np.rint(midpoints.max(0) / PATCH), 1)
    patches = (midpoints * (counts / (midpoints.max(0) + 1))).astype(np.int32) @ np.array([1, counts[0]], np.int32)
    order = np.argsort(patches, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(patches[order])) + 1):
        rows = rows[:: len(rows) * live.take(rows[:1]).samples.size // MOST_SAMPLES + 1]
        yield live.part(rows), midpoints[rows]


def _refined(
    flat: np.ndarray, sources: np.ndarray, receivers: np.ndarray, bin_size: float, period: float, removed: np.ndarray
) -> Delays:
    """The delays of the `flat` traces, and last of one that stands on no station. `removed` ones are included."""
    midpoints = (sources + receivers) / 2
    known = Points((midpoints - midpoints.mean(0)) / bin_size, receivers - sources)
    layout = Layout(known, Points(np.zeros((1, 2)), np.zeros((1, 2))), np.full(2, bin_size), reciprocity=True)
    record = Record(flat, None, Framing.of(flat.shape[1], period, min(2 / period, 0.5)))
    return surface_delays(
        layout, find_modes(layout, MOVEOUT_MODES).known, record, np.arange(len(flat)), period, removed
    )


def _scan(
    flat: np.ndarray,
    midpoints: np.ndarray,
    offsets: np.ndarray,
    both: list[Stations],
    owners: list[np.ndarray],
    period: float,
    dt: float,
) -> None:
    """Move the statics of the stations that own the `flat` traces to where those best match their stack."""
    size = fft.next_fast_len(flat.shape[1] + 16)
    frequencies = fft.rfftfreq(size)
    band = np.flatnonzero((frequencies > 0.25 / period) & (frequencies <= 2 / period))
    slices, turns = fft.rfft(flat, size)[:, band], (2 * np.pi * frequencies[band]).astype(np.float32)
    shifts = np.arange(-round(LARGEST * FINE), round(LARGEST * FINE) + 1) * period / FINE
    steering = np.exp(1j * turns[:, None] * shifts).astype(np.complex64)
    stacker, reader = _stacking(midpoints)
    itself = (stacker.T * reader).sum(1)[:, None]
    classes = _offset_classes(offsets)
    before, moveout = [each.statics.copy() for each in both], np.zeros(len(flat))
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
            stations, gained = both[side], np.bincount(which) * (totals.max(1) > 0) * (np.bincount(which) >= LEAST_FOLD)
            held = stations.weights[used] + PRIOR
            stations.statics[used] = (gained * (stations.statics[used] - late * dt) + held * before[side][used]) / (
                gained + held
            )
    for stations, rows in zip(both, owners, strict=True):
        folds = np.bincount(rows, minlength=len(stations.points))
        stations.weights += folds * (folds >= LEAST_FOLD)


def _flattened(patch: Gather, velocity: Velocity | None, dt: float, statics: np.ndarray) -> np.ndarray:
    """The traces on one axis of zero-offset time, each with its static and an energy of one."""
    flat, starts = patch.take(np.arange(len(patch))).finite().astype(np.float32), patch.table["delrt"] / 1000
    flat /= np.abs(flat).max(1, keepdims=True) + np.float32(1e-30)
    t0, offsets = np.median(starts) + dt * np.arange(flat.shape[1]), patch.table.distances()
    starts = starts + statics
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
