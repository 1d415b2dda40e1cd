"""The weight of each recorded trace: the length or area that it stands for."""

import numpy as np

# Points along each axis that measure a Voronoi cell. More measure it more finely, and cost time.
PROBES = 16
# Only so many of the nearest traces are taken to bound a cell. More are safer on uneven sampling, and slower.
NEIGHBOURS = 16
# Cells that are measured at once. More need fewer calls and more memory.
CHUNK = 512


def trace_weights(positions: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """The length (equation 7) or area of the Voronoi cell of each of `positions` (trace, axis).

    A cell ends at `reach` (axis,) from its trace, so that no trace beside a gap or an edge counts for too much.
    Traces at one position share their cell.

    >>> trace_weights(np.array([[0.0], [1], [3], [20]]), reach=np.array([2.0])).tolist()
    [2.5, 1.5, 3.0, 4.0]
    """
    sites, site_of, fold = np.unique(positions, axis=0, return_inverse=True, return_counts=True)
    if sites.shape[1] == 1:
        halves = np.minimum(np.diff(sites[:, 0], prepend=-np.inf, append=np.inf) / 2, reach[0])
        cells = halves[:-1] + halves[1:]
    else:
        cells = _voronoi_areas(sites, reach)
    return (cells / fold)[site_of.ravel()]


def _voronoi_areas(sites: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Measure each site's cell by counting the probes around it that are nearer to it than to any other site.

    Unlike a triangulation, this takes collinear sites and any number of axes.
    """
    from scipy.spatial import KDTree

    axes = sites.shape[1]
    probes = (np.indices((PROBES,) * axes).reshape(axes, -1) + 0.5) * (2 / PROBES) - 1
    probes *= reach[:, None]
    count = min(NEIGHBOURS + 1, len(sites))
    nearest = KDTree(sites / reach).query(sites / reach, count)[1].reshape(len(sites), count)
    inside = np.empty(len(sites))
    for start in range(0, len(sites), CHUNK):
        rows = slice(start, start + CHUNK)
        apart = sites[nearest[rows]] - sites[rows, None]
        inside[rows] = (apart @ probes <= np.vecdot(apart, apart)[..., None] / 2).all(1).sum(1)
    return np.maximum(inside, 1) * np.prod(2 * reach / PROBES)
