"""Which plane waves and modes are worth their cost. Low frequencies, noise and simple geology need few of either."""

import numpy as np

from seistools.methods.modal.splines import distortion

FEWEST_WAVES = 7  # along an axis; fewer would save next to nothing


def waves_needed(energy: np.ndarray, allowance: float) -> tuple[int, ...]:
    """The fewest waves along each axis that leave out or distort at most `allowance` of `energy` (k, k)."""
    shape = []
    for along in (energy.sum(1), energy.sum(0)):
        turns, size = np.arange(len(along)) - len(along) // 2, len(along)
        while size > FEWEST_WAVES and along @ distortion(turns / (size - 1)) <= allowance / 2:
            size -= 1
        shape.append(size)
    return tuple(shape)


def modes_needed(moment: np.ndarray, allowance: float) -> np.ndarray:
    """The fewest orthonormal mixtures (mode, kept) of some modes that lose at most `allowance` of their energy.

    `moment` (mode, mode) is the real second moment of the signal in those modes.
    """
    energies, mixtures = np.linalg.eigh(moment)
    dropped = min(int(np.searchsorted(np.cumsum(energies), allowance)), len(energies) - 1)
    return mixtures[:, dropped:][:, ::-1].astype(np.float32)
