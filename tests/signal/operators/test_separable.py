import numpy as np

from seistools.signal.operators.separable import along_each


def test_along_each_is_a_tensor_product():
    rng = np.random.default_rng(0)
    first, second, array = rng.random((2, 3)), rng.random((6, 4)), rng.random((3, 4, 5))
    assert np.allclose(along_each([first, second], array), np.einsum("ai,bj,ijt->abt", first, second, array))
