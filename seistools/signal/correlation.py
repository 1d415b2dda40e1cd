"""Correlations of pairs of traces, and their peaks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def frame_correlations(first: np.ndarray, second: np.ndarray, frame: int, lags: range) -> tuple[np.ndarray, np.ndarray]:
    """Correlate each `frame` of samples of the `first` traces with the `second` ones, both (pair, time).

    Returns two tables (pair, frame, lag): the sum of products where the second trace is read `lag` samples later, and
    the mean energy of the two pieces. Their ratio is 1 for a perfect match. The largest sample counts as 1.

    >>> cross, energy = frame_correlations(np.array([[0.0, 1, 0, 0]]), np.array([[0.0, 0, 1, 0]]), 4, range(-1, 3))
    >>> cross.tolist()
    [[[0.0, 0.0, 1.0, 0.0]]]
    """
    (count, length), frames = first.shape, -(-first.shape[1] // frame)
    peak = max(np.abs(first).max(), np.abs(second).max()) or 1
    ours = np.zeros((count, frames * frame), np.float32)
    theirs = np.zeros((count, frames * frame + len(lags) - 1), np.float32)
    ours[:, :length], theirs[:, -lags.start :][:, :length] = first / peak, second / peak
    ours = ours.reshape(count, frames, frame)
    pieces = sliding_window_view(theirs, frame + len(lags) - 1, 1)[:, ::frame]
    later = sliding_window_view(pieces, len(lags), 2)  # (pair, frame, sample, lag)
    cross = np.einsum("pfs,pfsl->pfl", ours, later)
    return cross, (np.einsum("pfs,pfs->pf", ours, ours)[..., None] + np.einsum("pfsl,pfsl->pfl", later, later)) / 2


def peaks(curves: np.ndarray) -> np.ndarray:
    """The fractional index of the highest point of each of `curves` (curve, point), from a parabola through it.

    >>> peaks(np.array([[0.0, 3, 3, 0, 1]])).tolist()
    [1.5]
    """
    top = np.clip(curves.argmax(1), 1, curves.shape[1] - 2)
    before, here, after = (curves[np.arange(len(curves)), top + side] for side in (-1, 0, 1))
    return np.asarray(top + np.clip((after - before) / np.maximum(2 * (2 * here - before - after), 1e-30), -1, 1))
