"""Hierarchical scale curvelet interpolation (Naghizadeh and Sacchi, 2010)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from seistools.errors import UsageError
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
# The fraction of an octave over which scales fade into each other with mask=power, on regular and on irregular
# sampling. At 1 there are half as many coefficients again, which gains accuracy only across irregular gaps.
OVERLAP = (0.5, 1.0)
# The wedges of scale 2 in a picture of complete data. More part the slopes better, and make each image smaller.
PLAIN_ANGLES = 4
FIRST_DIRECTIONAL = 2  # the first scale that is cut into wedges, counted from 1

_curvelet = lru_cache(maxsize=8)(Curvelet)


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

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mask == "binary" and self.alias_scale is not None and self.alias_scale < FIRST_DIRECTIONAL:
            raise UsageError("scale 1 has no directions for mask=binary to start from; give alias-scale=2 or more")

    def settle(self, problem: Problem, measured: Measurements) -> TransformSettings:
        period = measured.period
        ratio = self._ratio(problem, measured) if self.interlace is None else self.interlace + 1
        # A scale fades out half an octave above its end, and aliases begin at 1 / (2 ratio).
        scales, aliased = count_scales(period, ratio), int(np.ceil(np.log2(ratio) + 0.5))
        if self.mask == "binary":  # it takes all its slopes from the alias-free scales, so one of them must have any
            scales = max(scales, aliased + FIRST_DIRECTIONAL)
        free = scales - aliased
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
            overlap=OVERLAP[measured.irregular],
            band=measured.band,
            chosen=chosen,
        )

    def _ratio(self, problem: Problem, measured: Measurements) -> int:
        """The fine traces in a recorded spacing, from the shift of the steep events between recorded traces."""
        shift = 0.5 / (alias_frequency(problem, measured.period) * problem.dt)
        if self.mask == "binary":
            # Every doubling of the ratio costs this mask an alias-free scale, and its wedges reach all slopes anyway.
            return max(round(min(shift, measured.highest_ratio, RATIOS[-1])), 2)
        needed = min(MARGIN * shift + SPARE, measured.highest_ratio, RATIOS[-1])
        return next(ratio for ratio in RATIOS if ratio >= needed)

    def plain_transform(self, shape: tuple[int, int], scales: int) -> Curvelet:
        return Curvelet(shape, scales, self.angles or PLAIN_ANGLES)

    def make_transform(self, shape: tuple[int, int], fineness: float, settings: TransformSettings) -> Curvelet:
        if self.mask == "binary":
            return _curvelet(shape, settings.scales, settings.divisions, fineness=fineness)
        return _curvelet(
            shape,
            settings.scales,
            settings.divisions,
            overlap=settings.overlap,
            fineness=fineness,
            band=settings.band,
            cone=True,
        )
