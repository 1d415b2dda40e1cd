"""Least squares through a masked frame: what `curvelet-mask` and `fgft-interp` share."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import scipy.fft

from seistools.methods import lines
from seistools.methods.aliasing import recorded_spacing
from seistools.methods.masks import BinaryMask, PowerMask
from seistools.methods.method import Method, parameter
from seistools.methods.problem import Estimate, Problem
from seistools.methods.spectrum import dominant_period, occupied_band
from seistools.signal.operators.tiles import TileFrame, to_frequency, to_time
from seistools.signal.solvers.conjugate_residuals import conjugate_residuals

BAND = 0.999  # the share of the energy whose frequencies are rebuilt
BAND_STEP = 1 / 32  # cycles per sample; rounding up to it lets similar gathers share a frame
MOST_WRAPS = 3.0  # cycles per grid step: no interlacing is found that tiles higher wavenumbers
NEARLY_FULL = 0.9  # of the recorded lattice: with less, the sampling counts as irregular
NARROW = 96  # traces: a narrower gather gets as much padding as one of this width
TIME_PAD = 32  # samples
TRACES_PER_PERIOD = 2.0  # the smoothing along space, for each dominant period of smoothing along time


@dataclass(frozen=True)
class Survey:
    """What the recorded traces say about their band and their sampling."""

    period: float  # the dominant one, in samples
    band: float  # cycles per sample
    spacings: tuple[int, ...]  # the usual grid steps between recorded traces, by axis
    fill: float  # the share of the recorded lattice that holds a trace

    @classmethod
    def of(cls, problem: Problem) -> "Survey":
        band = float(np.ceil(occupied_band(problem.samples, BAND) / BAND_STEP) * BAND_STEP)
        spacings = tuple(recorded_spacing(problem.known.nodes, axis) for axis in range(len(problem.shape)))
        return cls(dominant_period(problem.samples), band, spacings, problem.decimation()[2])

    @property
    def stretch(self) -> float:
        """How much longer the atoms must be to bridge irregular gaps."""
        return max(self.fill, 0.25) ** -0.5

    @property
    def highest_ratio(self) -> float:
        """The most fine traces in a recorded spacing that are worth their cost."""
        return MOST_WRAPS / self.band * max(self.spacings)


@dataclass(frozen=True)
class Plan:
    """How a gather is to be transformed."""

    ratio: int  # fine traces in one recorded spacing
    scales: int
    free: int  # scales that are free of aliasing
    divisions: int  # the frame's own measure of its resolution in slope
    band: float  # cycles per sample
    chosen: dict[str, Any]


@dataclass(frozen=True)
class MaskedMethod(Method):
    """Minimise |d - G C' W c|^2 + mu^2 |c|^2, and synthesise C' W c.

    G samples the recorded traces, C is a tight frame and W the mask. This is equation 7 of Naghizadeh and
    Sacchi (2010) and equation 8 of Naghizadeh and Innanen.
    """

    usual_updates: ClassVar[tuple[int, int]]  # for regular and for irregular sampling

    mask: str = parameter(
        "power", "Weights from the local power, or the published 0/1 mask.", choices=("power", "binary")
    )
    keep: float = parameter(0.2, "Fraction of a scale's coefficients that mask=binary keeps.", low=0, high=1)
    smooth: float = parameter(1.25, "Smoothing of the mask, in dominant periods.", low=0, high=100)
    mu: float = parameter(0.2, "Damping: the amplitude of the noise over that of the signal.", low=0, high=1e3)
    iterations: int = parameter(8, "Conjugate-gradient iterations for each mask.", low=1)
    updates: int | None = parameter(None, "Times that the mask is made again from the solution.", low=0)
    pad: float = parameter(1.125, "Padded width over that of the gather; 1 leaves time unpadded too.", low=1, high=4)

    @abstractmethod
    def plan(self, problem: Problem, survey: Survey) -> Plan:
        """Settle what was not given."""

    @abstractmethod
    def frame(self, shape: tuple[int, int], fineness: float, plan: Plan) -> TileFrame:
        """The transform of a padded section, on a grid with `fineness` traces in each of its steps."""

    def solve(self, problem: Problem) -> Estimate:
        survey = Survey.of(problem)
        plan, spacings = self.plan(problem, survey), survey.spacings
        updates, chosen = self.updates, plan.chosen
        if updates is None:
            updates = self.usual_updates[survey.fill < NEARLY_FULL]
            chosen = chosen | {"updates": updates}
        details: dict[str, Any] = {}

        def fill(section: np.ndarray, live: np.ndarray, axis: int) -> np.ndarray:
            frame = self.frame(self._padded(section.shape), plan.ratio / spacings[axis], plan)
            sampled = _Sampled(frame, np.flatnonzero(live))
            data = to_frequency(section[live], frame.shape[1])[: frame.frequencies]
            weights, model = self._invert(sampled, data, plan.free, survey.period, updates)
            if problem.inspect and len(spacings) == 1:
                details.update(_details(frame, sampled.analyse(data), weights, model))
                details.update(program=self.name, alias_scale=plan.free, dt=problem.dt)
            return to_time(frame.synthesise(model)[:, : len(live)], frame.shape[1])[:, : section.shape[1]]

        if len(spacings) > 1:
            return Estimate(lines.fill_by_lines(problem, fill), chosen=chosen, notes=(lines.NOTE,))
        return Estimate(problem.pick(fill(*problem.binned(), 0)), chosen=chosen, details=details)

    def _padded(self, shape: tuple[int, ...]) -> tuple[int, int]:
        traces, samples = shape
        if self.pad == 1:
            return traces, samples
        fast = partial(scipy.fft.next_fast_len, real=True)
        return fast(traces + round((self.pad - 1) * max(traces, NARROW))), fast(samples + TIME_PAD)

    def _invert(
        self, sampled: "_Sampled", data: np.ndarray, free: int, period: float, updates: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """W^2 and the coefficients W c = W^2 C G' y, where (G C' W^2 C G' + mu^2) y = d."""
        frame, blur = sampled.frame, (self.smooth * TRACES_PER_PERIOD, self.smooth * period)
        binary, power = BinaryMask(frame, free, blur, self.keep), PowerMask(frame, free, blur)
        model, dual = sampled.analyse(data), None
        for update in range(updates + 1):
            if self.mask == "power":
                weights = power.update(model) if update else power.first(model)
            else:
                if update:  # the solution's own coefficients would only confirm the last mask
                    filled = frame.synthesise(model)
                    filled[:, sampled.recorded] = data
                    model = frame.analyse(filled)
                weights, dual = binary(model), None
            # A frame on the fine grid adds up `fineness` aliases in each cell of the section's spectrum.
            gains = weights / np.float32(frame.fineness)
            covariance = partial(sampled.covariance, gains.astype(np.complex64), self.mu**2)
            dual = conjugate_residuals(covariance, data, self.iterations, start=dual)
            model = sampled.analyse(dual) * gains
        return weights, model


@dataclass(frozen=True)
class _Sampled:
    """A frame seen from the spectra (frequency, trace) of the recorded traces: C G' and G C'."""

    frame: TileFrame
    recorded: np.ndarray

    def analyse(self, data: np.ndarray) -> np.ndarray:
        spectra = np.zeros((len(data), self.frame.shape[0]), np.complex64)
        spectra[:, self.recorded] = data
        return self.frame.analyse(spectra)

    def synthesise(self, coefficients: np.ndarray) -> np.ndarray:
        return self.frame.synthesise(coefficients).take(self.recorded, 1)

    def covariance(self, gains: np.ndarray, noise: float, data: np.ndarray) -> np.ndarray:
        coefficients = self.analyse(data)
        coefficients *= gains
        return self.synthesise(coefficients) + noise * data


def count_scales(period: float, ratio: int) -> int:
    """Enough for the coarsest, which has no direction, to stay well under the signal and the aliasing."""
    return int(np.ceil(np.log2(4 * max(period, ratio))))


def _details(frame: TileFrame, given: np.ndarray, weights: np.ndarray, model: np.ndarray) -> dict[str, Any]:
    """One entry for each tile, ordered by scale and direction."""
    named = {"input": given, "mask": np.sqrt(weights), "coefficients": model.copy()}
    parts = {name: frame.split(flat) for name, flat in named.items()}
    tiles = [
        {"scale": group.scale + 1, "direction": float(direction), "width": float(group.width)}
        | {name: part[number][index] for name, part in parts.items()}
        for number, group in enumerate(frame.groups)
        for index, direction in enumerate(group.directions)
    ]
    tiles.sort(key=lambda tile: (tile["scale"], tile["direction"]))
    return {"tiles": tiles, "scales": frame.scales, "fineness": frame.fineness}
