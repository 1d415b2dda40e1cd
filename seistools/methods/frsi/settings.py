"""The settings that all windows of a problem share, with the defaults that are found from the data.

A constant that is a pair holds the value for one spatial axis and the value for two.
"""

from math import ceil
from typing import Any

import numpy as np

from seistools.methods.frsi.parameters import FrsiParameters
from seistools.methods.problem import Problem
from seistools.methods.shared.aliasing import alias_frequency
from seistools.methods.shared.curvature import Curvature
from seistools.methods.shared.sizes import samples_in, seconds
from seistools.signal.axes import per_axis
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.spacing import equivalent_spacing, usual_step
from seistools.signal.spectra import MeanSpectrum
from seistools.signal.windows import windows

# Recorded traces in a default window. More resolve slopes better, but cost time and hold events that are less straight.
TRACES = (8, 25)
# The default renewals of the model weights. More make the model sparser, and each costs a solution.
UPDATES = (3, 2)
# A window under this fraction of the usual length resolves slopes poorly.
NARROW = 0.85
# Such a window takes so many updates by default, which sharpen its slopes.
NARROW_UPDATES = 4
# The default overlap. More averages more estimates of each trace, and costs more windows.
OVERLAP = (0.65, 0.5)
# Dominant periods in a default frame. A longer one holds steeper events, and more events at once.
PERIODS = 7
# A default frame is also so many times the shift of the steep events between recorded traces, so that they stay within
# it.
SHIFTS = 8
# The largest such shift that the defaults follow, in periods. It bounds the cost of a wrong measurement.
STEEP_LIMIT = 3.0
# The share of the energy whose frequencies are rebuilt. Nearer to 1 is more exact and slower.
BAND = 0.9999
# The share of the energy under f_max, which sets the range of wavenumbers. Nearer to 1 needs more coefficients.
MAIN_BAND = 0.99
# The least and the most range of wavenumbers, in cycles per recorded spacing. A wider one holds steeper events at high
# frequencies, with more coefficients.
BANDWIDTHS = ((3, 8), (2, 4))


class Settings:
    """Whatever `method` leaves to the data, settled for one `problem`. Distances are in grid steps, by axis.

    - `period` is the dominant period in samples, and `alias` the alias frequency in cycles per sample.
    - `steep` is the shift of the steep events from one recorded trace to the next, in dominant periods.
    - `spacing` is the mean one of the recorded traces, and `step` the usual one between neighbours, at which `alias`
      and `steep` are measured. On a lattice with gaps, `step` is the lattice's and `spacing` is larger.
    - `size` is the length of a window.
    - `aperture` is the length whose resolution a window gets, and `bandwidth` its range of wavenumbers.
    - `curved` marks the axes along which the `curvature` is taken out of each window.
    - `spectra` (trace, frequency, frame) is the short-time `transform` of the recorded traces.
    - `in_use` holds the parameters as a user would give them to repeat the run.
    """

    def __init__(self, method: FrsiParameters, problem: Problem):
        self.method, self.problem = method, problem
        axes, length = problem.known.positions.shape[1], problem.samples.shape[1]
        self.overlap = OVERLAP[axes - 1] if method.overlap is None else method.overlap
        self.weights = method.weights_in_use

        spectrum = MeanSpectrum(problem.samples)
        self.period = spectrum.dominant_period
        alias_in_hertz = method.alias_frequency or float(f"{alias_frequency(problem, self.period):.3g}")
        self.alias = alias_in_hertz * problem.dt
        self.steep = min(0.5 / self.alias / self.period, STEEP_LIMIT)

        duration = method.duration
        if duration is None:
            duration = seconds(max(PERIODS, SHIFTS * self.steep) * self.period, problem.dt)
        frames = windows(length, samples_in(duration, problem.dt, length), self.overlap)
        self.transform = ShortTime(frames, band=spectrum.band(BAND))
        self.spectra = self.transform.forward(problem.samples)

        self.spacing = equivalent_spacing(problem.known.positions, TRACES[axes - 1])
        steps = [usual_step(problem.known.nodes, axis, default=ceil(mean)) for axis, mean in enumerate(self.spacing)]
        self.step = np.minimum(steps, self.spacing)

        # The default window holds the usual number of traces, unless events do not stay straight for so long.
        usual = np.maximum(np.rint(self.spacing * TRACES[axes - 1] ** (1 / axes)), 2)
        self.curvature = Curvature(self.spectra, problem.known, self.transform.dft_length / self.period)
        straight = np.clip(self.curvature.strict_spans + 1, 2, usual).astype(int)
        window = per_axis("window", method.window or tuple(straight.tolist()), axes)
        whole = np.ptp(np.concatenate([problem.known.positions, problem.wanted.positions]), axis=0) + self.spacing
        self.size = np.array([min(size or span, span) for size, span in zip(window, whole, strict=True)])
        # Events are no less straight because an axis ends early, so a short axis keeps a whole window's resolution.
        self.aperture = np.maximum(self.size, np.minimum(window, usual))
        # Crossing events give single frames false curvatures, so those are taken out only if the gather has one.
        self.curved = (self.curvature.spans + 1 < usual) & (self.size <= usual) & (self.weights == "slopes")
        self.bandwidth = self._bandwidth(spectrum.band(MAIN_BAND) / self.alias)

        narrow = (self.size < NARROW * usual).any()
        self.updates = (NARROW_UPDATES if narrow else UPDATES[axes - 1]) if method.updates is None else method.updates
        self.in_use: dict[str, Any] = {
            "weights": self.weights,
            "alias_frequency": alias_in_hertz,
            "updates": self.updates,
            "overlap": self.overlap,
            "window": window,
            "duration": duration,
        }

    def _bandwidth(self, severity: float) -> np.ndarray:
        """The range of wavenumbers by axis, in cycles per grid step.

        It is L times the range that the usual `step` holds without aliasing. L follows the `severity` of the
        aliasing, f_max / f_alias, within `BANDWIDTHS`. Gaps do not make events less steep, so the mean spacing sets
        only the least range.
        """
        least, most = BANDWIDTHS[len(self.spacing) - 1]
        if self.weights == "coefficients":
            if self.method.passes == 1:
                return np.ones(len(self.spacing))
            return np.maximum(2 / self.spacing, min(np.ceil(severity), most) / self.step)
        bandwidth = np.maximum(least / self.spacing, min(1.25 * severity, most) / self.step)
        # On the nodes, wavenumbers repeat after one cycle per step; near them, they nearly do.
        positions = np.concatenate([self.problem.known.positions, self.problem.wanted.positions])
        on_grid = np.abs(positions - np.rint(positions)).max(0) < 0.01
        return np.where(bandwidth > 0.5, np.where(on_grid, 1, np.ceil(bandwidth)), bandwidth)
