import numpy as np

from seistools.signal.solvers.conjugate_gradients import conjugate_gradients
from seistools.signal.solvers.conjugate_residuals import conjugate_residuals


def system(rows, columns):
    rng = np.random.default_rng(0)
    matrix = rng.standard_normal((rows, columns)) + 1j * rng.standard_normal((rows, columns))
    return matrix, matrix @ matrix.conj().T, rng.standard_normal(rows) + 0j


def test_solves_a_system_in_as_many_steps_as_it_has_rows():
    _, normal, data = system(8, 20)
    np.testing.assert_allclose(normal @ conjugate_residuals(normal.dot, data, 8), data, atol=1e-4)


def test_iterates_are_those_of_least_squares_conjugate_gradients():
    matrix, normal, data = system(12, 7)  # the data cannot be fitted
    adjoint = matrix.conj().T
    for iterations in (1, 3, 6):
        expected = conjugate_gradients(lambda x: adjoint @ (matrix @ x), adjoint @ data, iterations)
        np.testing.assert_allclose(adjoint @ conjugate_residuals(normal.dot, data, iterations), expected)


def test_zero_data_or_operator_give_zero():
    assert not conjugate_residuals(lambda y: y, np.zeros(3), 5).any()
    assert not conjugate_residuals(lambda y: 0 * y, np.ones(3), 5).any()
