"""Which traces stand next to each other."""

import numpy as np


def neighbours(nodes: np.ndarray, axis: int) -> np.ndarray:
    """The rows (pair, 2) of the traces that follow each other along `axis`."""
    across = np.delete(nodes, axis, 1)
    order = np.lexsort((nodes[:, axis], *across.T))
    follows = (np.diff(nodes[order, axis]) > 0) & (np.diff(across[order], axis=0) == 0).all(1)
    return np.stack([order[:-1], order[1:]], 1)[follows]
