"""Rows of traces are found in any direction, with the wander, feathering and rounding of real positions."""

import numpy as np
import pytest

from seistools.io.traces import Traces, blank_headers
from seistools.io.words import PLAIN
from seistools.survey.conventions import Conventions
from seistools.survey.detect.arrangement import find_survey
from seistools.survey.detect.locate import locate
from seistools.survey.gather import Gather


def nodes_found(scalar, numbers=None, **points):
    headers = blank_headers(len(next(iter(points.values()))))
    PLAIN.set(headers, "scalco", scalar)
    for word, values in (numbers or {}).items():
        PLAIN.set(headers, word, values)
    for name, point in points.items():
        PLAIN.set_real(headers, name + "x", point.real)
        PLAIN.set_real(headers, name + "y", point.imag)
    gather = Gather.held(Traces(headers, np.ones((len(headers), 1), np.float32)), Conventions(PLAIN))
    survey = find_survey(gather, True)
    grid = locate(gather, survey.axes, survey.step)
    grid.require_order()
    return grid.nodes.T


@pytest.mark.parametrize("seed", range(150))
def test_cables(seed):
    rng = np.random.default_rng(seed)
    cables, channels = rng.integers(2, 12), rng.integers(8, 200)
    cable, channel = np.divmod(np.arange(cables * channels), channels)
    step, apart, rough = rng.choice([12.5, 25]), rng.choice([12.5, 50, 100]), rng.random() < 0.5
    along = 150 + step * channel + rough * (rng.uniform(-2, 2, cables)[cable] + rng.normal(0, 0.2, len(cable)))
    bend = rough * rng.uniform(-0.05, 0.05) * along**2 / along.max()
    across = apart * (cable - cables / 2) * (1 + rough * 0.1 * channel / channels) + bend
    source = np.full(len(cable), 450_000 + 6_500_000j)
    receiver = source + (along + 1j * across) * np.exp(
        1j * rng.choice([rng.uniform(0, 7), np.pi / 4 * rng.integers(8)])
    )
    kept = (rng.random(len(cable)) > 0.1 * rng.integers(2)) | (channel == 0)
    numbers = {"fldr": 1, "offset": np.abs(receiver - source)[kept] * rng.choice([-1, 1])}
    found = nodes_found(rng.choice([1, -10, -100]), numbers, s=source[kept], g=receiver[kept])
    assert np.array_equal(found, [cable[kept], channel[kept]])


@pytest.mark.parametrize("seed", range(60))
def test_bins_without_line_numbers(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(8, 40, 2)
    row, column = np.nonzero(np.hypot(*(np.indices(shape).T / (shape - 1) - 0.5).T) < rng.choice([0.55, 1]))
    kept = row != 3
    bins = (
        450_000 + 6_500_000j + (25 * column + 1j * rng.choice([-50, 12.5, 25]) * row) * np.exp(1j * rng.uniform(0, 7))
    )
    assert np.array_equal(nodes_found(rng.choice([1, -100]), cdp=bins[kept]), [row[kept], column[kept]])


@pytest.mark.parametrize("seed", range(60))
def test_crooked_lines(seed):
    rng = np.random.default_rng(seed)
    course = rng.uniform(0, 7) + np.cumsum(rng.normal(0, 0.12, 150))
    stations = 450_000 + 6_500_000j + np.cumsum(rng.uniform(26, 34, 150) * np.exp(1j * course))
    station = np.delete(np.arange(150), [20, 50, 51, 73, 74, 75, 76, 77])
    source = np.full(len(station), stations[75])
    found = nodes_found(1, {"fldr": 1, "offset": np.abs(stations[station] - source)}, s=source, g=stations[station])
    beside_source = np.diff(station) == 6
    assert np.array_equal(np.diff(found[0])[~beside_source], np.diff(station)[~beside_source])
