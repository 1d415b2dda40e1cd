import numpy as np
from arrays import DT, grid

from seistools.methods.masked.lines import fill_by_lines
from seistools.methods.problem import Problem, Sites

NODES = grid(7, 11)
PLANE = (NODES @ [3.0, 1.0])[..., None].astype(np.float32)


def filled(live, wanted):
    """The result of linear interpolation along lines, and the axis of each call."""
    axes = []

    def linear(section, known, axis):
        axes.append(axis)
        return np.interp(np.arange(len(known)), np.flatnonzero(known), section[known, 0])[:, None]

    problem = Problem(PLANE[live], Sites.on_grid(live), Sites.on_grid(wanted), DT, (25.0, 25.0))
    return fill_by_lines(problem, linear), axes


def test_runs_along_the_longer_axis_and_then_the_other():
    live = (NODES % 2 == 0).all(-1)
    result, axes = filled(live, ~live)
    np.testing.assert_allclose(result, PLANE[~live])
    assert axes == [1] * 4 + [0] * 11


def test_a_lone_wanted_trace_is_reached_through_traces_that_nobody_wants():
    wanted = (NODES == (3, 5)).all(-1)
    np.testing.assert_allclose(filled((NODES % 2 == 0).all(-1), wanted)[0], PLANE[wanted])


def test_a_ragged_outline_is_interpolated_across_before_it_is_extrapolated():
    live = np.ones((7, 11), bool)
    live[3, 6:] = False
    np.testing.assert_allclose(filled(live, ~live)[0], PLANE[~live])


def test_one_trace_reaches_every_node():
    live = (NODES == (2, 3)).all(-1)
    np.testing.assert_allclose(filled(live, np.ones_like(live))[0], 9)
