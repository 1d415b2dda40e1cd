import numpy as np
from arrays import snr

from seistools.signal import moveout
from seistools.signal.resampling import resample
from seistools.signal.velocity import Velocity


def test_resampling_is_exact_on_samples_and_accurate_between_them():
    wave = np.cos(np.pi * 0.65 * np.arange(200) + 0.3)[None].astype(np.float32)
    where = np.random.default_rng(0).uniform(10, 190, (1, 500))
    assert np.array_equal(resample(wave, np.arange(200.0)[None]), wave)
    assert snr(np.cos(np.pi * 0.65 * where + 0.3), resample(wave, where)) > 55
    assert not resample(wave, np.array([[-1e9, -20, 230, 1e9, np.nan]])).any()


def test_an_eased_moveout_never_folds_and_leaves_gentle_stretch_alone():
    velocity = Velocity(np.zeros(1), (np.array([[0.4, 1500], [1.0, 3000]]),))
    arrival = velocity.arrival(np.arange(600) * 0.004, np.array([100.0, 3000]), np.zeros(2)) / 0.004
    eased = moveout.invertible(arrival)
    assert np.diff(arrival[1]).min() < 0
    assert np.diff(eased).min() >= moveout.SLOWEST_CLOCK - 1e-9
    np.testing.assert_allclose(eased[:, 300:], arrival[:, 300:])
