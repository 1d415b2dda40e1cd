"""The operator from the coefficients of plane waves and modes to the slices of traces at their true positions."""

import numpy as np
from scipy.linalg.blas import sgemm

from seistools.methods.modal.splines import Knots

# The period of the plane waves, over the length of the window. With more, the two ends of a window are tied together
# less, but there are more coefficients, and the data tell neighbouring ones apart less well.
PERIOD = 1.2


class Waves:
    """The plane waves of a window, from its lowest to its highest wavenumber along each of two axes."""

    def __init__(self, knots: Knots):
        self.knots = knots
        self.wavenumbers: list[np.ndarray] = []  # by axis, in cycles per bin
        self.to_knots: list[np.ndarray] = []  # by axis, (knot, wavenumber)
        self.leakage: list[np.ndarray] = []  # by axis: the share of one wave's power that another one sees
        for cells, taps, count in zip(knots.cells, knots.taps, knots.shape, strict=True):
            size = max(int(PERIOD * cells), cells + 2) if taps > 1 else 1
            cycles = (np.arange(size) - size // 2) / size  # per cell
            # A cubic B-spline damps a wave by sinc^4, so its knots must be that much stronger.
            at_knots = np.exp(2j * np.pi * np.arange(count)[:, None] * cycles) / np.sinc(cycles) ** 4
            overlap = np.exp(2j * np.pi * np.arange(cells)[:, None] * cycles) / np.sqrt(cells)
            self.wavenumbers.append(cycles / knots.step)
            self.to_knots.append(at_knots.astype(np.complex64))
            self.leakage.append(np.square(np.abs(overlap.conj().T @ overlap)).astype(np.float32))

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of wavenumbers along each axis."""
        return tuple(len(along) for along in self.wavenumbers)

    def leak(self, power: np.ndarray) -> np.ndarray:
        """Spread `power` (..., k, k) over the wavenumbers that the window is too short to tell apart."""
        return along_both(self.leakage, power)


def along_both(matrices: list[np.ndarray], array: np.ndarray) -> np.ndarray:
    """Apply one matrix along each of the last two axes of `array`."""
    last = (array.reshape(-1, array.shape[-1]) @ matrices[1].T).reshape(*array.shape[:-1], -1)
    return matrices[0] @ last


def by_cell(knots: Knots, positions: np.ndarray) -> np.ndarray:
    """The order of `positions` (trace, 2) in which a `Sampler` is fastest."""
    return np.lexsort(knots.locate(positions)[0].T[::-1])


class Sampler:
    """The map from complex64 coefficients (slice, mode, k, k) to the slices of some traces, (trace, slice).

    Each slice has modes of its own, which are mixtures of the shared `modes` (trace, mode). Column j of its
    `rotation` (slice, shared mode, mode) holds the mixture of mode j. Two small Fourier matrices lead to the knots.
    From there, the traces of one cell are one real matrix product for all slices, so sort them `by_cell`.
    """

    def __init__(self, waves: Waves, positions: np.ndarray, modes: np.ndarray):
        self.waves, (self.traces, self.modes) = waves, modes.shape
        first, weights = waves.knots.locate(positions)
        # For each row of a cell's knots: (trace, knot of the row x mode).
        rows = np.multiply(weights.swapaxes(0, 1)[..., None], modes[:, None, :], order="C")
        rows = rows.reshape(len(rows), self.traces, -1)
        starts = np.flatnonzero(np.diff(first, axis=0, prepend=-1).any(1))
        self._products = []  # each is a matrix, the traces that it gives, and the knots and modes that it takes
        for start, stop, (x, y) in zip(starts, [*starts[1:], self.traces], first[starts].tolist(), strict=True):
            for tap, row in enumerate(rows):
                at = ((x + tap) * waves.knots.shape[1] + y) * self.modes
                self._products.append((row[start:stop].T, slice(start, stop), slice(at, at + row.shape[1])))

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
