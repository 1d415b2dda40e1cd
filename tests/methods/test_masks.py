from types import SimpleNamespace

import numpy as np
import pytest
from arrays import DT, assert_adjoint, events, grid

from seistools.methods.masked import smoothing
from seistools.methods.masked.binary_mask import BinaryMask
from seistools.methods.masked.power_mask import PowerMask
from seistools.methods.masked.sampled import Sampled
from seistools.signal.operators.curvelet import Curvelet
from seistools.signal.operators.fgft import Fgft

# The recorded traces of an event of half a sample per fine trace, which aliases from scale 3 of 0 to 4.
DATA = events(grid(32), [lambda x: (100 + 2 * x) * DT], frequency=40)


def subbands_of(transform, flat, scale):
    return {
        float(direction): subband
        for group, part in zip(transform.groups, transform.split(flat), strict=True)
        for direction, subband in zip(group.directions, part, strict=True)
        if group.scale == scale
    }


def test_binary_mask_keeps_the_largest_of_each_free_scale():
    transform = Curvelet(DATA.shape, 5, fineness=4)
    coefficients = transform.forward(DATA)
    mask = BinaryMask(transform, 3, (0, 0), 0.1)(coefficients)
    assert set(mask) == {0, 1}
    for scale in range(3):
        kept, sizes = (
            np.concatenate([subband.ravel() for subband in subbands_of(transform, flat, scale).values()])
            for flat in (mask > 0, np.abs(coefficients))
        )
        assert kept.mean() == pytest.approx(0.1, abs=0.01)
        assert sizes[kept].min() >= sizes[~kept].max()


def test_binary_mask_of_an_aliased_scale_is_the_coarser_one_doubled():
    transform = Fgft(DATA.shape, scales=5, fineness=4, cone=True)
    mask = BinaryMask(transform, 3, (0, 0), 0.2)(transform.forward(DATA))
    free, aliased = (subbands_of(transform, mask, scale)[0.75] for scale in (2, 3))
    assert 0 < free.mean() < 1
    assert aliased.shape == (2 * free.shape[0], 2 * free.shape[1])
    np.testing.assert_array_equal(aliased[::2, ::2], free)


def test_power_mask_tells_an_event_from_its_equally_strong_aliases():
    transform = Fgft(DATA.shape, 0.5, 5, strips=15, fineness=4, cone=True)
    coefficients = transform.forward(DATA)
    weights = PowerMask(transform, 3, (2, 8)).first(coefficients)

    def true_share(flat):
        energies = {way: np.sum(np.abs(subband) ** 2) for way, subband in subbands_of(transform, flat, 3).items()}
        return sum(energy for way, energy in energies.items() if 0.1 < way < 0.7) / sum(energies.values())

    assert true_share(coefficients) < 0.6
    assert true_share(coefficients * weights) > 0.95


def test_sparse_resampling_of_long_traces_equals_the_dense_one(monkeypatch):
    transform = Curvelet(DATA.shape, 5, fineness=4, cone=True)
    dense = PowerMask(transform, 3, (2, 8)).first(transform.forward(DATA))
    monkeypatch.setattr(smoothing, "LARGEST_DENSE", 0)
    monkeypatch.setattr(smoothing, "_means", smoothing._means.__wrapped__)
    np.testing.assert_allclose(PowerMask(transform, 3, (2, 8)).first(transform.forward(DATA)), dense, rtol=1e-3)


def test_the_sampled_transform_passes_the_dot_test():
    transform = Curvelet((12, 32), 3, fineness=2)
    sampled = Sampled(transform, np.array([0, 2, 3, 9]))
    operator = SimpleNamespace(forward=sampled.forward, adjoint=lambda y: sampled.adjoint(y.copy()))
    assert_adjoint(operator, np.zeros((transform.frequencies, 4), np.complex64))
