"""What the frame promises for every method."""

from pathlib import Path

import numpy as np
import pytest
from arrays import assert_denoises, assert_floor, events, linear, snr
from programs import Segy, assert_job_floor, refused, run, shell, write

from seistools.methods import METHODS

SMALL = "traces=41 samples=128 hyperbolic=0.1:2500,0.3:3000:-1"


def score(reference, estimate):
    return run(f"snr {reference} {estimate} json=y").json["snr_new"]


def line(count, slope=0.002):
    return events(np.arange(count)[:, None], [lambda x: 0.15 + slope * np.sin(x / 20) * 20], 80)


@pytest.mark.parametrize("name", METHODS)
def test_recorded_traces_come_out_bit_for_bit_and_new_ones_are_good(name):
    factor = 1 if name == "shape-pocs" else 2
    run(f"synth a.sgy {SMALL} noise=0.001", f"decimate a.sgy b.sgy factor={factor} missing={0.3 if factor == 1 else 0}")
    assert_job_floor(12, "a.sgy", name, f"b.sgy factor={factor}", "c.sgy")
    truth, result = Segy("a.sgy"), Segy("c.sgy")
    assert np.array_equal(result.samples[~result.rebuilt], truth.samples[~result.rebuilt])
    assert set(result["trid"]) == {1}


@pytest.mark.parametrize(
    ("survey", "job"),
    [
        ("gathers=2 spacing=12.5", "gfki factor=2"),
        ("jitter=0.3", "frsi factor=3"),
        ("layout=land traces=40", "interpolate factor=2"),
        ("layout=line azimuth=40", "fgft-interp factor=2"),
        ("layout=cube traces=30,6 jitter=0.2 outline=ellipse", "frsi factor=2"),
        ("layout=cables traces=4,12 azimuth=70", "gfki factor=2,1"),
    ],
)
def test_zero_interlace_first_changes_nothing(survey, job):
    name, factor = job.split()
    run(
        f"synth a.sgy samples=64 {survey}",
        "decimate a.sgy b.sgy missing=0.08 drop=all",
        f"{name} b.sgy direct.sgy {factor}",
    )
    run(f"zero-interlace b.sgy c.sgy {factor}", f"{name} c.sgy piped.sgy")
    assert Path("direct.sgy").read_bytes()[3200:] == Path("piped.sgy").read_bytes()[3200:]


def test_every_kind_of_dead_trace_is_filled_and_flagged():
    truth = line(30)
    samples = truth.copy()
    samples[5], samples[11, 3], samples[17, 9], samples[23] = 0, np.nan, np.inf, 99
    write("in.sgy", samples, cdp=np.arange(30), trid=np.where(np.arange(30) == 23, 2, 11))
    run("frsi in.sgy out.sgy")
    out = Segy("out.sgy")
    assert np.flatnonzero(out["uint1"] == 0x5346494C).tolist() == [5, 11, 17, 23]
    assert set(out["trid"]) == {11}
    assert_floor(35, truth[out.rebuilt], out.samples[out.rebuilt], linear(truth, ~out.rebuilt)[out.rebuilt])
    assert np.array_equal(out.raw[~out.rebuilt], Segy("in.sgy").raw[~out.rebuilt])


def test_new_and_replaced_traces_are_told_apart():
    write("in.sgy", cdp=[1, 2, 3, 5, 6], trid=[1, 2, 1, 1, 1])
    run("frsi in.sgy out.sgy")
    assert Segy("out.sgy").raw[:, 232:236].tobytes() == bytes(4) + b"SFIL" + bytes(4) + b"SNEW" + bytes(8)


def test_nothing_is_invented_far_from_data():
    dead = np.r_[0:5, 20:45]
    write("in.sgy", line(60), cdp=np.arange(60), trid=1 + np.isin(np.arange(60), dead))
    assert "8 traces left dead" in run("frsi in.sgy out.sgy").err
    assert np.flatnonzero(Segy("out.sgy")["trid"] == 2).tolist() == [0, 1, 2, 30, 31, 32, 33, 34]
    run("frsi in.sgy out.sgy reach=1")
    assert np.flatnonzero(Segy("out.sgy").rebuilt).tolist() == [4, 20, 44]


def test_holes_exist_only_inside_the_hull():
    row, column = np.nonzero(np.tril(np.ones((7, 7))))
    kept = ~((row == 4) & (column == 2)) & (row != 5)
    write("in.sgy", iline=row[kept] + 1, xline=column[kept] + 1)
    run("frsi in.sgy out.sgy")
    assert np.array_equal([Segy("out.sgy")["iline"], Segy("out.sgy")["xline"]], [row + 1, column + 1])


@pytest.mark.parametrize("name", METHODS)
def test_degenerate_gathers_do_not_stop_a_line(name):
    fldr = np.repeat([1, 2, 3, 4], [1, 4, 2, 5])
    trid = np.array([1, 2, 2, 2, 2, 1, 1, 2, 2, 1, 2, 2])
    write("in.sgy", fldr=fldr, trid=trid, offset=100 + 50 * np.r_[0, 0:4, 0:2, 0:5])
    assert "7 traces left dead" in run(f"{name} in.sgy out.sgy factor=2").err
    out = Segy("out.sgy")
    assert np.bincount(out["fldr"]).tolist() == [0, 1, 7, 3, 9]
    assert np.isfinite(out.samples).all()


def test_mute_zones_stay_clean():
    run(
        f"synth a.sgy {SMALL} noise=0.1",
        "mute a.sgy a.sgy times=100:0.1,1100:0.42 ramp=0",
        "decimate a.sgy b.sgy factor=2",
    )
    run("gfki b.sgy c.sgy factor=2")
    first = (Segy("c.sgy").samples != 0).argmax(1)
    assert (first[1::2] >= first[:-1:2]).all()
    assert (first[1::2] <= first[2::2]).all()


@pytest.mark.parametrize("unit", [4, 3])  # milliseconds: whole samples, and fractions of one
def test_traces_with_different_delays_are_aligned(unit):
    delays = np.random.default_rng(0).integers(0, 12, 30) * unit
    truth = events(np.c_[np.arange(30), delays], [lambda x, delay: 0.2 + 0.001 * x - delay / 1000], 100)
    write("a.sgy", truth, cdp=np.arange(30), delrt=delays)
    run("decimate a.sgy b.sgy missing=0.3")
    assert_job_floor(36, "a.sgy", "frsi", "b.sgy", "c.sgy")
    assert np.array_equal(Segy("c.sgy")["delrt"], delays)


def test_unsuited_sampling_fails_with_the_program_that_can():
    run(f"synth a.sgy {SMALL}", "decimate a.sgy random.sgy missing=0.5")
    assert "interpolate" in refused("gfki random.sgy out.sgy")
    assert "force=y" in refused("shape-pocs a.sgy out.sgy factor=2")
    refused("frsi a.sgy out.sgy factor=2 passes=1")
    assert not Path("out.sgy").exists()
    run("shape-pocs a.sgy out.sgy factor=2 force=y", "decimate a.sgy few.sgy factor=2 gap=21")
    assert_job_floor(15, "a.sgy", "gfki", "few.sgy factor=2")


def test_keep_recorded_n_denoises():
    run(f"synth a.sgy {SMALL}", f"synth b.sgy {SMALL} noise=0.1", "interpolate b.sgy c.sgy keep-recorded=n")
    truth, noisy, model = (Segy(name).samples for name in ("a.sgy", "b.sgy", "c.sgy"))
    assert_denoises(snr(truth, noisy) + 3, truth, noisy, model)


def test_a_long_line_is_tiled_without_seams():
    truth = line(1501, 0.004)
    write("a.sgy", truth, cdp=np.arange(1501))
    run("decimate a.sgy b.sgy factor=2", "gfki b.sgy c.sgy factor=2")
    result = Segy("c.sgy").samples
    inner, between = range(21, 1480, 2), linear(truth, np.arange(1501) % 2 == 0)
    worst, trivial = (min(snr(truth[index], each[index]) for index in inner) for each in (result, between))
    assert worst > 25 > trivial


@pytest.mark.parametrize("scale", [1e-12, 1e12, 1e37])
def test_the_scale_of_the_input_only_scales_the_output(scale):
    run(f"synth a.sgy {SMALL} noise=0.01", f"gain a.sgy b.sgy scale={scale}")
    run("interpolate a.sgy c.sgy factor=2", "interpolate b.sgy d.sgy factor=2")
    assert snr(Segy("c.sgy").samples[1::2], Segy("d.sgy").samples[1::2].astype(float) / scale) > 50


def test_error_bars():
    run(f"synth a.sgy {SMALL} noise=0.05", "decimate a.sgy b.sgy missing=0.2 gap=15:24")
    said = run("interpolate b.sgy c.sgy error=e.sgy").err
    result, error = Segy("c.sgy"), Segy("e.sgy")
    new, residual = result.rebuilt, Segy("a.sgy").samples - result.samples
    assert np.array_equal(error.raw, result.raw)
    assert np.array_equal(error.samples.any(1), new)
    assert abs(10 * np.log10((error.samples**2).sum() / (residual**2).sum())) < 2
    assert abs(float(said.split("expected SNR of ")[1].split()[0]) - score("a.sgy", "c.sgy")) < 2
    expected = result["uint2"] / 100
    least = np.median(expected[new]) + 0.005
    assert "under min-snr=" in run(f"interpolate b.sgy d.sgy min-snr={least}").err
    assert np.array_equal(Segy("d.sgy")["trid"] == 2, new & (expected < least))


def test_the_moveout_wrap_gains_on_strong_curvature():
    run("synth a.sgy layout=cmp traces=41 spacing=50 start=0 hyperbolic=0.3:1500,0.7:1650:-1,1.1:1800 frequency=35")
    run("decimate a.sgy b.sgy factor=2", "gfki b.sgy plain.sgy factor=2")
    assert_job_floor(score("a.sgy", "plain.sgy") + 6, "a.sgy", "gfki", "b.sgy factor=2 velocity=1500", "c.sgy")
    assert np.array_equal(Segy("c.sgy").samples[::2], Segy("b.sgy").samples)


@pytest.mark.parametrize("wrap", ["gain=2", "gain=agc:0.3", "gain=tpow:1,balance", "velocity=3000 moveout=linear"])
def test_wraps_are_removed_from_the_new_traces(wrap):
    run(f"synth a.sgy {SMALL} noise=0.003", "decimate a.sgy b.sgy factor=2")
    assert_job_floor(15, "a.sgy", "gfki", f"b.sgy factor=2 {wrap}", "c.sgy")
    assert np.array_equal(Segy("c.sgy").samples[::2], Segy("b.sgy").samples)


def test_the_main_job_through_real_pipes_and_through_hdf5():
    run("synth shots.sgy gathers=3 traces=60")
    report = shell(
        "decimate factor=2 < shots.sgy | zero-interlace factor=2 | gfki | tee dense.sgy | snr shots.sgy json=y"
    ).json
    run("decimate shots.sgy half.sgy factor=2", "linear half.sgy linear.sgy factor=2")
    assert report["snr_new"] > 20 > score("shots.sgy", "linear.sgy")
    assert (report["traces_new"], report["unpaired_reference"]) == (87, 3)
    run("decimate shots.sgy a.h5 factor=2", "zero-interlace a.h5 b.h5", "gfki b.h5 c.h5", "convert c.h5 d.sgy")
    assert Path("d.sgy").read_bytes()[3200:] == Path("dense.sgy").read_bytes()[3200:]
