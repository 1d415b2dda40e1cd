import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from seistools.signal.partition import Partition, tapered_members
from seistools.signal.windows import partition_of, windows

AXES, SEEDS = st.integers(1, 4), st.integers(0, 10**6)


@given(AXES, SEEDS)
def test_members_are_the_points_inside_each_box(axes, seed):
    rng = np.random.default_rng(seed)
    points = rng.integers(-2, 12, (rng.integers(0, 60), axes))
    lows = np.sort(rng.integers(0, 10, (axes, 3)))
    highs = np.maximum.accumulate(lows + rng.integers(0, 6, (axes, 3)), axis=1)
    expected = []
    for index in np.ndindex((3,) * axes):
        inside = ((points >= lows[range(axes), index]) & (points <= highs[range(axes), index])).all(1)
        if inside.any():
            expected.append((index, np.flatnonzero(inside).tolist()))
    found = Partition(tuple(lows), tuple(highs)).members(points)
    assert [(index, rows.tolist()) for index, rows in found] == expected


@given(AXES, SEEDS)
def test_boxes_between_edges_own_each_point_once(axes, seed):
    points = np.random.default_rng(seed).integers(0, 10, (50, axes))
    rows, boxes = Partition.between([[-np.inf, 3, 7, np.inf]] * axes).memberships(points)
    assert sorted(rows) == list(range(50))
    np.testing.assert_array_equal(boxes, np.digitize(points[rows], [3, 7]))


@given(AXES, SEEDS)
def test_tapers_that_overlap_by_half_sum_to_one(axes, seed):
    points, total = np.random.default_rng(seed).uniform(0, 3, (20, axes)), np.zeros(20)
    for _, rows, weights in tapered_members(points, [np.arange(4.0)] * axes, np.full(axes, 2)):
        total[rows] += weights
    np.testing.assert_allclose(total, 1)


def test_slices_indices_and_a_coarser_array_cut_the_same_boxes():
    array = np.arange(13 * 7 * 4).reshape(13, 7, 4)
    partition = partition_of([windows(13, 5, align=2), windows(7, 4, align=3), windows(4, 2)])
    together, coarse = array[partition.indices()], array[::2, ::3][partition.coarsened((2, 3, 1)).indices()]
    for index, box in partition.slices():
        np.testing.assert_array_equal(together[..., *index], array[box])
        np.testing.assert_array_equal(coarse[..., *index], array[box][::2, ::3])
