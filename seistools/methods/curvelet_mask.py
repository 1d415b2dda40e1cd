"""Hierarchical scale curvelet interpolation (Naghizadeh and Sacchi, 2010)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from seistools.methods.aliasing import alias_frequency
from seistools.methods.masked import MaskedMethod, Plan, count_scales, highest_ratio
from seistools.methods.method import parameter
from seistools.methods.problem import Problem
from seistools.operators.curvelet import Curvelet

MARGIN = 1.25  # the steepest slope in the frame over the steep slope that was measured
RATIOS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)  # few, so that similar gathers share a frame
LENGTH = 8.0  # recorded spacings: the inverse of a wedge's width in wavenumber, at the dominant frequency

_curvelet = lru_cache(maxsize=4)(Curvelet)


@dataclass(frozen=True)
class CurveletMask(MaskedMethod):
    """Rebuild aliased and missing traces from curvelets, masked by the slopes of the alias-free scales.

    Suits curved and crossing events, on regular or irregular sampling.
    """

    name: ClassVar[str] = "curvelet-mask"

    interlace: int | None = parameter(
        None, "Zero traces between recorded neighbours, enough for one sample per trace.", low=0, high=63
    )
    alias_scale: int | None = parameter(None, "Last alias-free scale; 1 is the coarsest.", low=1)
    angles: int | None = parameter(
        None, "Wedges of scale 2 across the slopes of up to one sample per trace.", low=2, high=128
    )

    def plan(self, problem: Problem, period: float, band: float) -> Plan:
        if self.interlace is None:
            shift = 0.5 / (alias_frequency(problem) * problem.dt)
            needed = min(MARGIN * shift, highest_ratio(problem, band), RATIOS[-1])
            ratio = next(ratio for ratio in RATIOS if ratio >= needed)
        else:
            ratio = self.interlace + 1
        scales, free = count_scales(period, ratio)
        doublings = max(int(scales - np.log2(period)), 0) // 2  # from scale 2 to the dominant one
        angles = self.angles or max(round(2 * ratio / period * LENGTH / 2**doublings), 2)
        found = {"interlace": ratio - 1, "alias_scale": free, "angles": angles}
        chosen = {key: value for key, value in found.items() if getattr(self, key) is None}
        return Plan(ratio, scales, self.alias_scale or free, angles, band, chosen)

    def frame(self, shape: tuple[int, int], fineness: float, plan: Plan) -> Curvelet:
        if self.mask == "binary":
            return _curvelet(shape, plan.scales, plan.divisions, fineness=fineness)
        return _curvelet(shape, plan.scales, plan.divisions, fineness=fineness, band=plan.band, cone=True)
