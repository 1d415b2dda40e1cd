"""Modes: smooth functions of the offset vector, or of the axes that get no plane waves.

They are the principal components, over the recorded traces, of a random function with a smooth covariance. The first
is a constant, each later one is rougher, and all are orthonormal over the recorded traces.
"""

import numpy as np

from seistools.frozen import frozen
from seistools.methods.modal.layout import Layout

# How fast traces come to differ with the offset vector, and with the square of its length, along which residual
# moveout grows. Both count per longest offset. Their ratio shares the modes out between azimuth and distance.
ALONG_VECTOR, ALONG_SQUARE = 2.0, 7.0
# The distance, in grid steps, over which traces are alike along axes that are no offsets. It only orders the modes
# and says how they bridge a gap: with more, they swing further there.
PLAIN_LENGTH = 6.0
# The points at which the covariance is tabulated, and the traces over which the modes are made orthonormal. More of
# either make the roughest modes more exact, and cost time.
MOST_ANCHORS, MOST_TRACES = 160, 3000
# A mode is dropped if its variance is under this share of the function's. Smaller ones describe scatter, not signal.
WEAKEST = 1e-7
# A mode may be this many times larger at a wanted trace than at any recorded one. With more, trends carry on further
# beyond the recorded offsets, and so does noise.
OVERSHOOT = 1.5
# Traces whose covariance is evaluated at once, to bound the memory.
CHUNK = 4096


@frozen()
class Modes:
    known: np.ndarray  # float32 (trace, mode)
    wanted: np.ndarray  # float32 (trace, mode)
    unseen: np.ndarray  # (wanted trace,): the share of its variance that traces at the recorded offsets leave open


def find_modes(layout: Layout, most: int) -> Modes:
    """Up to `most` modes. There are fewer if the recorded traces stand at few different offsets."""
    known = layout.known.along_modes
    wanted, copies = np.unique(layout.wanted.along_modes.round(3), axis=0, return_inverse=True)
    points = _stretched(np.vstack([known, wanted]), layout)
    chosen = np.random.default_rng(0).permutation(len(known))[:MOST_TRACES]
    anchors = _spread(points[chosen], layout.reciprocity)

    def covariance(some: np.ndarray) -> np.ndarray:
        return _covariance(some, anchors, layout.reciprocity)

    # With these features, the random function is a sum with independent weights of variance 1.
    values, vectors = np.linalg.eigh(covariance(anchors))
    to_features = vectors[:, values > WEAKEST] / np.sqrt(values[values > WEAKEST])
    seen = covariance(points[chosen])
    mean = seen.mean(0)
    features = (seen - mean) @ to_features
    variances, axes = np.linalg.eigh(features.T @ features / len(features))
    kept = np.flatnonzero(variances > WEAKEST)[::-1][: most - 1]
    to_modes = to_features @ axes[:, kept] / np.sqrt(variances[kept])

    modes = np.ones((len(points), len(kept) + 1), np.float32)
    for start in range(0, len(points), CHUNK):
        modes[start : start + CHUNK, 1:] = (covariance(points[start : start + CHUNK]) - mean) @ to_modes
    limit = OVERSHOOT * np.abs(modes[: len(known)]).max(0)
    targets = points[len(known) :]
    full = 1 + layout.reciprocity * _matern(2 * np.hypot.reduce(targets[:, :2], axis=1))
    unseen = np.maximum(1 - np.square(covariance(targets) @ to_features).sum(1) / full, 0)
    return Modes(modes[: len(known)], np.clip(modes[len(known) :], -limit, limit)[copies], unseen[copies])


def _stretched(points: np.ndarray, layout: Layout) -> np.ndarray:
    """The points in a space in which the covariance depends on distance alone."""
    if layout.bin_size is None:
        return points / PLAIN_LENGTH
    squares = np.square(points).sum(1, keepdims=True)
    # Offsets that are all shorter than a bin are the scatter of a stack's headers, and must not be blown up.
    longest = max(np.sqrt(squares.max()), layout.bin_size.max(initial=1e-9))
    return np.hstack([ALONG_VECTOR * points / longest, ALONG_SQUARE * squares / longest**2])


def _mirrored(points: np.ndarray) -> np.ndarray:
    """The stretched points of the same traces with source and receiver exchanged."""
    return points * [-1, -1, 1]


def _spread(points: np.ndarray, reciprocity: bool) -> np.ndarray:
    """Some of `points`, each as far as can be from those before it."""
    images = np.stack([points, _mirrored(points)] if reciprocity else [points]).transpose(2, 0, 1).copy()
    rows, gaps = [0], np.full(len(points), np.inf)
    while len(rows) < MOST_ANCHORS:
        gaps = np.minimum(gaps, np.square(images - points[rows[-1], :, None, None]).sum(0).min(0))
        if gaps.max() < WEAKEST:
            break
        rows.append(int(gaps.argmax()))
    return points[rows]


def _covariance(points: np.ndarray, anchors: np.ndarray, reciprocity: bool) -> np.ndarray:
    """(point, anchor). With reciprocity it is the same for an offset vector and its opposite."""
    total = np.zeros((len(points), len(anchors)))
    for image in [anchors, _mirrored(anchors)] if reciprocity else [anchors]:
        squares = np.square(points).sum(1)[:, None] + np.square(image).sum(1) - 2 * points @ image.T
        total += _matern(np.sqrt(np.abs(squares)))
    return total


def _matern(distance: np.ndarray) -> np.ndarray:
    """A covariance that is smooth, but not so smooth that its rough modes drown in rounding errors."""
    return (1 + distance * (1 + distance / 3)) * np.exp(-distance)
