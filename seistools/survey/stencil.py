"""Linear interpolation of header values between the traces around a target."""

import numpy as np

from seistools.frozen import frozen

LEVER = 2  # times the furthest extrapolation. A longer one is steadier, and follows a curved cable less well


@frozen()
class Stencil:
    """Carries values from anchors, whose values are known, to targets.

    A target's value is a weighted sum of the values at the anchors around it, its corners. The same sum of the corners'
    places may miss the target, as it does beside a row that has only one anchor. Over that last stretch, `rest`, the
    value follows the plane that fits all anchors best.

    >>> around = stencil(anchors=np.array([[0], [4]]), targets=np.array([[1], [5]]), order=(0,))
    >>> around(np.array([[100.0], [200.0]])).tolist()
    [[125.0], [225.0]]
    """

    rows: np.ndarray  # (target, corner): which anchors
    weights: np.ndarray  # (target, corner), which sum to one
    anchors: np.ndarray  # (anchor, axis): their places
    rest: np.ndarray  # (target, axis)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Carry (anchor, word) over to (target, word)."""
        first = values[self.rows[:, 0]]
        result = first + np.einsum("tc,tcw->tw", self.weights, values[self.rows] - first[:, None])
        if np.abs(self.rest).max(initial=0) > 1e-9:
            result += self.rest @ np.linalg.lstsq(self.anchors - self.anchors.mean(0), values - values.mean(0))[0]
        return result

    def holds(self, true: np.ndarray) -> np.ndarray:
        """For each target, whether something is true of all the anchors that it draws on."""
        return (true[self.rows] | (self.weights == 0)).all(1)

    def alike(self, values: np.ndarray) -> np.ndarray:
        """For each target, whether the anchors that it draws on all have the same value."""
        return ((values[self.rows] == values[self.nearest, None]) | (self.weights == 0)).all(1)

    @property
    def nearest(self) -> np.ndarray:
        """For each target, the anchor with the greatest weight."""
        return self.rows[np.arange(len(self.rows)), self.weights.argmax(1)]


def stencil(
    anchors: np.ndarray, targets: np.ndarray, order: tuple[int, ...], rows: np.ndarray | None = None
) -> Stencil:
    """Interpolate along each row of anchors, and then between the rows; beyond their ends, extrapolate.

    `rows` are the anchors' nominal places, where they wander about their rows.
    """
    corners, weights = _corners((anchors if rows is None else rows)[:, order], targets[:, order])
    return Stencil(corners, weights, anchors, targets - np.einsum("tc,tca->ta", weights, anchors[corners]))


def _lengthen_levers(sides: np.ndarray, levels: np.ndarray, targets: np.ndarray) -> None:
    """Far beyond an end, extrapolate from two levels that are far apart. Neighbours would magnify their rounding."""
    before, after = levels[0] - targets.min(), targets.max() - levels[-1]
    if before > levels[1] - levels[0]:
        sides[targets < levels[0], 1] = min(np.searchsorted(levels, levels[0] + LEVER * before), len(levels) - 1)
    if after > levels[-1] - levels[-2]:
        sides[targets > levels[-1], 0] = max(np.searchsorted(levels, levels[-1] - LEVER * after, "right") - 1, 0)


def _corners(anchors: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    levels, firsts, level_of = np.unique(anchors[:, 0], return_index=True, return_inverse=True)
    low = np.clip(np.searchsorted(levels, targets[:, 0], "right") - 1, 0, max(len(levels) - 2, 0))
    sides = np.stack([low, np.minimum(low + 1, len(levels) - 1)], 1)
    if len(levels) > 2 and len(targets):
        _lengthen_levers(sides, levels, targets[:, 0])
    spans = np.diff(levels[sides])[:, 0]
    share = (targets[:, 0] - levels[sides[:, 0]]) / spans if len(levels) > 1 else np.zeros(len(low))
    shares = np.stack([1 - share, share], 1)
    if anchors.shape[1] == 1:
        return firsts[sides], shares
    shape = (len(targets), 2, 2 ** (anchors.shape[1] - 1))
    corners, weights = np.zeros(shape, int), np.zeros(shape)
    for level in np.unique(sides):
        members, (chosen, side) = np.flatnonzero(level_of == level), np.nonzero(sides == level)
        inner, inner_weights = _corners(anchors[members, 1:], targets[chosen, 1:])
        corners[chosen, side], weights[chosen, side] = (members[inner], inner_weights * shares[chosen, side, None])
    return corners.reshape(len(targets), 2 * shape[2]), weights.reshape(len(targets), 2 * shape[2])
