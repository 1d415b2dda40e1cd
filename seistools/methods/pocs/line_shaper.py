"""The shaping operator of `fourier_shaper` along one axis, arranged for speed.

The recorded traces are the same in every iteration, so their part of each window's spectrum is worked out once, and the
iteration need only carry the missing traces. Real and imaginary parts lie in planes of their own, on which powers and
gains take half of the time.
"""

from typing import NamedTuple

import numpy as np

from seistools.methods.pocs.fourier_shaper import FourierShaper


class _Side(NamedTuple):
    """The missing or the recorded traces of one window."""

    rows: slice  # of the packed traces, each of which has two rows: its real and its imaginary part
    matrix: np.ndarray  # (re/im x wavenumber, row): the window's spatial transform of those rows


class LineShaper:
    """Does what a `FourierShaper` does to `spectra` (trace, frequency, frame), which are recorded where `live` holds.

    It works on *packed* traces (trace, re/im, frequency, frame): first the missing ones, and then the recorded ones if
    `all_traces` asks for their shaped versions. The iteration starts from the packed traces `observed`, whose mask is
    `packed_live`.
    """

    def __init__(self, shaper: FourierShaper, spectra: np.ndarray, live: np.ndarray, *, all_traces: bool):
        order = np.argsort(live, kind="stable")
        packed = np.stack([spectra.real[order], spectra.imag[order]], 1)
        self._shaper, self._count, self._order = shaper, len(live), order if all_traces else order[: np.sum(~live)]
        self.observed, self.packed_live = packed[: len(self._order)], live[self._order]
        self._windows = []
        for index, (box, transform) in enumerate(shaper.windows):
            places, own = np.argsort(order)[box], live[box]
            if all_traces or not own.all():
                missing, recorded = (_side(transform.matrices[0][:, rows], places[rows]) for rows in (~own, own))
                fixed = recorded.matrix @ packed.reshape(2 * len(live), -1)[recorded.rows]
                self._windows.append((index, fixed, [missing, recorded] if all_traces else [missing]))

    def __call__(self, packed: np.ndarray, iteration: int) -> np.ndarray:
        rows = packed.reshape(2 * len(packed), -1)
        shaped = np.zeros(rows.shape, np.float32)
        for index, fixed, sides in self._windows:
            coefficients = sides[0].matrix @ rows[sides[0].rows]
            coefficients += fixed[:, : rows.shape[1]]
            planes = coefficients.reshape(2, -1, *packed.shape[2:])
            planes *= self._shaper.gains(np.einsum("p...,p...->...", planes, planes), index, iteration)
            for side in sides:
                shaped[side.rows] += side.matrix.T @ coefficients
        return shaped.reshape(packed.shape)

    def unpacked(self, packed: np.ndarray) -> np.ndarray:
        """The spectra (trace, frequency, frame) of `packed` traces, with zeros for those that were left out."""
        spectra = np.zeros((self._count, *packed.shape[2:]), np.complex64)
        spectra.real[self._order], spectra.imag[self._order] = packed[:, 0], packed[:, 1]
        return spectra


def _side(columns: np.ndarray, places: np.ndarray) -> _Side:
    """From some `columns` of a complex transform, and the consecutive `places` of their packed traces."""
    first = int(places[0]) if len(places) else 0
    by_part = np.stack([np.r_[columns.real, columns.imag], np.r_[-columns.imag, columns.real]], 2)
    return _Side(slice(2 * first, 2 * (first + len(places))), by_part.reshape(len(by_part), -1))
