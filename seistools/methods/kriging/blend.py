"""The blend: several estimates, weighted at each place and time by how well they predict recorded traces."""

import numpy as np

from seistools.frozen import frozen
from seistools.methods.kriging.timescale import Timescale
from seistools.signal.resampling import read_linearly

# Half the misfit earns 2^DECISIVENESS times the share. More picks the best candidate outright, and loses the gain of
# averaging similar ones.
DECISIVENESS = 4


@frozen()
class Candidate:
    """One estimate of all wanted traces. Its errors are mean squares per sample, around each checkpoint."""

    samples: np.ndarray  # (wanted, time)
    variance: np.ndarray  # (wanted, checkpoint): the squared error that its model expects
    misfit: np.ndarray  # (wanted, checkpoint): its squared error on the recorded traces nearby, each left out in turn
    credit: float  # its weight at equal misfit
    dissent: float = 1.0  # how much its squared distance from the blend adds to the expected error


def typical(misfit: np.ndarray, nearness: np.ndarray) -> np.ndarray:
    """Average the `misfit` (known, time) of the recorded traces onto the wanted ones, by `nearness` (wanted, known).

    Amplitudes are averaged and not energies, so that one bad trace does not decide.
    """
    return (nearness @ np.sqrt(misfit)) ** 2


def shares(candidates: list[Candidate]) -> np.ndarray:
    """Equation 15: the weights (candidate, wanted, checkpoint), credit / misfit^4, scaled to a sum of one."""
    misfits = np.array([candidate.misfit for candidate in candidates]) + 1e-12
    credits = np.array([candidate.credit for candidate in candidates], np.float32)
    weights = credits[:, None, None] * np.maximum(misfits.min(0) / misfits, 1e-4) ** DECISIVENESS
    return weights / weights.sum(0)


def blend(candidates: list[Candidate], timescale: Timescale) -> tuple[np.ndarray, np.ndarray]:
    """Equation 16: return the blended samples and their expected squared error, both (wanted, time)."""
    weights, at = shares(candidates), np.arange(candidates[0].samples.shape[1]) / timescale.hop
    samples = np.zeros_like(candidates[0].samples)
    for weight, candidate in zip(weights, candidates, strict=True):
        samples += read_linearly(weight, at) * candidate.samples
    variances = [each.variance + each.dissent * timescale.average((each.samples - samples) ** 2) for each in candidates]
    return samples, read_linearly((weights * variances).sum(0), at)
