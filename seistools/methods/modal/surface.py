"""The surface of a survey: the knots of a smooth field over it, and the stations that stand on it."""

import numpy as np
from scipy import fft, linalg, sparse

from seistools.methods.modal.layout import Layout, Points
from seistools.methods.modal.splines import Knots

# The bins between the knots of the field. Finer ones follow more detail, and more noise.
STEP = 3.0
# The most knots, and the most groups of stations. The cost grows with the cube of their sum. A wider spread gets
# coarser knots, and larger groups.
MOST_KNOTS, MOST_GROUPS = 600, 1200
# With fewer traces to a station, or to a knot of the stack, a delay cannot be told from the geology.
LEAST_FOLD = 3


class Surface:
    """Where the sources and receivers of all traces stand: first those of the known traces, then the wanted ones.

    A station is the place of a known source or receiver. The sensors of a streamer seldom stand twice in one place,
    and are none. A group is one station, unless there are too many: then it is some neighbours of one kind.
    """

    def __init__(self, layout: Layout, bin_size: np.ndarray):
        def ends(points: Points) -> np.ndarray:
            half = np.zeros_like(points.along_waves)
            half[:, : len(bin_size)] = points.along_modes[:, : len(bin_size)] / bin_size / 2
            return np.stack([points.along_waves - half, points.along_waves + half])

        both = np.concatenate([ends(layout.known), ends(layout.wanted)], 1)  # (source or receiver, trace, 2), in bins
        fields, step = 1 if layout.reciprocity else 2, STEP  # a converted wave comes up slower than it went down
        while np.prod((knots := Knots.around(both.reshape(-1, 2), step)).shape) * fields > MOST_KNOTS:
            step *= 1.05
        splines = [sparse.kron(np.eye(1, fields, end % fields), knots.matrix(both[end]), "csr") for end in (0, 1)]
        self.splines = splines[0] + splines[1]  # (trace, knot)
        cosines = np.kron(*(fft.dct(np.eye(size), norm="ortho", axis=0).T for size in knots.shape))
        self.cosines = linalg.block_diag(*[cosines] * fields)  # (knot, cosine)
        shares = np.indices(knots.shape).reshape(2, -1).T / knots.shape
        self.half_waves = np.tile(np.hypot(*shares.T) * max(knots.shape), fields)  # of each, over the longer side

        count = len(layout.known)
        places = [_same_cell(end, 1 / 20) for end in both]
        places = [each[:, _stations(each[:count].sum(0))] for each in places]
        self.stations = sparse.hstack(places, "csr")  # (trace, station): 1 where a trace stands
        self.kinds = np.repeat([0, 1], [each.shape[1] for each in places])  # of each station: source or receiver
        means = [(each / each.sum(0)).T.tocsr() for each in places]
        self.at_stations = sparse.vstack([means[end] @ splines[end] for end in (0, 1)], "csr")  # (station, knot)
        self.groups = _grouped([means[end] @ both[end] for end in (0, 1)])  # (station, group)


def _same_cell(points: np.ndarray, side: float) -> sparse.csr_array:
    """(point, cell): 1 in the square cell that holds a point."""
    cells = np.rint(points / side + 0.123).astype(np.int64)  # the odd shift keeps round positions off the cells' edges
    used, which = np.unique(cells[:, 0] * 2**31 + cells[:, 1], return_inverse=True)
    return sparse.csr_array((np.ones(len(points)), which, np.arange(len(points) + 1)), (len(points), len(used)))


def _stations(folds: np.ndarray) -> np.ndarray:
    """Which places are stations, by the known traces of each: all that have any, or none if most have too few.

    The few traces of a rare station need a static too. Without one they would bend the long waves of all others.
    """
    return np.flatnonzero(folds * (folds[folds >= LEAST_FOLD].sum() > folds.sum() / 2))


def _grouped(points: list[np.ndarray]) -> sparse.csr_array:
    """(station, group) for the stations of each kind at these `points`, with at most `MOST_GROUPS` groups."""
    groups, side = sparse.eye_array(sum(map(len, points)), format="csr"), 1.0
    while groups.shape[1] > MOST_GROUPS:
        groups, side = sparse.block_diag([_same_cell(each, side) for each in points], "csr"), 1.2 * side
    return groups
