"""The shaping operator S = A T A' of Chen, Zhang and Mo (2015), where A is a local f-k transform."""

from collections.abc import Sequence

import numpy as np

from seistools.signal.operators.fourier import WindowSpectrum
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.smoothing import blur
from seistools.signal.solvers.shaping import Shaper, Threshold
from seistools.signal.spectra import squared
from seistools.signal.windows import Windows, partition_of

# Weak frequencies are shaped in one iteration of so many. More saves little time, and leaves them further behind.
WEAK_TURN = 3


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
            (box, WindowSpectrum([axis.weights[i] for axis, i in zip(in_space, index, strict=True)], pad=pad))
            for index, box in partition_of(in_space).slices()
        ]
        self.peaks: dict[int, np.ndarray] = {}

    def __call__(self, spectra: np.ndarray, iteration: int) -> np.ndarray:
        shaped = np.zeros_like(spectra)
        for index, (box, transform) in enumerate(self.windows):
            coefficients = transform.forward(spectra[box])
            coefficients *= self.gains(squared(coefficients), index, iteration)
            shaped[box] += transform.adjoint(coefficients)
        return self.in_time.unpadded(shaped)

    def gains(self, power: np.ndarray, window: int, iteration: int) -> np.ndarray:
        """The gains that threshold one window's coefficients, from their `power` (*wavenumbers, frequency, frame)."""
        wavenumbers = tuple(range(power.ndim - 2))
        if self.neighbours:
            power = blur(blur(power, self.neighbours, -2), self.neighbours, -1)
        if window not in self.peaks or (power.shape[-2:] == self.peaks[window].shape and not self.peaks[window].any()):
            self.peaks[window] = power.max(wavenumbers)
        return self.threshold.gains(power, self.peaks[window][: power.shape[-2]], (*wavenumbers, -2), iteration)


class StrongFirst:
    """Apply `shaper` to the first `strong` frequencies in every iteration, and to the others only in some.

    The weak frequencies hold so little of the energy that their slower convergence does not show. They are shaped in
    the first iteration, and in every `WEAK_TURN`-th counted back from the last of the `iterations`.
    """

    def __init__(self, shaper: Shaper, *, strong: int, iterations: int):
        self.shaper, self.strong, self.iterations = shaper, strong, iterations
        self._weak = np.zeros(0, np.complex64)

    def __call__(self, spectra: np.ndarray, iteration: int) -> np.ndarray:
        if iteration and (self.iterations - 1 - iteration) % WEAK_TURN:
            return np.concatenate([self.shaper(spectra[..., : self.strong, :], iteration), self._weak], -2)
        shaped = self.shaper(spectra, iteration)
        self._weak = shaped[..., self.strong :, :]
        return shaped
