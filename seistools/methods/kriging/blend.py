"""The blend: several estimates, weighted at each place and time by how well they predict recorded traces."""

from dataclasses import dataclass

import numpy as np

from seistools.methods.kriging.timescale import Timescale
from seistools.signal.resampling import read_linearly

DECISIVENESS = 4  # half the misfit earns 2^4 times the share


@dataclass(frozen=True)
class Candidate:
    """One estimate of all targets. Its errors are energies per sample."""

    samples: np.ndarray  # (target, time)
    variance: np.ndarray  # (target, checkpoint): what its model expects
    misfit: np.ndarray  # (target, checkpoint): what it makes on the recorded traces nearby, each left out
    credit: float  # its weight at equal misfit
    dissent: float = 1.0  # how much its squared distance from the blend adds to the expected error


def typical(misfit: np.ndarray, nearness: np.ndarray) -> np.ndarray:
    """Carry the sources' misfit to the targets. Amplitudes are averaged, so one bad trace does not decide."""
    return (nearness @ np.sqrt(misfit)) ** 2


def shares(candidates: list[Candidate]) -> np.ndarray:
    """Equation 15: (candidate, target, checkpoint), summing to one over the candidates."""
    misfits = np.array([candidate.misfit for candidate in candidates]) + 1e-12
    credits = np.array([candidate.credit for candidate in candidates], np.float32)
    weights = credits[:, None, None] * np.maximum(misfits.min(0) / misfits, 1e-4) ** DECISIVENESS
    return weights / weights.sum(0)


def blend(candidates: list[Candidate], timescale: Timescale) -> tuple[np.ndarray, np.ndarray]:
    """Equation 16: the samples and their expected squared error."""
    weights, at = shares(candidates), np.arange(candidates[0].samples.shape[1]) / timescale.hop
    samples = np.zeros_like(candidates[0].samples)
    for weight, candidate in zip(weights, candidates, strict=True):
        samples += read_linearly(weight, at) * candidate.samples
    variances = [each.variance + each.dissent * timescale.average((each.samples - samples) ** 2) for each in candidates]
    return samples, read_linearly((weights * variances).sum(0), at)
