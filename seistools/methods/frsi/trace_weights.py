"""The weight of each recorded trace: the length or area that it stands for."""

import numpy as np

PROBES = 16  # points along each axis that measure a Voronoi cell
NEIGHBOURS = 16  # the nearest traces, which alone can bound a cell
CHUNK = 512  # cells measured at once


def trace_weights(positions: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """The length (equation 7) or area of each trace's Voronoi cell.

    A cell ends at `reach` from its trace along each axis, so that no trace beside a gap or an edge counts
    for too much. Traces at one position share their cell.
    """
    sites, site_of, fold = np.unique(positions, axis=0, return_inverse=True, return_counts=True)
    if sites.shape[1] == 1:
        halves = np.minimum(np.diff(sites[:, 0], prepend=-np.inf, append=np.inf) / 2, reach[0])
        cells = halves[:-1] + halves[1:]
    else:
        cells = _voronoi_areas(sites, reach)
    return (cells / fold)[site_of.ravel()]


def _voronoi_areas(sites: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Count the probes around each site that are nearer to it than to any other.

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
