"""Nonlinear shaping regularisation (Chen, Zhang and Mo, 2015): IST, POCS and their faster version."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, log2
from typing import ClassVar

import numpy as np

from seistools.errors import UsageError
from seistools.methods.method import Method, parameter
from seistools.methods.pocs.shapers import FourierShaper, TileShaper, mean_of
from seistools.methods.problem import Estimate, Problem
from seistools.methods.shared.lattice import DECIMATED, is_decimated
from seistools.methods.shared.sizes import samples_in, seconds, space_and_time
from seistools.signal.axes import per_axis
from seistools.signal.operators.fourier import ShortTime
from seistools.signal.solvers.shaping import Threshold, shaping
from seistools.signal.spectra import dominant_period, occupied_band
from seistools.signal.windows import Windows, windows

FOURIER_WINDOW = (24, 14)  # grid steps in a default window, with one axis and with two
FOURIER_PERIODS = 7  # dominant periods in a default time window
TILE_WINDOW, TILE_PERIODS = 0, 32  # the same for curvelets and the FGFT, whose atoms are local already
ANGLES = 6  # curvelet wedges of the second scale, across the slopes of up to one sample per trace
BAND = 0.9999  # share of the energy at the frequencies that time windows keep

Shaper = Callable[[np.ndarray, int], np.ndarray]


@dataclass(frozen=True)
class ShapePocs(Method):
    """Fill random gaps by repeatedly thresholding a transform and putting the recorded traces back."""

    name: ClassVar[str] = "shape-pocs"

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

    def objection(self, problem: Problem) -> str | None:
        if is_decimated(problem):
            return (
                "thresholding cannot tell events from their aliases on regularly decimated traces; "
                "use gfki or seistools interpolate"
            )
        return None

    def solve(self, problem: Problem) -> Estimate:
        grid, live = problem.binned()
        fourier = self.transform == "fourier"
        usual = FOURIER_WINDOW[live.ndim - 1] if fourier else TILE_WINDOW
        window = per_axis("window", self.window or (usual,), live.ndim)
        duration = self.duration
        if duration is None:
            periods = FOURIER_PERIODS if fourier else TILE_PERIODS
            duration = seconds(periods * dominant_period(problem.samples), problem.dt)
        cuts = [
            windows(nodes, max(size or nodes, 2), self.overlap) for nodes, size in zip(live.shape, window, strict=True)
        ]
        threshold = Threshold(
            self.threshold, self.keep, np.geomspace(self.decay[1], self.decay[0], self.iterations)[::-1]
        )
        run = self._fourier if fourier else self._tiles
        iterates, errors = run(problem, grid, live, cuts, samples_in(duration, problem.dt, grid.shape[-1]), threshold)
        if self.scheme == "pocs":
            recorded = problem.pick(live)
            iterates[:, recorded] = problem.pick(grid)[recorded]
        settings = {"window": window, "duration": duration}
        chosen = self.not_given(settings)
        details = {}
        if problem.inspect:
            details = {"misfit": np.sqrt(errors / (np.sum(grid**2, dtype=float) or 1)), "iterates": iterates}
        notes = (DECIMATED,) if is_decimated(problem, few=0) else ()
        return Estimate(iterates[-1], chosen=chosen, notes=notes, details=details)

    def _fourier(
        self,
        problem: Problem,
        grid: np.ndarray,
        live: np.ndarray,
        cuts: list[Windows],
        size: int,
        threshold: Threshold,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mask is the same at all times, so the transform in time is taken once, outside the loop."""
        length, (space_pad, time_pad) = grid.shape[-1], space_and_time("pad", self.pad)
        band = occupied_band(problem.samples, BAND) if size < length else 0.5
        in_time = ShortTime(length, size, self.overlap, time_pad, band)
        shaper = FourierShaper(in_time, cuts, space_pad, threshold, self.neighbours)
        iterates, errors = self._iterate(problem, in_time.forward(grid), live, shaper)
        return np.array([in_time.adjoint(spectra) for spectra in iterates]), errors

    def _tiles(
        self,
        problem: Problem,
        grid: np.ndarray,
        live: np.ndarray,
        cuts: list[Windows],
        size: int,
        threshold: Threshold,
    ) -> tuple[np.ndarray, np.ndarray]:
        """These frames know only sections, so a cube is shaped along both axes and the two are averaged."""
        from scipy.fft import next_fast_len

        from seistools.signal.operators.curvelet import Curvelet
        from seistools.signal.operators.fgft import Fgft

        down, pads = windows(grid.shape[-1], size, self.overlap), space_and_time("pad", self.pad)
        # The coarsest scale has no direction, so it must end under the dominant frequency.
        scales, shapers = round(log2(dominant_period(problem.samples))) + 1, []
        for axis, across in enumerate(cuts):
            shape = [
                next_fast_len(ceil(cut.size * pad), real=True) for cut, pad in zip((across, down), pads, strict=True)
            ]
            frame = Curvelet(shape, scales, ANGLES) if self.transform == "curvelet" else Fgft(shape, 1.0, scales)
            shapers.append(TileShaper(frame, axis, (across, down), threshold, self.neighbours))
        return self._iterate(problem, grid, live, mean_of(shapers))

    def _iterate(
        self, problem: Problem, observed: np.ndarray, live: np.ndarray, shaper: Shaper
    ) -> tuple[np.ndarray, np.ndarray]:
        """The wanted traces and the squared misfit, after the last iteration or, to inspect, after each."""
        iterates, errors = [], []
        for count, model in enumerate(shaping(observed, live, shaper, self.iterations, self.alpha), 1):
            if problem.inspect or count == self.iterations:
                iterates.append(problem.pick(model))
                errors.append(np.sum(np.abs(model[live] - observed[live]) ** 2, dtype=float))
        return np.array(iterates), np.array(errors)
