import numpy as np
import pytest

from seistools.signal.solvers.shaping import Threshold, shaping

AMPLITUDES = np.array([0.0, 1, 2, 4, 8])


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("hard", [0, 0, 0, 4, 8]), ("soft", [0, 0, 0, 2, 6]), ("garrote", [0, 0, 0, 3, 7.5])],
)
def test_threshold_rules_by_schedule_and_by_percensubband(kind, expected):
    for threshold in (Threshold(kind, 0, np.array([1, 0.25])), Threshold(kind, 0.4, np.ones(2))):
        assert np.allclose(AMPLITUDES * threshold.gains(AMPLITUDES**2, np.array(64.0), (0,), 1), expected)


def test_models_follow_equation_13():
    observed, live = np.array([4.0, 0]), np.array([True, False])
    models = shaping(observed, live, lambda data, _: np.full(2, data.mean()), 3, alpha=1.5)
    assert [model[1] for model in models] == [2, 1.5 * 3 - 0.5 * 2, 1.5 * 3.75 - 0.5 * 3]
    assert observed.tolist() == [4, 0]
