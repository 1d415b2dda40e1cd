"""The interface of a method: a frozen dataclass of parameters that solves a `Problem`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

import numpy as np

from seistools import limits
from seistools.errors import UsageError
from seistools.methods.problem import Estimate, Problem


def parameter(
    default: Any, help: str, *, low: float | None = None, high: float | None = None, choices: tuple[str, ...] = ()
) -> Any:
    """Declare a parameter once, for the Python API, the command line and the help.

    Its type is the field's annotation: bool, int, float, str, or a tuple of ints or floats, each
    perhaps `| None`. None means "found from the data". `low` and `high` are inclusive.
    """
    return field(default=default, metadata={"help": help, "low": low, "high": high, "choices": choices})


@dataclass(frozen=True)
class Method(ABC):
    """The numerics of one interpolator, with its parameters as fields.

    A subclass is a frozen dataclass. It declares each field with `parameter`, sets `name` and implements `solve`.
    The values are checked against their limits when the method is made.

    >>> @dataclass(frozen=True)
    ... class Mean(Method):
    ...     name: ClassVar[str] = "mean"
    ...     gain: float = parameter(1.0, "Factor on the mean trace.", low=0)
    ...     def solve(self, problem):
    ...         return Estimate(np.tile(self.gain * problem.samples.mean(0), (len(problem.wanted), 1)))
    >>> Mean(gain=-1)
    Traceback (most recent call last):
    seistools.errors.UsageError: gain=-1 is too small; give 0 or more
    """

    name: ClassVar[str]  # the program
    gridded: ClassVar[bool] = True  # works on `Sites.nodes`; otherwise on the true `Sites.positions`
    baseline: ClassVar[bool] = False  # a mark for the others, which the engine does not help by dividing out trends
    max_axes: ClassVar[int] = 2
    reads_offsets: ClassVar[bool] = False  # uses `Problem.prestack`; otherwise a survey's tiles are plain axes to it
    knows_error: ClassVar[bool] = False  # gives `Estimate.variance`
    leaves_out: ClassVar[bool] = False  # answers `Problem.left_out`

    def __post_init__(self) -> None:
        for declared in fields(self):
            value, rule = getattr(self, declared.name), declared.metadata
            key = declared.name.replace("_", "-")
            if value is None:
                continue
            if rule["choices"] and value not in rule["choices"]:
                raise UsageError(f"{key}={value} is unknown; use one of {', '.join(rule['choices'])}")
            if rule["low"] is not None and not np.min(value) >= rule["low"]:
                raise UsageError(f"{key}={np.min(value):g} is too small; give {rule['low']:g} or more")
            if rule["high"] is not None and not np.max(value) <= rule["high"]:
                raise UsageError(f"{key}={np.max(value):g} is too large; give {rule['high']:g} or less")
            if key in ("iterations", "updates") and value > limits.ROUNDS:
                raise UsageError(f"{key}={value:g} is over the limit of {limits.ROUNDS}; give fewer")

    @classmethod
    def given(cls, **parameters: Any) -> Self:
        """The method with these parameters, where a list or a single value may stand for a tuple."""
        kinds = {declared.name: str(declared.type) for declared in fields(cls)}
        for key, value in parameters.items():
            if key not in kinds:
                raise UsageError(f"{cls.name} has no parameter {key}; it has {', '.join(kinds) or 'none'}")
            if "tuple" in kinds[key] and value is not None:
                parameters[key] = tuple(np.atleast_1d(value).tolist())
        return cls(**parameters)

    def not_given(self, settings: dict[str, Any]) -> dict[str, Any]:
        """Those of the settings in use that were left to be found from the data, for `Estimate.chosen`."""
        return {key: value for key, value in settings.items() if getattr(self, key) is None}

    def rough(self) -> "Method":
        """A quicker form of the method, for trials whose errors matter more than their last decibel."""
        return self

    def objection(self, problem: Problem) -> str | None:
        """Say why this sampling defeats the method, as "cause; what to do", or return None if it does not."""
        return None

    def describe(self, section: np.ndarray, dt: float) -> dict[str, Any]:
        """Those `Estimate.details` that also exist for a complete `section` (trace, time). Most methods have none."""
        return {}

    @abstractmethod
    def solve(self, problem: Problem) -> Estimate:
        """Estimate the wanted traces. A method does its best even on a problem that it objects to."""
