"""The two designs of the f-k operator H, for a batch of windows. Steps and equations are those of Gülünay (2003).

Spectra are (*wavenumbers, frequency, window), as `Aliases` lays them out. Both designs start from the stretched
spectrum S(f, k) = K(f / L, k / L). H is divided by the paper's expected peak, L or L^2, so the aliases of one
wavenumber share a gain of one.
"""

from math import lcm

import numpy as np

from seistools.methods.gfki.aliases import Aliases, waves
from seistools.signal.operators.separable import along_each
from seistools.signal.operators.slopes import Fan, trial_slopes
from seistools.signal.smoothing import blur
from seistools.signal.spectra import squared

# The steepest slope that is stacked, in dominant periods per recorded spacing. A wider range costs time, and offers
# more aliases to confuse.
STEEPEST = 2.5
# In the same unit, the slope that is expected a quarter as often as a flat event. Less favours gentle events over their
# steep aliases, and harms events that really are steep.
USUAL_SLOPE = 0.8
# How often even the steepest slope is expected, compared with a flat event. More helps steep events and their aliases
# alike.
UNUSUAL = 0.05
# Trial slopes for each period by which an event may shift across a window. More miss less between them, and cost time.
SLOPES_PER_CYCLE = 1.2
# The width of a slope's line in the f-k plane, in cycles per window. A wider line leaves room for curvature, and parts
# close slopes less well.
LINE_WIDTH = 0.4
# The weight of the frames before and after in a power spectrum. More steadies the spectrum, and smears slopes in time.
NEIGHBOUR_SHARE = 0.2
# With so many frequencies, every second one is stacked: neighbours in a tapered frame say nearly the same about slopes.
# With fewer, that would leave too few to tell an event from its aliases.
MANY_FREQUENCIES = 12
TINY = 1e-18


class RatioDesign:
    """The published operator H = S / Z (equation 3), where Z is the sum of S over the aliases of a wavenumber.

    It is exact for one plane wave. |Z| is kept above `white_noise` times its peak in the window.
    """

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
        """Compute S from `lower`, the traces at frequencies that are `stretch` times lower (steps 2a and 2b)."""
        return along_each(self._matrices, lower)

    def operator(self, stretched: np.ndarray, recorded: np.ndarray) -> np.ndarray:
        """Compute H from S (steps 2c to 2e). This design does not look at the `recorded` spectrum."""
        zeroed = self.aliases.fold(stretched)
        size = np.abs(zeroed) + TINY
        bias = self.white_noise * size.max((*self.aliases.axes, -2))
        return self.aliases.times(stretched, zeroed.conj() / size / np.maximum(size, bias))


class PowerDesign:
    """The operator H = P / (sum of P over the aliases), where P is the expected power.

    P starts as |S|^2, plus `white_noise` squared times its peak. Each of the `updates` then stacks the de-aliased
    power H |K|^2 along the lines k = f p, over all frequencies. An event lies on such a line and its aliases do not.
    The squared stack is spread back along the lines and multiplied by |S|, which gives the next P.
    """

    def __init__(self, aliases: Aliases, *, white_noise: float, updates: int, shape: tuple[int, int], cycles: float):
        """`shape` counts the frequencies and the frames. The dominant frequency lies at bin `cycles`."""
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
        width = LINE_WIDTH * aliases.counts[0] / aliases.apertures[0]
        self._voting = slice(1, None, 2) if frequencies >= MANY_FREQUENCIES else slice(None)
        self._fan = Fan(aliases.shape, frequencies, lines, width)
        self._voting_fan = Fan(aliases.shape, range(frequencies)[self._voting], lines, width)
        self._prior = (1 + (steepness[..., None] / USUAL_SLOPE) ** 2) ** -2 + UNUSUAL
        # The power varies slowly with frequency, so the nearest bin of the plain transform serves for f / L.
        self.bins = (np.arange(frequencies) + self.stretch // 2) // self.stretch

    def stretched(self, lower: np.ndarray) -> np.ndarray:
        """Compute S from `lower`, the traces at the frequencies up to the last of `bins` (steps 2a and 2b)."""
        return along_each(self._matrices, lower)

    def operator(self, stretched: np.ndarray, recorded: np.ndarray) -> np.ndarray:
        """Compute H from S and from the `recorded` spectrum K."""
        axes = self.aliases.axes
        power = self._relative(self._blur(squared(stretched)))
        if not self.updates:
            return self._shares(power).take(self.bins, -2)
        voting, amplitude = self._shares(power).take(self.bins[self._voting], -2), np.sqrt(power).take(self.bins, -2)
        # Frequencies are weighted by the root of their amplitude, because it is the weak ends of the band that tell
        # an event from its alias.
        votes = squared(recorded[..., self._voting, :])
        votes *= (votes.sum(axes) + TINY) ** -0.75
        for _ in range(self.updates):
            stack = self._blur(self._voting_fan.adjoint(self.aliases.times(voting, votes)))
            stack /= stack.max(axes) + TINY
            power = self._fan.forward(self._prior * stack**2)
            power *= amplitude
            power += self.floor * (power.max(axes) + TINY**0.5)
            operator = self._shares(power)
            voting = operator[..., self._voting, :]
        return operator

    def _blur(self, power: np.ndarray) -> np.ndarray:
        """Mix the neighbouring frames of each spatial window."""
        return blur(power.reshape(-1, self.frames), NEIGHBOUR_SHARE).reshape(power.shape)

    def _relative(self, power: np.ndarray) -> np.ndarray:
        """Divide by the peak at each frequency and add the white noise, in place."""
        power *= 1 / (power.max(self.aliases.axes) + TINY)
        power += self.floor
        return power

    def _shares(self, power: np.ndarray) -> np.ndarray:
        """Divide `power` by its sum over the aliases of each wavenumber."""
        return self.aliases.times(power, 1 / self.aliases.fold(power))
