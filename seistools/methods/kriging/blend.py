"""The blend: several estimates, weighted at each place and time by how well they predict recorded traces."""

from dataclasses import dataclass

import numpy as np

from seistools.methods.kriging.frames import read

DECISIVENESS = 4


@dataclass(frozen=True)
class Candidate:
    samples: np.ndarray  # (target, time)
    variance: np.ndarray  # (target, checkpoint)
    misfit: np.ndarray  # (target, checkpoint)


def blend(candidates: list[Candidate], priors: list[float], hop: int) -> tuple[np.ndarray, np.ndarray]:
    misfits = np.array([candidate.misfit for candidate in candidates]) + 1e-12
    shares = np.array(priors, np.float32)[:, None, None] * (misfits.min(0) / misfits) ** DECISIVENESS
    shares /= shares.sum(0)
    at = np.arange(candidates[0].samples.shape[1]) / hop
    samples = sum(read(share, at) * c.samples for share, c in zip(shares, candidates, strict=True))
    variance = (shares * [candidate.variance for candidate in candidates]).sum(0)
    return samples, read(variance, at)
