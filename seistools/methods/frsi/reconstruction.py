"""The inversion of each spatial window, and the settings that all windows share.

A constant that is a pair holds the value for one spatial axis and the value for two.
"""

from math import prod
from typing import Any

import numpy as np

from seistools.errors import UsageError
from seistools.methods.frsi.parameters import FrsiParameters
from seistools.methods.frsi.priors import CoefficientPrior, SlopePrior, Sparseness
from seistools.methods.frsi.trace_weights import trace_weights
from seistools.methods.frsi.windows import FrsiWindow
from seistools.methods.problem import Problem
from seistools.methods.shared.aliasing import alias_frequency
from seistools.methods.shared.curvature import Curvature
from seistools.methods.shared.sizes import samples_in, seconds
from seistools.signal.axes import per_axis
from seistools.signal.operators.ndft import Ndft
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.operators.slopes import Fan, trial_slopes
from seistools.signal.solvers.irls import LeastSquares, irls, reweight
from seistools.signal.spacing import equivalent_spacing
from seistools.signal.spectra import MeanSpectrum
from seistools.signal.windows import windows

# Recorded traces in a default window. More resolve slopes better, but cost time and hold events that are less straight.
TRACES = (8, 25)
UPDATES = (3, 2)  # The default renewals of the model weights. More make the model sparser, and each costs a solution.
NARROW = 0.85  # A window under this fraction of the usual length resolves slopes poorly.
NARROW_UPDATES = 4  # Such a window takes so many updates by default, which sharpen its slopes.
OVERLAP = (0.65, 0.5)  # The default overlap. More averages more estimates of each trace, and costs more windows.
PERIODS = 7  # Dominant periods in a default frame. A longer one holds steeper events, and more events at once.
# A default frame is also so many times the shift of the steep events between recorded traces, so that they stay within
# it.
SHIFTS = 8
# The largest such shift that the defaults follow, in periods. It bounds the cost of a wrong measurement.
STEEP_LIMIT = 3.0
# The range of slopes over that shift. More catches the few steeper events, and offers more aliases to confuse.
HEADROOM = 1.3
BAND = 0.9999  # The share of the energy whose frequencies are rebuilt. Nearer to 1 is more exact and slower.
# The share of the energy under f_max, which sets the range of wavenumbers. Nearer to 1 needs more coefficients.
MAIN_BAND = 0.99
# The least range of slopes, in periods per recorded spacing. A wider one costs time, and offers more aliases.
STEEPEST = (2.0, 1.2)
WIDEST_CONE = 8.0  # The widest range that min-velocity can ask for. It bounds time and memory.
# The slope, in the same unit, at which the first prior has fallen to half. Less favours gentle events over their steep
# aliases, and harms events that really are steep.
USUAL_SLOPE = 0.8
# Trial slopes for each period by which an event may shift across a window. More miss less between them, and cost time.
SLOPES_PER_CYCLE = (2.5, 1.5)
# The width of a slope's line in the f-k plane, in cycles per window. A wider line leaves room for curvature, and parts
# close slopes less well.
LINE_WIDTH = 0.3
# The least and the most range of wavenumbers, in cycles per recorded spacing. A wider one holds steeper events at high
# frequencies, with more coefficients.
BANDWIDTHS = ((3, 8), (2, 4))
LEAST_LOW = 3  # The fewest frequencies in the first pass. Fewer hold no signal, and more may be aliased.
LARGEST_MODEL = 2**27  # A window with more coefficients than this is refused, before it exhausts the memory.
TINY = 1e-12


class Reconstruction:
    """The settings and spectra that the windows of one problem share, and the inversion of each window.

    Distances are in grid steps and times in samples. Making one settles whatever `method` leaves to the data, and
    `settings` reports the result. `spectra` (trace, frequency, frame) is the short-time transform of the recorded
    traces. `spacing` is their spacing, `size` the length of a window, and `bandwidth` the range of wavenumbers in
    cycles per grid step, each by axis.
    """

    def __init__(self, method: FrsiParameters, problem: Problem):
        self.method, self.problem = method, problem
        self.sparseness = Sparseness(method.a, method.sigma)
        known, wanted = problem.known.positions, problem.wanted.positions
        axes, length = known.shape[1], problem.samples.shape[1]
        self.overlap = OVERLAP[axes - 1] if method.overlap is None else method.overlap
        spectrum = MeanSpectrum(problem.samples)
        self.period = spectrum.dominant_period
        alias = method.alias_frequency or float(f"{alias_frequency(problem, self.period):.3g}")
        self.alias = alias * problem.dt  # cycles per sample
        # The shift of the steep events from one recorded trace to the next, in dominant periods.
        self.steep = min(0.5 / self.alias / self.period, STEEP_LIMIT)
        self.spacing = equivalent_spacing(known, TRACES[axes - 1])
        self.trace_weights = trace_weights(known * problem.spacing, self.spacing * problem.spacing)

        duration = method.duration
        if duration is None:
            duration = seconds(max(PERIODS, SHIFTS * self.steep) * self.period, problem.dt)
        frames = windows(length, samples_in(duration, problem.dt, length), self.overlap)
        self.transform = ShortTime(frames, band=spectrum.band(BAND))
        self.spectra = self.transform.forward(problem.samples)

        self.weights = method.weights or ("slopes" if method.passes == 2 else "coefficients")
        # The default window holds the usual number of traces, unless events do not stay straight for so long.
        usual = np.maximum(np.rint(self.spacing * TRACES[axes - 1] ** (1 / axes)), 2)
        self.curvature = Curvature(self.spectra, problem.known, self.transform.dft_length / self.period)
        straight = np.clip(self.curvature.spans + 1, 2, usual).astype(int)
        window = per_axis("window", method.window or tuple(straight.tolist()), axes)
        whole = np.ptp(np.concatenate([known, wanted]), axis=0) + self.spacing
        self.size = np.array([min(size or span, span) for size, span in zip(window, whole, strict=True)])
        # Events are no less straight because an axis ends early, so a short axis keeps a whole window's resolution.
        self.aperture = np.maximum(self.size, np.minimum(window, usual))
        # The axes along which the curvature is taken out of each window.
        self.curved = (straight < usual) & (self.size <= usual) & (self.weights == "slopes")
        narrow = (self.size < NARROW * usual).any()
        self.updates = (NARROW_UPDATES if narrow else UPDATES[axes - 1]) if method.updates is None else method.updates
        self.settings: dict[str, Any] = {
            "weights": self.weights,
            "alias_frequency": alias,
            "updates": self.updates,
            "overlap": self.overlap,
            "window": window,
            "duration": duration,
        }
        severity = spectrum.band(MAIN_BAND) / self.alias
        self.bandwidth = self._bandwidth(severity)
        self.fans: dict[tuple[float, int], tuple[Fan, np.ndarray]] = {}
        if self.weights == "coefficients" and method.passes == 2:
            self.stretch = max(round(float(np.max(self.bandwidth * self.spacing))), 1)
            self.lower = self.transform.forward(problem.samples, self.stretch)

    def _bandwidth(self, severity: float) -> np.ndarray:
        """The range of wavenumbers by axis, in cycles per grid step.

        It is L times the range that the recorded spacing holds without aliasing. L follows the `severity` of the
        aliasing, f_max / f_alias, within `BANDWIDTHS`.
        """
        least, most = BANDWIDTHS[len(self.spacing) - 1]
        if self.weights == "coefficients":
            if self.method.passes == 1:
                return np.ones(len(self.spacing))
            return np.clip(np.ceil(severity), 2, most) / self.spacing
        bandwidth = np.clip(1.25 * severity, least, most) / self.spacing
        # On the nodes, wavenumbers repeat after one cycle per step; near them, they nearly do.
        positions = np.concatenate([self.problem.known.positions, self.problem.wanted.positions])
        on_grid = np.abs(positions - np.rint(positions)).max(0) < 0.01
        return np.where(bandwidth > 0.5, np.where(on_grid, 1, np.ceil(bandwidth)), bandwidth)

    def predict(self, window: FrsiWindow) -> np.ndarray:
        """Invert one window. Return the spectra (wanted, frequency, frame) of its wanted traces, times their shares."""
        counts = np.ceil(self.aperture * window.growth * self.method.pad * self.bandwidth).astype(int)
        if prod(counts.tolist()) * max(self.spectra[0].size, len(window.known)) > LARGEST_MODEL:
            raise UsageError("a window needs too many Fourier coefficients; give a smaller window=")
        wavenumbers = [np.fft.fftfreq(count) * width for count, width in zip(counts, self.bandwidth, strict=True)]
        places = self.problem.known.positions[window.known] - window.centre
        weights = self.trace_weights[window.known]
        system = LeastSquares(
            Ndft(places, wavenumbers), self.method.mu**2 * weights.mean() / weights, self.method.iterations
        )
        data, amplitudes = _normalised(self._bent(self.spectra[window.known], places, undo=True))
        prior: SlopePrior | CoefficientPrior
        if self.weights == "slopes":
            prior = self._slope_prior(system, data, amplitudes, counts=counts, growth=window.growth)
        else:
            prior = self._coefficient_prior(system, data, amplitudes, window=window, wavenumbers=wavenumbers)
        model = irls(system, data, prior, self.updates)
        wanted = self.problem.wanted.positions[window.wanted] - window.centre
        spectra = Ndft(wanted, wavenumbers).forward(model).reshape(-1, *amplitudes.shape)
        return self._bent(spectra, wanted) * (window.shares[:, None, None] * amplitudes)

    def _bent(self, spectra: np.ndarray, places: np.ndarray, undo: bool = False) -> np.ndarray:
        """Give straight events the gather's curvature, or `undo` it. `places` are counted from the window's centre."""
        if not self.curved.any():
            return spectra
        moveout = self.curvature.moveout(places, self.curved)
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
            low = min(max(int(self.alias * self.transform.dft_length) + 1, LEAST_LOW), frequencies)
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
            steepest = np.full(axes, max(STEEPEST[axes - 1], HEADROOM * self.steep))
            if self.method.min_velocity:
                distances = self.spacing * self.problem.spacing
                wavelength = self.method.min_velocity * self.problem.dt * self.period
                steepest = np.minimum(distances / wavelength, WIDEST_CONE)
            density = self.aperture / self.spacing * growth * SLOPES_PER_CYCLE[axes - 1]
            slopes, steepness = trial_slopes(steepest, density)
            start = 1 / (1 + (steepness / USUAL_SLOPE) ** 2)
            scale = self.period / self.spacing * counts / self.bandwidth / self.transform.dft_length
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
        reweight(first, lower, prior, self.updates)
        return prior

    def _cone(self, wavenumbers: list[np.ndarray]) -> np.ndarray:
        """The mask (wavenumber, frequency) of the coefficients that are at least as fast as `min_velocity`.

        The cone is widened by the window's resolution in wavenumber.
        """
        components = np.meshgrid(
            *(k / step for k, step in zip(wavenumbers, self.problem.spacing, strict=True)), indexing="ij"
        )
        length = np.linalg.norm(components, axis=0).reshape(-1, 1)
        slack = np.linalg.norm(1 / (self.size * self.problem.spacing))
        return (length - slack) * self.method.min_velocity <= self.transform.frequencies / self.problem.dt


def _normalised(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scale `spectra` (trace, frequency, frame) to unit power at each frequency of each frame.

    Return them as (trace, frequency x frame), with the amplitudes (frequency, frame) that were divided out.
    """
    amplitudes = np.sqrt(np.mean(np.abs(spectra) ** 2, 0)) + TINY
    return (spectra * (1 / amplitudes)).reshape(len(spectra), -1), amplitudes
