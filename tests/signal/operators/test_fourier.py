from itertools import product

import numpy as np
import pytest
from arrays import assert_adjoint

from seistools.signal.operators.fourier import ShortTime, SpaceWindow
from seistools.signal.windows import windows


@pytest.mark.parametrize(("length", "size", "pad"), [(1, 1, 1), (97, 31, 1), (100, 32, 1.5), (700, 300, 2)])
def test_short_time_is_a_tight_frame(length, size, pad):
    traces = np.random.default_rng(0).standard_normal((3, length), np.float32)
    transform = ShortTime(length, size, pad=pad)
    spectra = transform.forward(traces)
    assert np.allclose(transform.adjoint(spectra), traces, atol=1e-4)
    assert np.allclose(transform.unpadded(spectra), spectra, atol=1e-4)
    assert_adjoint(transform, traces)


@pytest.mark.parametrize("length", [64, 512])
def test_stretch_moves_a_tone_to_a_higher_bin(length):
    tone = np.cos(2 * np.pi * 5 * np.arange(length) / length).astype(np.float32)
    transform = ShortTime(length, length)
    assert [np.abs(transform.forward(tone, stretch)).argmax() for stretch in (1, 3)] == [5, 15]


def test_unpadded_drops_what_lies_after_the_window():
    transform = ShortTime(16, 16, pad=2)
    late_spike = np.fft.rfft(np.arange(32) == 20) * transform.scale
    assert np.abs(transform.unpadded(late_spike[:, None])).max() < 1e-6


def test_space_windows_sum_to_the_identity():
    cube = np.random.default_rng(0).standard_normal((13, 9, 4)).astype(np.complex64)
    cuts = windows(13, 6), windows(9, 5)
    total = np.zeros_like(cube)
    for indices in product(*(range(len(along.starts)) for along in cuts)):
        window = SpaceWindow(list(zip(cuts, indices, strict=True)), pad=1.5)
        assert_adjoint(window, cube[window.box])
        total[window.box] += window.adjoint(window.forward(cube[window.box]))
    assert np.allclose(total, cube, atol=1e-5)
