"""The parameters of `frsi`."""

from dataclasses import dataclass

from seistools.errors import UsageError
from seistools.methods.method import Method, parameter

# With less damping, the systems are too nearly singular to be solved in full in single precision.
LEAST_MU = 0.003


@dataclass(frozen=True)
class FrsiParameters(Method):
    """What a user may set. `Frsi` adds the numerics."""

    passes: int = parameter(
        2, "Standard FRSI is 1; with 2 the weights are first learnt under the alias frequency.", low=1, high=2
    )
    weights: str | None = parameter(
        None,
        "One model weight for each slope, or for each coefficient as published.",
        choices=("slopes", "coefficients"),
    )
    a: float = parameter(
        0.9, "Exponent of the model weights: 0.5 is the l1 norm, 1 Cauchy, 2 Geman-McClure.", low=0, high=4
    )
    sigma: float = parameter(0.003, "Floor of the model weights, as a fraction of the largest amplitude.", low=0)
    sigma_from: str = parameter(
        "model",
        "Whose largest amplitude that is, with weights=coefficients: each solution's, or the NDFT's as published.",
        choices=("model", "ndft"),
    )
    smooth: float = parameter(
        0.7, "Weight of neighbouring frequencies and frames in weights=coefficients; 0 is none.", low=0, high=1
    )
    solver: str = parameter(
        "exact",
        "Solve each system in full, or as published: by a few steps of conjugate gradients from the last solution.",
        choices=("exact", "cgne"),
    )
    mu: float = parameter(
        0.1,
        f"Damping: the amplitude of the noise over that of the signal; under {LEAST_MU} it needs solver=cgne.",
        low=0,
        high=30,
    )
    updates: int | None = parameter(None, "Times that the model weights are renewed.", low=0)
    iterations: int = parameter(
        40, "Conjugate gradient steps, with solver=cgne or in windows of over 64 recorded traces.", low=1
    )
    alias_frequency: float | None = parameter(None, "Where the recorded traces begin to alias, in Hz.", low=1e-6)
    min_velocity: float = parameter(
        0.0, "Slowest apparent velocity, in the file's unit per second; 0 sets no cone.", low=0
    )
    window: tuple[int, ...] | None = parameter(
        None, "Length of a window in steps of the output grid, by axis; 0 is the whole axis.", low=0
    )
    duration: float | None = parameter(None, "Length of a time window in seconds; 0 is the whole trace.", low=0)
    overlap: float | None = parameter(None, "Fraction that neighbouring windows share.", low=0, high=0.9)
    pad: float = parameter(2.0, "Spatial period of the Fourier series, in windows.", low=1, high=8)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mu < LEAST_MU and self.solver != "cgne":
            raise UsageError(f"mu={self.mu:g} is too small; give {LEAST_MU} or more, or add solver=cgne")
        if self.weights_in_use == "slopes":
            for key, usual in (("sigma_from", FrsiParameters.sigma_from), ("smooth", FrsiParameters.smooth)):
                if getattr(self, key) != usual:
                    raise UsageError(f"{key.replace('_', '-')}= does not act on slopes; add weights=coefficients")

    @property
    def weights_in_use(self) -> str:
        """`weights`, or its default for this number of passes."""
        return self.weights or ("slopes" if self.passes == 2 else "coefficients")
