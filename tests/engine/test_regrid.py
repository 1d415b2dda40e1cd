"""spacing= and like=."""

import numpy as np
from arrays import assert_floor, snr
from programs import Segy, assert_job_floor, assert_same_geometry, refused, run, write

ALIASED = "traces=60 samples=200 start=0 linear=0.1:0.0004,0.7:-0.0003 frequency=30"


def test_true_positions_beat_rounded_ones():
    run(f"synth truth.sgy {ALIASED}", f"synth off.sgy {ALIASED} jitter=0.4")
    run("headers off.sgy rounded.sgy set='offset=25*(tracf-1); gx=sx+offset'")
    said = run("frsi off.sgy out.sgy spacing=25 start=0").err
    truth, out = Segy("truth.sgy").samples, Segy("out.sgy")
    run("linear off.sgy linear.sgy spacing=25 start=0")
    floor = snr(truth, Segy("rounded.sgy").samples) + 6
    assert_floor(floor, truth[:59], out.samples[:59], Segy("linear.sgy").samples[:59])
    assert_same_geometry(out, Segy("truth.sgy"), slice(len(out)), precision=0.011)
    assert "left out of the output" in said


def test_traces_on_nodes_are_kept_and_the_others_left_out():
    run(f"synth a.sgy {ALIASED}")
    assert "30 recorded traces off the nodes" in run("frsi a.sgy b.sgy spacing=10").err
    out = Segy("b.sgy")
    assert out["offset"].tolist() == list(range(0, 1471, 10))
    assert out["tracf"].tolist() == list(range(1, 149))
    assert (np.diff(out["cdp"]) > 0).all()
    assert np.array_equal(out.samples[::5], Segy("a.sgy").samples[::2])
    assert np.flatnonzero(~out.rebuilt).tolist() == list(range(0, 148, 5))


def test_the_direction_of_the_file_is_kept():
    write("a.sgy", fldr=1, offset=[-100, -127, -149, -176, -200])
    run("frsi a.sgy b.sgy spacing=20")
    assert Segy("b.sgy")["offset"].tolist() == [-100, -120, -140, -160, -180, -200]


def test_a_gridded_method_reports_its_largest_shift():
    write("a.sgy", cdpx=np.arange(20) * 50 + np.isin(np.arange(20), (3, 9)) * 4)
    assert "by up to 4;" in run("gfki a.sgy b.sgy spacing=25").err


def test_scattered_traces_come_onto_a_grid():
    cube = "layout=cube traces=12,12 samples=64 plane=0.08:0.0002:0.0001"
    run(f"synth truth.sgy {cube}", f"synth a.sgy {cube} random=y")
    assert "give spacing=" in refused("frsi a.sgy b.sgy factor=2")
    assert_job_floor(20, "truth.sgy", "frsi", "a.sgy spacing=25 start=20000,10000", "b.sgy")
    report = run("snr truth.sgy b.sgy json=y").json
    assert (report["traces"] >= 90, report["unpaired_estimate"]) == (True, 0)


def test_a_jittered_cube_comes_onto_its_grid_in_slabs():
    cube = "layout=cube traces=30,8 samples=48 plane=0.05:0.0001:0.0002"
    run(f"synth truth.sgy {cube}", f"synth a.sgy {cube} jitter=0.3")
    assert_job_floor(20, "truth.sgy", "frsi", "a.sgy spacing=25 start=20000,10000", "b.sgy")
    out = Segy("b.sgy")
    assert np.array_equal([out["cdpy"], out["cdpx"]], [19975 + 25 * out["iline"], 9975 + 25 * out["xline"]])
    assert len(set(out["cdp"])) == len(out) > 170


def test_absurd_grids_are_refused():
    run("synth a.sgy samples=8")
    assert "limit" in refused("frsi a.sgy b.sgy spacing=1e-6")
    assert "from 1 to 100" in refused("frsi a.sgy b.sgy factor=100000", 2)
    assert "one of them" in refused("frsi a.sgy b.sgy factor=2 spacing=5", 2)
    assert "axis=offset" in refused("frsi a.sgy b.sgy factor=2,1", 2)


def test_like_matches_shots_by_place_and_leaves_the_unmatched_dead():
    run(f"synth base.sgy {ALIASED} gathers=3", f"synth a.sgy {ALIASED} gathers=2 jitter=0.3")
    run("headers a.sgy a.sgy set=fldr=fldr+1")
    assert "60 traces left dead" in run("frsi a.sgy b.sgy like=base.sgy").err
    base, out = Segy("base.sgy"), Segy("b.sgy")
    assert np.array_equal(out.raw[:120, :232], base.raw[:120, :232])
    run("linear a.sgy linear.sgy like=base.sgy")
    assert_floor(20, base.samples[:120], out.samples[:120], Segy("linear.sgy").samples[:120])
    assert set(out["trid"][120:]) == {2}
    assert "base.sgy" not in out.text


def test_like_sees_through_the_sign_of_offsets_and_fails_if_nothing_is_near():
    run(f"synth base.sgy {ALIASED}", "headers base.sgy a.sgy set=offset=-offset", "frsi a.sgy b.sgy like=base.sgy")
    assert np.array_equal(Segy("b.sgy").samples, Segy("base.sgy").samples)
    run("synth far.sgy start=9000 samples=200")
    assert "lies near" in refused("frsi a.sgy c.sgy like=far.sgy")


def test_like_keeps_recorded_traces_in_any_order():
    run(
        f"synth a.sgy {ALIASED} gathers=2",
        "decimate a.sgy b.sgy missing=0.3 drop=all",
        "sort a.sgy like.sgy key=-fldr,-offset",
    )
    assert_job_floor(13, "like.sgy", "frsi", "b.sgy like=like.sgy", "c.sgy")
    like, out = Segy("like.sgy"), Segy("c.sgy")
    assert np.array_equal(out.samples[~out.rebuilt], like.samples[~out.rebuilt])
    assert out.rebuilt.sum() == 36
    assert_floor(20, like.samples, out.samples, Segy("linear.sgy").samples)
