"""Two-dimensional fast generalized Fourier interpolation (Naghizadeh and Innanen)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from seistools.methods.aliasing import alias_frequency
from seistools.methods.masked import MaskedMethod, Plan, count_scales, highest_ratio
from seistools.methods.method import parameter
from seistools.methods.problem import Problem
from seistools.operators.fgft import Fgft

MOST_SEVERE = 6  # the highest alias severity factor: 63 zero traces between recorded neighbours
LENGTH = 8.0  # recorded spacings: the inverse of a strip's width in wavenumber, at the dominant frequency

_fgft = lru_cache(maxsize=4)(Fgft)


@dataclass(frozen=True)
class FgftInterp(MaskedMethod):
    """Rebuild aliased and missing traces from f-k tiles, weighted by the slopes of the low frequencies.

    The fast counterpart of `curvelet-mask`, with rectangles in place of wedges.
    """

    name: ClassVar[str] = "fgft-interp"

    alias_frequency: float | None = parameter(None, "Frequency at which aliasing begins, in Hz.", low=1e-6)
    strips: int | None = parameter(
        None, "Equal tiles across the highest octave of frequency; 0 gives dyadic tiles.", low=0, high=512
    )
    overlap: float = parameter(1.0, "Fraction of a tile that fades into its neighbour.", low=0, high=1)

    def plan(self, problem: Problem, period: float, band: float) -> Plan:
        alias = self.alias_frequency
        if alias is None:
            alias = max(alias_frequency(problem), 0.5 / highest_ratio(problem, band) / problem.dt)
        ratio = 2 ** alias_severity(alias * problem.dt)  # equation 11, plus one
        strips = self.strips
        if strips is None:
            strips = 2 * max(round(ratio * LENGTH / np.sqrt(2 * period)), 2)
        found = {"alias_frequency": alias, "strips": strips}
        chosen = {key: value for key, value in found.items() if getattr(self, key) is None}
        return Plan(ratio, *count_scales(period, ratio), strips, band, chosen)

    def frame(self, shape: tuple[int, int], fineness: float, plan: Plan) -> Fgft:
        band = 0.5 if self.mask == "binary" else plan.band
        return _fgft(
            shape, self.overlap, plan.scales, strips=plan.divisions, fineness=fineness, band=band, cone=True
        )


def alias_severity(frequency: float) -> int:
    """n_a of equation 9, for an alias frequency in cycles per sample; 0 without aliasing."""
    return int(np.clip(-np.floor(np.log2(frequency) + 1e-9) - 1, 0, MOST_SEVERE))
