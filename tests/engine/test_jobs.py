"""Whole survey jobs: generate, remove, rebuild, and compare samples and every geometry word."""

import numpy as np
import pytest
import segyio
from arrays import assert_floor
from programs import SHARED, Segy, assert_job_floor, assert_same_geometry, needs_shared, run

EVENTS = "samples=100 hyperbolic=0.1:2500,0.25:3000:-1"
METHODS = pytest.mark.parametrize("method", ["gfki", "frsi", "interpolate"])


def assert_rebuilt(method, job, floor, precision=0.011):
    run(f"linear {job} linear.sgy", f"{method} {job} out.sgy")
    truth, result = Segy("truth.sgy"), Segy("out.sgy")
    assert len(result) == len(truth)
    assert_same_geometry(result, truth, precision=precision)
    new = result.rebuilt
    assert np.array_equal(result.samples[~new], truth.samples[~new])
    assert_floor(floor, truth.samples[new], result.samples[new], Segy("linear.sgy").samples[new])


@METHODS
def test_receivers(method):
    run(f"synth truth.sgy {EVENTS} traces=49 spacing=12.5 gathers=3 move=25", "decimate truth.sgy a.sgy factor=2")
    run(
        "headers a.sgy a.sgy set='scalco=1; sx=sx/100; sy=sy/100; gx=gx/100; gy=gy/100; tracf=(tracf+1)/2; "
        "cdp=(cdp+1)/2'"
    )
    assert set(Segy("a.sgy")["scalco"]) == {1}
    assert_rebuilt(method, "a.sgy factor=2", 20, precision=0)


@METHODS
@pytest.mark.parametrize("axes", ["sx,offset", "sx,gx"])
def test_shots(method, axes):
    run(f"synth truth.sgy {EVENTS} traces=16 gathers=45 dip=0.0001")
    run("decimate truth.sgy a.sgy gather=none axis=sx,offset factor=2,1")
    assert_rebuilt(method, f"a.sgy gather=none axis={axes} factor=2,1", 23, precision=0)
    assert Segy("out.sgy").binary[segyio.su.ntrpr] == 16


@pytest.mark.parametrize("order", ["cdp,offset", "gx,offset"])
def test_shots_by_way_of_other_gathers(order):
    run(
        f"synth truth.sgy {EVENTS} traces=24 spacing=10 gathers=25",
        "decimate truth.sgy a.sgy gather=none axis=sx,offset factor=2,1",
    )
    run(f"sort a.sgy b.sgy key={order}", "frsi b.sgy c.sgy factor=2", "sort c.sgy out.sgy key=sx,offset")
    truth, result = Segy("truth.sgy"), Segy("out.sgy")
    rows = np.flatnonzero(np.isin(truth["sx"] + 1j * truth["gx"], result["sx"] + 1j * result["gx"]))
    assert len(rows) == len(result) > 540
    for word in ("fldr", "ep", "tracf", "cdp", "offset", "sx", "gx"):
        assert np.array_equal(result[word], truth[word][rows]), word
    run("linear b.sgy d.sgy factor=2", "sort d.sgy linear.sgy key=sx,offset")
    new = result.rebuilt
    assert_floor(23, truth.samples[rows][new], result.samples[new], Segy("linear.sgy").samples[new])


@pytest.mark.parametrize(("method", "azimuth"), [("gfki", 0), ("gfki", 90), ("frsi", 135), ("interpolate", 200)])
def test_cables(method, azimuth):
    run(f"synth truth.sgy {EVENTS} layout=cables traces=11,20 spacing=40,25 gathers=2 azimuth={azimuth}")
    run("decimate truth.sgy a.sgy factor=2,1", "headers a.sgy a.sgy set='tracf=(trace-1)%120+1'")
    assert len(Segy("a.sgy")) == 2 * 6 * 20
    assert_rebuilt(method, "a.sgy factor=2,1", 20)


@METHODS
@pytest.mark.parametrize("order", ["iline,xline", "xline,-iline"])
def test_cube(method, order):
    run("synth truth.sgy layout=cube traces=11,26 samples=64 plane=0.08:0.0003:0.0001 azimuth=25")
    run("decimate truth.sgy a.sgy factor=2,1", f"sort a.sgy a.sgy key={order}", f"sort truth.sgy truth.sgy key={order}")
    assert_rebuilt(method, "a.sgy factor=2,1", 15)
    with segyio.open("out.sgy") as cube:
        assert (len(cube.ilines), len(cube.xlines)) == (11, 26)


def test_a_ragged_cube_with_its_line_numbers_elsewhere():
    run("synth truth.sgy layout=cube traces=45,14 samples=48 plane=0.05:0.0001:0.0001 outline=ellipse azimuth=-60")
    run("headers truth.sgy moved.sgy set='tracr=iline; fldr=xline; iline=0; xline=0; cdp=0'")
    words = "words=iline:5,xline:9 factor=2,1"
    run(f"decimate moved.sgy a.sgy {words}", f"gfki a.sgy out.sgy {words}")
    truth, result = Segy("moved.sgy"), Segy("out.sgy")
    rows = np.flatnonzero(np.isin(truth["tracr"] * 100 + truth["fldr"], result["tracr"] * 100 + result["fldr"]))
    assert len(rows) == len(result) > 0.96 * len(truth)
    assert_same_geometry(result, truth, rows, precision=0.02)
    run(f"linear a.sgy linear.sgy {words}")
    new = result.rebuilt
    assert_floor(20, truth.samples[rows][new], result.samples[new], Segy("linear.sgy").samples[new])


@METHODS
def test_repair_of_a_crooked_split_spread(method):
    run(f"synth truth.sgy {EVENTS} layout=land traces=60 spacing=10 start=30 gathers=2 noise=0.01")
    run("synth noise.sgy traces=1 samples=100 noise=5", "window truth.sgy a.sgy where='tracf!=12'")
    with segyio.open("a.sgy", "r+", ignore_geometry=True) as file:
        file.trace[44], file.trace[80] = Segy("noise.sgy").samples[0], np.zeros(100, np.float32)
    assert "killed 1 live trace" in run("kill a.sgy b.sgy amplitude=4").err
    assert_rebuilt(method, "b.sgy", 24, precision=0.3)  # the road bends away from the chord between two stations
    assert Segy("out.sgy").rebuilt.sum() == 4


@METHODS
def test_regularisation(method):
    run(f"synth truth.sgy {EVENTS} traces=41 spacing=12.5 gathers=2 move=25")
    run(f"synth a.sgy {EVENTS} traces=21 gathers=2 jitter={0.02 if method == 'gfki' else 0.3}")
    assert_job_floor(24, "truth.sgy", method, "a.sgy like=truth.sgy")
    assert np.array_equal(Segy("out.sgy").raw[:, :232], Segy("truth.sgy").raw[:, :232])


@needs_shared
def test_recorded_marine_shots():
    shots = SHARED / "field/viking_shots.segy"
    run(f"decimate {shots} a.sgy factor=2", "zero-interlace a.sgy b.sgy")
    assert_job_floor(8, shots, "gfki", "b.sgy")
    assert_same_geometry(Segy("out.sgy"), Segy(shots), np.arange(480) % 120 < 119, precision=0)


@needs_shared
def test_a_recorded_shot_between_its_neighbours():
    shots = SHARED / "field/viking_shots.segy"
    run(f"window {shots} truth.sgy gathers=1:3", f"window {shots} a.sgy gathers=1,3")
    assert_rebuilt("interpolate", "a.sgy gather=none axis=sx,offset factor=2,1", 14.5, precision=0)


@needs_shared
@pytest.mark.parametrize(
    ("name", "floor"), [("gom_cmp_nmo.su", 8), ("teapot_line.sgy", 7), ("crooked_land_shot.su", 0.2)]
)
@pytest.mark.parametrize(("removal", "job"), [("factor=2", "factor=2"), ("missing=0.3", "")])
def test_field_files_need_no_geometry_parameter(name, floor, removal, job):
    path = SHARED / "field" / name
    run(f"decimate {path} a.sgy {removal}")
    assert_job_floor(floor, path, "interpolate", f"a.sgy {job}")
    report = run(f"snr {path} out.sgy json=y").json
    assert report["unpaired_estimate"] == 0 and report["unpaired_reference"] <= 2
