"""Hierarchical scale curvelet interpolation (Naghizadeh and Sacchi, 2010)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from seistools.methods.masked.method import MaskedMethod
from seistools.methods.masked.settings import Measurements, TransformSettings, count_scales
from seistools.methods.method import parameter
from seistools.methods.problem import Problem
from seistools.methods.shared.aliasing import alias_frequency
from seistools.signal.operators.curvelet import Curvelet

# The fine grid holds shifts of up to MARGIN times the measured steep one, plus SPARE samples. More catches the few
# steeper events, but costs time and admits aliases.
MARGIN, SPARE = 1.2, 1.5
# The choices of fine traces in a recorded spacing. With few choices, similar gathers share a transform.
RATIOS = (2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64)
# This bounds the time and memory of the transform.
MOST_ANGLES = 128
# The length of a curvelet at the dominant frequency, in recorded spacings. A longer one resolves slopes better, and
# follows curved events less well.
LENGTH = 9.0

_curvelet = lru_cache(maxsize=4)(Curvelet)


@dataclass(frozen=True)
class CurveletMask(MaskedMethod):
    """Rebuild aliased and missing traces from curvelets, masked by the slopes of the alias-free scales.

    Suits curved and crossing events, on regular or irregular sampling.
    """

    name: ClassVar[str] = "curvelet-mask"
    usual_updates: ClassVar[tuple[int, int]] = (2, 3)

    interlace: int | None = parameter(None, "Zero traces interlaced between recorded neighbours.", low=0, high=63)
    alias_scale: int | None = parameter(None, "Last alias-free scale; 1 is the coarsest.", low=1)
    angles: int | None = parameter(
        None, "Wedges of scale 2 over the slopes from -1 to 1 sample per fine trace.", low=2, high=MOST_ANGLES
    )

    def settle(self, problem: Problem, measured: Measurements) -> TransformSettings:
        period = measured.period
        if self.interlace is None:
            shift = 0.5 / (alias_frequency(problem, period) * problem.dt)
            needed = min(MARGIN * shift + SPARE, measured.highest_ratio, RATIOS[-1])
            ratio = next(ratio for ratio in RATIOS if ratio >= needed)
        else:
            ratio = self.interlace + 1
        scales = count_scales(period, ratio)
        # A scale fades out half an octave above its end, and aliases begin at 1 / (2 ratio).
        free = scales - int(np.ceil(np.log2(ratio) + 0.5))
        doublings = max(int(scales - np.log2(period)), 0) // 2  # from scale 2 to the dominant one
        wedges = 2 * ratio / period * LENGTH * measured.stretch
        angles = self.angles or min(max(round(wedges / 2**doublings), 2), MOST_ANGLES)
        found = {"interlace": ratio - 1, "alias_scale": free, "angles": angles}
        chosen = self.not_given(found)
        return TransformSettings(
            ratio=ratio,
            scales=scales,
            free=self.alias_scale or free,
            divisions=angles,
            band=measured.band,
            chosen=chosen,
        )

    def make_transform(self, shape: tuple[int, int], fineness: float, settings: TransformSettings) -> Curvelet:
        if self.mask == "binary":
            return _curvelet(shape, settings.scales, settings.divisions, fineness=fineness)
        return _curvelet(shape, settings.scales, settings.divisions, fineness=fineness, band=settings.band, cone=True)
