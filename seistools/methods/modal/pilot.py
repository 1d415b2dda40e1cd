"""A stack that is smooth along the midpoint, and the lag of each trace behind it."""

import numpy as np
from scipy import linalg, sparse

from seistools.methods.modal.slices import Record
from seistools.signal.spectra import squared

# The lags are measured at the dominant frequency plus or minus this share of it, and in at most so many slices times
# traces. More of either steadies them and takes memory.
HALF_BAND, MOST_VALUES = 0.55, 3_000_000


def clearest_slices(record: Record, rows: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The main slices (trace, slice) of the least muted frames, their frequencies (slice,), and their weights."""
    frequencies = record.framing.frequencies
    band = np.flatnonzero(np.abs(frequencies * period - 1) < HALF_BAND)
    weights = record.weights[rows]
    frames = np.argsort(-weights.sum(0).round(), kind="stable")[: MOST_VALUES // max(len(rows) * len(band), 1) + 1]
    slices = np.hstack([record.slices(rows, range(frame, frame + 1))[:, 0, band] for frame in frames])
    return slices, np.tile(frequencies[band], len(frames)), np.repeat(weights[:, frames], len(band), 1)


class Pilot:
    """`splines` (trace, knot) lead from the stack to the traces. The other arguments are `clearest_slices`."""

    def __init__(self, splines: sparse.csr_array, slices: np.ndarray, frequencies: np.ndarray, weights: np.ndarray):
        self._splines, self._slices, self._weights = splines, slices, weights
        self._turns, self._which = np.unique((2 * np.pi * frequencies).astype(np.float32), return_inverse=True)
        # A loud trace is most likely a noisy one, and must not rule the stack.
        loudness = np.vecdot(weights, squared(slices)) / (weights.sum(1) + np.float32(1e-9))
        self.trust = weights.mean(1) / np.maximum(loudness / np.median(loudness[loudness > 0]), 1)  # (trace,)
        self._gather = sparse.csr_array(splines.T * self.trust)
        normal = (self._gather @ splines).toarray().astype(float)
        ridge = 1e-3 * np.trace(normal) / np.count_nonzero(normal.diagonal())
        self._inverse = inverse(normal + ridge * np.eye(len(normal)))
        self.period = 2 * np.pi / float(self._turns[self._which].mean())

    def _smoothed(self, values: np.ndarray) -> np.ndarray:
        """The part of `values` (trace, ...) that depends on the midpoint alone."""
        return self._splines @ (self._inverse.astype(values.dtype, copy=False) @ (self._gather @ values))

    def seen(self, delays: np.ndarray) -> np.ndarray:
        """The lags that `delays` cause. What depends on the midpoint alone moves the stack too, and is not seen."""
        return delays - self._smoothed(delays)

    def normal(self, design: sparse.csr_array) -> np.ndarray:
        """The normal matrix of a fit of the lags, by trust, with the delays in the columns of `design`."""
        stacked = (self._gather @ design).toarray()
        return ((design.T * self.trust) @ design).toarray() - stacked.T @ self._inverse @ stacked

    def lags(self, delays: np.ndarray) -> np.ndarray:
        """How much later than the stack each trace still is, in samples, once `delays` are taken out."""
        aligned = self._slices * phase_shifts(delays, self._turns / (2 * np.pi))[:, self._which]
        stack = self._smoothed(np.ascontiguousarray(aligned).view(np.float32)).view(np.complex64)
        cross, turns = aligned * stack.conj() * self._weights, self._turns[self._which]
        slope, curvature = -cross.imag @ turns, cross.real @ turns**2
        # The curvature of one trace is noisy, and negative past a quarter of a period. The typical one steadies it.
        typical = max(float(np.median(np.abs(curvature))), 1e-20)
        return np.clip(slope / np.maximum((curvature + typical) / 2, typical / 2), -self.period / 4, self.period / 4)


def inverse(matrix: np.ndarray) -> np.ndarray:
    """Of a symmetric, positive definite matrix."""
    upper = linalg.lapack.dpotri(linalg.cholesky(matrix, check_finite=False))[0]
    return upper + np.triu(upper, 1).T


def phase_shifts(delays: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """The complex64 factors (trace, frequency) that take `delays`, in samples, out of slices."""
    angle = np.outer(2 * np.pi * delays, frequencies).astype(np.float32)
    return np.cos(angle) + 1j * np.sin(angle)
