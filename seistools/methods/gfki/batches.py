"""Where the spatial windows of gfki lie, so that many can be cut out and blended back at once."""

from collections.abc import Sequence
from math import prod

import numpy as np

from seistools.signal.partition import crossed
from seistools.signal.windows import Windows, partition_of


class WindowBatches:
    """The spatial windows that hold any of the wanted nodes `places` (place, axis).

    `windows` are the windows along each axis of the output grid, on which recorded traces stand `factor` nodes
    apart. A batch is a slice of the `count` windows that are in use.

    - `nodes` lists, by axis, the positions within a window at which any window has a wanted node.
    - `rows` (*nodes, window) gives the row of `places` at each of those, or -1 where nothing is wanted.
    - `row_of` (place,) gives the row that holds each place's result. Places on the same node share a row.
    - `lattice_rows` (*traces, window) gives the recorded traces of each window, as rows of the flattened lattice.
    """

    def __init__(self, windows: Sequence[Windows], factor: Sequence[int], places: np.ndarray):
        partition = partition_of(windows)
        row_at = np.full([along.length for along in windows], -1)
        row_at[tuple(places.T)] = np.arange(len(places))
        self.row_of = row_at[tuple(places.T)]
        rows = row_at[partition.indices()]
        axes, used = range(len(windows)), rows >= 0
        self.nodes = [np.flatnonzero(used.any(tuple(a for a in range(used.ndim) if a != axis))) for axis in axes]
        used = used.any(tuple(axes))
        self.count = int(used.sum())
        self.rows = rows[np.ix_(*self.nodes)][..., used]
        weights = crossed([along.weights.T[nodes] for along, nodes in zip(windows, self.nodes, strict=True)])
        self._shares = np.asarray(prod(weights))[..., used]
        lattice = [(along.length - 1) // step + 1 for along, step in zip(windows, factor, strict=True)]
        self.lattice_rows = np.ravel_multi_index(partition.coarsened(factor).indices(), lattice)[..., used]

    def cut(self, spectra: np.ndarray, batch: slice, moveout: np.ndarray | None = None) -> np.ndarray:
        """Cut a `batch` of windows out of `spectra` (*lattice, frequency, frame).

        The result is (*traces, frequency, window x frame). The phase factors `moveout` (*traces, frequency, frame)
        are taken out of every window.
        """
        frequencies, frames = spectra.shape[-2:]
        index = self.lattice_rows[..., None, batch] * frequencies + np.arange(frequencies)[:, None]
        pieces = spectra.reshape(-1, frames).take(index, 0)
        if moveout is not None:
            pieces *= moveout[..., :frequencies, None, :].conj()
        return pieces.reshape(*index.shape[:-1], -1)

    def blend(self, pieces: np.ndarray, batch: slice, total: np.ndarray, moveout: np.ndarray | None = None) -> None:
        """Weight `pieces` (*nodes, frequency, window x frame) and add them to `total` (place, frequency, frame).

        The phase factors `moveout` are put back first. `total` needs a spare last row, which takes the unwanted
        nodes.
        """
        frames = total.shape[-1]
        pieces = pieces * self._shares[..., None, batch].repeat(frames, -1).astype(pieces.dtype)
        for index, window in enumerate(range(self.count)[batch]):
            piece = pieces[..., index * frames : (index + 1) * frames]
            total[self.rows[..., window]] += piece if moveout is None else piece * moveout
