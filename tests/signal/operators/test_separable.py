import numpy as np
import pytest

from seistools.signal.operators.separable import along_each, blur


def test_along_each_is_a_tensor_product():
    rng = np.random.default_rng(0)
    first, second, array = rng.random((2, 3)), rng.random((6, 4)), rng.random((3, 4, 5))
    assert np.allclose(along_each([first, second], array), np.einsum("ai,bj,ijt->abt", first, second, array))


@pytest.mark.parametrize("axis", [0, 1, -2, -1])
def test_blur_is_a_three_point_convolution_that_stays_on_its_axis(axis):
    array = np.random.default_rng(0).random((4, 1, 2, 5))
    expected = np.apply_along_axis(lambda line: np.convolve(line, [0.3, 1, 0.3])[1:-1], axis, array)
    assert np.allclose(blur(array, 0.3, axis), expected)
