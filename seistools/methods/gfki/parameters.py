"""The parameters of `gfki`."""

from dataclasses import dataclass

import numpy as np

from seistools.errors import UsageError
from seistools.methods.method import Method, parameter
from seistools.methods.shared.sizes import space_and_time


@dataclass(frozen=True)
class GfkiParameters(Method):
    """What a user may set. `Gfki` adds the numerics."""

    operator: str = parameter(
        "power",
        "Share each coefficient among its aliases by power, or by the published ratio.",
        choices=("power", "ratio"),
    )
    updates: int = parameter(1, "Times that operator=power is sharpened by stacking along slopes.", low=0)
    white_noise: float = parameter(
        0.03, "Floor of the design spectrum, as a fraction of its peak amplitude.", low=0, high=100
    )
    clip: float = parameter(1.0, "Largest gain of the operator, as a multiple of its expected peak.", low=0.01)
    cutoff: float = parameter(0.0, "Gains under this fraction of the expected peak become zero.", low=0, high=1)
    taper: float = parameter(0.0, "Reach of the operator in t-x, as a fraction of a window; 0 is no taper.", low=0)
    alias_frequency: float = parameter(0.0, "Sinc interpolation takes over under this frequency, in Hz.", low=0)
    min_velocity: tuple[float, ...] = parameter(
        (0.0,), "Slowest apparent velocity, in the file's unit per second, which sets the sinc band.", low=0
    )
    offsets: tuple[float, ...] | None = parameter(
        None, "The offsets at which several values of min-velocity hold, ascending; needed if those are given.", low=0
    )
    match_noise: bool = parameter(False, "Raise the amplitude spectra of new traces to those of the recorded ones.")
    window: tuple[int, ...] | None = parameter(
        None, "Length of a window in steps of the output grid, by axis; 0 is the whole axis.", low=0
    )
    duration: float | None = parameter(None, "Length of a time window in seconds; 0 is the whole trace.", low=0)
    overlap: float = parameter(0.5, "Fraction that neighbouring windows share.", low=0, high=0.9)
    pad: tuple[float, ...] = parameter(
        (1.4, 1.0), "Length of the transforms in windows: in space, then in time.", low=1, high=8
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        space_and_time("pad", self.pad)
        if len(self.min_velocity) != len(self.offsets or (0,)):
            raise UsageError("min-velocity= and offsets= differ in length; give one offset for each velocity")
        if self.offsets and (np.diff(self.offsets) <= 0).any():
            raise UsageError("offsets= do not ascend; sort them, with their velocities")
