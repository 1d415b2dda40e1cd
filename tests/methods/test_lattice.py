import numpy as np
from arrays import DT, grid, hide

from seistools.methods.gfki.recorded import LatticeTraces
from seistools.methods.problem import Problem, Sites
from seistools.methods.shared.lattice import Lattice, is_decimated

X = np.arange(61)


def problem(live):
    return hide(np.arange(live.size, dtype=np.float32).reshape(*live.shape, 1), live)


def test_a_lattice_survives_a_break_in_its_phase():
    live = (X % 3 == 1) & (X < 50) | (X % 3 == 0) & (X > 50)
    assert Lattice.of(problem(live)) == Lattice((3,), (1,), gaps=20, breaks=1)


def test_dead_nodes_are_holes_and_traces_beyond_the_ends_are_not_served():
    x = X[:10]
    recorded = LatticeTraces(problem((x % 2 == 0) & (x != 4)))
    assert recorded.traces.ravel().tolist() == [0, 2, 0, 6, 8]
    assert recorded.holes().tolist() == [[2]]
    assert recorded.places.ravel().tolist() == [1, 3, 5, 7]


def test_a_chequerboard_is_decimated_but_no_lattice_serves_it():
    board = problem(grid(9, 9).sum(-1) % 2 == 1)
    assert is_decimated(board)
    assert not LatticeTraces(board).served.any()


def test_random_gaps_and_tiny_gathers_are_not_decimated():
    assert is_decimated(problem(X % 2 == 0))
    assert not is_decimated(problem(np.random.default_rng(0).random(61) < 0.5))
    assert not is_decimated(problem(np.array([True, False, True])))


def test_jitter_undoes_decimation():
    nodes, wanted = X[::2, None], Sites.on_grid(X % 2 == 1)
    shifts = np.random.default_rng(0).uniform(-2, 2, nodes.shape)
    for jitter, expected in ((0.02, True), (0.25, False)):
        known = Sites(nodes, nodes + jitter * shifts)
        assert is_decimated(Problem(np.ones((31, 1)), known, wanted, DT, (25.0,)), true_positions=True) is expected
