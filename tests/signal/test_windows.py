import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from seistools.signal.windows import windows


@given(st.integers(1, 200), st.integers(1, 80), st.floats(0, 0.9), st.integers(1, 4))
def test_splitting_and_joining_gives_the_input_back(length, size, overlap, align):
    data = np.random.default_rng(0).standard_normal((2, length)).astype(np.float32)
    cover = windows(length, max(size, align), overlap, align=align)
    np.testing.assert_allclose(cover.join(cover.split(data)), data, atol=1e-5)
    assert not (cover.starts % align).any()
