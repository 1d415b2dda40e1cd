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
from seistools.signal.windows import windows

TRACES = {"power": (7, 6), "ratio": (12, 12)}  # recorded traces along each axis of a default window; one axis, two
LEAST_APERTURE = 7  # recorded traces whose resolution an axis has when it is shorter than a window
PERIODS = 9  # dominant periods in a default time window
BAND = 0.9999  # share of the energy at the frequencies that the power operator rebuilds
PROBES = 12  # traces whose spectrum stands for the gather's
LARGEST_MATCH = 4.0  # gain of the noise matching
BATCH = 2**17  # coefficients of the windows that are filtered together: few calls, yet within the processor's cache

# The gathers of a line mostly have the same windows.
_aliases, _power_design = lru_cache(8)(Aliases), lru_cache(8)(PowerDesign)


class Interpolation:
    """The windows of a complete lattice of `traces` (*lattice, time)."""

    def __init__(self, method: GfkiParameters, problem: Problem, traces: np.ndarray, factor: tuple[int, ...]):
        self.method, self.factor, self.pads = method, factor, space_and_time("pad", method.pad)
        spectrum = MeanSpectrum(problem.samples[:: max(len(problem.samples) // PROBES, 1)])
        period, length = spectrum.dominant_period, traces.shape[-1]
        duration = seconds(PERIODS * period, problem.dt) if method.duration is None else method.duration
        band = spectrum.band(BAND) if duration and method.operator == "power" else 0.5
        frames = windows(length, samples_in(duration, problem.dt, length), method.overlap)
        self.transform = ShortTime(frames, pad=self.pads[1], band=band)
        self.hertz = self.transform.frequencies / problem.dt
        self.spectra = self.transform.forward(traces)
        cycles = self.transform.dft_length / period

        lattice = Sites.on_grid(np.ones(traces.shape[:-1], bool))
        self.curvature = Curvature(self.spectra.reshape(-1, *self.spectra.shape[-2:]), lattice, cycles)
        usual = np.full(len(factor), TRACES[method.operator][len(factor) - 1] - 1)
        spans = np.minimum(usual, self.curvature.spans).astype(int) if method.operator == "power" else usual
        window = per_axis("window", method.window or tuple((spans * factor + 1).tolist()), len(factor))
        self.settings = {"window": window, "duration": duration}
        self.windows, counts, apertures = [], [], []
        for count, size, step in zip(traces.shape, window, factor, strict=False):
            nodes = (count - 1) * step + 1
            span, overlap = max(size or nodes, step + 1), method.overlap
            if method.operator == "power":
                # A share of the recorded traces, of which a window has one at each end. The ratio needs more.
                overlap = max(1 - (1 - overlap) * (span + step - 0.5) / span, 0)
            self.windows.append(windows(nodes, span, overlap, align=step))
            counts.append((self.windows[-1].size - 1) // step + 1)
            # Events are no less straight because an axis ends early, so its slopes are resolved as finely.
            short = method.operator == "power" and size >= nodes
            apertures.append(max(count, LEAST_APERTURE) if short else counts[-1])
        self.curved = (spans < usual) & (np.array(counts) <= usual + 1)
        self.aliases = _aliases(tuple(counts), tuple(apertures), factor, self.pads[0])
        self.design: RatioDesign | PowerDesign
        if method.operator == "ratio":
            self.design = RatioDesign(self.aliases, method.white_noise)
            self.lower = self.transform.forward(traces, self.design.stretch)
        else:
            self.design = _power_design(
                self.aliases, method.white_noise, method.updates, self.spectra.shape[-2:], float(f"{cycles:.2g}")
            )
            self.lower = self.spectra[..., : self.design.bins[-1] + 1, :].copy()

    def _moveout(self, places: list[np.ndarray]) -> np.ndarray | None:
        """The curvature's phase factors at `places` of a window, in recorded spacings by axis; None if straight."""
        if not self.curved.any():
            return None
        distances = np.stack(np.meshgrid(*places, indexing="ij"), -1) - (np.array(self.aliases.traces) - 1) / 2
        return self.curvature.moveout(distances, self.curved)

    def run(self, places: np.ndarray, sinc_bands: np.ndarray) -> np.ndarray:
        """The traces at the nodes `places` of the fine grid."""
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
            gains = np.zeros(total.shape, np.float32)
            for index in range(batches.count):
                rows, batch = batches.rows[..., index], slice(index, index + 1)
                gain = _shortfall(total[rows[rows >= 0]], batches.cut(self.spectra, batch))
                batches.blend(np.tile(gain, (*rows.shape, 1, 1)), batch, gains)
            total *= gains
        return self.transform.adjoint(total[:-1])[batches.row_of]

    def operator(self, stretched: np.ndarray, known: np.ndarray, sinc_bands: np.ndarray) -> np.ndarray:
        """The designed operator after the paper's practical considerations."""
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
    """By how much the new traces are weaker than the recorded ones, at each frequency and time."""
    have, want = (np.mean(np.abs(x.reshape(-1, *x.shape[-2:])) ** 2, 0) for x in (new, recorded))
    return np.clip(np.sqrt(want) / (np.sqrt(have) + 1e-18), 1, LARGEST_MATCH)
