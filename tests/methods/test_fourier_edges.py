"""The three Fourier methods on the smallest and oddest valid problems."""

import numpy as np
import pytest
from arrays import DT

from seistools.methods.frsi import Frsi
from seistools.methods.gfki import Gfki
from seistools.methods.pocs import ShapePocs
from seistools.methods.problem import Problem, Sites

METHODS = {
    "gfki": Gfki(),
    "gfki ratio": Gfki(operator="ratio", white_noise=0, taper=0.5, match_noise=True),
    "frsi": Frsi(),
    "frsi published": Frsi(weights="coefficients", a=2, sigma=0, min_velocity=1500),
    "shape-pocs": ShapePocs(iterations=2),
    "shape-pocs curvelet": ShapePocs(transform="curvelet", iterations=2, keep=0.1),
}
LAYOUTS = {
    "one trace": ([[1]], [[0], [2]]),
    "unsorted duplicates": ([[4], [0], [2], [2]], [[3], [1], [1], [2], [5]]),
    "one line of a cube": ([[0, 0], [0, 2], [0, 4]], [[0, 1], [1, 3]]),
    "a diagonal": ([[0, 0], [2, 2], [4, 4]], [[1, 1], [0, 4], [2, 2]]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", METHODS)
def test_results_are_finite_and_bounded(name, layout):
    known, wanted = (Sites(np.array(nodes), np.array(nodes, float)) for nodes in LAYOUTS[layout])
    noise = np.random.default_rng(0).standard_normal((len(known), 21), np.float32)
    for samples in (noise, noise[:, :1], np.ones_like(noise), noise * (np.arange(21) == 0)):
        problem = Problem(samples, known, wanted, DT, (25.0,) * known.nodes.shape[1], inspect=True)
        result = METHODS[name].solve(problem).samples
        assert (result.shape, result.dtype) == ((len(wanted), samples.shape[1]), np.float32)
        assert np.abs(result).max() < 3 * np.abs(samples).max()
