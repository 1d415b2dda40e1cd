import numpy as np
import pytest
from arrays import DT, events, grid, hide

from seistools.methods.shared import aliasing
from seistools.signal.spectra import MeanSpectrum

NYQUIST = 0.5 / DT


def alias_frequency(problem):
    return aliasing.alias_frequency(problem, MeanSpectrum(problem.samples).dominant_period)


@pytest.mark.parametrize(("slope", "factor"), [(1.3, 2), (-2, 2), (3, 3)])
def test_a_dipping_event_aliases_where_it_shifts_by_half_a_period(slope, factor):
    data = events(grid(49), [lambda x: (128 + slope * (x - 24)) * DT])
    found = alias_frequency(hide(data, np.arange(49) % factor == 0))
    assert found == pytest.approx(NYQUIST / abs(slope * factor), rel=0.03)


def test_the_steep_event_decides():
    data = events(grid(49), [lambda x: 0.1 + 0 * x, lambda x: (120 + 2 * x) * DT])
    assert alias_frequency(hide(data, np.arange(49) % 2 == 0)) == pytest.approx(NYQUIST / 4, rel=0.03)


def test_the_steeper_axis_of_a_cube_decides():
    data = events(grid(9, 9), [lambda x, y: (100 + 0.5 * x + 2 * y) * DT])
    assert alias_frequency(hide(data, (grid(9, 9) % 2 == 0).all(-1))) == pytest.approx(NYQUIST / 4, rel=0.03)


def test_flat_events_noise_and_a_lone_trace_do_not_alias():
    flat, live = events(grid(33), [lambda x: 0.4 + 0 * x]), np.arange(33) % 2 == 0
    noise = np.random.default_rng(0).standard_normal(flat.shape, np.float32)
    for problem in (hide(flat, live), hide(noise, live), hide(flat, np.arange(33) == 4)):
        assert alias_frequency(problem) == NYQUIST
