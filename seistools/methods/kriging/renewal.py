"""Equation 8: the new power of every atom, from what the data show of it and what the model expects.

This is a dozen steps on arrays that outgrow the processor's cache. Compiled as one loop, each atom goes through all of
them while it is at hand.
"""

import numpy as np

from seistools.methods.kriging.jit import kernel
from seistools.signal.smoothing import smoother

# The floor of a power, since an atom at zero could never come back.
LEAST_POWER = np.float32(1e-8)
# The limit of the ratio in one update, before it is squared. More learns in fewer updates, and may overshoot.
LARGEST_RATIO = np.float32(30)
SIDE = 3  # frames on either side that are summed; a constant, so that the sum is unrolled
ONE, TINY = np.float32(1), np.float32(1e-30)


def renewed(powers: np.ndarray, terms: np.ndarray, near_bands: float, near_frames: float) -> np.ndarray:
    """The next `powers` (direction, band or 1, atom, frame), from the two `terms` that `covariance.unmix` gives.

    Each term is multiplied by the power, so that a frame that lacks a slope does not affect that slope in other frames.
    It is then summed under Gaussians of `near_bands` and `near_frames`. Each cell has a free scale, so only the shares
    of the atoms matter, and they are scaled to a sum of one.
    """
    _, _, bands, atoms, frames = terms.shape
    result, totals = np.empty((2, bands, atoms, frames), np.float32), np.zeros((bands, frames), np.float32)
    own, pooled = np.empty((2, bands, frames), np.float32), np.zeros((2, frames + 2 * SIDE), np.float32)
    across, taps = smoother(bands, near_bands), smoother(2 * SIDE + 1, near_frames)[SIDE]
    _renew(np.ascontiguousarray(powers, np.float32), terms, across, taps, own, pooled, totals, result)
    return result


@kernel
def _renew(
    powers: np.ndarray, terms: np.ndarray, across: np.ndarray, taps: np.ndarray,
    own: np.ndarray, pooled: np.ndarray, totals: np.ndarray, result: np.ndarray,
) -> None:  # fmt: skip
    _, _, bands, atoms, count = terms.shape
    frames, shared = np.uint64(count), powers.shape[1] == 1
    for atom in range(atoms):
        for direction in range(2):
            sign = -ONE if direction else ONE
            for term in range(2):
                for band in range(bands):
                    row = 0 if shared else band
                    for m in range(frames):
                        both = terms[0, term, band, atom, m] + sign * terms[1, term, band, atom, m]
                        own[term, band, m] = both * powers[direction, row, atom, m]
            for band in range(bands):
                for term in range(2):
                    for m in range(frames):
                        pooled[term, m + np.uint64(SIDE)] = own[term, band, m]
                    for other in range(bands):
                        weight = across[band, other]
                        if other != band and weight > 0:
                            for m in range(frames):
                                pooled[term, m + np.uint64(SIDE)] += weight * own[term, other, m]
                row = 0 if shared else band
                for m in range(frames):
                    shown = expected = TINY
                    for tap in range(np.uint64(2 * SIDE + 1)):
                        shown += taps[tap] * pooled[0, m + tap]
                        expected += taps[tap] * pooled[1, m + tap]
                    ratio = shown / expected
                    ratio = ratio if ratio > ONE / LARGEST_RATIO else ONE / LARGEST_RATIO
                    ratio = ratio if ratio < LARGEST_RATIO else LARGEST_RATIO
                    power = ratio * ratio * powers[direction, row, atom, m]
                    result[direction, band, atom, m] = power
                    totals[band, m] += power
    for direction in range(2):
        for band in range(bands):
            for atom in range(atoms):
                for m in range(frames):
                    result[direction, band, atom, m] = result[direction, band, atom, m] / totals[band, m] + LEAST_POWER
