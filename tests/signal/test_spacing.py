import numpy as np
import pytest
from arrays import grid

from seistools.signal.spacing import equivalent_spacing, usual_step


def test_the_usual_step_ignores_holes_and_duplicates():
    assert usual_step(np.array([[12], [0], [3], [3], [6], [15]]), 0) == 3
    nodes = np.array([[0, 0], [0, 4], [0, 8]])
    assert [usual_step(nodes, axis) for axis in (0, 1)] == [1, 4]


@pytest.mark.parametrize("lines", [2, 3, 4, 20])
def test_the_spacing_of_a_narrow_spread(lines):
    positions = grid(lines, 40).reshape(-1, 2) * (2.0, 1.0)
    assert equivalent_spacing(positions, 25) == pytest.approx([2, 1], rel=0.1)
