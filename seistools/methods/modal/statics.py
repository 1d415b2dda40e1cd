"""Surface delays: one time shift at the source and one at the receiver, the same for all events of a trace.

A delay of a millisecond that changes over a few hundred metres is simple along the surface, but in midpoint and
offset it takes many plane waves and modes, and each of them lets in noise. So the delays are measured against a
smooth stack, taken out of the recorded traces, and put into the wanted ones.

The delay is a smooth field, whose spectrum is learnt, plus a term for each station. A wanted trace gets the term of a
station only if it stands on that station.
"""

import numpy as np
from scipy import fft, linalg, sparse

from seistools.methods.modal.layout import Layout, Points
from seistools.methods.modal.slices import Record
from seistools.methods.modal.splines import Knots
from seistools.signal.spectra import squared

# Times that the lags are measured. Each round finds delays of up to a quarter of a period.
ROUNDS = 4
# The bins between the knots of the stack, and of the delay field. Finer ones follow more detail, and more noise.
STACK_STEP, SURFACE_STEP = 1.5, 3.0
# The most knots of the field, whose cost grows with their cube. A wider spread gets coarser knots.
MOST_KNOTS = 600
# With fewer traces to a knot of the stack, or to a station, a delay cannot be told from the geology.
LEAST_FOLD = 3
# The modes that take up residual moveout. More would also take up delays.
MOVEOUT_MODES = 8
# The first guess of the field's size, in periods. It is learnt anew from the lags.
START = 0.05
# The lags are measured at the dominant frequency plus or minus this share of it, and in at most so many slices times
# traces. More of either steadies them and takes memory.
HALF_BAND, MOST_VALUES = 0.55, 3_000_000


def surface_delays(
    layout: Layout, modes: np.ndarray, record: Record, rows: np.ndarray, period: float
) -> tuple[np.ndarray, np.ndarray]:
    """The delays of the known and the wanted traces, in samples, like the dominant `period`.

    The known traces are the `rows` of the `record`. Their `modes` (trace, mode) describe residual moveout, which must
    not be taken for a delay.
    """
    count = len(layout.known)
    stack = Knots.around(layout.known.along_waves, STACK_STEP).matrix(layout.known.along_waves)
    fold = count / np.count_nonzero(stack.sum(0) > 0.1)
    none = np.zeros(count), np.zeros(len(layout.wanted))
    if layout.bin_size is None or not len(layout.bin_size) or fold < LEAST_FOLD:
        return none
    slices, frequencies, weights = _clearest(record, rows, period)
    if not slices.any():
        return none
    surface = _Surface(layout, layout.bin_size)
    pilot = _Pilot(stack, slices, frequencies, weights)
    field = _Field(surface, pilot, modes[:, 1:MOVEOUT_MODES])
    stations = _Stations(surface.stations[:count], pilot)
    delays = np.zeros(count)
    for _ in range(ROUNDS):
        measured = delays + pilot.lags(delays)
        for _ in range(2):
            smooth = field.fit(measured, stations.delays, stations.scatter)
            stations.fit(measured - smooth)
        delays = smooth + stations.delays
    delays = field.everywhere() + surface.stations @ stations.terms
    return delays[:count], delays[count:]


def _clearest(record: Record, rows: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The main slices (trace, slice) of the least muted frames, their frequencies (slice,), and their weights."""
    frequencies = record.framing.frequencies
    band = np.flatnonzero(np.abs(frequencies * period - 1) < HALF_BAND)
    weights = record.weights[rows]
    frames = np.argsort(-weights.sum(0).round(), kind="stable")[: MOST_VALUES // max(len(rows) * len(band), 1) + 1]
    slices = np.hstack([record.slices(rows, range(frame, frame + 1))[:, 0, band] for frame in frames])
    return slices, np.tile(frequencies[band], len(frames)), np.repeat(weights[:, frames], len(band), 1)


class _Surface:
    """Where the sources and receivers of all traces stand: first those of the known traces, then the wanted ones."""

    def __init__(self, layout: Layout, bin_size: np.ndarray):
        def ends(points: Points) -> np.ndarray:
            half = np.zeros_like(points.along_waves)
            half[:, : len(bin_size)] = points.along_modes[:, : len(bin_size)] / bin_size / 2
            return np.stack([points.along_waves - half, points.along_waves + half])

        both = np.concatenate([ends(layout.known), ends(layout.wanted)], 1)  # (source or receiver, trace, 2), in bins
        self.fields = 1 if layout.reciprocity else 2  # a converted wave comes up slower than it went down
        step = SURFACE_STEP
        while np.prod((knots := Knots.around(both.reshape(-1, 2), step)).shape) * self.fields > MOST_KNOTS:
            step *= 1.05
        self.shape = knots.shape
        sources, receivers = (knots.matrix(end) for end in both)
        self.splines = sources + receivers if layout.reciprocity else sparse.hstack([sources, receivers], "csr")
        self.stations = sparse.hstack([_same_place(end) for end in both], "csr")  # (trace, station)


def _same_place(points: np.ndarray) -> sparse.csr_array:
    """(point, place): 1 where a point stands. Points within about a twentieth of a bin share a place."""
    cells = np.rint(points * 20 + 0.123).astype(np.int64)  # the odd shift keeps round positions off the cells' edges
    places = np.unique(cells[:, 0] * 2**31 + cells[:, 1], return_inverse=True)[1]
    return sparse.csr_array((np.ones(len(points)), places, np.arange(len(points) + 1)))


class _Pilot:
    """A stack that is smooth along the midpoint, and the lag of each trace behind it."""

    def __init__(self, splines: sparse.csr_array, slices: np.ndarray, frequencies: np.ndarray, weights: np.ndarray):
        self.splines, self._slices, self._weights = splines, slices, weights
        self._turns, self._which = np.unique((2 * np.pi * frequencies).astype(np.float32), return_inverse=True)
        # A loud trace is most likely a noisy one, and must not rule the stack.
        loudness = np.vecdot(weights, squared(slices)) / (weights.sum(1) + np.float32(1e-9))
        self.trust = weights.mean(1) / np.maximum(loudness / np.median(loudness[loudness > 0]), 1)  # (trace,)
        self.gather = sparse.csr_array(splines.T * self.trust)
        normal = (self.gather @ splines).toarray().astype(float)
        ridge = 1e-3 * np.trace(normal) / np.count_nonzero(normal.diagonal())
        self.inverse = _inverse(normal + ridge * np.eye(len(normal))).astype(np.float32)
        self.period = 2 * np.pi / float(self._turns[self._which].mean())

    def smoothed(self, values: np.ndarray) -> np.ndarray:
        """The part of `values` (trace, ...) that depends on the midpoint alone."""
        return self.splines @ (self.inverse @ (self.gather @ values))

    def lags(self, delays: np.ndarray) -> np.ndarray:
        """How much later than the stack each trace still is, in samples, once `delays` are taken out."""
        aligned = self._slices * phase_shifts(delays, self._turns / (2 * np.pi))[:, self._which]
        stack = self.smoothed(np.ascontiguousarray(aligned).view(np.float32)).view(np.complex64)
        cross, turns = aligned * stack.conj() * self._weights, self._turns[self._which]
        slope, curvature = -cross.imag @ turns, cross.real @ turns**2
        # The curvature of one trace is noisy, and negative past a quarter of a period. The typical one steadies it.
        typical = max(float(np.median(np.abs(curvature))), 1e-20)
        return np.clip(slope / np.maximum((curvature + typical) / 2, typical / 2), -self.period / 4, self.period / 4)


class _Field:
    """The smooth delay, as a sum of cosines over the surface, with one variance for each octave of wavenumbers."""

    def __init__(self, surface: _Surface, pilot: _Pilot, moveout: np.ndarray):
        self._surface, self._pilot = surface, pilot
        cosines = np.kron(*(fft.dct(np.eye(size), norm="ortho", axis=0).T for size in surface.shape))
        self._basis = linalg.block_diag(*[cosines] * surface.fields, np.eye(moveout.shape[1]))
        wavenumber = np.hypot(*(np.indices(surface.shape).reshape(2, -1).T / surface.shape).T) * max(surface.shape)
        ring = np.rint(2 * np.log2(np.maximum(wavenumber, 2))).astype(int) - 1
        self._ring = np.unique(np.r_[np.tile(ring, surface.fields), [0] * moveout.shape[1]], return_inverse=True)[1]
        start = np.r_[np.tile(np.maximum(wavenumber / 4, 1) ** -3, surface.fields), [1] * moveout.shape[1]]
        self._variance = (START * pilot.period) ** 2 * start

        self._design = sparse.hstack([surface.splines[: len(moveout)], sparse.csr_array(moveout)], "csr", dtype=float)
        # A delay that depends on the midpoint alone moves the stack too, and so cannot be seen.
        stacked = (pilot.gather @ self._design).toarray()
        normal = ((self._design.T * pilot.trust) @ self._design).toarray() - stacked.T @ pilot.inverse @ stacked
        self._normal = self._basis.T @ normal @ self._basis
        self._values = np.zeros(len(normal))

    def fit(self, delays: np.ndarray, of_stations: np.ndarray, scatter: float) -> np.ndarray:
        """The smooth part, with residual moveout, of the measured `delays` of the known traces.

        They include the terms `of_stations`, which disturb the field as noise of the variance `scatter` would.
        """
        pilot = self._pilot
        right = self._basis.T @ (self._design.T @ (pilot.trust * (delays - pilot.smoothed(delays))))
        misfit = delays - of_stations - self._design @ self._values
        noise = np.mean(pilot.trust * (misfit - pilot.smoothed(misfit)) ** 2) + scatter + (1e-3 * pilot.period) ** 2
        covariance = _inverse(self._normal / noise + np.diag(1 / self._variance))
        amounts = covariance @ right / noise
        self._values = self._basis @ amounts
        resolution = np.maximum(1 - covariance.diagonal() / self._variance, 1e-9)
        variance = np.bincount(self._ring, amounts**2) / np.bincount(self._ring, resolution)
        self._variance = np.clip(variance, 1e-10 * pilot.period**2, pilot.period**2)[self._ring]
        return self._design @ self._values

    def everywhere(self) -> np.ndarray:
        """The smooth delay of all traces, without the residual moveout."""
        return self._surface.splines @ self._values[: self._surface.splines.shape[1]]


class _Stations:
    """A delay of its own for each station that has enough traces. `members` is (trace, station)."""

    def __init__(self, members: sparse.csr_array, pilot: _Pilot):
        self._members, self._pilot = members, pilot
        self._weight = members.T @ pilot.trust
        self._busy = (members.sum(0) >= LEAST_FOLD) & (self._weight > 0)
        self.terms = np.zeros(members.shape[1])
        self.delays = np.zeros(members.shape[0])  # the sum of the two terms of each trace
        self.scatter = 0.0  # the variance of a term, times the traces that share it

    def fit(self, delays: np.ndarray) -> None:
        """Renew the terms from the `delays` of the known traces that the field leaves."""
        pilot, busy, weight = self._pilot, self._busy, self._weight[self._busy]
        if not busy.any():
            return
        lags = delays - self.delays
        lags -= pilot.smoothed(lags)
        noise = np.mean(pilot.trust * lags**2) + 1e-12
        means = (self._members.T @ (pilot.trust * lags))[busy] / weight + self.terms[busy]
        # What the means scatter by beyond their noise is real. Each is shrunk by the share of it that is noise.
        variance = max(np.average(means**2, weights=weight) - noise / weight.mean(), 0)
        self.terms[busy] = means * variance / (variance + noise / weight)
        self.delays = self._members @ self.terms
        self.scatter = variance * (weight @ weight) / pilot.trust.sum()


def _inverse(matrix: np.ndarray) -> np.ndarray:
    """Of a symmetric, positive definite matrix."""
    upper = linalg.lapack.dpotri(linalg.cholesky(matrix, check_finite=False))[0]
    return upper + np.triu(upper, 1).T


def phase_shifts(delays: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """The complex64 factors (trace, frequency) that take `delays`, in samples, out of slices."""
    angle = np.outer(2 * np.pi * delays, frequencies).astype(np.float32)
    return np.cos(angle) + 1j * np.sin(angle)
