"""What is measured on a gather, and the settings of the transform that follow from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seistools.methods.problem import Problem
from seistools.signal.spacing import usual_step
from seistools.signal.spectra import MeanSpectrum

BAND = 0.999  # the share of the energy whose frequencies are rebuilt
BAND_STEP = 1 / 32  # cycles per sample; rounding up to it lets similar gathers share a transform
MOST_WRAPS = 3.0  # cycles per grid step: no interlacing is found that group higher wavenumbers


@dataclass(frozen=True)
class Measurements:
    """What the recorded traces say about their band and their sampling."""

    period: float  # the dominant one, in samples
    band: float  # cycles per sample
    spacings: tuple[int, ...]  # the usual grid steps between recorded traces, by axis
    fill: float  # the share of the recorded lattice that holds a trace

    @classmethod
    def of(cls, problem: Problem) -> "Measurements":
        spectrum = MeanSpectrum(problem.samples)
        band = float(np.ceil(spectrum.band(BAND) / BAND_STEP) * BAND_STEP)
        spacings = tuple(usual_step(problem.known.nodes, axis) for axis in range(len(problem.shape)))
        return cls(period=spectrum.dominant_period, band=band, spacings=spacings, fill=problem.decimation()[2])

    @property
    def stretch(self) -> float:
        """How much longer the atoms must be to bridge irregular gaps."""
        return max(self.fill, 0.25) ** -0.5

    @property
    def highest_ratio(self) -> float:
        """The most fine traces in a recorded spacing that are worth their cost."""
        return MOST_WRAPS / self.band * max(self.spacings)


@dataclass(frozen=True)
class TransformSettings:
    """How a gather is to be transformed."""

    ratio: int  # fine traces in one recorded spacing
    scales: int
    free: int  # scales that are free of aliasing
    divisions: int  # the transform's own measure of its resolution in slope
    band: float  # cycles per sample
    chosen: dict[str, Any]


def count_scales(period: float, ratio: int) -> int:
    """Enough for the coarsest, which has no direction, to stay well under the signal and the aliasing."""
    return int(np.ceil(np.log2(4 * max(period, ratio))))
