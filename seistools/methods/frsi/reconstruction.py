"""The inversion of one spatial window, and the model weights from which it starts.

A constant that is a pair holds the value for one spatial axis and the value for two.
"""

from math import prod

import numpy as np

from seistools.errors import UsageError
from seistools.methods.frsi.priors import CoefficientPrior, SlopePrior, Sparseness
from seistools.methods.frsi.settings import Settings
from seistools.methods.frsi.trace_weights import trace_weights
from seistools.methods.frsi.windows import FrsiWindow
from seistools.signal.operators.ndft import Ndft
from seistools.signal.operators.slopes import Fan, trial_slopes
from seistools.signal.solvers.irls import LeastSquares, irls, reweight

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
# A window with more coefficients than this is refused, before it exhausts the memory.
LARGEST_MODEL = 2**27
TINY = 1e-12


class Reconstruction:
    """The inversion of the windows of one problem. It keeps what they share: trace weights and tables of slopes."""

    def __init__(self, settings: Settings):
        method, problem = settings.method, settings.problem
        self.settings, self.method, self.problem = settings, method, problem
        self.sparseness = Sparseness(method.a, method.sigma)
        positions, reach = problem.known.positions * problem.spacing, settings.spacing * problem.spacing
        self.trace_weights = trace_weights(positions, reach)
        self.fans: dict[tuple[float, int], tuple[Fan, np.ndarray]] = {}
        if settings.weights == "coefficients" and method.passes == 2:
            # The first pass works on the spectra `lower`, at frequencies that are `stretch` times lower.
            self.stretch = max(round(float(np.max(settings.bandwidth * settings.spacing))), 1)
            self.lower = settings.transform.forward(problem.samples, self.stretch)

    def predict(self, window: FrsiWindow) -> np.ndarray:
        """Invert one window. Return the spectra (wanted, frequency, frame) of its wanted traces, times their shares."""
        counts = np.ceil(self.settings.aperture * window.growth * self.method.pad * self.settings.bandwidth).astype(int)
        if prod(counts.tolist()) * max(self.settings.spectra[0].size, len(window.known)) > LARGEST_MODEL:
            raise UsageError("a window needs too many Fourier coefficients; give a smaller window=")
        wavenumbers = [
            np.fft.fftfreq(count) * width for count, width in zip(counts, self.settings.bandwidth, strict=True)
        ]
        places = self.problem.known.positions[window.known] - window.centre
        weights = self.trace_weights[window.known]
        system = LeastSquares(
            Ndft(places, wavenumbers), self.method.mu**2 * weights.mean() / weights, self.method.iterations
        )
        data, amplitudes = _normalised(self._bent(self.settings.spectra[window.known], places, undo=True))
        prior: SlopePrior | CoefficientPrior
        if self.settings.weights == "slopes":
            prior = self._slope_prior(system, data, amplitudes, counts=counts, growth=window.growth)
        else:
            prior = self._coefficient_prior(system, data, amplitudes, window=window, wavenumbers=wavenumbers)
        model = irls(system, data, prior, self.settings.updates)
        wanted = self.problem.wanted.positions[window.wanted] - window.centre
        spectra = Ndft(wanted, wavenumbers).forward(model).reshape(-1, *amplitudes.shape)
        return self._bent(spectra, wanted) * (window.shares[:, None, None] * amplitudes)

    def _bent(self, spectra: np.ndarray, places: np.ndarray, undo: bool = False) -> np.ndarray:
        """Give straight events the gather's curvature, or `undo` it. `places` are counted from the window's centre."""
        if not self.settings.curved.any():
            return spectra
        moveout = self.settings.curvature.moveout(places, self.settings.curved)
        return spectra * (moveout.conj() if undo else moveout)

    def _slope_prior(
        self,
        system: LeastSquares,
        data: np.ndarray,
        amplitudes: np.ndarray,
        *,
        counts: np.ndarray,
        growth: float,
    ) -> SlopePrior:
        """The starting weights by slope. With two passes they are first learnt under the alias frequency."""
        frequencies, frames = amplitudes.shape
        fan, start = self._fan(counts, growth, frequencies)
        prior = SlopePrior(start, frames, self.sparseness)
        if self.method.passes == 2:
            low = min(max(int(self.settings.alias * self.settings.transform.dft_length) + 1, LEAST_LOW), frequencies)
            prior.use_band(self._fan(counts, growth, low)[0], amplitudes)
            reweight(system, data[:, : low * frames], prior, 1)
        prior.use_band(fan, amplitudes)
        return prior

    def _fan(self, counts: np.ndarray, growth: float, frequencies: int) -> tuple[Fan, np.ndarray]:
        """The lines of the trial slopes in the f-k plane, and starting weights that favour the gentle slopes.

        `counts` are the numbers of wavenumbers by axis. Windows of equal `growth` share the result.
        """
        if (growth, frequencies) not in self.fans:
            axes = len(counts)
            steepest = np.full(axes, max(STEEPEST[axes - 1], HEADROOM * self.settings.steep))
            if self.method.min_velocity:
                distances = self.settings.spacing * self.problem.spacing
                wavelength = self.method.min_velocity * self.problem.dt * self.settings.period
                steepest = np.minimum(distances / wavelength, WIDEST_CONE)
            density = self.settings.aperture / self.settings.spacing * growth * SLOPES_PER_CYCLE[axes - 1]
            slopes, steepness = trial_slopes(steepest, density)
            start = 1 / (1 + (steepness / USUAL_SLOPE) ** 2)
            scale = (
                self.settings.period
                / self.settings.spacing
                * counts
                / self.settings.bandwidth
                / self.settings.transform.dft_length
            )
            lines = [slope * factor for slope, factor in zip(slopes, scale, strict=True)]
            fan = Fan(counts.tolist(), frequencies, lines, LINE_WIDTH * self.method.pad)
            self.fans[growth, frequencies] = fan, (start / start.sum()).astype(np.float32)
        return self.fans[growth, frequencies]

    def _coefficient_prior(
        self,
        system: LeastSquares,
        data: np.ndarray,
        amplitudes: np.ndarray,
        *,
        window: FrsiWindow,
        wavenumbers: list[np.ndarray],
    ) -> CoefficientPrior:
        """The starting weights by coefficient: from the NDFT of the data, or from a first pass at lower frequencies."""
        cone = self._cone(wavenumbers)
        weights = 1 / system.noise[:, None]
        if self.method.passes == 1:
            ndft = system.operator.adjoint(weights * data)
            return CoefficientPrior(ndft, amplitudes, cone, self.sparseness)
        # The first pass at (f / L, k / L) has the size of the second, so it needs no interpolation.
        lower, amplitudes = _normalised(self.lower[window.known])
        places = self.problem.known.positions[window.known] - window.centre
        first = LeastSquares(Ndft(places / self.stretch, wavenumbers), system.noise, self.method.iterations)
        prior = CoefficientPrior(first.operator.adjoint(weights * lower), amplitudes, cone, self.sparseness)
        reweight(first, lower, prior, self.settings.updates)
        return prior

    def _cone(self, wavenumbers: list[np.ndarray]) -> np.ndarray:
        """The mask (wavenumber, frequency) of the coefficients that are at least as fast as `min_velocity`.

        The cone is widened by the window's resolution in wavenumber.
        """
        components = np.meshgrid(
            *(k / step for k, step in zip(wavenumbers, self.problem.spacing, strict=True)), indexing="ij"
        )
        length = np.linalg.norm(components, axis=0).reshape(-1, 1)
        slack = np.linalg.norm(1 / (self.settings.size * self.problem.spacing))
        return (length - slack) * self.method.min_velocity <= self.settings.transform.frequencies / self.problem.dt


def _normalised(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scale `spectra` (trace, frequency, frame) to unit power at each frequency of each frame.

    Return them as (trace, frequency x frame), with the amplitudes (frequency, frame) that were divided out.
    """
    amplitudes = np.sqrt(np.mean(np.abs(spectra) ** 2, 0)) + TINY
    return (spectra * (1 / amplitudes)).reshape(len(spectra), -1), amplitudes
