from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import segyio
from arrays import DT, assert_denoises, assert_rebuilds, events, grid, hide, linear, snr, usual

from seistools.errors import UsageError
from seistools.methods.pocs import ShapePocs
from seistools.methods.problem import Problem, Sites

PAPERS = Path(__file__).parents[3] / "shared" / "papers"
PUBLISHED = ShapePocs(
    threshold="soft", keep=0.1, neighbours=0, alpha=1, iterations=40, window=(0,), duration=0, pad=(2,)
)
LINE = events(grid(64), [lambda x: 0.08 + 0.004 * x, lambda x: 0.45 - 0.002 * x], 128)
LIVE = np.random.default_rng(1).random(64) < 0.7


def gaps():
    return hide(LINE, LIVE)


def convergence(method, truth, live):
    """The SNR of the whole section, with the recorded traces put back, after each iteration."""
    iterates = method.solve(hide(truth, live, inspect=True)).details["iterates"]
    errors = np.sum((iterates - truth[~live]) ** 2, (1, 2), dtype=float)
    return 10 * np.log10(np.sum(truth**2, dtype=float) / errors)


def read(name):
    with segyio.open(PAPERS / f"shaping-{name}.sgy", ignore_geometry=True) as file:
        return file.trace.raw[:]


@pytest.mark.skipif(not PAPERS.exists(), reason="the paper's synthetic is not beside the checkout")
def test_the_papers_synthetic():
    truth, live = read("complete"), read("gaps").any(1)
    plain = convergence(PUBLISHED, truth, live)
    assert plain[-1] == pytest.approx(27.38, abs=0.05)
    assert snr(truth, linear(truth, live)) < 27
    half = (np.argmax(plain >= 27) + 1) // 2
    assert convergence(replace(PUBLISHED, alpha=1.5, iterations=half), truth, live).max() >= 27


def test_the_faster_version_needs_half_of_the_iterations():
    plain, faster = (convergence(replace(PUBLISHED, alpha=alpha), LINE, LIVE) for alpha in (1, 1.5))
    goal = plain[-1] - 0.5
    assert goal > 15 > snr(LINE, linear(LINE, LIVE))
    assert 0 < np.argmax(faster >= goal) + 1 <= (np.argmax(plain >= goal) + 1) / 2


@pytest.mark.parametrize(("transform", "floors"), [("fourier", (18, 18)), ("curvelet", (11, 9)), ("fgft", (11, 9))])
def test_fills_random_gaps_on_lines_and_cubes(transform, floors):
    cube = events(grid(12, 20), [lambda x, y: 0.05 + 0.004 * x + 0.006 * y], 64)
    assert_rebuilds(ShapePocs(transform=transform), LINE, LIVE, floors[0])
    assert_rebuilds(ShapePocs(transform=transform), cube, np.random.default_rng(0).random((12, 20)) < 0.7, floors[1])


def test_ist_denoises_the_recorded_traces_and_pocs_keeps_them():
    noisy = LINE + np.random.default_rng(0).normal(0, 0.1, LINE.shape).astype(np.float32)
    problem = Problem(noisy[LIVE], Sites.on_grid(LIVE), Sites.on_grid(np.ones(64, bool)), DT, (25.0,))
    ist, pocs = (replace(PUBLISHED, scheme=scheme).solve(problem).samples for scheme in ("ist", "pocs"))
    assert np.array_equal(pocs[LIVE], noisy[LIVE])
    assert np.array_equal(pocs[~LIVE], ist[~LIVE])
    assert_denoises(snr(LINE[LIVE], noisy[LIVE]) + 3, LINE[LIVE], noisy[LIVE], ist[LIVE])


@pytest.mark.parametrize("transform", ["fourier", "curvelet"])
def test_inspection_shows_a_falling_misfit_and_changes_nothing(transform):
    method = ShapePocs(transform=transform, iterations=8)
    plain, inspected = (method.solve(hide(LINE, LIVE, inspect=on)) for on in (False, True))
    misfit, iterates = inspected.details["misfit"], inspected.details["iterates"]
    assert iterates.shape == (8, *plain.samples.shape)
    assert np.array_equal(inspected.samples, plain.samples)
    assert misfit.shape == (8,)
    assert misfit[-1] < 0.2 * misfit[0] < 0.2


@pytest.mark.parametrize("transform", ["fourier", "fgft"])
@pytest.mark.parametrize(
    "change",
    [
        {"threshold": "hard"},
        {"threshold": "soft"},
        {"keep": 0.05},
        {"decay": (0.5, 0.1)},
        {"neighbours": 0},
        {"alpha": 1},
        {"iterations": 5},
        {"window": (32,)},
        {"duration": 0.15},
        {"overlap": 0.75},
        {"pad": (2, 1)},
        {"pad": (1.5, 2)},
    ],
    ids=str,
)
def test_parameters_act(transform, change):
    method = ShapePocs(transform=transform, iterations=8, duration=0.3)
    assert 0 < snr(usual(method, gaps), replace(method, **change).solve(gaps()).samples) < 60


def test_objects_to_regular_decimation_and_notes_it_when_forced():
    decimated = hide(LINE, np.arange(64) % 2 == 0)
    assert "gfki" in ShapePocs().objection(decimated)
    assert ShapePocs().solve(decimated).notes
    assert ShapePocs().objection(hide(LINE, LIVE)) is None


def test_decay_needs_two_values():
    with pytest.raises(UsageError, match="two values"):
        ShapePocs(decay=(0.5,))
