"""The shaping operator S = A T A' of Chen, Zhang and Mo (2015), in each of its transforms.

A shaper remembers the peaks of the first traces that it sees in a window, to which a schedule refers.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from seistools.signal.operators.fourier import ShortTime, SpaceWindow
from seistools.signal.operators.separable import blur, squared
from seistools.signal.solvers.shaping import Threshold
from seistools.signal.windows import Windows

if TYPE_CHECKING:
    from seistools.signal.operators.tiles import TileFrame


class FourierShaper:
    """Threshold the local f-k spectra of (*grid, frequency, time window).

    Each frequency of each window has its own peak, so weak events and the ends of the band are rebuilt
    in step with the strong ones. A percentile is taken over all coefficients of a window.
    """

    def __init__(
        self, in_time: ShortTime, cuts: Sequence[Windows], pad: float, threshold: Threshold, neighbours: float
    ):
        self.in_time, self.threshold, self.neighbours = in_time, threshold, neighbours
        picks = product(*([(along, index) for index in range(len(along.starts))] for along in cuts))
        self.windows = [SpaceWindow(pick, pad) for pick in picks]
        self.peaks: dict[int, np.ndarray] = {}

    def __call__(self, spectra: np.ndarray, iteration: int) -> np.ndarray:
        shaped, wavenumbers = np.zeros_like(spectra), tuple(range(spectra.ndim - 2))
        for index, window in enumerate(self.windows):
            coefficients = window.forward(spectra[window.box])
            power = squared(coefficients)
            if self.neighbours:
                power = blur(blur(power, self.neighbours, -2), self.neighbours, -1)
            if index not in self.peaks or not self.peaks[index].any():
                self.peaks[index] = power.max(wavenumbers)
            coefficients *= self.threshold.gains(power, self.peaks[index], (*wavenumbers, -2), iteration)
            shaped[window.box] += window.adjoint(coefficients)
        return self.in_time.unpadded(shaped)


class TileShaper:
    """Threshold the curvelet or FGFT coefficients of the lines of (*grid, time) along one `axis`.

    Each window has its own peak. `cuts` are the windows along the line and in time, and
    `frame` may be larger than they are, which pads them.
    """

    def __init__(
        self,
        frame: "TileFrame",
        axis: int,
        cuts: tuple[Windows, Windows],
        threshold: Threshold,
        neighbours: float,
    ):
        self.frame, self.axis, self.cuts, self.threshold, self.neighbours = (
            frame,
            axis,
            cuts,
            threshold,
            neighbours,
        )
        self.taper = np.sqrt(cuts[0].weights[:, :, None, None] * cuts[1].weights)
        self.peaks: dict[tuple[int, ...], np.ndarray] = {}

    def __call__(self, traces: np.ndarray, iteration: int) -> np.ndarray:
        across, down = self.cuts
        lines = np.moveaxis(traces, self.axis, -2)
        pieces = down.cut(across.cut(lines.reshape(-1, *lines.shape[-2:]), 1), 3) * self.taper
        sections = pieces.swapaxes(2, 3)
        for index in np.ndindex(sections.shape[:3]):
            sections[index] = self._shape(sections[index], index, iteration)
        shaped = across.add(down.add(pieces * self.taper, 3), 1)
        return np.moveaxis(shaped.reshape(lines.shape), -2, self.axis)

    def _shape(self, section: np.ndarray, index: tuple[int, ...], iteration: int) -> np.ndarray:
        box = tuple(map(slice, section.shape))
        padded = np.zeros(self.frame.shape, np.float32)
        padded[box] = section
        coefficients = self.frame.forward(padded)
        power = squared(coefficients)
        if self.neighbours:
            for part in self.frame.split(power):
                part[:] = blur(blur(part, self.neighbours, 1), self.neighbours, 2)
        if not self.peaks.get(index):
            self.peaks[index] = power.max()
        coefficients *= self.threshold.gains(power, self.peaks[index], (0,), iteration)
        return self.frame.adjoint(coefficients)[box]


def mean_of(shapers: Sequence[TileShaper]) -> Callable[[np.ndarray, int], np.ndarray]:
    """The shaper of the union of several tight frames."""
    return lambda traces, iteration: np.mean([shaper(traces, iteration) for shaper in shapers], 0)
