import numpy as np
import pytest
from arrays import DT, assert_adjoint, events, grid

from seistools.signal.operators.curvelet import Curvelet

SHAPES = [(64, 128), (45, 99), (37, 101), (2, 7), (7, 2), (1, 1), (3, 300)]


def noise(shape):
    return np.random.default_rng(1).standard_normal(shape, np.float32)


@pytest.mark.parametrize("shape", SHAPES)
def test_is_a_tight_transform_at_any_size(shape):
    transform, data = Curvelet(shape), noise(shape)
    coefficients = transform.forward(data)
    assert_adjoint(transform, data)
    assert np.linalg.norm(coefficients) == pytest.approx(np.linalg.norm(data), rel=1e-5)
    rebuilt = transform.adjoint(coefficients)
    assert (coefficients.dtype, rebuilt.dtype) == (np.complex64, np.float32)
    np.testing.assert_allclose(rebuilt, data, atol=1e-5)


def test_adjoint_leaves_its_input_alone():
    transform = Curvelet((16, 32))
    coefficients = transform.forward(noise((16, 32)))
    before = coefficients.copy()
    transform.adjoint(coefficients)
    np.testing.assert_array_equal(coefficients, before)


def test_directions_double_at_every_second_scale():
    transform = Curvelet((256, 256), scales=6, angles=4)
    widths = {group.scale: group.width for group in transform.groups}
    assert [2 / widths[scale] for scale in range(1, 6)] == [4, 4, 8, 8, 16]


@pytest.mark.parametrize(("slope", "direction"), [(0, 0), (0.5, 0.5), (-0.75, -0.75), (2, 1.5)])
def test_a_dipping_event_lands_in_the_wedge_of_its_slope(slope, direction):
    data = events(grid(64), [lambda x: (128 + slope * (x - 32)) * DT])
    transform = Curvelet(data.shape, scales=5, angles=8)
    energies = {
        float(group.directions[index]): np.sum(np.abs(wedge) ** 2)
        for group, part in zip(transform.groups, transform.split(transform.forward(data)), strict=True)
        for index, wedge in enumerate(part)
        if group.scale == 2
    }
    assert energies[direction] > 0.7 * sum(energies.values())


def test_fineness_equals_interlacing_zero_traces():
    data, fine = noise((20, 64)), np.zeros((60, 64), np.float32)
    fine[::3] = data
    folded, plain = Curvelet(data.shape, 3, fineness=3), Curvelet(fine.shape, 3)
    np.testing.assert_allclose(folded.forward(data), np.sqrt(3) * plain.forward(fine), atol=1e-4)
    assert_adjoint(folded, data)


def test_the_cone_and_band_keep_what_lies_inside_and_drop_the_rest():
    x, t = np.indices((64, 128))
    inside, steep, high = (np.cos(2 * np.pi * (k * x / 64 + f * t / 128)) for k, f in [(3, 16), (24, 8), (0, 50)])
    transform = Curvelet(x.shape, 5, band=0.3, cone=True)
    np.testing.assert_allclose(transform.adjoint(transform.forward(inside + steep + high)), inside, atol=1e-4)
    assert_adjoint(transform, noise(x.shape))
