"""Random numbers that belong to a place, so that a survey is the same whichever part of it is made first."""

import zlib

import numpy as np
from numpy.typing import ArrayLike


def uniform(seed: int, what: str, *indices: ArrayLike) -> np.ndarray:
    """A number between 0 and 1 for each combination of whole `indices`, which are broadcast against each other.

    >>> bool(uniform(0, "skid", [4, 5])[1] == uniform(0, "skid", 5))
    True
    """
    state: np.ndarray = np.array(zlib.crc32(what.encode()), np.uint64)
    with np.errstate(over="ignore"):
        for index in (seed, *indices):  # the mixing function is that of the generator SplitMix64
            state = state + np.asarray(index).astype(np.int64).astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
            state = (state ^ (state >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
            state = (state ^ (state >> 27)) * np.uint64(0x94D049BB133111EB)
            state = state ^ (state >> 31)
    return ((state >> 12) + 0.5) / 2.0**52


def normal(seed: int, what: str, *indices: ArrayLike) -> np.ndarray:
    """Like `uniform`, but complex, with independent parts of unit variance."""
    size = np.sqrt(-2 * np.log(uniform(seed, what, *indices, 0)))
    return size * np.exp(2j * np.pi * uniform(seed, what, *indices, 1))
