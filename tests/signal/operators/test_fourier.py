import numpy as np
import pytest
from arrays import assert_adjoint

from seistools.signal.operators.fourier import WindowSpectrum
from seistools.signal.operators.short_time import ShortTime
from seistools.signal.windows import CentredWindows, partition_of, windows


@pytest.mark.parametrize(("length", "size", "pad"), [(1, 1, 1), (97, 31, 1), (100, 32, 1.5), (700, 300, 2)])
def test_short_time_is_a_tight_transform(length, size, pad):
    traces = np.random.default_rng(0).standard_normal((3, length), np.float32)
    transform = ShortTime(windows(length, size), pad=pad)
    spectra = transform.forward(traces)
    assert np.allclose(transform.adjoint(spectra), traces, atol=1e-4)
    assert np.allclose(transform.unpadded(spectra), spectra, atol=1e-4)
    assert_adjoint(transform, traces)


@pytest.mark.parametrize("length", [64, 512])
def test_stretch_moves_a_tone_to_a_higher_bin(length):
    tone = np.cos(2 * np.pi * 5 * np.arange(length) / length).astype(np.float32)
    transform = ShortTime(windows(length, length))
    assert [np.abs(transform.forward(tone, stretch)).argmax() for stretch in (1, 3)] == [5, 15]


def test_unpadded_drops_what_lies_after_the_window():
    transform = ShortTime(windows(16, 16), pad=2)
    late_spike = np.fft.rfft(np.arange(32) == 20) * transform.scale
    assert np.abs(transform.unpadded(late_spike[:, None])).max() < 1e-6


def test_space_windows_sum_to_the_identity():
    cube = np.random.default_rng(0).standard_normal((13, 9, 4)).astype(np.complex64)
    cuts = windows(13, 6), windows(9, 5)
    total = np.zeros_like(cube)
    for index, box in partition_of(cuts).slices():
        window = WindowSpectrum([along.weights[i] for along, i in zip(cuts, index, strict=True)], pad=1.5)
        assert_adjoint(window, cube[box])
        total[box] += window.adjoint(window.forward(cube[box]))
    assert np.allclose(total, cube, atol=1e-5)


def test_centred_frames_are_a_tight_transform_too():
    traces, transform = np.random.default_rng(0).standard_normal((3, 90), np.float32), ShortTime(CentredWindows(30, 15))
    assert np.allclose(transform.adjoint(transform.forward(traces)), traces, atol=1e-4)
    assert_adjoint(transform, traces)


@pytest.mark.parametrize("frames", [windows(90, 31), CentredWindows(30, 15)])
def test_planar_spectra_are_the_complex_ones_without_their_scale(frames):
    traces, transform = np.random.default_rng(0).standard_normal((3, 90), np.float32), ShortTime(frames, pad=1.5)
    planar = transform.planar_spectra(traces)
    assert np.allclose((planar[0] + 1j * planar[1]) * transform.scale[:, None], transform.forward(traces), atol=1e-4)
    assert np.allclose(frames.join(transform.planar_frames(planar)), traces, atol=1e-4)
