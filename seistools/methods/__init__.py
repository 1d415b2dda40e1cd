"""The interpolation methods: arrays in, arrays out."""

import importlib
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from seistools.methods.method import Method


class Entry(NamedTuple):
    module: str
    class_name: str
    purpose: str


METHODS = {
    "interpolate": Entry("kriging", "Kriging", "Rebuild traces from any sampling, with no tuning and with error bars"),
    "gfki": Entry("gfki", "Gfki", "De-alias regular sampling by generalised f-k interpolation"),
    "frsi": Entry("frsi", "Frsi", "Regularise traces at any positions by sparse Fourier inversion"),
    "curvelet-mask": Entry(
        "masked.curvelet_mask", "CurveletMask", "De-alias curved events with a mask on their curvelets"
    ),
    "fgft-interp": Entry(
        "masked.fgft_interp", "FgftInterp", "De-alias with weights on the fast generalised Fourier transform"
    ),
    "shape-pocs": Entry("pocs", "ShapePocs", "Fill random gaps by shaping regularisation: POCS and IST"),
}


def method_class(name: str) -> type["Method"]:
    """The method of a program, imported only now."""
    entry = METHODS[name]
    return getattr(importlib.import_module(f"seistools.methods.{entry.module}"), entry.class_name)
