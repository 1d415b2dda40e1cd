"""Least squares through a masked transform: what `curvelet-mask` and `fgft-interp` share."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import Any, ClassVar

import numpy as np
import scipy.fft

from seistools.methods.masked.binary_mask import BinaryMask
from seistools.methods.masked.lines import NOTE, fill_by_lines
from seistools.methods.masked.power_mask import PowerMask
from seistools.methods.masked.sampled import Sampled
from seistools.methods.masked.settings import Measurements, TransformSettings, count_scales
from seistools.methods.method import Method, parameter
from seistools.methods.problem import Estimate, Problem
from seistools.signal.operators.subbands import SubbandTransform, to_frequency, to_time
from seistools.signal.solvers.conjugate_residuals import conjugate_residuals
from seistools.signal.spectra import MeanSpectrum
from seistools.signal.windows import Windows, windows

# A gather of fewer traces gets as much padding as one of this width, since its events wrap around just as far.
NARROW = 96
# Samples of padding in time. More keep late events from wrapping around to the start, and cost time.
TIME_PAD = 32
# Longer traces, in dominant periods, are filled in windows. Longer ones outgrow the processor's cache and take more
# than their share of time and memory; shorter ones spend more on their overlap.
LONGEST = 200
SHARED = 12  # periods that neighbouring windows share. With fewer, the errors at a window's ends would show
# Traces over which the mask is smoothed, for each dominant period of smoothing in time. More steady the mask, and
# follow curved events less closely.
TRACES_PER_PERIOD = 2.0
# If the alias-free scales end under this fraction of the dominant frequency, they hold too little to make a 0/1 mask
# from. A higher limit also warns of runs that come out well.
LEAST_FREE_BAND = 0.2
STARVED = (
    "warning: the alias-free scales lie far under the dominant frequency, so mask=binary may rebuild next to nothing; "
    "interlace less, or use mask=power"
)


@dataclass(frozen=True)
class MaskedMethod(Method):
    """Minimise |d - G C' W c|^2 + mu^2 |c|^2, and synthesise C' W c.

    G samples the recorded traces, C is a tight transform and W the mask. This is equation 7 of Naghizadeh and
    Sacchi (2010) and equation 8 of Naghizadeh and Innanen.
    """

    usual_updates: ClassVar[tuple[int, int]]  # the default of `updates`, for regular and for irregular sampling

    mask: str = parameter(
        "power", "Weights from the local power, or the published 0/1 mask.", choices=("power", "binary")
    )
    keep: float = parameter(0.2, "Fraction of a scale's coefficients that mask=binary keeps.", low=0, high=1)
    smooth: float = parameter(1.05, "Smoothing of the mask, in dominant periods.", low=0, high=100)
    mu: float = parameter(0.2, "Damping: the amplitude of the noise over that of the signal.", low=0, high=1e3)
    iterations: int = parameter(8, "Conjugate-gradient iterations for each mask.", low=1)
    updates: int | None = parameter(None, "Times that the mask is made again from the solution.", low=0)
    pad: float = parameter(1.125, "Padded width over that of the gather; 1 leaves time unpadded too.", low=1, high=4)

    @abstractmethod
    def settle(self, problem: Problem, measured: Measurements) -> TransformSettings:
        """Choose the settings of the transform, from the parameters that were given and from what was `measured`."""

    @abstractmethod
    def make_transform(self, shape: tuple[int, int], fineness: float, settings: TransformSettings) -> SubbandTransform:
        """The transform of a padded section of `shape` (traces, samples), with `fineness` fine traces per grid step."""

    @abstractmethod
    def plain_transform(self, shape: tuple[int, int], scales: int) -> SubbandTransform:
        """The transform of the whole f-k plane of a padded section, without interlacing."""

    def describe(self, section: np.ndarray, dt: float) -> dict[str, Any]:
        scales = count_scales(MeanSpectrum(section).dominant_period, 1)
        transform = self.plain_transform(self._padded(section.shape), scales)
        data = to_frequency(section, transform.shape[1])[: transform.frequencies]
        coefficients = Sampled(transform, np.arange(len(section))).forward(data)
        return _details(transform, {"input": coefficients}) | {"program": self.name, "dt": dt}

    def solve(self, problem: Problem) -> Estimate:
        measured = Measurements.of(problem)
        settings, spacings = self.settle(problem, measured), measured.spacings
        updates, chosen = self.updates, settings.chosen
        if updates is None:
            updates = self.usual_updates[measured.irregular]
            chosen = chosen | {"updates": updates}
        details: dict[str, Any] = {}

        def fill_whole(section: np.ndarray, live: np.ndarray, axis: int) -> np.ndarray:
            fineness, inspect = settings.ratio / spacings[axis], problem.inspect and len(spacings) == 1
            filled, inner = self._fill(section, live, settings, fineness, measured.period, updates, inspect)
            if inspect:
                details.update(inner, program=self.name, alias_scale=settings.free, dt=problem.dt)
            return filled

        def fill(section: np.ndarray, live: np.ndarray, axis: int) -> np.ndarray:
            in_time = _time_windows(section.shape[1], measured.period)
            if len(in_time.starts) == 1 or self.mask == "binary":  # that mask ranks the coefficients of all times
                return fill_whole(section, live, axis)
            pieces = [fill_whole(section[:, start : start + in_time.size], live, axis) for start in in_time.starts]
            if problem.inspect:  # the picture shows the whole section
                fill_whole(section, live, axis)
            return in_time.add(np.stack(pieces, 1) * in_time.weights, 1)

        free_band = 2.0 ** (settings.free - settings.scales - 1)  # cycles per sample
        notes = (STARVED,) if self.mask == "binary" and free_band * measured.period < LEAST_FREE_BAND else ()
        if len(spacings) > 1:
            return Estimate(fill_by_lines(problem, fill), chosen=chosen, notes=(*notes, NOTE))
        return Estimate(problem.pick(fill(*problem.binned(), 0)), chosen=chosen, notes=notes, details=details)

    def _fill(
        self, section: np.ndarray, live: np.ndarray, settings: TransformSettings,
        fineness: float, period: float, updates: int, inspect: bool,
    ) -> tuple[np.ndarray, dict[str, Any]]:  # fmt: skip
        """The whole `section` (trace, time) from its `live` traces, and with `inspect` the coefficients too."""
        recorded = np.flatnonzero(live)
        # If only every `step`-th trace is recorded, the fit needs no others. A transform of those alone has the same
        # subbands, and less to do.
        step = _step_of(recorded) if self.mask == "power" and self.pad > 1 else 1
        traces, samples = self._padded(section.shape, step)
        transform = self.make_transform((traces, samples), fineness, settings)
        coarse = self.make_transform((traces // step, samples), fineness * step, settings) if step > 1 else transform
        data = to_frequency(section[live], samples)[: coarse.frequencies]
        blur = self.smooth * TRACES_PER_PERIOD / step, self.smooth * period
        sampled = Sampled(coarse, recorded // step)
        weights, model = self._invert(sampled, data, free=settings.free, blur=blur, updates=updates)
        model *= np.float32(np.sqrt(step))  # to the scale of the whole transform
        details = {}
        if inspect:
            given = Sampled(transform, recorded).forward(data)
            details = _details(transform, {"input": given, "mask": np.sqrt(weights), "coefficients": model.copy()})
        return to_time(transform.synthesise(model)[:, : len(live)], samples)[:, : section.shape[1]], details

    def _padded(self, shape: tuple[int, ...], step: int = 1) -> tuple[int, int]:
        """The shape (traces, samples) to which a section is padded, so that its events do not wrap around.

        The traces are a multiple of `step`.
        """
        traces, samples = shape
        if self.pad == 1:
            return traces, samples
        fast = partial(scipy.fft.next_fast_len, real=True)
        least = traces + round((self.pad - 1) * max(traces, NARROW))
        width = fast(least) if step == 1 else step * scipy.fft.next_fast_len(ceil(least / step))
        return width, fast(samples + TIME_PAD)

    def _invert(
        self, sampled: Sampled, data: np.ndarray, *, free: int, blur: tuple[float, float], updates: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Make a mask and fit the recorded `data` (frequency, trace) through it, 1 + `updates` times.

        The fit solves (G C' W^2 C G' + mu^2) y = d, which has the size of the data. Return the last W^2, and the
        masked coefficients W c = W^2 C G' y. `free` counts the alias-free scales, and `blur` holds the widths of
        the mask's smoothing, in the transform's traces and in samples.
        """
        transform = sampled.transform
        binary, power = BinaryMask(transform, free, blur, self.keep), PowerMask(transform, free, blur)
        model, dual, unmasked = sampled.forward(data), np.zeros_like(data), None
        for update in range(updates + 1):
            if self.mask == "power":
                weights = power.update(model) if update else power.first(model)
            else:
                if update:  # the solution's own coefficients would only confirm the last mask
                    filled = transform.synthesise(model)
                    filled[:, sampled.recorded] = data
                    model = transform.analyse(filled)
                weights, dual, unmasked = binary(model), np.zeros_like(data), None
            # A transform on the fine grid adds up `fineness` aliases in each bin of the section's spectrum.
            gains = (weights * np.float32(1 / transform.fineness)).astype(np.complex64)
            # The fit goes on from the last y, whose coefficients C G' y are still at hand.
            misfit = data if unmasked is None else data - sampled.adjoint(unmasked * gains) - self.mu**2 * dual
            dual += conjugate_residuals(partial(sampled.covariance, gains, self.mu**2), misfit, self.iterations)
            unmasked = sampled.forward(dual)
            model = unmasked * gains
        return weights, model


def _step_of(recorded: np.ndarray) -> int:
    return max(int(np.gcd.reduce(recorded)), 1)


def _time_windows(samples: int, period: float) -> Windows:
    """The fewest windows of at most `LONGEST` dominant periods that cover a trace, and share `SHARED` periods."""
    shared = round(SHARED * period)
    count = max(ceil((samples - shared) / (LONGEST * period - shared)), 1)
    if count == 1:
        return windows(samples, samples)
    size = ceil((samples - shared) / count) + shared
    return windows(samples, size, (shared - 0.5) / size)


def _details(transform: SubbandTransform, named: dict[str, np.ndarray]) -> dict[str, Any]:
    """The `named` flat vectors cut into subbands, ordered by scale and direction, for `qc.coefficients`."""
    parts = {name: transform.split(flat) for name, flat in named.items()}
    subbands = [
        {"scale": group.scale + 1, "direction": float(direction), "width": float(group.width)}
        | {name: part[number][index] for name, part in parts.items()}
        for number, group in enumerate(transform.groups)
        for index, direction in enumerate(group.directions)
    ]
    subbands.sort(key=lambda subband: (subband["scale"], subband["direction"]))
    return {"subbands": subbands, "scales": transform.scales, "fineness": transform.fineness}
