"""The shaping operator S = A T A' of Chen, Zhang and Mo (2015), where A is the curvelet transform or the FGFT."""

from math import ceil, log2

import numpy as np
from scipy.fft import next_fast_len

from seistools.signal.operators.curvelet import Curvelet
from seistools.signal.operators.fgft import Fgft
from seistools.signal.operators.subbands import SubbandTransform
from seistools.signal.smoothing import blur
from seistools.signal.solvers.shaping import Threshold
from seistools.signal.spectra import squared
from seistools.signal.windows import Windows

# Curvelet wedges of the second scale, across the slopes of up to one sample per trace. More make longer atoms, which
# bridge wider gaps and follow curved events less well.
ANGLES = 6


def subband_transform(name: str, size: tuple[int, int], pads: tuple[float, float], period: float) -> SubbandTransform:
    """The transform `name` for windows of `size` (traces, samples), which are padded by the factors `pads`.

    Its coarsest scale has no direction, so that scale ends under the frequency of the dominant `period`, in samples.
    """
    shape = [next_fast_len(ceil(count * pad), real=True) for count, pad in zip(size, pads, strict=True)]
    scales = round(log2(period)) + 1
    if name == "curvelet":
        return Curvelet(shape, scales=scales, angles=ANGLES)
    return Fgft(shape, overlap=1.0, scales=scales)


class SubbandShaper:
    """Threshold the coefficients of every line along `axis` of traces (*nodes, time), window by window.

    `in_space` are the windows along the line and `in_time` those in time. `transform` may be larger than a window,
    which pads it with zeros. `neighbours` is the weight of the adjacent coefficients in the power that is thresholded.

    A falling threshold is a fraction of a peak. Each window has its own, taken from the first traces that it sees.
    """

    def __init__(
        self,
        transform: SubbandTransform,
        *,
        axis: int,
        in_space: Windows,
        in_time: Windows,
        threshold: Threshold,
        neighbours: float,
    ):
        self.transform, self.axis, self.in_space, self.in_time = transform, axis, in_space, in_time
        self.threshold, self.neighbours = threshold, neighbours
        self.taper = np.sqrt(in_space.weights[:, :, None, None] * in_time.weights)
        self.peaks: dict[tuple[int, ...], np.ndarray] = {}

    def __call__(self, traces: np.ndarray, iteration: int) -> np.ndarray:
        across, down = self.in_space, self.in_time
        lines = np.moveaxis(traces, self.axis, -2)
        pieces = down.cut(across.cut(lines.reshape(-1, *lines.shape[-2:]), 1), 3) * self.taper
        sections = pieces.swapaxes(2, 3)
        for index in np.ndindex(sections.shape[:3]):
            sections[index] = self._shape(sections[index], index, iteration)
        shaped = across.add(down.add(pieces * self.taper, 3), 1)
        return np.moveaxis(shaped.reshape(lines.shape), -2, self.axis)

    def _shape(self, section: np.ndarray, index: tuple[int, ...], iteration: int) -> np.ndarray:
        """Threshold one tapered `section` (trace, time). `index` identifies its window, whose peak is remembered."""
        box = tuple(map(slice, section.shape))
        padded = np.zeros(self.transform.shape, np.float32)
        padded[box] = section
        coefficients = self.transform.forward(padded)
        power = squared(coefficients)
        if self.neighbours:
            for part in self.transform.split(power):
                part[:] = blur(blur(part, self.neighbours, 1), self.neighbours, 2)
        if not self.peaks.get(index):
            self.peaks[index] = power.max()
        coefficients *= self.threshold.gains(power, self.peaks[index], (0,), iteration)
        return self.transform.adjoint(coefficients)[box]
