import numpy as np
import pytest
from arrays import assert_adjoint

from seistools.signal.operators.fgft import Fgft

SHAPES = [(64, 128), (45, 99), (37, 101), (2, 7), (7, 2), (1, 1)]


def wave(k, f):
    x, t = np.indices((64, 128))
    return np.cos(2 * np.pi * (k * x / 64 + f * t / 128)).astype(np.float32)


def strongest(transform, data):
    """The group of group that holds most energy, and its coefficients."""
    pairs = zip(transform.groups, transform.split(transform.forward(data)), strict=True)
    return max(pairs, key=lambda pair: np.linalg.norm(pair[1]))


@pytest.mark.parametrize("overlap", [0, 0.5, 1])
@pytest.mark.parametrize("shape", SHAPES)
def test_is_a_tight_transform_at_any_size(shape, overlap):
    transform, data = Fgft(shape, overlap), np.random.default_rng(1).standard_normal(shape, np.float32)
    assert_adjoint(transform, data)
    np.testing.assert_allclose(transform.adjoint(transform.forward(data)), data, atol=1e-5)


@pytest.mark.parametrize("shape", SHAPES)
def test_sharp_subbands_are_not_redundant(shape):
    assert Fgft(shape).forward(np.ones(shape)).size == shape[0] * (shape[1] // 2 + 1)


def test_subbands_are_octaves_of_frequency_and_wavenumber():
    transform = Fgft((64, 128), scales=4)
    group, part = strongest(transform, wave(-6, 20))  # f in [1/8, 1/4), k in [1/16, 1/8)
    assert (group.scale, group.shape, group.directions[0], group.width) == (2, (1, 4, 16), 0.375, 0.25)
    assert np.sum(np.abs(part) ** 2) == pytest.approx(64 * 128 / 2, rel=1e-4)


def test_phase_refers_to_the_first_sample_everywhere():
    # A wavelet transform's local phase would turn along the subband.
    _, part = strongest(Fgft((64, 128), scales=4), wave(-5, 24))
    np.testing.assert_allclose(np.angle(part), 0, atol=1e-4)


def test_overlapping_subbands_ring_less():
    spike = np.zeros((64, 128), np.float32)
    spike[32, 68] = 1

    def tails(overlap):
        transform = Fgft(spike.shape, overlap, scales=4)
        parts = zip(transform.groups, transform.split(transform.forward(spike)), strict=True)
        energy = sum(np.sum(np.abs(part) ** 2, (0, 1)) for group, part in parts if group.scale == 2)
        return energy[: len(energy) // 4].sum() / energy.sum()

    assert tails(1) < 0.1 * tails(0)


@pytest.mark.parametrize("strips", [0, 9])
def test_the_cone_drops_evanescent_energy(strips):
    transform = Fgft((64, 128), 0.5, 4, strips=strips, cone=True)
    np.testing.assert_allclose(transform.adjoint(transform.forward(wave(4, 24) + wave(28, 10))), wave(4, 24), atol=1e-4)
    assert_adjoint(transform, wave(0, 0))
