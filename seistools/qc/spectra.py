"""The f-k amplitude spectrum of a gather."""

import numpy as np

from seistools import limits
from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.io.arrays import WAVENUMBER_UNIT
from seistools.io.traces import SPECTRUM, Traces, blank_headers
from seistools.io.words import PLAIN
from seistools.qc.sections import shown_component
from seistools.survey.gather import Gather
from seistools.survey.survey import Survey


@frozen()
class Spectrum:
    amplitude: np.ndarray  # (*wavenumber, frequency)
    wavenumbers: list[np.ndarray]  # rising, in cycles per unit distance
    frequencies: np.ndarray  # Hz

    @classmethod
    def of(cls, gather: Gather, survey: Survey, dt: float) -> "Spectrum":
        if len(survey.axes) > 2:
            raise DataError("spectra are made along one or two axes; make gathers of the others")
        component = shown_component(survey, gather)
        grid, live = component.grid, np.flatnonzero(~component.gather.dead)
        return cls.on_grid(component.gather.take(live).finite(), grid.nodes[live], grid.nodes.max(0) + 1, grid.step, dt)

    @classmethod
    def on_grid(
        cls, samples: np.ndarray, nodes: np.ndarray, shape: np.ndarray, step: np.ndarray, dt: float
    ) -> "Spectrum":
        """Of traces on the nodes of a grid that is otherwise zero, with no taper and no padding."""
        limits.require_room(int(np.prod(shape)), 2 * samples.shape[1], "cut the input with `seistools window`")
        grid = np.zeros((*shape, samples.shape[1]), np.float32)
        grid[tuple(np.where(step < 0, shape - 1 - nodes, nodes).T)] = samples
        axes = tuple(range(len(shape)))
        spectrum = np.fft.ifftn(np.fft.rfft(grid), axes=axes, norm="forward")
        wavenumbers = [np.fft.fftshift(np.fft.fftfreq(n, abs(d))) for n, d in zip(shape, step, strict=True)]
        return cls(
            np.fft.fftshift(np.abs(spectrum), axes).astype(np.float32),
            wavenumbers,
            np.fft.rfftfreq(samples.shape[1], dt),
        )

    def traces(self, number: int) -> Traces:
        """One trace for each wavenumber."""
        cells = np.indices(self.amplitude.shape[:-1]).reshape(len(self.wavenumbers), -1)
        headers = blank_headers(cells.shape[1], (number - 1) * cells.shape[1])
        PLAIN.set(headers, "trid", SPECTRUM)
        PLAIN.set(headers, "fldr", number)
        for cell, axis, place, line in zip(
            cells[::-1], self.wavenumbers[::-1], ("cdpx", "cdpy"), ("xline", "iline"), strict=False
        ):
            PLAIN.set(headers, place, axis[cell] / WAVENUMBER_UNIT)
            PLAIN.set(headers, line, (cell + 1) * (len(cells) > 1))
        return Traces(headers, self.amplitude.reshape(cells.shape[1], -1))
