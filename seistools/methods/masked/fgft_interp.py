"""Two-dimensional fast generalized Fourier interpolation (Naghizadeh and Innanen)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from seistools.methods.masked.method import MaskedMethod
from seistools.methods.masked.settings import Measurements, TransformSettings, count_scales
from seistools.methods.method import parameter
from seistools.methods.problem import Problem
from seistools.methods.shared.aliasing import alias_frequency
from seistools.signal.operators.fgft import Fgft

MOST_SEVERE = 6  # the highest alias severity factor: 63 zero traces between recorded neighbours
# This bounds the time and memory of the transform.
MOST_STRIPS = 512
# Samples added to the measured steep shift. More catches the few steeper events, and may double the interlacing.
SPARE = 0.5
# The length of an atom at the dominant frequency, in recorded spacings. A longer one resolves slopes better, and
# follows curved events less well.
LENGTH = 6.0

_fgft = lru_cache(maxsize=8)(Fgft)


@dataclass(frozen=True)
class FgftInterp(MaskedMethod):
    """Rebuild aliased and missing traces from f-k rectangles, weighted by the slopes of the low frequencies.

    The fast counterpart of `curvelet-mask`, with rectangles in place of wedges.
    """

    name: ClassVar[str] = "fgft-interp"
    usual_updates: ClassVar[tuple[int, int]] = (1, 3)

    iterations: int = parameter(4, "Conjugate-gradient iterations for each mask.", low=1)
    alias_frequency: float | None = parameter(None, "Frequency at which aliasing begins, in Hz.", low=1e-6)
    strips: int | None = parameter(
        None,
        "Equal strips across the highest octave of frequency; 0 gives dyadic rectangles.",
        low=0,
        high=MOST_STRIPS,
    )
    overlap: float = parameter(0.5, "Fraction of a rectangle that fades into its neighbour.", low=0, high=1)

    def settle(self, problem: Problem, measured: Measurements) -> TransformSettings:
        period = measured.period
        alias = self.alias_frequency
        if alias is None:
            shift = 0.5 / (alias_frequency(problem, period) * problem.dt) + SPARE
            alias = 0.5 / (min(shift, measured.highest_ratio) * problem.dt)
        severity = alias_severity(alias * problem.dt)
        ratio = 2**severity  # equation 11, plus one
        scales = count_scales(period, ratio)
        strips = self.strips
        if strips is None:
            strips = min(2 * max(round(ratio * LENGTH * measured.stretch / np.sqrt(2 * period)), 2), MOST_STRIPS)
        found = {"alias_frequency": alias, "strips": strips}
        chosen = self.not_given(found)
        return TransformSettings(
            ratio=ratio,
            scales=scales,
            free=scales - severity,
            divisions=strips,
            overlap=self.overlap,
            band=measured.band,
            chosen=chosen,
        )

    def plain_transform(self, shape: tuple[int, int], scales: int) -> Fgft:
        return Fgft(shape, self.overlap, scales)

    def make_transform(self, shape: tuple[int, int], fineness: float, settings: TransformSettings) -> Fgft:
        band = 0.5 if self.mask == "binary" else settings.band
        return _fgft(
            shape, settings.overlap, settings.scales, strips=settings.divisions, fineness=fineness, band=band, cone=True
        )


def alias_severity(frequency: float) -> int:
    """The alias severity n_a of equation 9, for an alias `frequency` in cycles per sample. It is 0 without aliasing.

    >>> alias_severity(0.15), alias_severity(0.5)
    (2, 0)
    """
    return int(np.clip(-np.floor(np.log2(frequency) + 1e-9) - 1, 0, MOST_SEVERE))
