"""Generalised f-k trace interpolation (Gülünay, 2003), of regularly decimated traces."""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import prod
from typing import ClassVar

import numpy as np

from seistools.errors import DataError, UsageError
from seistools.methods.curvature import Curvature
from seistools.methods.gfki_layout import Layout
from seistools.methods.gfki_operator import Aliases, PowerDesign, RatioDesign, clipped, tapered
from seistools.methods.lattice import FEW, Lattice, LatticeTraces
from seistools.methods.method import Method, parameter
from seistools.methods.problem import Estimate, Problem, Sites
from seistools.methods.sizes import per_axis, samples_in, seconds, space_and_time
from seistools.methods.spectrum import dominant_period, occupied_band
from seistools.signal.operators.fourier import ShortTime
from seistools.signal.windows import windows

TRACES = {"power": (7, 6), "ratio": (12, 12)}  # recorded traces along each axis of a default window; one axis, two
LEAST_APERTURE = 7  # recorded traces whose resolution an axis has when it is shorter than a window
PERIODS = 9  # dominant periods in a default time window
BAND = 0.9999  # share of the energy at the frequencies that the power operator rebuilds
PROBES = 12  # traces whose spectrum stands for the gather's
BROKEN = 0.35  # the largest share of the gaps that may differ from the step of a decimation
ISOLATED = 0.15  # the same where the traces are not decimated at all
LARGEST_MATCH = 4.0  # gain of the noise matching
BATCH = 2**17  # coefficients of the windows that are filtered together: few calls, yet within the processor's cache

# The gathers of a line mostly have the same windows.
_aliases, _power_design = lru_cache(8)(Aliases), lru_cache(8)(PowerDesign)


@dataclass(frozen=True)
class Gfki(Method):
    """Put new traces between regular, aliased ones with an f-k operator designed at lower frequencies."""

    name: ClassVar[str] = "gfki"

    operator: str = parameter(
        "power",
        "Share each coefficient among its aliases by power, or by the published ratio.",
        choices=("power", "ratio"),
    )
    updates: int = parameter(1, "Times that operator=power is sharpened by stacking along slopes.", low=0)
    white_noise: float = parameter(
        0.03, "Floor of the design spectrum, as a fraction of its peak amplitude.", low=0, high=100
    )
    clip: float = parameter(1.0, "Largest gain of the operator, as a multiple of its expected peak.", low=0.01)
    cutoff: float = parameter(0.0, "Gains under this fraction of the expected peak become zero.", low=0, high=1)
    taper: float = parameter(0.0, "Reach of the operator in t-x, as a fraction of a window; 0 is no taper.", low=0)
    alias_frequency: float = parameter(0.0, "Sinc interpolation takes over under this frequency, in Hz.", low=0)
    min_velocity: tuple[float, ...] = parameter(
        (0.0,), "Slowest apparent velocity, in the file's unit per second, which sets the sinc band.", low=0
    )
    offsets: tuple[float, ...] | None = parameter(
        None, "The offsets at which several values of min-velocity hold, ascending; needed if those are given.", low=0
    )
    match_noise: bool = parameter(False, "Raise the amplitude spectra of new traces to those of the recorded ones.")
    window: tuple[int, ...] | None = parameter(
        None, "Length of a window in steps of the output grid, by axis; 0 is the whole axis.", low=0
    )
    duration: float | None = parameter(None, "Length of a time window in seconds; 0 is the whole trace.", low=0)
    overlap: float = parameter(0.5, "Fraction that neighbouring windows share.", low=0, high=0.9)
    pad: tuple[float, ...] = parameter(
        (1.4, 1.0), "Length of the transforms in windows: in space, then in time.", low=1, high=8
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        space_and_time("pad", self.pad)
        if len(self.min_velocity) != len(self.offsets or (0,)):
            raise UsageError("min-velocity= and offsets= differ in length; give one offset for each velocity")
        if self.offsets and (np.diff(self.offsets) <= 0).any():
            raise UsageError("offsets= do not ascend; sort them, with their velocities")

    def objection(self, problem: Problem) -> str | None:
        lattice = Lattice.of(problem)
        share = BROKEN if max(lattice.factor) > 1 else ISOLATED
        if lattice.breaks > max(FEW, share * lattice.gaps):
            return "the gaps are mostly random, not a regular decimation; use frsi or seistools interpolate"
        return None

    def solve(self, problem: Problem) -> Estimate:
        recorded = LatticeTraces(problem)
        samples = np.empty((len(problem.wanted), problem.samples.shape[1]), np.float32)
        notes = self._mend(problem, recorded, samples)
        if not recorded.served.any():
            return Estimate(samples, notes=notes)
        job = _Interpolation(self, problem, recorded.traces, recorded.factor)
        samples[recorded.served] = job.run(recorded.places, self._sinc_bands(problem, recorded))
        chosen = self.not_given(job.settings)
        details = {"spectra": self._spectra(problem, recorded)} if problem.inspect else {}
        return Estimate(samples, chosen=chosen, notes=notes, details=details)

    def _mend(self, problem: Problem, recorded: LatticeTraces, samples: np.ndarray) -> tuple[str, ...]:
        """Fill the lattice's holes, and the wanted traces that no operator reaches, by FRSI."""
        holes = recorded.holes()
        nodes = np.concatenate([holes * recorded.factor + recorded.origin, problem.wanted.nodes[~recorded.served]])
        if not len(nodes):
            return ()
        from seistools.methods.frsi import Frsi

        sites, site_of = np.unique(nodes, axis=0, return_inverse=True)
        # Counted in lattice steps, traces on the lattice need fewer Fourier coefficients.
        known, wanted = (Sites(x, (x - recorded.origin) / recorded.factor) for x in (problem.known.nodes, sites))
        spacing = tuple(np.multiply(problem.spacing, recorded.factor))
        filled = Frsi().solve(replace(problem, known=known, wanted=wanted, spacing=spacing))
        recorded.traces[tuple(holes.T)], samples[~recorded.served] = np.split(
            filled.samples[site_of.ravel()], [len(holes)]
        )
        return ("traces that do not lie between regularly spaced live ones were rebuilt as frsi does",)

    def _sinc_bands(self, problem: Problem, recorded: LatticeTraces) -> np.ndarray:
        """The frequency in Hz under which nothing aliases, at each trace of the lattice."""
        velocities = np.full(recorded.live.shape, self.min_velocity[0])
        if self.offsets:
            if problem.offsets is None:
                raise DataError("the traces have no offsets; give one min-velocity= and no offsets=")
            velocities[:] = max(self.min_velocity)
            cells, rows = recorded.cells(problem.known.nodes)
            velocities[tuple(cells.T)] = np.interp(np.abs(problem.offsets[rows]), self.offsets, self.min_velocity)
        spacing = max(step * size for step, size in zip(recorded.factor, problem.spacing, strict=True) if step > 1)
        return np.maximum(velocities / (2 * spacing), self.alias_frequency)

    def _spectra(self, problem: Problem, recorded: LatticeTraces) -> dict[str, np.ndarray]:
        """The steps of the design (figures 2 and 3), with the middle line of the gather as one window."""
        axis = int(np.argmax(recorded.factor))
        line = tuple(slice(None) if a == axis else size // 2 for a, size in enumerate(recorded.live.shape))
        whole = replace(self, window=(0,), duration=0.0)
        job = _Interpolation(whole, problem, recorded.traces[line], (recorded.factor[axis],))
        known, stretched = job.aliases.analyse(job.spectra), job.design.stretched(job.lower)
        operator = job.operator(stretched, known, self._sinc_bands(problem, recorded)[line].min())
        steps = {
            "known": known,
            "zeros inserted": job.aliases.times(np.ones(operator.shape), known),
            "stretched": stretched,
            "stretched, zeroed": job.aliases.times(np.ones(stretched.shape), job.aliases.fold(stretched))
            / recorded.factor[axis],
            "operator": operator * recorded.factor[axis],
            "interpolated": job.aliases.times(operator, known) * recorded.factor[axis],
        }
        return {name: np.fft.fftshift(np.abs(spectrum[..., 0]), 0) for name, spectrum in steps.items()}


class _Interpolation:
    """The windows of a complete lattice of `traces` (*lattice, time)."""

    def __init__(self, method: Gfki, problem: Problem, traces: np.ndarray, factor: tuple[int, ...]):
        self.method, self.factor, self.pads = method, factor, space_and_time("pad", method.pad)
        probes = problem.samples[:: max(len(problem.samples) // PROBES, 1)]
        period, length = dominant_period(probes), traces.shape[-1]
        duration = seconds(PERIODS * period, problem.dt) if method.duration is None else method.duration
        band = occupied_band(probes, BAND) if duration and method.operator == "power" else 0.5
        self.transform = ShortTime(length, samples_in(duration, problem.dt, length), method.overlap, self.pads[1], band)
        self.hertz = self.transform.frequencies / problem.dt
        self.spectra = self.transform.forward(traces)
        cycles = self.transform.period / period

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
            self.windows.append(windows(nodes, span, overlap, step))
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
        layout = Layout(self.windows, self.factor, places)
        frequencies, frames = self.spectra.shape[-2:]
        total = np.zeros((len(places) + 1, frequencies, frames), np.complex64)
        count = max(BATCH // (prod(self.aliases.shape) * frequencies * frames), 1)
        recorded = self._moveout([np.arange(count) for count in self.aliases.traces])
        new = self._moveout([nodes / step for nodes, step in zip(layout.nodes, self.factor, strict=True)])
        for first in range(0, layout.count, count):
            batch = slice(first, first + count)
            known = self.aliases.analyse(layout.cut(self.spectra, batch, recorded))
            stretched = self.design.stretched(layout.cut(self.lower, batch, recorded))
            bands = sinc_bands.take(layout.cells[..., batch]).min(self.aliases.axes).repeat(frames)
            spectrum = self.aliases.times(self.operator(stretched, known, bands), known)
            layout.blend(self.aliases.synthesise(spectrum, layout.nodes), batch, total, new)
        if self.method.match_noise:
            gains = np.zeros(total.shape, np.float32)
            for index in range(layout.count):
                rows, batch = layout.rows[..., index], slice(index, index + 1)
                gain = _shortfall(total[rows[rows >= 0]], layout.cut(self.spectra, batch))
                layout.blend(np.tile(gain, (*rows.shape, 1, 1)), batch, gains)
            total *= gains
        return self.transform.adjoint(total[:-1])[layout.row_of]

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
