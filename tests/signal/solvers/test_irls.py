import numpy as np

from seistools.signal.operators.ndft import Ndft
from seistools.signal.solvers.irls import LeastSquares, irls

RNG = np.random.default_rng(0)
OPERATOR = Ndft(RNG.uniform(0, 32, (14, 1)), [np.fft.fftfreq(32)])


def test_both_solvers_give_equation_8():
    rng = np.random.default_rng(1)
    data = rng.standard_normal((14, 10), np.float32).view(np.complex64)
    variances, noise = rng.random((32, 5), np.float32), rng.uniform(0.2, 0.5, 14)
    system, weighted = LeastSquares(OPERATOR, noise, 200), OPERATOR.matrix.conj().T / noise
    normal = weighted @ OPERATOR.matrix
    models = [np.linalg.solve(normal + np.diag(1 / variances[:, i]), weighted @ data[:, i]) for i in range(5)]
    for solver in (system.direct, system.iterative):
        assert np.allclose(solver(data, variances) * variances, np.transpose(models), atol=2e-3)


def test_reweighting_finds_a_sparse_model():
    class Cauchy:
        variances = np.ones((32, 1), np.float32)

        def update(self, unweighted):
            self.variances = np.abs(unweighted * self.variances) ** 2 + np.float32(1e-6)

    model = np.zeros((32, 1), np.complex64)
    model[[3, 20], 0] = 1, 0.5j
    system, data = LeastSquares(OPERATOR, np.full(14, 1e-3), 0), OPERATOR.forward(model)
    assert np.abs(irls(system, data, Cauchy(), 0) - model).max() > 0.3
    assert np.abs(irls(system, data, Cauchy(), 6) - model).max() < 0.01
