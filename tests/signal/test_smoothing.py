import numpy as np
import pytest

from seistools.signal import smoothing
from seistools.signal.smoothing import blur


@pytest.mark.parametrize("axis", [0, 1, -2, -1])
def test_blur_is_a_three_point_convolution_that_stays_on_its_axis(axis):
    array = np.random.default_rng(0).random((4, 1, 2, 5))
    expected = np.apply_along_axis(lambda line: np.convolve(line, [0.3, 1, 0.3])[1:-1], axis, array)
    assert np.allclose(blur(array, 0.3, axis), expected)


def test_a_long_axis_is_smoothed_like_a_short_one(monkeypatch):
    array = np.random.default_rng(0).random((3, 40, 5), np.float32)
    by_matrix = smoothing.smooth(array, 2.3, axis=1)
    monkeypatch.setattr(smoothing, "LONGEST_MATRIX", 10)
    np.testing.assert_allclose(smoothing.smooth(array, 2.3, axis=1), by_matrix, rtol=1e-5)
