"""Linear interpolation between neighbouring traces: the mark that every method has to beat."""

from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from seistools.methods.method import Method
from seistools.methods.problem import Estimate, Problem


@dataclass(frozen=True)
class Linear(Method):
    """Along one axis, or over triangles along two. Outside the recorded traces it copies the nearest."""

    name: ClassVar[str] = "linear"
    baseline: ClassVar[bool] = True
    gridded: ClassVar[bool] = False
    max_axes: ClassVar[int] = 4

    def solve(self, problem: Problem) -> Estimate:
        from scipy.interpolate import LinearNDInterpolator, make_interp_spline
        from scipy.spatial import KDTree, QhullError

        known, rows = np.unique(problem.known.positions, axis=0, return_index=True)
        wanted, samples = problem.wanted.positions, problem.samples[rows]
        result = samples[KDTree(known).query(wanted)[1]]
        if known.shape[1] == 1 and len(known) > 1:
            result = make_interp_spline(known[:, 0], samples, k=1)(wanted[:, 0].clip(known.min(), known.max()))
        elif known.shape[1] > 1:
            with suppress(QhullError):  # the traces lie on one line
                inside = LinearNDInterpolator(known, samples)(wanted)
                result = np.where(np.isnan(inside), result, inside)
        return Estimate(result.astype(np.float32))
