"""The default inversion, with one model weight for each slope.

A constant that is a pair holds the value for one spatial axis and the value for two.
"""

import numpy as np

from seistools.methods.frsi.inversion import Inversion
from seistools.methods.frsi.priors import SlopePrior
from seistools.methods.frsi.settings import Settings
from seistools.methods.frsi.stacks import Stack
from seistools.signal.operators.ndft import Ndft
from seistools.signal.operators.slopes import Fan, trial_slopes

# The range of slopes over the measured shift of the steep events. More catches the few steeper events, and offers more
# aliases to confuse.
HEADROOM = 1.3
# The least range of slopes, in periods per recorded spacing. A wider one costs time, and offers more aliases.
STEEPEST = (2.0, 1.2)
# The widest range that min-velocity can ask for. It bounds time and memory.
WIDEST_CONE = 8.0
# The slope, in the same unit, at which the first prior has fallen to half. Less favours gentle events over their steep
# aliases, and harms events that really are steep.
USUAL_SLOPE = 0.8
# Trial slopes for each period by which an event may shift across a window. More miss less between them, and cost time.
SLOPES_PER_CYCLE = (2.5, 1.5)
# The width of a slope's line in the f-k plane, in cycles per window. A wider line leaves room for curvature, and parts
# close slopes less well.
LINE_WIDTH = 0.3
# The fewest frequencies in the first pass. Fewer hold no signal, and more may be aliased.
LEAST_LOW = 3
# Up to so many updates share the frequencies among them, each taking every second or third. Neighbouring frequencies
# of a tapered frame say nearly the same about slopes. More would save little time, and make the weights noisier.
SHARED_BY = 3
# The fewest frequencies in such a share. Fewer would leave an event to be told from its aliases at one or two.
LEAST_SHARE = 5


class BySlopes(Inversion):
    """Learn a `SlopePrior` in each window, and solve with it.

    With two passes it is first learnt under the alias frequency. Windows of equal growth share their tables of slopes.
    """

    def __init__(self, settings: Settings):
        super().__init__(settings)
        self._fans: dict[tuple[float, range], Fan] = {}

    def models(self, stack: Stack, data: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
        windows, traces, frequencies, frames = data.shape
        system = self.system(Ndft(stack.places, stack.wavenumbers), stack.known)
        slopes, steepness = self._trial_slopes(stack.growth)
        prior = SlopePrior(1 / (1 + (steepness / USUAL_SLOPE) ** 2), amplitudes, self.sparseness)
        whole = self._fan(stack, slopes, range(frequencies))
        if self.method.passes == 2:
            low = int(self.settings.alias * self.settings.transform.dft_length) + 1
            prior.learn(system, data, self._fan(stack, slopes, range(min(max(low, LEAST_LOW), frequencies))))
        if self.priors is not None:
            self.priors.extend(prior.variances(whole))
        updates = self.settings.updates
        stride = max(min(updates, SHARED_BY, frequencies // LEAST_SHARE), 1)
        for update in range(updates):
            prior.learn(system, data, self._fan(stack, slopes, range(update % stride, frequencies, stride)))
        variances = prior.variances(whole)
        model = system.solve(data.reshape(windows, traces, frequencies * frames), variances)
        model *= variances
        return model

    def _trial_slopes(self, growth: float) -> tuple[list[np.ndarray], np.ndarray]:
        """The slopes by axis, in dominant periods per mean recorded spacing, and the steepness of each combination."""
        settings, axes = self.settings, len(self.settings.spacing)
        steepest = np.maximum(STEEPEST[axes - 1], HEADROOM * settings.steep * settings.spacing / settings.step)
        if self.method.min_velocity:
            wavelength = self.method.min_velocity * self.problem.dt * settings.period
            steepest = np.minimum(settings.spacing * self.problem.spacing / wavelength, WIDEST_CONE)
        return trial_slopes(steepest, settings.aperture / settings.spacing * growth * SLOPES_PER_CYCLE[axes - 1])

    def _fan(self, stack: Stack, slopes: list[np.ndarray], band: range) -> Fan:
        """The lines of the trial `slopes` in the f-k plane, at the frequency bins `band`."""
        if (stack.growth, band) not in self._fans:
            settings, counts = self.settings, [len(k) for k in stack.wavenumbers]
            to_bins = settings.period / settings.spacing * counts / settings.bandwidth / settings.transform.dft_length
            lines = [slope * factor for slope, factor in zip(slopes, to_bins, strict=True)]
            self._fans[stack.growth, band] = Fan(counts, band, lines, LINE_WIDTH * self.method.pad)
        return self._fans[stack.growth, band]
