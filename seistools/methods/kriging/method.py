"""The method of `seistools interpolate`: its parameters, and the period that sets its scale."""

from dataclasses import dataclass, replace
from typing import ClassVar

from seistools.errors import UsageError
from seistools.methods.method import Method, parameter
from seistools.methods.problem import Estimate, Problem
from seistools.methods.shared.moveout import moveout_objection
from seistools.signal.spectra import MeanSpectrum

# The traces in a bin that a 2D line needs for modes along the offset. With fewer, or with events far from flat, the
# modes cannot tell a change with offset from one with midpoint, and the line is kriged along its local slopes instead.
LINE_FOLD = 8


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
    trial: ClassVar[bool] = False  # lay fewer windows

    fast: bool = parameter(False, "Take about half of the time: skip the pass for crossing events, or use fewer modes.")
    dominant_frequency: float | None = parameter(
        None, "Frequency of the signal in Hz, which sets the scale of windows and slopes.", low=1e-6
    )
    ground_roll: bool = parameter(True, "Follow slow, dispersive waves from the source, where the other passes fail.")
    reciprocity: bool = parameter(
        True, "In a survey, let a trace stand for its source and receiver exchanged. Give n for converted waves."
    )
    surface_delays: bool = parameter(True, "In a survey, take out statics and smooth delays where a trial favours it.")

    def rough(self) -> "Kriging":
        return _Trial(**vars(replace(self, fast=True, ground_roll=False)))

    def objection(self, problem: Problem) -> str | None:
        return None if problem.prestack is None or _is_line(problem) else moveout_objection(problem)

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
        if _is_line(problem) and (_fold(problem) < LINE_FOLD or moveout_objection(problem)):
            problem = replace(problem, prestack=None, offsets=None, weights=None)
        if problem.prestack is not None or len(problem.spacing) > 2:
            from seistools.methods.modal import pipeline

            if problem.left_out is not None:
                raise UsageError(
                    "traces can be checked against their neighbours along one or two axes only; make gathers"
                )

            options = {"fast": self.fast, "reciprocity": self.reciprocity, "delays": self.surface_delays}
            return replace(pipeline.interpolate(problem, period, **options), chosen=chosen)

        from seistools.methods.kriging.pipeline import Effort, interpolate  # loads numba

        effort = Effort(fast=self.fast, slow_waves=self.ground_roll, trial=self.trial)
        return replace(interpolate(problem, period, effort), chosen=chosen)


class _Trial(Kriging):
    trial: ClassVar[bool] = True


def _is_line(problem: Problem) -> bool:
    """Whether the axes are the bins and the offset classes of a 2D line."""
    return problem.prestack is not None and problem.prestack.midpoint_axes == 1 and len(problem.spacing) == 2


def _fold(problem: Problem) -> float:
    """The mean number of known traces in the bins of a line that hold any."""
    return len(problem.known) / len(set(problem.known.nodes[:, 0].tolist()))
