"""`interpolate` uses the other gathers of a line where they have what one lacks."""

import json
from pathlib import Path

import numpy as np
import pytest
import segyio
from arrays import assert_floor, linear, snr
from programs import run

from seistools.engine.line import groups
from seistools.engine.line.sensors import Bands, Sensors

CHANNELS, SAMPLES = 24, 100


def wavelets(arrivals):
    phase = (np.pi * 25 * (0.004 * np.arange(SAMPLES) - arrivals[..., None])) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def line(kind, shots=6):
    """Traces (shot, channel, time) whose sensors differ in gain and static, and their header words."""
    rng, (shot, channel) = np.random.default_rng(0), np.indices((shots, CHANNELS))
    station = channel + 2 * shot
    offset = 25 * (channel - 11.5) if kind == "land" else 100 + 25.0 * channel
    sensor = channel if kind == "marine" else station
    gain, late = np.exp(rng.normal(0, 0.25, 99))[sensor], rng.normal(0, 0.002, 99)[sensor]
    samples = sum(wavelets(np.hypot(t0, offset / speed) + late) for t0, speed in [(0.08, 3000), (0.25, 4000)])
    samples = samples * gain[..., None] + rng.normal(0, 0.01, samples.shape)
    gx = 5000 + 25 * station
    words = {"fldr": shot + 1, "tracf": channel + 1, "offset": offset, "gx": 10 * gx, "sx": 10 * (gx - offset)}
    return samples.astype(np.float32), words | {"scalco": -10 + 0 * shot, "trid": 1 + 0 * shot}


def scattered(shots=6):
    dead = np.random.default_rng(1).random((shots, CHANNELS)) < 0.25
    dead[:, [0, -1]] = False
    return dead


def write(samples, words, dead):
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 5, 4 * np.arange(SAMPLES), dead.size
    with segyio.create("in.sgy", spec) as file:
        file.trace = np.where(dead[..., None], np.float32(0), samples).reshape(-1, SAMPLES)
        for row in range(dead.size):
            file.header[row] = {getattr(segyio.su, word): round(value.flat[row]) for word, value in words.items()}


def read(name, dead):
    with segyio.open(name, ignore_geometry=True) as file:
        return file.trace.raw[:].reshape(*dead.shape, SAMPLES)


def rebuilt(dead, keys=""):
    done = run(f"interpolate in.sgy out.sgy {keys}")
    return read("out.sgy", dead), done.err


def assert_filled(floor, truth, dead, found):
    """The floor lies above linear interpolation, both within each shot and across the shots."""
    within = np.array([linear(shot, ~gaps) for shot, gaps in zip(truth, dead, strict=True)])
    assert_floor(floor, truth[dead], found[dead], within[dead], linear(truth, ~dead)[dead])


@pytest.mark.parametrize(("kind", "sensor"), [("marine", "channel"), ("land", "station"), ("end-on", "station")])
def test_other_shots_show_what_belongs_to_a_sensor(kind, sensor):
    (truth, words), dead = line(kind), scattered()
    write(truth, words, dead)
    (alone, quiet), (together, said) = rebuilt(dead, "context=0"), rebuilt(dead, "error=error.sgy")
    assert_filled(snr(truth[dead], alone[dead]) + 3, truth, dead, together)
    assert np.array_equal(together[~dead], truth[~dead])
    assert f"each {sensor} has" in said and "context=0" in said and "context=0" not in quiet
    expected, actual = np.sum(read("error.sgy", dead) ** 2), np.sum((together - truth) ** 2)
    assert abs(10 * np.log10(expected / actual)) < 2


@pytest.mark.parametrize("keys", ["", "factor=2"])
def test_shots_that_lack_the_same_traces_are_rebuilt_alone(keys):
    write(*line("marine", 3), np.tile(scattered(1), (3, 1)))
    assert "context" not in run(f"interpolate in.sgy out.sgy {keys}").err
    run(f"interpolate in.sgy alone.sgy context=0 {keys}")
    assert Path("out.sgy").read_bytes()[3600:] == Path("alone.sgy").read_bytes()[3600:]


def test_a_decimated_land_line_is_no_worse_for_its_other_shots():
    """Its stations are live in every second shot, but its channels in none: their errors are no filter."""
    run("synth true.sgy layout=land gathers=4 traces=33 samples=120 noise=0.01")
    run("decimate true.sgy in.sgy factor=2")
    scores = []
    for program in ("interpolate fast=y context=0", "interpolate fast=y", "linear"):
        run(f"{program} in.sgy out.sgy factor=2")
        scores.append(json.loads(run("snr true.sgy out.sgy json=y").out)["snr_new"])
    assert scores[1] > scores[0] - 0.1 > max(scores[2], 0)


def test_complete_shots_serve_the_one_that_is_not():
    (truth, words), dead = line("marine", 5), np.zeros((5, CHANNELS), bool)
    dead[2, [7, 15]] = True
    write(truth, words, dead)
    assert_filled(snr(truth[dead], rebuilt(dead, "context=0")[0][dead]) + 6, truth, dead, rebuilt(dead)[0])


def test_groups_give_the_same_bytes_on_any_number_of_workers_and_can_be_rehearsed():
    (truth, words), dead = line("marine", 9), scattered(9)
    dead[4] = True  # a shot without a live trace stays dead
    write(truth, words, dead)
    one, two = (rebuilt(dead, f"context=3 fast=y jobs={jobs}")[0] for jobs in (1, 2))
    assert np.array_equal(one, two) and not one[4].any()
    for shot in (0, 1, 2, 3, 5, 6, 7, 8):
        assert_filled(10, truth[[shot]], dead[[shot]], one[[shot]])
    assert json.loads(run("interpolate in.sgy out.sgy context=3 fast=y dry-run=y json=y").out)["blocks"] == 3


def test_components_are_never_mixed():
    (truth, words), dead = line("marine", 4), scattered(4)
    write(truth, words, dead)
    single = rebuilt(dead, "fast=y")[0]
    both = {word: np.tile(value, 2) for word, value in words.items()}
    both["trid"] = np.tile(np.repeat([11, 12], CHANNELS), (4, 1))
    write(np.hstack([truth, truth[..., ::-1]]), both, dead := np.hstack([dead, 0 * dead]).astype(bool))
    assert np.array_equal(rebuilt(dead, "fast=y")[0][:, :CHANNELS], single)


def test_mutes_and_tiny_amplitudes_come_through():
    (truth, words), dead = line("marine", 4), scattered(4)
    truth[..., :6] = 0
    write(truth * np.float32(1e-25), words, dead)
    found = rebuilt(dead, "fast=y")[0] * 1e25
    assert not found[..., :6].any()
    assert_filled(12, truth, dead, found)


def test_gathers_too_large_to_hold_together_are_rebuilt_alone(monkeypatch):
    write(*line("marine", 3), dead := scattered(3))
    monkeypatch.setattr(groups, "MOST_SAMPLES", 3 * CHANNELS * SAMPLES)
    found, said = rebuilt(dead, "fast=y")
    assert "too large" in said and np.array_equal(found, rebuilt(dead, "fast=y context=0")[0])


@pytest.mark.parametrize("count", [1, 2, 12, 17, 18, 40])
def test_groups_cover_the_line_and_read_only_a_little_ahead(count):
    plans, taken = [[index] for index in range(count)], []
    stream, owned = (taken.append(plan) or plan for plan in plans), []
    for around, core in groups.Grouper(12, 10, None, None)._runs(stream):
        owned += around[core.start : core.stop]
        assert len(taken) <= len(owned) + 6 and len(core) >= min(count, 6)
        assert around == plans[max(len(owned) - len(core) - groups.HALO, 0) : len(owned) + groups.HALO]
    assert owned == plans


def test_a_reversed_and_a_late_sensor_are_learnt_and_noise_is_not():
    rng, numbers, bands = np.random.default_rng(0), np.tile(np.arange(20), 8), Bands(SAMPLES, 10.0)
    arrivals = rng.uniform(0.1, 0.3, len(numbers))
    predicted, noise = wavelets(arrivals), 0.05 * rng.standard_normal((len(numbers), SAMPLES))
    recorded = wavelets(arrivals + 0.005 * (numbers == 3)) * np.where(numbers == 7, -1, 1)[:, None]
    every = np.arange(len(numbers))
    assert Sensors.learn(bands.evidence(predicted + noise, predicted), {"channel": numbers}, every) is None
    sensors = Sensors.learn(bands.evidence(recorded + noise, predicted), {"channel": numbers}, every)
    found = bands.filtered(predicted, sensors.responses[numbers])
    for odd in (numbers == 3, numbers == 7):
        assert snr(recorded[odd], found[odd]) > snr(recorded[odd], predicted[odd]) + 8


@pytest.mark.parametrize(
    ("gaps", "keys", "helped"), [("none", "missing=0.2", True), ("own", "", True), ("same", "", False)]
)
def test_holdout_uses_other_shots_only_where_the_job_would(gaps, keys, helped):
    dead = {"none": np.zeros((6, CHANNELS), bool), "own": scattered(), "same": np.tile(scattered(1), (6, 1))}[gaps]
    write(*line("marine"), dead)
    test = f"holdout in.sgy methods=interpolate trials=1 json=y {keys}"
    together, alone = run(test).json, run(f"{test} context=0").json
    gain = together["methods"]["interpolate"]["snr_new"] - alone["methods"]["interpolate"]["snr_new"]
    assert gain > 2 if helped else gain == 0
    assert together["methods"]["linear"]["snr_new"] == alone["methods"]["linear"]["snr_new"]
    assert any("neighbouring gathers" in remark for remark in together["remarks"]) == helped
    assert alone["command"].endswith("context=0")


@pytest.mark.parametrize("keys", ["spacing=25", "like=whole.sgy"])
def test_other_shots_serve_a_new_grid_too(keys):
    (truth, words), dead = line("marine"), scattered()
    write(truth, words, np.zeros_like(dead))
    Path("in.sgy").rename("whole.sgy")
    write(truth, words, dead)
    (alone, _), (together, said) = rebuilt(dead, f"{keys} context=0"), rebuilt(dead, keys)
    assert_filled(snr(truth[dead], alone[dead]) + 3, truth, dead, together)
    assert np.array_equal(together[~dead], truth[~dead]) and "context=0" in said


def test_a_gather_that_like_visits_again_does_not_confirm_itself():
    (truth, words), dead = line("marine", 3), scattered(3)
    write(truth, words, np.zeros_like(dead))
    run("sort in.sgy whole.sgy key=offset,fldr")
    write(truth, words, dead)
    assert "context" not in run("interpolate in.sgy out.sgy like=whole.sgy fast=y").err
