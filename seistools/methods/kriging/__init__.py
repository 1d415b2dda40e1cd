"""Kriging along the local slope: the method of `seistools interpolate`."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from seistools.methods.method import Method, parameter
from seistools.methods.problem import Estimate, Problem
from seistools.methods.spectrum import dominant_period, occupied_band


@dataclass(frozen=True)
class Kriging(Method):
    """Predict each trace, and its error, from a covariance that is learnt along the local slope."""

    name: ClassVar[str] = "interpolate"
    gridded: ClassVar[bool] = False

    fast: bool = parameter(False, "Skip the pass for events that cross steeply; about twice as fast.")

    def solve(self, problem: Problem) -> Estimate:
        from seistools.methods.kriging import passes
        from seistools.methods.kriging.blend import blend
        from seistools.methods.kriging.layout import lay_out
        from seistools.methods.kriging.scan import scan

        layout = lay_out(problem)
        period, band = dominant_period(layout.traces), occupied_band(layout.traces, 0.9999)
        hop = round(2 * period)
        times = np.arange(0, layout.traces.shape[1] + hop, hop)
        guide = scan(layout, period, band)
        candidates = [passes.run_pass(layout, passes.guided_model(layout.axes), guide, period, band, times)]
        if not self.fast:
            candidates.append(
                passes.run_pass(layout, passes.crossing_model(layout.axes), None, period, band, times)
            )
        return Estimate(*blend(candidates, [1, 0.25][: len(candidates)], hop))
