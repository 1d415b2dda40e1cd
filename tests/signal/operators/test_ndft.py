import numpy as np
from arrays import assert_adjoint, grid

from seistools.signal.operators.ndft import Ndft


def test_dot_test_on_two_axes():
    positions = np.random.default_rng(0).uniform(0, 9, (20, 2))
    assert_adjoint(Ndft(positions, [np.fft.fftfreq(6), np.fft.fftfreq(5)]), np.zeros((30, 3), np.complex64))


def test_equals_the_fft_on_a_grid():
    traces = np.random.default_rng(0).standard_normal((6, 5))
    operator = Ndft(grid(6, 5).reshape(-1, 2), [np.fft.fftfreq(6), np.fft.fftfreq(5)])
    assert np.allclose(operator.adjoint(traces.ravel()), np.fft.fft2(traces).ravel(), atol=1e-5)
