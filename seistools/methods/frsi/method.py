"""The method of `frsi`: it inverts each spatial window, and blends the results."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from seistools.methods.frsi.inversion import TINY
from seistools.methods.frsi.parameters import FrsiParameters
from seistools.methods.frsi.reconstruction import Reconstruction
from seistools.methods.frsi.settings import Settings
from seistools.methods.frsi.spectra import steps
from seistools.methods.frsi.stacks import stacks
from seistools.methods.frsi.windows import cover
from seistools.methods.problem import Estimate, Problem
from seistools.methods.shared.lattice import DECIMATED, is_decimated
from seistools.methods.shared.moveout import moveout_objection


@dataclass(frozen=True)
class Frsi(FrsiParameters):
    """Fit sparse Fourier coefficients to the traces of each window, and evaluate them anywhere."""

    name: ClassVar[str] = "frsi"
    gridded: ClassVar[bool] = False
    max_axes: ClassVar[int] = 4

    def objection(self, problem: Problem) -> str | None:
        if len(problem.spacing) > 2:
            if is_decimated(problem, true_positions=True):
                return "along more than two axes, frsi cannot tell events from their aliases; use seistools interpolate"
            return moveout_objection(problem)
        if self.passes == 1 and is_decimated(problem, true_positions=True):
            return (
                "one pass cannot tell events from their aliases on regularly decimated traces; "
                "use passes=2, gfki or seistools interpolate"
            )
        return None

    def solve(self, problem: Problem) -> Estimate:
        if len(problem.spacing) > 2:
            from seistools.methods.frsi import many_axes  # loads scipy

            return many_axes.solve(self, problem)
        settings = Settings(self, problem)
        reconstruction = Reconstruction(settings)
        total = np.zeros((len(problem.wanted), *settings.spectra.shape[1:]), np.complex64)
        shares = np.full(len(total), TINY, np.float32)
        windows = cover(problem.known.positions, problem.wanted.positions, settings.size, settings.overlap)
        for stack in stacks(windows, settings):
            for window, spectra in reconstruction.predict(stack):
                total[window.wanted] += spectra
                shares[window.wanted] += window.shares
        samples = settings.transform.adjoint(total) / shares[:, None]
        chosen = self.not_given(settings.in_use)
        blind = self.passes == 1 and is_decimated(problem, true_positions=True, few=0)
        details = steps(self, problem) if problem.inspect and len(problem.spacing) == 1 else {}
        return Estimate(samples, chosen=chosen, notes=(DECIMATED,) if blind else (), details=details)
