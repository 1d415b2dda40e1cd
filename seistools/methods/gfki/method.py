"""The method of `gfki`: it mends the lattice of recorded traces, and interpolates between them."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from seistools.errors import DataError
from seistools.methods.gfki.interpolation import Interpolation
from seistools.methods.gfki.parameters import GfkiParameters
from seistools.methods.gfki.recorded import LatticeTraces
from seistools.methods.problem import Estimate, Problem, Sites
from seistools.methods.shared.lattice import FEW, Lattice

# The largest share of the gaps that may differ from the step of a decimation. More accepts more dead traces, which cost
# what frsi costs.
BROKEN = 0.35
ISOLATED = 0.15  # The same for traces that are not decimated at all, where frsi does all of the work.


@dataclass(frozen=True)
class Gfki(GfkiParameters):
    """Put new traces between regular, aliased ones with an f-k operator designed at lower frequencies."""

    name: ClassVar[str] = "gfki"

    def objection(self, problem: Problem) -> str | None:
        lattice = Lattice.of(problem)
        share = BROKEN if max(lattice.factor) > 1 else ISOLATED
        if lattice.breaks > max(FEW, share * lattice.gaps):
            return "the gaps are mostly random, not a regular decimation; use frsi or seistools interpolate"
        return None

    def solve(self, problem: Problem) -> Estimate:
        recorded = LatticeTraces(problem)
        samples = np.empty((len(problem.wanted), problem.samples.shape[1]), np.float32)
        notes = self._mend(problem, recorded, samples)
        if not recorded.served.any():
            return Estimate(samples, notes=notes)
        interpolation = Interpolation(self, problem, recorded.traces, recorded.factor)
        samples[recorded.served] = interpolation.run(recorded.places, self._sinc_bands(problem, recorded))
        chosen = self.not_given(interpolation.settings)
        details = {"spectra": self._spectra(problem, recorded)} if problem.inspect else {}
        return Estimate(samples, chosen=chosen, notes=notes, details=details)

    def _mend(self, problem: Problem, recorded: LatticeTraces, samples: np.ndarray) -> tuple[str, ...]:
        """Fill by FRSI what the operator cannot reach, and return the note that says so.

        The holes of the lattice are filled in `recorded.traces`. Wanted traces that are not served go to their rows
        of `samples`.
        """
        holes = recorded.holes()
        nodes = np.concatenate([holes * recorded.factor + recorded.origin, problem.wanted.nodes[~recorded.served]])
        if not len(nodes):
            return ()
        from seistools.methods.frsi import Frsi

        distinct, row_of = np.unique(nodes, axis=0, return_inverse=True)
        # Counted in lattice steps, traces on the lattice need fewer Fourier coefficients.
        known, wanted = (Sites(x, (x - recorded.origin) / recorded.factor) for x in (problem.known.nodes, distinct))
        spacing = tuple(np.multiply(problem.spacing, recorded.factor))
        filled = Frsi().solve(replace(problem, known=known, wanted=wanted, spacing=spacing))
        recorded.traces[tuple(holes.T)], samples[~recorded.served] = np.split(
            filled.samples[row_of.ravel()], [len(holes)]
        )
        return ("traces that do not lie between regularly spaced live ones were rebuilt as frsi does",)

    def _sinc_bands(self, problem: Problem, recorded: LatticeTraces) -> np.ndarray:
        """The frequency v / (2 dx) in Hz under which nothing aliases, at each trace of the lattice."""
        velocities = np.full(recorded.live.shape, self.min_velocity[0])
        if self.offsets:
            if problem.offsets is None:
                raise DataError("the traces have no offsets; give one min-velocity= and no offsets=")
            velocities[:] = max(self.min_velocity)
            indices, rows = recorded.indices(problem.known.nodes)
            velocities[tuple(indices.T)] = np.interp(np.abs(problem.offsets[rows]), self.offsets, self.min_velocity)
        spacing = max(step * size for step, size in zip(recorded.factor, problem.spacing, strict=True) if step > 1)
        return np.maximum(velocities / (2 * spacing), self.alias_frequency)

    def _spectra(self, problem: Problem, recorded: LatticeTraces) -> dict[str, np.ndarray]:
        """The amplitude spectra (wavenumber, frequency) of each step of the design (figures 2 and 3).

        The middle line of the gather is taken as one window.
        """
        axis = int(np.argmax(recorded.factor))
        line = tuple(slice(None) if a == axis else size // 2 for a, size in enumerate(recorded.live.shape))
        whole = replace(self, window=(0,), duration=0.0)
        interpolation = Interpolation(whole, problem, recorded.traces[line], (recorded.factor[axis],))
        known, stretched = (
            interpolation.aliases.analyse(interpolation.spectra),
            interpolation.design.stretched(interpolation.lower),
        )
        operator = interpolation.operator(stretched, known, self._sinc_bands(problem, recorded)[line].min())
        steps = {
            "known": known,
            "zeros inserted": interpolation.aliases.times(np.ones(operator.shape), known),
            "stretched": stretched,
            "stretched, zeroed": interpolation.aliases.times(
                np.ones(stretched.shape), interpolation.aliases.fold(stretched)
            )
            / recorded.factor[axis],
            "operator": operator * recorded.factor[axis],
            "interpolated": interpolation.aliases.times(operator, known) * recorded.factor[axis],
        }
        return {name: np.fft.fftshift(np.abs(spectrum[..., 0]), 0) for name, spectrum in steps.items()}
