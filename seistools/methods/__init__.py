"""The interpolation methods. Each takes a `Problem` of plain arrays and returns an `Estimate`.

    method, problem   the interface
    kriging/          interpolate
    gfki/, frsi/      the programs of those names
    masked/           curvelet-mask and fgft-interp
    pocs/             shape-pocs
    linear            the mark to beat
    shared/           what several of them measure on a problem

Some words have one meaning throughout. A *node* is a point of the output grid, and a *site* is a node with a true
position. The *lattice* is the coarser set of nodes on which regularly decimated traces stand. A *window* is one of
the overlapping tapered pieces that a method works on, and a *frame* is a time window of the short-time transform. In
the shape of an array, `*nodes` stands for one dimension for each spatial axis.
"""

import importlib
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from seistools.methods.method import Method


class Entry(NamedTuple):
    """Where a method's class is, and its line in the list of programs."""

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
BASELINES = {"linear": Entry("linear", "Linear", "Interpolate linearly between neighbours: the mark to beat")}


def method_class(name: str) -> type["Method"]:
    """Import and return the class of the program `name`. No other method is loaded."""
    entry = (METHODS | BASELINES)[name]
    return getattr(importlib.import_module(f"seistools.methods.{entry.module}"), entry.class_name)
