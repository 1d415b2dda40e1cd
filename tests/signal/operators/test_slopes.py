import numpy as np
import pytest
from arrays import assert_adjoint

from seistools.signal.operators import slopes
from seistools.signal.operators.slopes import Fan, trial_slopes


@pytest.mark.parametrize("sizes", [(12,), (8, 6)])
def test_dot_test(sizes):
    lines = [np.linspace(-1, 1, size - 1) for size in sizes]
    assert_adjoint(Fan(sizes, 9, lines, 0.6), np.zeros((*map(len, lines), 2), np.float32))


def test_a_slope_becomes_a_line_that_wraps_around():
    spread = Fan([8], 6, [np.array([-1.0, 2.0])], 0.5).forward(np.array([[0], [1]], np.float32))[..., 0]
    assert spread.argmax(0).tolist() == [0, 2, 4, 6, 0, 2]
    assert np.allclose(spread.sum(0), 1)


def test_a_sparse_fan_equals_a_dense_one(monkeypatch):
    arguments, spectrum = ([10], 7, [np.linspace(-2, 2, 9)], 0.7), np.arange(9, dtype=np.float32)[:, None]
    dense = Fan(*arguments).forward(spectrum)
    monkeypatch.setattr(slopes, "LARGEST_DENSE", 0)
    assert np.allclose(Fan(*arguments).forward(spectrum), dense)


def test_trial_slopes_reach_the_steepest():
    (across, along), steepness = trial_slopes(np.array([3.0, 4.0]), np.array([0.5, 0.25]))
    assert across.tolist() == [-3, -1.5, 0, 1.5, 3]
    assert along.tolist() == [-4, 0, 4]
    assert steepness[0, 0] == 5
