"""The shaping operator S = A T A' of Chen, Zhang and Mo (2015), where A is a local f-k transform."""

from collections.abc import Sequence

import numpy as np

from seistools.signal.operators.fourier import WindowSpectrum
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.smoothing import blur
from seistools.signal.solvers.shaping import Threshold
from seistools.signal.spectra import squared
from seistools.signal.windows import Windows, partition_of


class FourierShaper:
    """Threshold the spatial spectra of short-time spectra (*nodes, frequency, frame), window by window.

    `in_space` holds the windows along each spatial axis, and `pad` is the length of their transforms in windows.
    `neighbours` is the weight of the adjacent frequencies and frames in the power that is thresholded.

    A falling threshold is a fraction of a peak, which is taken from the first traces that a window sees. Each
    frequency of each frame has its own peak, so weak events and the ends of the band are rebuilt in step with the
    strong ones. A fraction to keep is counted over all wavenumbers and frequencies of a frame.
    """

    def __init__(
        self, in_space: Sequence[Windows], in_time: ShortTime, *, pad: float, threshold: Threshold, neighbours: float
    ):
        self.in_time, self.threshold, self.neighbours = in_time, threshold, neighbours
        self.windows = [
            (box, WindowSpectrum([along.weights[i] for along, i in zip(in_space, index, strict=True)], pad=pad))
            for index, box in partition_of(in_space).slices()
        ]
        self.peaks: dict[int, np.ndarray] = {}

    def __call__(self, spectra: np.ndarray, iteration: int) -> np.ndarray:
        shaped, wavenumbers = np.zeros_like(spectra), tuple(range(spectra.ndim - 2))
        for index, (box, transform) in enumerate(self.windows):
            coefficients = transform.forward(spectra[box])
            power = squared(coefficients)
            if self.neighbours:
                power = blur(blur(power, self.neighbours, -2), self.neighbours, -1)
            if index not in self.peaks or not self.peaks[index].any():
                self.peaks[index] = power.max(wavenumbers)
            coefficients *= self.threshold.gains(power, self.peaks[index], (*wavenumbers, -2), iteration)
            shaped[box] += transform.adjoint(coefficients)
        return self.in_time.unpadded(shaped)
