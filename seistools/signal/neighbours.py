"""Which traces stand next to each other."""

import numpy as np

# The nearest traces among which a neighbour is sought in a cone: a few for speed, then many for those that found none.
CANDIDATES = (12, 192)
ASIDE = 3  # a step aside counts as so many ahead, which prefers a trace on the same line to a nearer one off it


def neighbours(positions: np.ndarray, axis: int, *, cone: float = 0) -> np.ndarray:
    """Pair each trace with the next one along `axis`, and return the pairs as rows (pair, 2) of `positions`.

    `positions` is (trace, axis). By default the two traces of a pair agree exactly along all other axes, as the nodes
    of a grid do, and the pairs come line by line. For scattered positions give `cone`, the angle in degrees by which
    the next trace may lie off the direction of the axis.

    >>> neighbours(np.array([[4, 0], [0, 0], [2, 0], [3, 1]]), axis=0).tolist()
    [[1, 2], [2, 0]]
    >>> neighbours(np.array([[0.0, 0.0], [1.0, 0.2], [0.1, 1.0]]), axis=0, cone=30).tolist()
    [[0, 1]]
    """
    if cone and positions.shape[1] > 1:
        return _within_cone(positions, axis, cone)
    across = np.delete(positions, axis, 1)
    order = np.lexsort((positions[:, axis], *across.T))
    follows = (np.diff(positions[order, axis]) > 0) & (np.diff(across[order], axis=0) == 0).all(1)
    return np.stack([order[:-1], order[1:]], 1)[follows]


def usual_neighbours(nodes: np.ndarray, axis: int) -> np.ndarray:
    """Those `neighbours` among the whole-numbered `nodes` (trace, axis) that stand at the median distance."""
    pairs = neighbours(nodes, axis)
    gaps = np.diff(nodes[pairs, axis]).ravel()
    return pairs[gaps == np.sort(gaps)[(len(gaps) - 1) // 2]] if len(pairs) else pairs


def _within_cone(positions: np.ndarray, axis: int, cone: float) -> np.ndarray:
    from scipy.spatial import KDTree

    stretched = positions * np.where(np.arange(positions.shape[1]) == axis, 1, ASIDE)
    tree = KDTree(stretched)
    found = np.full(len(positions), -1)
    for count in CANDIDATES:
        lonely = np.flatnonzero(found < 0)
        near = tree.query(stretched[lonely], range(1, min(count, len(positions)) + 1))[1]
        lag = positions[near] - positions[lonely, None]
        ahead = lag[..., axis] > np.cos(np.radians(cone)) * np.linalg.norm(lag, axis=2)
        found[lonely] = np.where(ahead.any(1), near[np.arange(len(near)), ahead.argmax(1)], -1)
    return np.column_stack([np.flatnonzero(found >= 0), found[found >= 0]])
