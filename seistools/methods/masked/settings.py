"""What is measured on a gather, and the settings of the transform that follow from it."""

from typing import Any

import numpy as np

from seistools.frozen import frozen
from seistools.methods.problem import Problem
from seistools.signal.spacing import usual_step
from seistools.signal.spectra import MeanSpectrum

BAND = 0.999  # The share of the energy whose frequencies are rebuilt. Nearer to 1 is more exact and slower.
# The band is rounded up to a multiple of this, in cycles per sample. Coarser steps let more gathers share a transform,
# and carry more empty frequencies.
BAND_STEP = 1 / 32
# The highest wavenumber that an interlacing found from the data may reach, in cycles per grid step. More follows
# steeper events, but costs time and admits aliases.
MOST_WRAPS = 3.0
# With less of the recorded lattice filled, the sampling counts as irregular, and gets more care at more cost.
NEARLY_FULL = 0.9


@frozen()
class Measurements:
    """What the recorded traces say about their band and their sampling."""

    period: float  # the dominant period, in samples
    band: float  # the highest frequency that is rebuilt, in cycles per sample
    spacings: tuple[int, ...]  # the usual grid steps between recorded traces, by axis
    fill: float  # the share of the recorded lattice that holds a trace

    @classmethod
    def of(cls, problem: Problem) -> "Measurements":
        spectrum = MeanSpectrum(problem.samples)
        band = float(np.ceil(spectrum.band(BAND) / BAND_STEP) * BAND_STEP)
        spacings = tuple(usual_step(problem.known.nodes, axis) for axis in range(len(problem.shape)))
        return cls(period=spectrum.dominant_period, band=band, spacings=spacings, fill=problem.decimation()[2])

    @property
    def irregular(self) -> bool:
        return self.fill < NEARLY_FULL

    @property
    def stretch(self) -> float:
        """The factor, from 1 to 2, by which the atoms are lengthened so that they bridge irregular gaps."""
        return max(self.fill, 0.25) ** -0.5

    @property
    def highest_ratio(self) -> float:
        """The most fine traces in a recorded spacing that are worth their cost."""
        return MOST_WRAPS / self.band * max(self.spacings)


@frozen()
class TransformSettings:
    """How a gather is to be transformed."""

    ratio: int  # fine traces in one recorded spacing
    scales: int  # octaves of frequency
    free: int  # the number of coarse scales that are free of aliasing
    divisions: int  # the resolution in slope: `angles` of the curvelets, or `strips` of the FGFT
    overlap: float  # the fraction of an octave over which scales fade into each other
    band: float  # cycles per sample
    chosen: dict[str, Any]  # those parameters that were found from the data


def count_scales(period: float, ratio: int) -> int:
    """The number of scales for a dominant `period` in samples, and `ratio` fine traces in a recorded spacing.

    The coarsest scale has no direction, so it must end well under both the dominant and the alias frequency.

    >>> count_scales(period=10, ratio=4)
    6
    """
    return int(np.ceil(np.log2(4 * max(period, ratio))))
