"""The f-k interpolation operator of Gülünay (2003), for a batch of windows.

Spectra are (*wavenumbers, frequency, window). Wavenumbers are in cycles per recorded spacing and in
the order of an FFT, so the L aliases of a wavenumber lie one L-th of an axis apart. Operators are divided
by the paper's expected peak, L or L^2: the aliases of a wavenumber share a gain of one.
"""

from math import lcm

import numpy as np

from seistools.methods.gfki.aliases import Aliases, waves
from seistools.signal.operators.separable import along_each
from seistools.signal.operators.slopes import Fan, trial_slopes
from seistools.signal.smoothing import blur
from seistools.signal.spectra import squared

STEEPEST = 2.5  # slope, in dominant periods per recorded spacing
USUAL_SLOPE = 0.8  # in the same unit: a slope that is expected a quarter as often as a flat event
UNUSUAL = 0.05  # how often even the steepest slope is expected, compared with a flat event
SLOPES_PER_CYCLE = 1.2  # slopes for each period by which an event may shift across a window
LINE_WIDTH = 0.4  # of a slope's line in the f-k plane, in cycles per window: room for curvature
NEIGHBOUR_SHARE = 0.2  # of the time windows before and after, in a power spectrum
TINY = 1e-18


class RatioDesign:
    """The published operator, H = S / Z (equation 3). It is exact for one plane wave."""

    def __init__(self, aliases: Aliases, white_noise: float):
        self.aliases, self.white_noise = aliases, white_noise
        self.stretch = lcm(*aliases.factor)
        self._matrices = []
        for k, size, step in zip(aliases.wavenumbers, aliases.traces, aliases.factor, strict=True):
            # Z keeps one trace in L, so exactness needs whole groups of L. Where the axes differ in L,
            # every stride-th trace at f / stretch has the phases of the fine grid at f.
            stride = self.stretch // step if step > 1 else 1
            used = np.arange(0, size, stride)
            used = used[: len(used) // step * step or None]
            self._matrices.append(waves(k / self.stretch, np.arange(size)) * np.isin(np.arange(size), used))

    def stretched(self, lower: np.ndarray) -> np.ndarray:
        """S, from the traces at frequencies that are `stretch` times lower (steps 2a and 2b)."""
        return along_each(self._matrices, lower)

    def operator(self, stretched: np.ndarray, recorded: np.ndarray) -> np.ndarray:
        """Steps 2c to 2e, which do not look at the `recorded` spectrum."""
        zeroed = self.aliases.fold(stretched)
        size = np.abs(zeroed) + TINY
        bias = self.white_noise * size.max((*self.aliases.axes, -2))
        return self.aliases.times(stretched, zeroed.conj() / size / np.maximum(size, bias))


class PowerDesign:
    """The operator that shares each recorded coefficient among its aliases by their expected power."""

    def __init__(self, aliases: Aliases, white_noise: float, updates: int, shape: tuple[int, int], cycles: float):
        """`shape` counts the frequencies and the time windows. The dominant frequency lies at bin `cycles`."""
        frequencies, self.frames = shape
        self.aliases, self.floor, self.updates = aliases, white_noise**2 + TINY, updates
        self.stretch = max(aliases.factor)
        self._matrices = [
            waves(k / self.stretch, np.arange(size))
            for k, size in zip(aliases.wavenumbers, aliases.traces, strict=True)
        ]
        slopes, steepness = trial_slopes(
            np.full(len(aliases.axes), STEEPEST), np.array(aliases.apertures) * SLOPES_PER_CYCLE
        )
        lines = [slope * count / cycles for slope, count in zip(slopes, aliases.counts, strict=True)]
        self._fan = Fan(aliases.shape, frequencies, lines, LINE_WIDTH * aliases.counts[0] / aliases.apertures[0])
        self._prior = (1 + (steepness[..., None] / USUAL_SLOPE) ** 2) ** -2 + UNUSUAL
        # The power varies slowly with frequency, so the nearest bin of the plain transform serves for f / L.
        self.bins = (np.arange(frequencies) + self.stretch // 2) // self.stretch

    def stretched(self, lower: np.ndarray) -> np.ndarray:
        """S, from the traces at the frequencies up to the last of `bins` (steps 2a and 2b)."""
        return along_each(self._matrices, lower)

    def operator(self, stretched: np.ndarray, recorded: np.ndarray) -> np.ndarray:
        """Start from |S|^2. Each update stacks the de-aliased power by slope, over all frequencies."""
        axes = self.aliases.axes
        power = self._relative(self._blur(squared(stretched)))
        operator, amplitude = (x.take(self.bins, -2) for x in (self._shares(power), np.sqrt(power)))
        # A frequency has a say by the root of its amplitude: the weak ends of the band are what tells
        # an event from its alias.
        votes = squared(recorded)
        votes *= (votes.sum(axes) + TINY) ** -0.75
        for _ in range(self.updates):
            stack = self._blur(self._fan.adjoint(self.aliases.times(operator, votes)))
            stack /= stack.max(axes) + TINY
            power = self._fan.forward(self._prior * stack**2)
            power *= amplitude
            power += self.floor * (power.max(axes) + TINY**0.5)
            operator = self._shares(power)
        return operator

    def _blur(self, power: np.ndarray) -> np.ndarray:
        """Mix the neighbouring time windows of each spatial window."""
        return blur(power.reshape(-1, self.frames), NEIGHBOUR_SHARE).reshape(power.shape)

    def _relative(self, power: np.ndarray) -> np.ndarray:
        """Divide by the peak at each frequency and add the white noise, in place."""
        power *= 1 / (power.max(self.aliases.axes) + TINY)
        power += self.floor
        return power

    def _shares(self, power: np.ndarray) -> np.ndarray:
        return self.aliases.times(power, 1 / self.aliases.fold(power))
