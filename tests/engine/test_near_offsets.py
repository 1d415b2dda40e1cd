"""Gathers that are extended toward their source."""

import numpy as np
import pytest
from arrays import assert_floor
from programs import SHARED, Segy, assert_same_geometry, needs_shared, refused, run, write
from scipy.spatial import KDTree

EVENTS = "hyperbolic=0.25:1500,0.45:1900:-0.8 samples=150 noise=0.005"


def db(truth, estimate):
    return 10 * np.log10(np.square(truth, dtype=float).sum() / np.square(truth - estimate, dtype=float).sum())


def extended(layout, where, job, program="interpolate"):
    """The truth, and what a job makes of the part of it that was recorded."""
    run(f"synth true.sgy {layout}", f"window true.sgy in.sgy 'where={where}'", f"{program} in.sgy out.sgy {job}")
    return Segy("true.sgy"), Segy("out.sgy")


def score(truth, result):
    assert result.samples.any(1).all()
    return db(truth.samples[result.rebuilt], result.samples[result.rebuilt])


def assert_extended(floor, truth, result, kept=slice(None)):
    """The floor lies above a copy of the nearest recorded trace, and above the mean of the two nearest."""
    assert result.samples.any(1).all()
    new, places = result.rebuilt, np.c_[result["sx"], result["sy"], result["gx"], result["gy"]]
    nearest = result.samples[~new][KDTree(places[~new]).query(places[new], 2)[1]]
    assert_floor(floor, truth.samples[kept][new], result.samples[new], nearest[:, 0], nearest.mean(1))


@pytest.mark.parametrize("program", ["interpolate", "gfki"])
def test_near_offsets_have_true_headers_and_beat_a_copy_of_the_first_channel(program):
    truth, result = extended(f"{EVENTS} traces=34 start=0 gathers=2 azimuth=30", "tracf>12", "min-offset=0", program)
    assert_same_geometry(result, truth, precision=0.05)
    assert_extended(14, truth, result)
    assert np.array_equal(result.samples[~result.rebuilt], Segy("in.sgy").samples)


def test_the_direct_wave_runs_on_to_the_source():
    layout = f"{EVENTS} linear=0.04:0.000667 traces=30 start=0"
    truth, result = extended(layout, "tracf>6", "min-offset=0")
    assert_extended(15, truth, result)


def test_the_expected_error_is_near_the_true_one():
    truth, result = extended(
        f"{EVENTS} traces=30 start=0 noise=0.02".replace("noise=0.005", ""), "tracf>6", "min-offset=0 error=error.sgy"
    )
    assert abs(overstated(truth, result)) < 2


def overstated(truth, result):
    """By how many dB the error in error.sgy is larger than the true one."""
    errors = Segy("error.sgy").samples, truth.samples - result.samples
    return 10 * np.log10(np.divide(*(np.square(each, dtype=float).sum() for each in errors)))


@pytest.mark.parametrize(
    ("layout", "where"), [("traces=30 start=0", "offset>=175"), ("traces=41 start=-500", "abs(offset)>=150")]
)
def test_a_dip_is_found_from_one_shot(layout, where):
    truth, level = extended(f"{EVENTS} {layout} dip=-0.0002", where, "min-offset=0 near-dip=n")
    assert "near-dip=n" in run("interpolate in.sgy out.sgy min-offset=0 error=error.sgy").err
    assert_extended(20, truth, Segy("out.sgy"))
    assert score(truth, level) < 10
    assert abs(overstated(truth, Segy("out.sgy"))) < 2


def test_other_shots_lend_their_midpoints_over_a_fold():
    """The shots are three quarters of a step apart, so that every second one is read between its channels."""
    shot, channel = np.divmod(np.arange(8 * 16), 16)
    sx, offset = 1000 + 15 * shot, 100 + 20 * channel
    arrival = np.hypot(0.12 + 0.012 * np.sin((sx + offset / 2) / 40), offset / 1800)
    cycles = np.square(np.pi * 25 * (0.004 * np.arange(72) - arrival[:, None]))
    samples = (1 - 2 * cycles) * np.exp(-cycles) + np.random.default_rng(0).normal(0, 0.003, cycles.shape)
    write("true.sgy", samples, fldr=shot + 1, tracf=channel + 1, sx=sx, gx=sx + offset, offset=offset)
    job = "min-offset=100 near-dip=n fast=y"
    run("window true.sgy in.sgy where=tracf>3", f"interpolate in.sgy alone.sgy {job} context=0 jobs=1")
    assert "context=0" in run(f"interpolate in.sgy out.sgy {job} jobs=1").err
    run(f"interpolate in.sgy shared.sgy {job} jobs=2")
    result, alone, last = Segy("out.sgy").samples, Segy("alone.sgy").samples, (shot >= 7) & (channel < 3)
    assert_floor(20, samples[last], result[last], alone[last], samples[shot >= 7][3::16].repeat(3, 0))
    assert np.array_equal(result[shot == 0], alone[shot == 0])  # no shot has seen its midpoints
    assert np.array_equal(result, Segy("shared.sgy").samples)


@pytest.mark.parametrize("first", [20, 30])
def test_the_error_allows_for_loud_noise_at_a_land_source(first):
    offset = 10 + 2 * np.arange(24)
    noise = np.random.default_rng(0).standard_normal((24, 200))
    write("true.sgy", noise / offset[:, None] ** 1.5, fldr=1, offset=offset)
    run(f"window true.sgy in.sgy where=offset>={first}", "interpolate in.sgy out.sgy min-offset=10 error=error.sgy")
    assert abs(overstated(Segy("true.sgy"), Segy("out.sgy"))) < 2


def test_a_template_fills_the_gap_at_the_source_and_nothing_says_that_it_stays_open():
    run(f"synth true.sgy {EVENTS} traces=41 start=-500", "window true.sgy in.sgy where=abs(offset)>=75")
    assert "stays open" not in run("interpolate in.sgy out.sgy like=true.sgy").err
    assert_extended(20, Segy("true.sgy"), Segy("out.sgy"))
    assert "stays open" in run("interpolate in.sgy open.sgy spacing=25").err


def test_straight_events_are_left_to_the_method():
    layout = "linear=0.1:0.0008,0.4:-0.0003 samples=150 traces=26"
    assert_extended(15, *extended(layout, "tracf>2", "min-offset=100", "frsi"))


def test_with_a_factor_the_channels_count_from_one():
    run(f"synth true.sgy {EVENTS} traces=49 start=0 spacing=12.5", f"synth in.sgy {EVENTS} traces=21 start=100")
    assert "tracf up by 8" in run("interpolate in.sgy out.sgy factor=2 min-offset=0").err
    truth, result = Segy("true.sgy"), Segy("out.sgy")
    for word in ("tracf", "gx", "sx"):
        np.testing.assert_allclose(result[word], truth[word], atol=0.011)
    assert_extended(20, truth, result)
    run("zero-interlace in.sgy dead.sgy factor=2 min-offset=0", "interpolate dead.sgy later.sgy")
    assert np.array_equal(Segy("later.sgy").samples, result.samples)


@pytest.mark.parametrize(("start", "where"), [(5, "(tracf-1)%20>=4"), (50, "(tracf-1)%20>=3")])
def test_every_cable_is_extended_alike(start, where):
    layout = f"{EVENTS} layout=cables traces=3,20 spacing=50,25 start={start} azimuth=20"
    truth, result = extended(layout, where, f"min-offset={start}")
    assert_same_geometry(result, truth, precision=0.05)
    assert_extended(20, truth, result)


def test_new_cables_get_near_offsets_and_fresh_channel_numbers():
    layout = f"{EVENTS} layout=cables"
    run(
        f"synth true.sgy {layout} traces=5,20 spacing=25,25 start=0", f"synth in.sgy {layout} traces=3,16 spacing=50,25"
    )
    run("interpolate in.sgy out.sgy factor=2,1 min-offset=0")
    truth, result = Segy("true.sgy"), Segy("out.sgy")
    for word in ("tracf", "gx", "gy"):
        np.testing.assert_allclose(result[word], truth[word], atol=0.011)
    assert_extended(18, truth, result)


@pytest.mark.parametrize("job", ["like=true.sgy", "spacing=25 start=0", "spacing=25 min-offset=0"])
def test_other_targets_reach_as_far(job):
    truth, result = extended(f"{EVENTS} traces=28 start=0", "tracf>7", job)
    assert np.array_equal(result["offset"], truth["offset"])
    assert_extended(18, truth, result)


@pytest.mark.parametrize("job", ["like=true.sgy", "min-offset=0"])
def test_a_reach_that_is_given_ends_the_extension(job):
    _, result = extended(f"{EVENTS} traces=28 start=0", "tracf>7", f"{job} reach=4")
    assert np.flatnonzero(~result.samples.any(1)).tolist() == [0, 1, 2]


@pytest.mark.parametrize(("job", "nearest"), [("source-gap=y", 0), ("min-offset=0", 0), ("min-offset=50", 50)])
def test_the_gap_of_a_split_spread(job, nearest):
    truth, result = extended(f"{EVENTS} traces=41 start=-500", "abs(offset)>=150", job)
    kept = np.abs(truth["offset"]) >= nearest
    assert np.array_equal(result["offset"], truth["offset"][kept])
    assert_extended(20, truth, result, kept)


@pytest.mark.parametrize("route", [("cdp,offset", "gather=cdp axis=offset"), ("gx,sx", "gather=gx axis=sx")])
def test_new_shots_get_all_their_channels_and_none_is_made_beyond_the_line(route):
    run(
        f"synth true.sgy {EVENTS} gathers=9 move=25 traces=12",
        "decimate true.sgy few.sgy gather=none axis=sx,offset factor=2,1",
        f"sort few.sgy in.sgy key={route[0]}",
        f"interpolate in.sgy dense.sgy factor=2 min-offset=100 fast=y {route[1]}",
        "sort dense.sgy out.sgy key=sx,offset",
    )
    truth, result = Segy("true.sgy"), Segy("out.sgy")
    for word in ("fldr", "tracf", "cdp", "offset", "sx", "gx"):
        np.testing.assert_allclose(result[word], truth[word], atol=0.011, err_msg=word)
    assert_extended(3, truth, result)


def test_gathers_that_were_cut_from_a_line_are_extended_freely():
    truth, result = extended(f"{EVENTS} layout=cmp gathers=2 traces=24 start=0", "offset>=125", "min-offset=0")
    for word in ("cdp", "offset", "sx", "gx"):
        np.testing.assert_allclose(result[word], truth[word], atol=0.011, err_msg=word)
    assert_extended(18, truth, result)


def test_rounded_coordinates_are_not_magnified():
    x = 150 + 12.5 * np.arange(30)
    write("in.sgy", fldr=1, tracf=np.arange(30) + 13, offset=x + 0.1, sx=1000, gx=1000.1 + x)
    run("gfki in.sgy out.sgy min-offset=0")
    np.testing.assert_allclose(Segy("out.sgy")["gx"], 1000 + 12.5 * np.arange(42), atol=1.01)


def test_noise_is_not_extrapolated():
    noise = np.random.default_rng(0).standard_normal((24, 200))
    write("in.sgy", noise, fldr=1, offset=200 + 25 * np.arange(24))
    run("interpolate in.sgy out.sgy min-offset=0")
    assert Segy("out.sgy").samples[:8].std() < 0.2


def test_holdout_hides_as_many_channels_as_the_job_adds():
    run(f"synth in.sgy {EVENTS} traces=30 gathers=2")
    facts = run("holdout in.sgy min-offset=0 trials=2 json=y").json
    assert facts["hidden"] == 8
    assert facts["methods"]["interpolate"]["snr_new"] > facts["methods"]["linear"]["snr_new"] + 10
    assert "min-offset=0" in facts["command"]
    assert run("holdout in.sgy min-offset=175 trials=2 json=y").json["hidden"] == 6
    assert "no near channel" in refused("holdout in.sgy min-offset=100")


def test_what_cannot_be_extended_is_said():
    run("synth stack.sgy layout=line traces=12 samples=40", "synth in.sgy traces=12 samples=40")
    assert "runs through the source" in refused("interpolate stack.sgy out.sgy min-offset=0")
    assert "leave min-offset= out" in refused("interpolate in.sgy out.sgy min-offset=0 like=in.sgy", 2)
    assert "none was made" in run("interpolate in.sgy out.sgy min-offset=90").err


@needs_shared
def test_ten_recorded_marine_channels():
    run(f"window {SHARED}/field/viking_shots.segy true.sgy where=fldr==4", "window true.sgy in.sgy where=tracf<=110")
    run("interpolate in.sgy out.sgy min-offset=262 error=error.sgy")
    assert abs(overstated(Segy("true.sgy"), Segy("out.sgy"))) < 2
    assert_extended(7.1, Segy("true.sgy"), Segy("out.sgy"))
