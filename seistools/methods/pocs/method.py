"""The method of `shape-pocs`: it chooses the windows and the shaping operator, and iterates."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from seistools.methods.pocs.fourier_shaper import FourierShaper, StrongFirst
from seistools.methods.pocs.line_shaper import LineShaper
from seistools.methods.pocs.parameters import ShapePocsParameters
from seistools.methods.problem import Estimate, Problem
from seistools.methods.shared.lattice import DECIMATED, is_decimated
from seistools.methods.shared.moveout import moveout_objection
from seistools.methods.shared.sizes import samples_in, seconds, space_and_time
from seistools.signal.axes import per_axis
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.solvers.shaping import Shaper, Threshold, shaping
from seistools.signal.spectra import MeanSpectrum
from seistools.signal.windows import Windows, windows

# The default window of the Fourier transform. A larger one bridges wider gaps; in a smaller one events are straighter.
FOURIER_WINDOW = (24, 14, 24, 24)  # grid steps, by the number of axes; more than two are sparsely filled, and need room
FOURIER_PERIODS = 7  # dominant periods
# The same for curvelets and the FGFT. Their atoms are local already, so they take the whole axis and long windows.
SUBBAND_WINDOW, SUBBAND_PERIODS = 0, 32
# The share of the energy whose frequencies are shaped in every iteration. Nearer to 1 is more exact and slower.
STRONG_BAND = 0.99
BAND = 0.9999  # the share of the energy whose frequencies are kept; nearer to 1 is more exact and slower
# Along more than two axes, the values of the spectra that are shaped at once. Each takes about 150 bytes.
MOST_VALUES = 1_500_000


@dataclass(frozen=True)
class ShapePocs(ShapePocsParameters):
    """Fill random gaps by repeatedly thresholding a transform and putting the recorded traces back."""

    name: ClassVar[str] = "shape-pocs"
    max_axes: ClassVar[int] = 4

    def objection(self, problem: Problem) -> str | None:
        if is_decimated(problem):
            return (
                "thresholding cannot tell events from their aliases on regularly decimated traces; "
                "use gfki or seistools interpolate"
            )
        return moveout_objection(problem)

    def solve(self, problem: Problem) -> Estimate:
        binned, live = problem.binned()
        fourier, length = self.transform == "fourier", binned.shape[-1]
        spectrum = MeanSpectrum(problem.samples)
        usual = FOURIER_WINDOW[live.ndim - 1] if fourier else SUBBAND_WINDOW
        window = per_axis("window", self.window or (usual,), live.ndim)
        duration = self.duration
        if duration is None:
            periods = FOURIER_PERIODS if fourier else SUBBAND_PERIODS
            duration = seconds(periods * spectrum.dominant_period, problem.dt)
        in_space = [
            windows(nodes, max(size or nodes, 2), self.overlap) for nodes, size in zip(live.shape, window, strict=True)
        ]
        in_time = windows(length, samples_in(duration, problem.dt, length), self.overlap)

        if fourier:
            # The same traces are missing at all times, so the transform in time is taken once, outside the loop.
            _, time_pad = space_and_time("pad", self.pad)
            transform = ShortTime(in_time, pad=time_pad, band=spectrum.band(BAND) if in_time.size < length else 0.5)
            parts = _in_parts(transform.forward(binned))
            runs = [self._by_fourier(problem, part, live, in_space, transform, spectrum) for part in parts]
            iterates, errors = np.concatenate([run[0] for run in runs], -1), np.sum([run[1] for run in runs], 0)
            iterates = np.array([transform.adjoint(spectra) for spectra in iterates])
        else:
            by_lines = self._subband_shaper(in_space, in_time, spectrum.dominant_period)
            iterates, errors = self._iterate(problem, binned, live, by_lines)

        if self.scheme == "pocs":
            recorded = problem.pick(live)
            iterates[:, recorded] = problem.pick(binned)[recorded]
        details = {}
        if problem.inspect:
            details = {"misfit": np.sqrt(errors / (np.sum(binned**2, dtype=float) or 1)), "iterates": iterates}
        chosen = self.not_given({"window": window, "duration": duration})
        notes = (DECIMATED,) if is_decimated(problem, few=0) else ()
        return Estimate(iterates[-1], chosen=chosen, notes=notes, details=details)

    def _threshold(self) -> Threshold:
        schedule = np.geomspace(self.decay[1], self.decay[0], self.iterations)[::-1]
        return Threshold(kind=self.threshold, keep=self.keep, schedule=schedule)

    def _by_fourier(
        self, problem: Problem, spectra: np.ndarray, live: np.ndarray,
        in_space: list[Windows], in_time: ShortTime, spectrum: MeanSpectrum,
    ) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
        """`_iterate` on short-time `spectra` with a `FourierShaper`, and with those short cuts that apply."""
        space_pad, time_pad = space_and_time("pad", self.pad)
        plain = FourierShaper(in_space, in_time, pad=space_pad, threshold=self._threshold(), neighbours=self.neighbours)

        def quickened(shaper: Shaper) -> Shaper:
            if self.keep or time_pad > 1 or self.duration == 0 or live.ndim > 2:  # all frequencies then go together
                return shaper
            strong = int(np.searchsorted(in_time.frequencies, spectrum.band(STRONG_BAND))) + 1
            return StrongFirst(shaper, strong=strong, iterations=self.iterations)

        if live.ndim > 1 or time_pad > 1 or live.all():
            return self._iterate(problem, spectra, live, quickened(plain))
        line = LineShaper(plain, spectra, live, all_traces=problem.inspect or bool(problem.pick(live).any()))
        return self._iterate(problem, line.observed, line.packed_live, quickened(line), line.unpacked)

    def _subband_shaper(self, in_space: list[Windows], in_time: Windows, period: float) -> Shaper:
        """Curvelets and the FGFT transform only sections, so a cube gets the mean of shaping along each axis."""
        from seistools.methods.pocs.subband_shaper import SubbandShaper, subband_transform  # loads scipy

        pads = space_and_time("pad", self.pad)
        shapers = [
            SubbandShaper(
                subband_transform(self.transform, (along.size, in_time.size), pads, period),
                axis=axis,
                in_space=along,
                in_time=in_time,
                threshold=self._threshold(),
                neighbours=self.neighbours,
            )
            for axis, along in enumerate(in_space)
        ]
        return lambda traces, iteration: np.mean([shaper(traces, iteration) for shaper in shapers], 0)

    def _iterate(
        self, problem: Problem, observed: np.ndarray, live: np.ndarray, shaper: Shaper,
        unpacked: Callable[[np.ndarray], np.ndarray] = np.asarray,
    ) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
        """Run the iteration. Return the wanted traces (iterate, wanted, ...) and the squared misfits (iterate,).

        There is one iterate, the last, unless the problem is inspected. `unpacked` puts a model on the grid.
        """
        iterates, errors = [], []
        for count, model in enumerate(shaping(observed, live, shaper, self.iterations, self.alpha), 1):
            if problem.inspect or count == self.iterations:
                iterates.append(problem.pick(unpacked(model)))
                errors.append(np.sum(np.abs(model[live] - observed[live]) ** 2, dtype=float))
        return np.array(iterates), np.array(errors)


def _in_parts(spectra: np.ndarray) -> list[np.ndarray]:
    """Cut `spectra` (*nodes, frequency, frame) into runs of frames, if their padded transform would be too large."""
    if spectra.ndim <= 4:
        return [spectra]
    parts = np.array_split(spectra, min(-(-spectra.size // MOST_VALUES), spectra.shape[-1]), -1)
    return [np.ascontiguousarray(part) for part in parts]
