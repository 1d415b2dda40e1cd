"""Ground roll, the place of the source, and predictions of recorded traces that are left out."""

from dataclasses import replace

import numpy as np
import pytest
from arrays import DT, assert_floor, assert_solves, events, grid, hide, linear, snr

from seistools.methods.kriging import Kriging
from seistools.methods.problem import Sites
from seistools.signal.source import source_position


def ground_roll(distances):
    """A wave that slows from 330 to 190 m/s across its band, and is aliased at 13 m from 11 Hz up."""
    frequencies = np.fft.rfftfreq(1024, DT)
    speed = 180 + 200 / (1 + (frequencies / 12) ** 2)
    wavelet = (frequencies / 18) ** 2 * np.exp(-((frequencies / 18) ** 2) - 2j * np.pi * frequencies * 0.08)
    traces = np.fft.irfft(wavelet * np.exp(-2j * np.pi * frequencies * distances[:, None] / speed))[:, :640]
    return (traces / traces.std()).astype(np.float32)


@pytest.mark.parametrize("source", [8, 15.5])
def test_aliased_dispersive_ground_roll_is_followed_from_the_source(source):
    distances, live = 13 * np.abs(np.arange(31) - source), np.arange(31) % 2 == 0
    truth = ground_roll(distances)
    problem = hide(truth, live, offsets=distances[live])
    followed, plain = Kriging().solve(problem), Kriging(ground_roll=False).solve(problem)
    floor = max(snr(truth[~live], plain.samples), 0) + 10
    assert_floor(floor, truth[~live], followed.samples, linear(truth, live)[~live])
    assert "ground-roll=n" in followed.notes[0] and not plain.notes


@pytest.mark.parametrize("noise", [0, 30])
def test_reflections_and_noise_get_no_such_pass(noise):
    truth = events(grid(31), [lambda x: np.hypot(0.3, 0.012 * x)])
    truth += noise * np.random.default_rng(0).standard_normal(truth.shape, np.float32)
    live = np.arange(31) % 2 == 0
    problem = hide(truth, live, offsets=25.0 * np.flatnonzero(live))
    if noise:  # nothing can be predicted, so zeros are the best answer
        assert snr(truth[~live], Kriging().solve(problem).samples) > -0.3
    else:
        assert not assert_solves(Kriging(), problem, truth[~live], 20).notes


@pytest.mark.parametrize("source", [-21.0, -0.5, 7.0, 30.5, 62.0])
def test_the_source_is_found_from_rounded_offsets(source):
    positions = np.flatnonzero(np.random.default_rng(0).random(60) < 0.6).astype(float)
    assert source_position(positions, np.rint(12.5 * np.abs(positions - source))) == pytest.approx(source, abs=0.1)


def test_offsets_that_describe_no_spread_give_no_source():
    positions = np.arange(40.0)
    assert source_position(positions, np.full(40, 100.0)) is None
    assert source_position(positions, np.random.default_rng(0).uniform(0, 3000, 40)) is None


@pytest.mark.parametrize("shape", [(30,), (6, 10)])
def test_a_trace_that_is_left_out_is_predicted_without_its_own_noise(shape):
    clean = events(grid(*shape), [lambda *x: 0.3 + 0.004 * x[-1], lambda *x: 0.7 - 0.002 * x[-1]])
    noise = 0.03 * np.random.default_rng(0).standard_normal(clean.shape, np.float32)
    number = np.arange(clean[..., 0].size).reshape(shape)
    live = number != 14
    problem, rows = hide(clean + noise, live), np.arange(3, 26)
    nodes = np.r_[problem.wanted.nodes, problem.known.nodes[rows]]
    found = Kriging().solve(replace(problem, wanted=Sites(nodes, nodes.astype(float)), left_out=rows)).samples[1:]
    own = noise[live][rows]
    between = [linear(clean + noise, live & (number != row)).reshape(-1, 256)[row] for row in number[live][rows]]
    assert_floor(15, clean[live][rows], found, between)
    assert abs(np.vdot(found - clean[live][rows], own) / np.vdot(own, own)) < 0.1
