"""The method of `seistools interpolate`: its parameters, and the period that sets its scale."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

from seistools.errors import UsageError
from seistools.methods.method import Method, parameter
from seistools.methods.problem import Estimate, Problem
from seistools.methods.shared.moveout import moveout_objection
from seistools.signal.spectra import MeanSpectrum


@dataclass(frozen=True)
class Kriging(Method):
    """Rebuild traces from any sampling, with their expected error, by kriging along the local slope.

    The covariance between traces is learnt from the recorded ones, anew for every few traces and
    every few periods, so there is nothing to tune. A prestack survey, or three or four axes, is
    kriged with plane waves along the midpoint and learnt modes along the offset vector.
    """

    name: ClassVar[str] = "interpolate"
    gridded: ClassVar[bool] = False
    max_axes: ClassVar[int] = 4
    reads_offsets: ClassVar[bool] = True
    knows_error: ClassVar[bool] = True
    leaves_out: ClassVar[bool] = True

    fast: bool = parameter(False, "Take about half of the time: skip the pass for crossing events, or use fewer modes.")
    dominant_frequency: float | None = parameter(
        None, "Frequency of the signal in Hz, which sets the scale of windows and slopes.", low=1e-6
    )
    ground_roll: bool = parameter(True, "Follow slow, dispersive waves from the source, where the other passes fail.")
    reciprocity: bool = parameter(
        True, "In a survey, let a trace stand for its source and receiver exchanged. Give n for converted waves."
    )

    def rough(self) -> Self:
        return replace(self, fast=True, ground_roll=False)

    def objection(self, problem: Problem) -> str | None:
        return None if problem.prestack is None else moveout_objection(problem)

    def solve(self, problem: Problem) -> Estimate:
        if self.dominant_frequency is None:
            frequency = float(
                f"{1 / (MeanSpectrum(problem.samples).dominant_period * problem.dt):.4g}"
            )  # as it is reported
            period, chosen = max(1 / (frequency * problem.dt), 2), {"dominant_frequency": frequency}
        else:
            period, chosen = 1 / (self.dominant_frequency * problem.dt), {}
            if period < 2 - 1e-6:
                raise UsageError(
                    f"dominant-frequency={self.dominant_frequency:g} is above the Nyquist frequency; "
                    f"give {0.5 / problem.dt:g} Hz or less"
                )
        if problem.prestack is not None or len(problem.spacing) > 2:
            from seistools.methods.modal import pipeline

            if problem.left_out is not None:
                raise UsageError(
                    "traces can be checked against their neighbours along one or two axes only; make gathers"
                )

            return Estimate(*pipeline.interpolate(problem, period, self.fast, self.reciprocity), chosen, noiseless=True)

        from seistools.methods.kriging.pipeline import interpolate  # loads numba

        return replace(interpolate(problem, period, fast=self.fast, slow_waves=self.ground_roll), chosen=chosen)
