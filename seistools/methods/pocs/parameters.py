"""The parameters of `shape-pocs`."""

from dataclasses import dataclass

from seistools.errors import UsageError
from seistools.methods.method import Method, parameter
from seistools.methods.shared.sizes import space_and_time


@dataclass(frozen=True)
class ShapePocsParameters(Method):
    """What a user may set. `ShapePocs` adds the numerics."""

    transform: str = parameter(
        "fourier", "Transform whose coefficients are thresholded.", choices=("fourier", "curvelet", "fgft")
    )
    scheme: str = parameter(
        "ist",
        "Model of the recorded traces: thresholded (ist) or as they are (pocs).",
        choices=("ist", "pocs"),
    )
    threshold: str = parameter(
        "garrote",
        "Thresholding rule; the garrote lies between soft and hard.",
        choices=("garrote", "soft", "hard"),
    )
    keep: float = parameter(0.0, "Fraction of the coefficients kept at each iteration; 0 follows decay.", low=0, high=1)
    decay: tuple[float, ...] = parameter(
        (0.9, 0.03), "First and last threshold, as fractions of the peak amplitude.", low=1e-6, high=1
    )
    neighbours: float = parameter(
        0.5, "Weight of a coefficient's neighbours in the power that is thresholded.", low=0, high=1
    )
    alpha: float = parameter(
        1.5, "Weight of the newest model against the one before; 1 is plain shaping.", low=0.1, high=1.99
    )
    iterations: int = parameter(20, "Rounds of thresholding.", low=1)
    window: tuple[int, ...] | None = parameter(
        None, "Length of a window in steps of the output grid, by axis; 0 is the whole axis.", low=0
    )
    duration: float | None = parameter(None, "Length of a time window in seconds; 0 is the whole trace.", low=0)
    overlap: float = parameter(0.5, "Fraction that neighbouring windows share.", low=0, high=0.9)
    pad: tuple[float, ...] = parameter(
        (1.5, 1.0), "Length of the transforms in windows: in space, then in time.", low=1, high=8
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        space_and_time("pad", self.pad)
        if len(self.decay) != 2:
            raise UsageError("decay= needs two values; give the first threshold and the last")
