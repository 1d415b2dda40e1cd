import numpy as np
from arrays import grid

from seistools.methods.frsi.trace_weights import trace_weights


def test_weights_are_half_distances_capped_beside_gaps_and_shared_by_duplicates():
    positions = np.array([[3.0], [0], [1], [1], [20]])
    assert trace_weights(positions, np.array([2.0])).tolist() == [3, 2.5, 0.75, 0.75, 4]


def test_weights_are_areas_on_two_axes():
    areas = trace_weights(grid(5, 5).reshape(-1, 2) * [2.0, 3.0], np.array([2.0, 3.0])).reshape(5, 5)
    assert np.allclose(areas[1:-1, 1:-1], 6)
    assert np.allclose(areas[0, 1:-1], 9)


def test_collinear_points_get_strips():
    positions = np.stack([np.arange(6.0), np.zeros(6)], 1)
    assert np.allclose(trace_weights(positions, np.ones(2))[1:-1], 2)
