"""`curvelet-mask` and `fgft-interp`."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from arrays import (
    DT,
    assert_denoises,
    assert_floor,
    assert_rebuilds,
    assert_solves,
    events,
    grid,
    hide,
    linear,
    snr,
    usual,
)

from seistools.errors import UsageError
from seistools.methods.linear import Linear
from seistools.methods.masked.curvelet_mask import CurveletMask
from seistools.methods.masked.fgft_interp import FgftInterp, alias_severity
from seistools.methods.masked.lines import NOTE
from seistools.methods.problem import Problem, Sites

BENCHMARK = Path(__file__).parents[3] / "shared" / "benchmark"
BOTH = pytest.mark.parametrize("method", [CurveletMask(), FgftInterp()], ids=lambda method: method.name)
BINARY = {"mask": "binary", "smooth": 0, "mu": 0, "iterations": 10, "updates": 0}
PUBLISHED = [CurveletMask(**BINARY, keep=0.1, angles=8), FgftInterp(**BINARY, strips=0, overlap=0, pad=1)]

X = np.arange(61)
TRUTH = 5 * events(
    grid(61), [lambda x: np.hypot(0.2, 0.009 * x), lambda x: 0.85 - 0.008 * x, lambda x: 0.7 + 0.001 * x]
)
RANDOM = (np.random.default_rng(3).random(61) < 0.55) | (X % 60 == 0)
PATTERNS = {"x2": X % 2 == 0, "x3": X % 3 == 0, "random": RANDOM, "gaps": (X % 2 == 0) & (X % 14 != 8)}


def halved():
    return hide(TRUTH, PATTERNS["x2"])


def quality(method, live, truth=TRUTH):
    return snr(truth[~live], method.solve(hide(truth, live)).samples)


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize(("method", "floor"), [(CurveletMask(), 12), (FgftInterp(), 7)])
def test_rebuilds_aliased_crossing_events(method, floor, pattern):
    assert_rebuilds(method, TRUTH, PATTERNS[pattern], floor)


def test_published_curvelet_settings_rebuild_three_hyperbolas():
    arrivals = [lambda x, apex=apex: np.hypot(apex, 0.006 * (x - 30)) for apex in (0.15, 0.4, 0.65)]
    truth, method = 5 * events(grid(61), arrivals, frequency=40), PUBLISHED[0]
    assert_rebuilds(method, truth, PATTERNS["x2"], 25)
    assert_rebuilds(replace(method, updates=3), truth, RANDOM, quality(method, RANDOM, truth) + 1)


def test_published_fgft_settings_rebuild_hyperbolas_that_alias_in_the_last_octave():
    arrivals = [lambda x, apex=apex: np.hypot(apex, 0.004 * x) for apex in (0.05, 0.2, 0.45)]
    truth, method = 5 * events(grid(128), arrivals, frequency=60), replace(PUBLISHED[1], alias_frequency=70)
    assert_rebuilds(method, truth, np.arange(128) % 2 == 0, 7)
    live, sparser = np.random.default_rng(0).random(128) > 0.4, replace(method, keep=0.05)
    assert quality(replace(sparser, updates=3), live, truth) > max(quality(sparser, live, truth) + 1, 3)
    assert quality(Linear(), live, truth) < 3


@BOTH
def test_updates_gain_on_irregular_gaps(method):
    assert_rebuilds(method, TRUTH, RANDOM, quality(replace(method, updates=0), RANDOM) + 2)


@pytest.mark.parametrize("wrong", [CurveletMask(interlace=1), FgftInterp(alias_frequency=100)])
def test_steep_events_need_the_extra_interlacing(wrong):
    assert_rebuilds(type(wrong)(), TRUTH, PATTERNS["x2"], quality(wrong, PATTERNS["x2"]) + 5)


SHARED = [{"mask": "binary"}, {"smooth": 0}, {"mu": 1}, {"iterations": 2}, {"updates": 0}, {"pad": 1.5}]


@pytest.mark.parametrize(
    ("method", "change"),
    [(method, change) for method in (CurveletMask(), FgftInterp()) for change in SHARED]
    + [(CurveletMask(), change) for change in ({"interlace": 11}, {"alias_scale": 6}, {"angles": 9})]
    + [(FgftInterp(), change) for change in ({"alias_frequency": 10}, {"strips": 0}, {"overlap": 0})]
    + [(PUBLISHED[1], change) for change in ({"keep": 0.5}, {"smooth": 1})],
    ids=lambda value: getattr(value, "name", str(value)),
)
def test_each_parameter_acts(method, change):
    assert snr(usual(method, halved), replace(method, **change).solve(halved()).samples) < 45


@BOTH
def test_what_was_found_repeats_the_result(method):
    problem = hide(TRUTH, PATTERNS["gaps"])
    first = method.solve(problem)
    second = replace(method, **first.chosen).solve(problem)
    np.testing.assert_array_equal(first.samples, second.samples)
    assert first.chosen and not (second.chosen or first.notes or first.details)


@pytest.mark.parametrize(("frequency", "severity"), [(0.15, 2), (0.25, 1), (0.249, 2), (0.4, 1), (0.5, 0), (2, 0)])
def test_alias_severity_follows_equation_9(frequency, severity):
    assert alias_severity(frequency) == severity


@BOTH
def test_the_model_of_recorded_traces_is_denoised(method):
    noisy = TRUTH + 0.5 * np.random.default_rng(0).standard_normal(TRUTH.shape, np.float32)
    sites = Sites.on_grid(X >= 0)
    model = replace(method, mu=1).solve(Problem(noisy, sites, sites, DT, (25.0,))).samples
    assert_denoises(snr(TRUTH, noisy) + 2, TRUTH, noisy, model)


@BOTH
@pytest.mark.parametrize("ragged", [False, True])
def test_a_cube_runs_along_both_axes_and_says_so(method, ragged):
    nodes = grid(13, 17)
    truth = 3 * events(nodes, [lambda x, y: 0.1 + 0.004 * x + 0.002 * y], samples=80)
    inside = nodes.sum(-1) <= (22 if ragged else 99)
    live = (nodes % 2 == 0).all(-1) & inside
    wanted = inside & ~live
    estimate = assert_solves(
        method, Problem(truth[live], Sites.on_grid(live), Sites.on_grid(wanted), DT, (25.0, 25.0)), truth[wanted], 12
    )
    assert estimate.notes == (NOTE,)


@pytest.mark.parametrize("method", [CurveletMask(), FgftInterp(), *PUBLISHED])
@pytest.mark.parametrize("samples", [1, 2, 37])
@pytest.mark.parametrize(
    ("known", "wanted"),
    [
        ([0], [1]),
        ([3, 3, 5], [0, 3, 9]),
        ([0, 200], [77]),
        ([[0, 0], [1, 1], [2, 2]], [[0, 2], [3, 3], [1, 1]]),
    ],
)
def test_degenerate_problems_give_finite_traces(method, samples, known, wanted):
    known, wanted = (np.reshape(nodes, (len(nodes), -1)) for nodes in (known, wanted))
    sites = [Sites(nodes, nodes.astype(float)) for nodes in (known, wanted)]
    noise = np.random.default_rng(0).standard_normal((len(known), samples), np.float32)
    for data in (noise, np.ones_like(noise), np.zeros_like(noise)):
        result = method.solve(Problem(data, *sites, DT, (25.0,) * known.shape[1])).samples
        assert (result.shape, result.dtype) == ((len(wanted), samples), np.float32)
        assert np.abs(result).max() < 100


@pytest.mark.parametrize("bad", [{"mask": "soft"}, {"mu": -1}, {"keep": 2}, {"interlace": 64}])
def test_bad_parameters_are_refused(bad):
    with pytest.raises(UsageError, match=next(iter(bad))):
        CurveletMask(**bad)


@pytest.mark.skipif(not BENCHMARK.exists(), reason="the benchmark's data are not beside the checkout")
@pytest.mark.parametrize(
    ("method", "pattern", "name", "floor"),
    [
        (CurveletMask(), "x2", "conflicting_dips", 13.9),
        (CurveletMask(), "x2", "", 10.4),
        (CurveletMask(), "random", "", 6.9),
        (FgftInterp(), "x2", "", 7.5),
        (FgftInterp(), "random", "", 5.0),
    ],
)
def test_benchmark_floors(method, pattern, name, floor):
    scores = []
    for case in json.loads((BENCHMARK / "cases.json").read_text()):
        if case["pattern"] == pattern and len(case["shape"]) == 1 and name in case["data"]:
            live = np.array(list(case["recorded"])) == "1"
            truth = np.load(BENCHMARK / "data" / f"{case['data']}.npy")[: len(live)]
            scores.append([max(quality(Linear(), live, truth), 0), quality(method, live, truth / truth.std())])
    trivial, score = np.mean(scores, 0)
    assert trivial < floor <= score


@pytest.mark.parametrize("interlace", [None, 5, 6])
def test_the_binary_mask_never_starts_from_the_scale_without_directions(interlace):
    arrivals = [lambda x, apex=apex: np.hypot(apex, 0.011 * (x - 30)) for apex in (0.15, 0.4, 0.65)]
    truth, live = 5 * events(grid(61), arrivals, frequency=33), PATTERNS["x2"]
    estimate = CurveletMask(mask="binary", interlace=interlace, updates=0).solve(hide(truth, live))
    assert estimate.chosen["alias_scale"] >= 2 and not estimate.notes
    assert_floor(4, truth[~live], estimate.samples, linear(truth, live)[~live])


def test_a_binary_mask_with_nothing_to_start_from_says_so():
    with pytest.raises(UsageError, match="alias-scale=2"):
        CurveletMask(mask="binary", alias_scale=1)
    (warning,) = CurveletMask(**BINARY, interlace=15).solve(hide(TRUTH[:21], PATTERNS["x2"][:21])).notes
    assert "interlace less" in warning


@BOTH
def test_long_traces_lose_nothing_at_the_seams_of_their_windows(method, monkeypatch):
    truth, live = np.tile(TRUTH, 3), PATTERNS["x2"]
    whole = quality(method, live, truth)
    monkeypatch.setattr("seistools.methods.masked.method.LONGEST", 40)
    windowed = quality(method, live, truth)
    assert windowed != whole and windowed > whole - 0.3
    inspected = method.solve(replace(hide(truth, live), inspect=True))
    assert snr(truth[~live], inspected.samples) == windowed and inspected.details["subbands"]


@BOTH
def test_a_fit_on_the_recorded_lattice_equals_that_on_the_whole_grid(method, monkeypatch):
    problem = hide(TRUTH, PATTERNS["x3"])
    monkeypatch.setattr(type(method), "_padded", lambda self, shape, step=1: (75, shape[1] + 32))
    quick = method.solve(problem).samples
    monkeypatch.setattr("seistools.methods.masked.method._step_of", lambda recorded: 1)
    assert snr(method.solve(problem).samples, quick) > 80
