"""Regularisation onto a declared grid: the headers, the order, what stays dead, and bad input."""

from pathlib import Path

import numpy as np
import pytest
import segyio
from arrays import assert_floor, snr
from programs import Segy, piped, refused, run, write

from seistools.engine.targets.binned import cores

ORIGIN, TURN = np.array([512000, 6210000]), np.exp(1j * np.radians(90 - 35))  # a bearing of 35 degrees
PLACED = "origin=512000,6210000 bearing=35 bin=25,25"
TILED = f"{PLACED} bins=8,6 first-tile=-200,-100 tile=200,200 tiles=3,2"
NOISE = 0.05  # without it, linear interpolation is as good as any method on so gentle a dip


def on_map(points):
    """x and y of points that are given along the grid, as complex numbers."""
    return ORIGIN[0] + (points * TURN).real, ORIGIN[1] + (points * TURN).imag


def along_grid(file, x, y):
    return (file[x] - ORIGIN[0] + 1j * (file[y] - ORIGIN[1])) / TURN


def wavefield(midpoints, vectors, speed=np.inf):
    """A dipping event whose amplitude falls with offset."""
    times = np.hypot(0.1 + 1.5e-4 * midpoints.real + 1e-4 * midpoints.imag, np.abs(vectors) / speed)
    phase = (np.pi * 20 * (0.004 * np.arange(64) - times[:, None])) ** 2
    return (1 - 2 * phase) * np.exp(-phase) * (1 - (np.abs(vectors)[:, None] / 600) ** 2)


def scattered(count=500, bins=(8, 6), seed=0):
    rng = np.random.default_rng(seed)
    midpoints = (rng.uniform(-0.5, np.array(bins) - 0.5, (count, 2)) * 25) @ [1, 1j]
    return midpoints, rng.uniform([-300, -200], [300, 200], (count, 2)) @ [1, 1j]


def record(midpoints, vectors, grid=TILED, samples=None, speed=np.inf, noise=0.0, **words):
    samples = wavefield(midpoints, vectors, speed) if samples is None else samples
    samples = samples + noise * np.random.default_rng(1).standard_normal(samples.shape)
    (sx, sy), (gx, gy) = on_map(midpoints - vectors / 2), on_map(midpoints + vectors / 2)
    placed = {"scalco": -100, "sx": 100 * sx, "sy": 100 * sy, "gx": 100 * gx, "gy": 100 * gy, "offset": np.abs(vectors)}
    write("in.sgy", samples, **placed | words)
    Path("grid.par").write_text(grid)


def regular(keys="", program="interpolate fast=y"):
    done = run(f"{program} in.sgy out.sgy grid=grid.par {keys}")
    out = Segy("out.sgy")
    return out, *places(out), done.err


def places(file):
    """The midpoints and the offset vectors. A stack has the first alone."""
    if not file["sx"].any():
        return along_grid(file, "cdpx", "cdpy"), np.zeros(len(file))
    source, receiver = along_grid(file, "sx", "sy"), along_grid(file, "gx", "gy")
    return (source + receiver) / 2, receiver - source


def trivial(keys=""):
    """For each node: the nearest trace, the mean of the four nearest, and what `linear` makes with these keys."""
    run(f"linear in.sgy linear.sgy grid=grid.par {keys}")
    known, out = Segy("in.sgy"), Segy("linear.sgy")
    midpoints, vectors = (np.abs(new[:, None] - old) for new, old in zip(places(out), places(known), strict=True))
    apart = midpoints + vectors / 4 + 1e6 * (out["trid"][:, None] != known["trid"])
    nearest = known.samples[apart.argsort(1)[:, :4]]
    return nearest[:, 0], nearest.mean(1), out.samples


def assert_regular(floor, truth, keys="", rows=slice(None)):
    assert_floor(floor, *(each[rows] for each in (truth, Segy("out.sgy").samples, *trivial(keys))))


def test_there_is_one_true_trace_for_each_bin_and_tile():
    known = scattered()
    ground = {"selev": (known[0] - known[1] / 2).real / 10, "fldr": np.arange(500), "ep": 7}
    record(*known, f"{TILED} lines=101,2001 line-step=2,1", noise=NOISE, **ground)
    out, midpoints, vectors, err = regular("error=error.sgy")
    iline, xline, across, along = np.indices((6, 8, 2, 3)).reshape(4, -1)
    np.testing.assert_allclose(midpoints, 25 * xline + 25j * iline, atol=0.02)
    np.testing.assert_allclose(along_grid(out, "cdpx", "cdpy"), midpoints, atol=0.02)
    np.testing.assert_allclose(vectors, -200 + 200 * along + 1j * (-100 + 200 * across), atol=0.02)
    words = {"iline": 101 + 2 * iline, "xline": 2001 + xline, "cdp": 1 + 8 * iline + xline, "tracl": np.arange(288) + 1}
    words |= {"cdpt": 1 + 3 * across + along, "offset": np.rint(np.abs(vectors)), "fldr": 0, "ep": 7, "trid": 1}
    words |= {"otrav": np.rint(35 - np.degrees(np.angle(vectors))) % 360}
    for word, values in words.items():
        assert np.all(out[word] == values), word
    assert np.abs(out["selev"] - (midpoints - vectors / 2).real / 10).max() < 3
    assert out.rebuilt.all()
    assert (out.binary[segyio.BinField.Traces], out.binary[segyio.BinField.SortingCode]) == (6, 2)
    assert "288 output traces" in err
    assert np.array_equal(Segy("error.sgy").raw, out.raw)
    assert_regular(23, wavefield(midpoints, vectors))


def test_blocks_orders_and_workers(monkeypatch):
    """The first run has several blocks in each of several rows, and the others must give its traces."""
    known = scattered(700, (14, 12))
    record(*known, f"{PLACED} bins=14,12 first-tile=-100,0 tile=200,400 tiles=2,1", noise=NOISE)
    monkeypatch.setattr(cores, "MOST_SAMPLES", 50_000)
    out, midpoints, vectors, _ = regular()
    assert np.array_equal(out["cdp"], np.arange(336) // 2 + 1)
    assert_regular(22, wavefield(midpoints, vectors))
    by_tile = regular("order=tile jobs=2")[0]
    assert np.array_equal(by_tile.samples, out.samples[np.argsort(out["cdpt"], kind="stable")])
    assert np.array_equal(by_tile["tracl"], out["tracl"])


def test_any_sort_order_through_a_pipe():
    record(*scattered())
    out = regular()[0]
    piped("seistools sort in.sgy key=-gy | seistools interpolate grid=grid.par fast=y | seistools convert - piped.sgy")
    assert np.array_equal(Segy("piped.sgy").raw[:, :232], out.raw[:, :232])
    assert snr(out.samples, Segy("piped.sgy").samples) > 40


def test_raw_traces_come_back_with_their_moveout():
    record(*scattered(), speed=2200, noise=NOISE)
    _, midpoints, vectors, _ = regular("velocity=2200")
    assert_regular(22, wavefield(midpoints, vectors, 2200), "velocity=2200")


def test_the_other_methods_fill_the_same_grid():
    record(*scattered(900), noise=2 * NOISE)
    answers = trivial()
    for program in ("frsi", "shape-pocs", "fgft-interp"):
        out, midpoints, vectors, _ = regular(program=program)
        assert len(out) == 288
        assert_floor(12.3, wavefield(midpoints, vectors), out.samples, *answers)


def test_new_traces_have_the_mute_of_their_offset():
    midpoints, vectors = scattered()
    muted = np.arange(64) < np.abs(vectors)[:, None] / 12
    record(midpoints, vectors, samples=(wavefield(midpoints, vectors) + 0.01) * ~muted)
    out = regular()[0]
    assert np.abs((out.samples != 0).argmax(1) - out["offset"] / 12).max() <= 1


@pytest.mark.parametrize("own", [0, 500])
def test_a_velocity_table_goes_by_the_input_s_line_numbers_or_else_by_the_grid_s(own):
    def speed(midpoints):
        return 1600 + 4 * midpoints.real

    midpoints, vectors = scattered()
    xline = (own + 1 + np.rint(midpoints.real / 25)) * (own > 0)
    record(midpoints, vectors, speed=speed(midpoints), noise=NOISE, xline=xline)
    Path("v.csv").write_text(f"xline,time (s),velocity\n{own + 1},0,1600\n{own + 8},0,2300\n")
    _, wanted, nominal, _ = regular("velocity=v.csv")
    assert_regular(17.5, wavefield(wanted, nominal, speed(wanted)), "velocity=v.csv")


def test_offset_classes_and_sectors():
    record(*scattered(), f"{PLACED} bins=8,6 offsets=100,100,2 sectors=3", noise=NOISE)
    out, midpoints, vectors, _ = regular()
    assert out["offset"][:6].tolist() == [100, 200] * 3
    assert out["otrav"][:6].tolist() == [35, 35, 95, 95, 155, 155]
    assert_regular(23, wavefield(midpoints, vectors))


def test_without_reciprocity_the_opposite_offsets_stay_dead():
    midpoints, vectors = scattered()
    record(midpoints, vectors / 5 + 800, f"{PLACED} bins=8,6 first-tile=-800,0 tile=400,200 tiles=5,1")
    out = regular()[0]
    assert (out["trid"][out["offset"] > 0] == 1).all()
    out, _, vectors, err = regular("reciprocity=n")
    assert np.array_equal(out["trid"] == 2, vectors.real < 1)
    assert "144 traces left dead, over reach=10" in err


def test_a_line_keeps_the_recorded_traces_that_stand_on_its_nodes():
    shot, channel = (index[np.indices((30, 8))[0] != 14] for index in np.indices((30, 8)))
    vectors = -100.0 - 50 * channel + 0j
    record(25 * shot + vectors / 2, vectors, f"{PLACED} bins=16,1 offsets=-100,-50,8", fldr=1 + shot)
    out, midpoints, vectors, _ = regular()
    assert out["offset"][:3].tolist() == [-100, -150, -200]
    assert np.array_equal(out.rebuilt, np.abs(midpoints - vectors / 2 - 350) < 1)
    assert np.array_equal(out["fldr"][~out.rebuilt], 1 + np.rint((midpoints - vectors / 2).real / 25)[~out.rebuilt])
    assert_regular(35, wavefield(midpoints, vectors), rows=out.rebuilt)
    assert snr(wavefield(midpoints, vectors)[~out.rebuilt], out.samples[~out.rebuilt]) > 60


def test_no_shot_is_made_far_past_the_recorded_ones():
    shot, channel = np.indices((3, 40)).reshape(2, -1)
    vectors = 25.0 * channel + 0j
    record(25 * shot + vectors / 2, vectors, f"{PLACED} bins=20,1 offsets=0,25,20")
    out, midpoints, vectors, _ = regular("reciprocity=n reach=4")
    sources = (midpoints - vectors / 2).real
    assert (out["trid"][(sources > -10) & (sources < 60)] == 1).all()
    assert (out["trid"][(sources < -101) | (sources > 151)] == 2).all()


def test_cubes_of_different_orientation_are_merged_and_far_bins_stay_dead():
    lattice = np.indices((9, 9)).reshape(2, -1).T @ [30, 30j]
    points = np.r_[lattice - 20 - 20j, 300 - 60j + lattice * np.exp(0.5j)]
    x, y = on_map(points)
    write("in.sgy", wavefield(points, 0 * points), scalco=-10, cdpx=10 * x, cdpy=10 * y, offset=1)
    Path("grid.par").write_text(f"{PLACED} bins=26,8")
    out, _, _, err = regular()
    centres, live = along_grid(out, "cdpx", "cdpy"), out["trid"] == 1
    assert live[centres.real < 400].all()
    assert not live[centres.real > 610].any()
    assert f"{np.sum(~live)} traces left dead" in err
    assert not out["sx"].any()
    assert (out["offset"] == 1).all()
    assert_regular(30, wavefield(centres, 0 * centres), rows=centres.real < 400)
    assert segyio.tools.cube("out.sgy").shape == (8, 26, 64)


def test_components_are_rebuilt_apart():
    midpoints, vectors = (np.repeat(each, 2) for each in scattered(300))
    sign = np.tile([1, -1], 300)
    samples = sign[:, None] * wavefield(midpoints, vectors)
    record(midpoints, vectors, samples=samples, noise=NOISE, trid=np.where(sign > 0, 14, 12))
    out, midpoints, vectors, _ = regular()
    assert out["trid"].tolist() == [14, 12] * 288
    assert_regular(22, np.tile([1, -1], 288)[:, None] * wavefield(midpoints, vectors))


def test_a_wild_coordinate_is_named_and_not_used():
    midpoints, vectors = scattered()
    sx = 100 * on_map(midpoints - vectors / 2)[0] + 15000 * (np.arange(500) == 40)
    record(midpoints, vectors, sx=sx)
    assert "trace 41 " in regular()[3]


@pytest.mark.parametrize(
    ("grid", "words", "cause"),
    [
        (f"{TILED} origin=400000,6210000", {}, "misses the data: it spans x 399"),
        (f"{TILED} origin=6210000,512000", {}, "swapped"),
        (f"{TILED} origin=1679790,20374016 bin=82,82", {}, "feet"),
        (f"{TILED} turn=right", {}, "turn=left"),
        (f"{TILED} bin=0.025", {}, "misses the data"),
        (f"{TILED} bin=2500", {}, "check bin="),
        (f"{TILED} first-tile=-0.2,-0.1 tile=0.2,0.2", {}, "tiles miss the offsets"),
        (TILED, {"scalco": -10}, "10 times as far apart"),
        (TILED, {"scalco": -10, "offset": 0}, "10 times the grid's: check scalco"),
        (TILED, dict.fromkeys(("sx", "sy", "gx", "gy"), 0), "no coordinates"),
        (TILED, {"gx": 0, "gy": 0}, "source or receiver"),
    ],
)
def test_a_grid_that_does_not_fit_is_refused(grid, words, cause):
    record(*scattered(), grid, **words)
    assert cause in refused("interpolate in.sgy out.sgy grid=grid.par")
    assert not Path("out.sgy").exists()


def test_an_output_that_the_disk_cannot_hold_is_refused(monkeypatch):
    import os

    record(*scattered())
    monkeypatch.setattr(os, "statvfs", lambda place: os.statvfs_result((1000, 1000, 10**6, 100, 100, 0, 0, 0, 0, 255)))
    assert "has 0.0001 GB free" in refused("interpolate in.sgy out.sgy grid=grid.par")


@pytest.mark.parametrize(
    "keys", ["grid=grid.par factor=2", "grid=grid.par gather=fldr", "grid=grid.par numbering=tens", "order=tile"]
)
def test_keys_that_do_not_go_together(keys):
    record(*scattered(20))
    assert "grid=" in refused(f"interpolate in.sgy out.sgy {keys}", 2)


def test_a_papers_method_finds_the_moveout_on_a_grid_by_itself():
    record(*scattered(300), speed=2000, noise=NOISE)
    scores = {}
    for keys in ("", "velocity=none force=y"):
        out, midpoints, vectors, said = regular(keys, "frsi")
        scores[keys] = snr(wavefield(midpoints, vectors, 2000), out.samples)
        assert ("velocity=none turns this off" in said) == (not keys)
    assert scores[""] > max(scores["velocity=none force=y"], 0) + 4
