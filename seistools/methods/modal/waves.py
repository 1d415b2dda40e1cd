"""The operator from the coefficients of plane waves and modes to the slices of traces at their true positions."""

import numpy as np
from scipy.linalg.blas import sgemm

from seistools.methods.modal.splines import Knots, response

# The period of the plane waves, over the length of the window. With more, the two ends of a window are tied together
# less, but there are more coefficients, and the data tell neighbouring ones apart less well.
PERIOD = 1.15


class Waves:
    """The plane waves of a window that holds `points` (point, 2), from the lowest to the highest wavenumber.

    `shape` is their number along each of two axes. By default they reach the Nyquist wavenumber of the bins. Fewer
    waves are the middle ones of those, and need fewer knots.
    """

    def __init__(self, points: np.ndarray, shape: tuple[int, ...] | None = None):
        self._corners = np.stack([points.min(0), points.max(0)])
        bins = Knots.around(self._corners, 1)
        periods = [
            max(int(PERIOD * n), n + 2) if taps > 1 else 1 for n, taps in zip(bins.cells, bins.taps, strict=True)
        ]
        self.shape = shape or tuple(periods)
        self.knots = Knots.around(self._corners, np.divide(periods, self.shape))
        self.wavenumbers: list[np.ndarray] = []  # by axis, in cycles per bin
        self.to_knots: list[np.ndarray] = []  # by axis, (knot, wavenumber)
        self.leakage: list[np.ndarray] = []  # by axis: the share of one wave's power that another one sees
        self.periods = periods  # by axis, in bins
        for size, period, length, knots in zip(self.shape, periods, bins.cells, self.knots.shape, strict=True):
            turns = np.arange(size) - size // 2
            from_middle = np.arange(knots)[:, None] - (knots - 1) / 2
            at_knots = np.exp(2j * np.pi * from_middle * turns / size) / response(turns / size)
            overlap = np.exp(2j * np.pi * np.arange(length)[:, None] * turns / period) / np.sqrt(length)
            self.wavenumbers.append(turns / period)
            self.to_knots.append(at_knots.astype(np.complex64))
            self.leakage.append(np.square(np.abs(overlap.conj().T @ overlap)).astype(np.float32))

    def fewer(self, shape: tuple[int, ...]) -> tuple["Waves", tuple[slice, ...]]:
        """The middle waves, and where they stand among these along each axis."""
        starts = [old // 2 - new // 2 for old, new in zip(self.shape, shape, strict=True)]
        return Waves(self._corners, shape), tuple(slice(a, a + n) for a, n in zip(starts, shape, strict=True))

    def leak(self, power: np.ndarray) -> np.ndarray:
        """Spread `power` (..., k, k) over the wavenumbers that the window is too short to tell apart."""
        return along_both(self.leakage, power)


def along_both(matrices: list[np.ndarray], array: np.ndarray) -> np.ndarray:
    """Apply one matrix along each of the last two axes of `array`."""
    last = (array.reshape(-1, array.shape[-1]) @ matrices[1].T).reshape(*array.shape[:-1], -1)
    return matrices[0] @ last


class Sampler:
    """The map from complex64 coefficients (slice, mode, k, k) to the slices of some traces, (trace, slice).

    Each slice has modes of its own, which are mixtures of the shared `modes` (trace, mode). Column j of its
    `rotation` (slice, shared mode, mode) holds the mixture of mode j. Two small Fourier matrices lead to the knots.
    From there, the traces of one cell are one real matrix product for all slices.

    The rows of the slices are therefore sorted by cell: row n belongs to trace `order[n]`.
    """

    def __init__(self, waves: Waves, positions: np.ndarray, modes: np.ndarray):
        self.waves, (self.traces, self.modes) = waves, modes.shape
        first, weights = waves.knots.locate(positions)
        self.order = np.lexsort(first.T[::-1])
        first, weights, modes = first[self.order], weights[self.order], modes[self.order]
        # For each row of a cell's knots: (trace, knot of the row x mode).
        rows = np.multiply(weights.swapaxes(0, 1)[..., None], modes[:, None, :], order="C")
        rows = rows.reshape(len(rows), self.traces, -1)
        starts = np.flatnonzero(np.diff(first, axis=0, prepend=-1).any(1))
        self._products = []  # each is a matrix, the traces that it gives, and the knots and modes that it takes
        width = waves.knots.shape[1]
        stops = [*starts[1:].tolist(), self.traces]
        for start, stop, (x, y) in zip(starts.tolist(), stops, first[starts].tolist(), strict=True):
            for tap, row in enumerate(rows):
                at = ((x + tap) * width + y) * self.modes
                self._products.append((row[start:stop].T, slice(start, stop), slice(at, at + row.shape[1])))

    def unsorted(self, rows: np.ndarray) -> np.ndarray:
        """Put `rows` back into the order in which the traces were given."""
        result = np.empty_like(rows)
        result[self.order] = rows
        return result

    def forward(self, coefficients: np.ndarray, rotation: np.ndarray) -> np.ndarray:
        count, (across, along) = len(coefficients), self.waves.to_knots
        shared = np.empty((self.modes, count, across.shape[1] * along.shape[1]), np.complex64)
        np.matmul(rotation, coefficients.reshape(count, rotation.shape[2], -1), out=shared.swapaxes(0, 1))
        # Each product takes the last axis and puts its result first, which leaves (knot, knot, mode, slice).
        field = along @ shared.reshape(-1, along.shape[1]).T
        field = across @ field.reshape(-1, across.shape[1]).T
        knots, slices = field.view(np.float32).reshape(-1, 2 * count).T, np.zeros((self.traces, count), np.complex64)
        out = slices.view(np.float32).T
        for matrix, traces, taken in self._products:
            sgemm(1, knots[:, taken], matrix, 1, out[:, traces], 0, 0, 1)  # out += knots @ matrix, in place
        return slices

    def adjoint(self, slices: np.ndarray, rotation: np.ndarray) -> np.ndarray:
        count, (across, along) = slices.shape[1], self.waves.to_knots
        field = np.zeros((len(across), len(along) * self.modes * count), np.complex64)
        knots, given = field.view(np.float32).reshape(-1, 2 * count).T, np.ascontiguousarray(slices).view(np.float32).T
        for matrix, traces, taken in self._products:
            sgemm(1, given[:, traces], matrix, 1, knots[:, taken], 0, 1, 1)  # knots += given @ matrix.T, in place
        shared = (field.T @ across.conj()).reshape(len(along), -1).T @ along.conj()
        coefficients = rotation.conj().mT @ shared.reshape(self.modes, count, -1).swapaxes(0, 1)
        return coefficients.reshape(count, -1, *self.waves.shape)
