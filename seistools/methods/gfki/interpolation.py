"""The interpolation of a complete lattice of traces, window by window."""

from functools import lru_cache
from math import prod

import numpy as np

from seistools.methods.gfki.aliases import Aliases
from seistools.methods.gfki.batches import WindowBatches
from seistools.methods.gfki.designs import PowerDesign, RatioDesign
from seistools.methods.gfki.parameters import GfkiParameters
from seistools.methods.gfki.safeguards import clipped, tapered
from seistools.methods.problem import Problem, Sites
from seistools.methods.shared.curvature import Curvature
from seistools.methods.shared.sizes import samples_in, seconds, space_and_time
from seistools.signal.axes import per_axis
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.spectra import MeanSpectrum
from seistools.signal.windows import Windows, windows

# Recorded traces along each axis of a default window, with one axis and with two. More resolve slopes better, and hold
# events that are less straight.
TRACES = {"power": (7, 6), "ratio": (12, 12)}
# An axis that is shorter than a window is padded as if it had so many recorded traces. More resolve its slopes more
# finely, and cost time.
LEAST_APERTURE = 7
# Dominant periods in a default frame. A longer one holds steeper events, and more events at once.
PERIODS = 9
# The share of the energy whose frequencies the power operator rebuilds. Nearer to 1 is more exact and slower.
BAND = 0.9999
# Traces whose spectrum stands for the gather's. More are steadier and slower.
PROBES = 12
# The largest gain of the noise matching. More restores more of the level, and amplifies the errors of nearly empty
# bins.
LARGEST_MATCH = 4.0
# Coefficients of the windows that are filtered together. More need fewer calls, until they outgrow the processor's
# cache.
BATCH = 2**17

# The gathers of a line mostly have the same windows.
_aliases, _power_design = lru_cache(8)(Aliases), lru_cache(8)(PowerDesign)


class Interpolation:
    """The interpolation of a lattice of `traces` (*lattice, time) that has no holes, by `factor` along each axis.

    Making one chooses the windows and transforms the traces in time. `spectra` (*lattice, frequency, frame) is that
    transform, `lower` holds the low frequencies from which the operator is designed, and `settings` are the sizes in
    use. `run` then filters every spatial window.
    """

    def __init__(self, method: GfkiParameters, problem: Problem, traces: np.ndarray, factor: tuple[int, ...]):
        self.method, self.factor, self.pads = method, factor, space_and_time("pad", method.pad)
        spectrum = MeanSpectrum(problem.samples[:: max(len(problem.samples) // PROBES, 1)])
        period, length = spectrum.dominant_period, traces.shape[-1]
        duration = seconds(PERIODS * period, problem.dt) if method.duration is None else method.duration
        band = 0.5
        if duration and method.operator == "power":
            band = min(spectrum.band(BAND), 0.5 if method.match_noise else spectrum.end_of_signal())
        frames = windows(length, samples_in(duration, problem.dt, length), method.overlap)
        self.transform = ShortTime(frames, pad=self.pads[1], band=band)
        self.hertz = self.transform.frequencies / problem.dt
        self.spectra = self.transform.forward(traces)
        cycles = self.transform.dft_length / period  # the dominant frequency, in bins

        lattice = Sites.on_grid(np.ones(traces.shape[:-1], bool))
        self.curvature = Curvature(self.spectra.reshape(-1, *self.spectra.shape[-2:]), lattice, cycles)
        usual = np.full(len(factor), TRACES[method.operator][len(factor) - 1] - 1)
        spans = np.minimum(usual, self.curvature.spans).astype(int) if method.operator == "power" else usual
        window = per_axis("window", method.window or tuple((spans * factor + 1).tolist()), len(factor))
        self.settings = {"window": window, "duration": duration}
        by_axis = zip(traces.shape, window, factor, strict=False)
        self.windows, counts, apertures = zip(*(self._along(*axis) for axis in by_axis), strict=True)
        # The axes along which the curvature is taken out of each window.
        self.curved = (spans < usual) & (np.array(counts) <= usual + 1)
        self.aliases = _aliases(counts, apertures=apertures, factor=factor, pad=self.pads[0])
        self.design: RatioDesign | PowerDesign
        if method.operator == "ratio":
            self.design = RatioDesign(self.aliases, method.white_noise)
            self.lower = self.transform.forward(traces, self.design.stretch)
        else:
            self.design = _power_design(
                self.aliases,
                white_noise=method.white_noise,
                updates=method.updates,
                shape=self.spectra.shape[-2:],
                cycles=float(f"{cycles:.2g}"),
            )
            self.lower = self.spectra[..., : self.design.bins[-1] + 1, :].copy()

    def _along(self, traces: int, size: int, step: int) -> tuple[Windows, int, int]:
        """Lay windows of `size` nodes along an axis that has `traces` recorded traces, `step` nodes apart.

        Return the windows, the recorded traces in each, and the number of traces whose resolution they get.
        """
        nodes, by_power = (traces - 1) * step + 1, self.method.operator == "power"
        span, overlap = max(size or nodes, step + 1), self.method.overlap
        if by_power:
            # A window has a recorded trace at each end, so neighbours that share few nodes already share a trace.
            # Count the overlap in recorded traces. The ratio is noisier, and keeps the larger overlap.
            overlap = max(1 - (1 - overlap) * (span + step - 0.5) / span, 0)
        along = windows(nodes, span, overlap, align=step)
        count = (along.size - 1) // step + 1
        # Events are no less straight because an axis ends early, so its slopes are resolved as finely.
        return along, count, max(traces, LEAST_APERTURE) if by_power and size >= nodes else count

    def _moveout(self, places: list[np.ndarray]) -> np.ndarray | None:
        """The phase factors (*places, frequency, frame) of the curvature, or None if the events are straight.

        `places` lists positions within a window for each axis, in recorded spacings.
        """
        if not self.curved.any():
            return None
        distances = np.stack(np.meshgrid(*places, indexing="ij"), -1) - (np.array(self.aliases.traces) - 1) / 2
        return self.curvature.moveout(distances, self.curved)

    def run(self, places: np.ndarray, sinc_bands: np.ndarray) -> np.ndarray:
        """Return the traces (place, time) at the nodes `places` (place, axis), counted from the lattice's origin.

        `sinc_bands` (*lattice) is the frequency in Hz under which plain sinc interpolation is used.
        """
        batches = WindowBatches(self.windows, self.factor, places)
        frequencies, frames = self.spectra.shape[-2:]
        total = np.zeros((len(places) + 1, frequencies, frames), np.complex64)
        count = max(BATCH // (prod(self.aliases.shape) * frequencies * frames), 1)
        recorded = self._moveout([np.arange(count) for count in self.aliases.traces])
        new = self._moveout([nodes / step for nodes, step in zip(batches.nodes, self.factor, strict=True)])
        for first in range(0, batches.count, count):
            batch = slice(first, first + count)
            known = self.aliases.analyse(batches.cut(self.spectra, batch, recorded))
            stretched = self.design.stretched(batches.cut(self.lower, batch, recorded))
            bands = sinc_bands.take(batches.lattice_rows[..., batch]).min(self.aliases.axes).repeat(frames)
            spectrum = self.aliases.times(self.operator(stretched, known, bands), known)
            batches.blend(self.aliases.synthesise(spectrum, batches.nodes), batch, total, new)
        if self.method.match_noise:
            total *= self._noise_gains(batches, total)
        return self.transform.adjoint(total[:-1])[batches.row_of]

    def _noise_gains(self, batches: WindowBatches, new: np.ndarray) -> np.ndarray:
        """The gains that raise the `new` spectra (place, frequency, frame) to the recorded traces' level nearby."""
        gains = np.zeros(new.shape, np.float32)
        for index in range(batches.count):
            rows, batch = batches.rows[..., index], slice(index, index + 1)
            gain = _shortfall(new[rows[rows >= 0]], batches.cut(self.spectra, batch))
            batches.blend(np.tile(gain, (*rows.shape, 1, 1)), batch, gains)
        return gains

    def operator(self, stretched: np.ndarray, known: np.ndarray, sinc_bands: np.ndarray) -> np.ndarray:
        """Design the operator (*wavenumbers, frequency, window), then clip it, taper it and put in the sinc band."""
        method = self.method
        operator = self.design.operator(stretched, known)
        if method.operator == "ratio" or method.clip < 1 or method.cutoff:
            operator = clipped(operator, method.cutoff, method.clip)
        if method.taper:
            operator = tapered(operator, method.taper, self.pads)
        if sinc_bands.any():
            np.copyto(operator, self.aliases.sinc(), where=self.hertz[:, None] < sinc_bands)
        return operator


def _shortfall(new: np.ndarray, recorded: np.ndarray) -> np.ndarray:
    """The gain (frequency, frame) that raises the rms of the `new` spectra to that of the `recorded` ones."""
    have, want = (np.mean(np.abs(x.reshape(-1, *x.shape[-2:])) ** 2, 0) for x in (new, recorded))
    return np.clip(np.sqrt(want) / (np.sqrt(have) + 1e-18), 1, LARGEST_MATCH)
