"""The error of traces that are predicted from rebuilt ones.

A rebuilt trace is smooth, so a method that takes it for recorded predicts its neighbours with false confidence. It
brings no evidence of its own. The error is therefore measured against what the recorded traces alone can tell.
"""

import numpy as np

from seistools.engine.attributes import Attributes, surrounding


def against_recorded(samples: np.ndarray, from_recorded: np.ndarray, error: np.ndarray) -> np.ndarray:
    """The standard error of `samples`, given another estimate that used recorded traces only, and its `error`.

    The truth scatters by that error about the other estimate, so the distance between the two adds to it.
    """
    return np.hypot(error, samples - from_recorded)


def inherited_energy(samples: np.ndarray, known: Attributes, wanted: Attributes, unstated: float) -> np.ndarray:
    """For each wanted trace, the energy of the error in the known traces around it, whose `samples` are given.

    A rebuilt trace that states no expected SNR is taken to have an error of `unstated` times its own energy.
    """
    # The expected SNR is that of the true trace, whose energy is the estimate's and the error's together.
    excess = 10 ** (known.expected_snr / 10) - 1
    share = np.where(known.expected_snr > 0, 1 / np.maximum(excess, 1e-3), unstated) * known.rebuilt
    rows, weights = surrounding(known.sites, wanted.sites)
    return (weights * (share * energy(samples))[rows]).sum(1)


def with_energy(error: np.ndarray, samples: np.ndarray, total: np.ndarray) -> np.ndarray:
    """The error of each trace, scaled to this total energy. Where there is none, it takes the shape of the samples."""
    shape = np.where(error.any(1, keepdims=True), error, np.abs(samples))
    return (shape * np.sqrt(total / np.maximum(energy(shape), 1e-300))[:, None]).astype(np.float32)


def energy(traces: np.ndarray) -> np.ndarray:
    return np.einsum("ts,ts->t", traces, traces, dtype=float)
