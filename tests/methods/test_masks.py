import numpy as np
import pytest
from arrays import DT, events, grid

from seistools.methods.masked import smoothing
from seistools.methods.masked.binary_mask import BinaryMask
from seistools.methods.masked.power_mask import PowerMask
from seistools.signal.operators.curvelet import Curvelet
from seistools.signal.operators.fgft import Fgft

# The recorded traces of an event of half a sample per fine trace, which aliases from scale 3 of 0 to 4.
DATA = events(grid(32), [lambda x: (100 + 2 * x) * DT], frequency=40)


def tiles_of(frame, flat, scale):
    return {
        float(direction): tile
        for tiles, part in zip(frame.groups, frame.split(flat), strict=True)
        for direction, tile in zip(tiles.directions, part, strict=True)
        if tiles.scale == scale
    }


def test_binary_mask_keeps_the_largest_of_each_free_scale():
    frame = Curvelet(DATA.shape, 5, fineness=4)
    coefficients = frame.forward(DATA)
    mask = BinaryMask(frame, 3, (0, 0), 0.1)(coefficients)
    assert set(mask) == {0, 1}
    for scale in range(3):
        kept, sizes = (
            np.concatenate([tile.ravel() for tile in tiles_of(frame, flat, scale).values()])
            for flat in (mask > 0, np.abs(coefficients))
        )
        assert kept.mean() == pytest.approx(0.1, abs=0.01)
        assert sizes[kept].min() >= sizes[~kept].max()


def test_binary_mask_of_an_aliased_scale_is_the_coarser_one_doubled():
    frame = Fgft(DATA.shape, scales=5, fineness=4, cone=True)
    mask = BinaryMask(frame, 3, (0, 0), 0.2)(frame.forward(DATA))
    free, aliased = (tiles_of(frame, mask, scale)[0.75] for scale in (2, 3))
    assert 0 < free.mean() < 1
    assert aliased.shape == (2 * free.shape[0], 2 * free.shape[1])
    np.testing.assert_array_equal(aliased[::2, ::2], free)


def test_power_mask_tells_an_event_from_its_equally_strong_aliases():
    frame = Fgft(DATA.shape, 0.5, 5, strips=15, fineness=4, cone=True)
    coefficients = frame.forward(DATA)
    weights = PowerMask(frame, 3, (2, 8)).first(coefficients)

    def true_share(flat):
        energies = {way: np.sum(np.abs(tile) ** 2) for way, tile in tiles_of(frame, flat, 3).items()}
        return sum(energy for way, energy in energies.items() if 0.1 < way < 0.7) / sum(energies.values())

    assert true_share(coefficients) < 0.6
    assert true_share(coefficients * weights) > 0.95


def test_sparse_resampling_of_long_traces_equals_the_dense_one(monkeypatch):
    frame = Curvelet(DATA.shape, 5, fineness=4, cone=True)
    dense = PowerMask(frame, 3, (2, 8)).first(frame.forward(DATA))
    monkeypatch.setattr(smoothing, "LARGEST_DENSE", 0)
    monkeypatch.setattr(smoothing, "_means", smoothing._means.__wrapped__)
    np.testing.assert_allclose(PowerMask(frame, 3, (2, 8)).first(frame.forward(DATA)), dense, rtol=1e-3)
