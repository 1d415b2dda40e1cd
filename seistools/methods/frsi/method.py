"""Fourier reconstruction with sparse inversion (Zwartjes and Sacchi, 2007), of traces at any positions."""

from dataclasses import dataclass
from math import prod
from typing import Any, ClassVar

import numpy as np

from seistools.errors import UsageError
from seistools.methods.frsi.parameters import FrsiParameters
from seistools.methods.frsi.priors import CoefficientPrior, SlopePrior, Sparseness
from seistools.methods.frsi.reconstruction import TINY, Reconstruction
from seistools.methods.frsi.windows import Patch, patches, recorded_spacing
from seistools.methods.method import Method, parameter
from seistools.methods.problem import Estimate, Problem
from seistools.methods.shared.aliasing import alias_frequency
from seistools.methods.shared.curvature import Curvature
from seistools.methods.shared.lattice import DECIMATED, is_decimated
from seistools.methods.shared.sizes import samples_in, seconds
from seistools.signal.axes import per_axis
from seistools.signal.operators.fourier import ShortTime
from seistools.signal.operators.ndft import Ndft, trace_weights
from seistools.signal.operators.slopes import Fan, slope_grid
from seistools.signal.solvers.irls import LeastSquares, irls, reweight
from seistools.signal.spectra import dominant_period, occupied_band


@dataclass(frozen=True)
class Frsi(FrsiParameters):
    """Fit sparse Fourier coefficients to the traces of each window, and evaluate them anywhere."""

    name: ClassVar[str] = "frsi"
    gridded: ClassVar[bool] = False

    def objection(self, problem: Problem) -> str | None:
        if self.passes == 1 and is_decimated(problem, true_positions=True):
            return (
                "one pass cannot tell events from their aliases on regularly decimated traces; "
                "use passes=2, gfki or seistools interpolate"
            )
        return None

    def solve(self, problem: Problem) -> Estimate:
        job = Reconstruction(self, problem)
        total = np.zeros((len(problem.wanted), *job.spectra.shape[1:]), np.complex64)
        shares = np.full(len(total), TINY, np.float32)
        for patch in patches(problem.known.positions, problem.wanted.positions, job.size, job.overlap):
            total[patch.wanted] += job.predict(patch)
            shares[patch.wanted] += patch.shares
        samples = job.transform.adjoint(total) / shares[:, None]
        chosen = self.not_given(job.settings)
        blind = self.passes == 1 and is_decimated(problem, true_positions=True, few=0)
        return Estimate(samples, chosen=chosen, notes=(DECIMATED,) if blind else ())
