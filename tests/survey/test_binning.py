"""`bin` and `fold`: the words that traces get, the grids that are proposed, and the counts."""

from pathlib import Path

import numpy as np
import pytest
from programs import SHARED, Segy, needs_shared, piped, refused, run, write

from seistools.survey.grid_file import read_grid

TINY = "t0=1 samples=2"  # live traces that cost nothing
# Three bins to the east by two to the north, with tiles for the offsets that point west and east.
GRID = "origin=1000,2000 bearing=90 bin=20,40 bins=3,2 lines=101,501 first-tile=-100,0 tile=200,300 tiles=2,1"


@pytest.fixture
def _by_hand():
    """Traces in bin 1 (twice), in bin 6, in bin 2 but in no tile, outside, dead, with no position, and a sweep."""
    x, y = np.array([1000, 1004, 1040, 1020, 1200, 1020, 0, 0]), np.array([2000, 1990, 2040, 2000, 2000, 2040, 0, 0])
    east, north = np.array([50, 60, -50, 0, 50, 50, 0, 0]), np.array([0, 60, 0, 200, 0, 0, 0, 0])
    write("a.sgy", sx=x - east, sy=y - north, gx=x + east, gy=y + north, trid=[1, 1, 1, 1, 1, 2, 1, 6], cdp=77)
    Path("g.par").write_text(GRID)


@pytest.mark.usefixtures("_by_hand")
def test_bin_writes_the_documented_words_and_leaves_the_rest():
    said = run("bin a.sgy b.sgy grid=g.par").err
    assert "5 traces in bins, 1 of them in no tile, 1 outside the bins, 1 without a position" in said
    before, after = Segy("a.sgy"), Segy("b.sgy")
    assert after["iline"].tolist() == [101, 101, 102, 101, 101, 102, 0, 0]
    assert after["xline"].tolist() == [501, 501, 503, 502, 511, 502, 0, 0]
    assert after["cdp"].tolist() == [1, 1, 6, 2, 0, 5, 0, 77]
    assert after["cdpt"].tolist() == [2, 2, 1, 0, 2, 2, 0, 0]
    assert after["otrav"][:4].tolist() == [90, 45, 270, 0]
    assert (after["cdpx"][:3].tolist(), after["cdpy"][:3].tolist()) == ([1000, 1000, 1040], [2000, 2000, 2040])
    assert np.array_equal(after.samples, before.samples)
    assert all(np.array_equal(after[word], before[word]) for word in ("sx", "sy", "gx", "gy", "tracl", "trid"))
    run("bin a.sgy c.sgy grid=g.par outside=drop")
    assert Segy("c.sgy")["tracl"].tolist() == [1, 2, 3, 4, 6]


@pytest.mark.usefixtures("_by_hand")
def test_fold_counts_live_traces_from_a_file_or_a_pipe():
    facts = run("fold a.sgy fold.png grid=g.par json=y").json
    assert facts["fold"]["map"] == [[2, 1, 0], [0, 0, 1]]
    assert [tile["map"] for tile in facts["tiles"]] == [[[0, 0, 0], [0, 0, 1]], [[2, 0, 0], [0, 0, 0]]]
    counts = {"traces": 8, "counted": 4, "dead": 1, "unplaced": 1, "outside_bins": 1, "outside_tiles": 1}
    assert facts.items() >= (counts | {"empty_bins": 3, "empty_nodes": 10, "iline": [101, 102]}).items()
    rose = facts["offset_azimuth"]
    rings, sectors = np.nonzero(rose["counts"])
    assert sorted(sectors * rose["azimuth_step"]) == [0, 50, 90, 270]  # 45 degrees is on an edge
    assert rings[sectors == 9] == 100 // rose["offset_step"]
    assert Path("fold.png").read_bytes().startswith(b"\x89PNG")
    assert piped("cat a.sgy | seistools fold grid=g.par json=y").json == facts


@pytest.mark.usefixtures("_by_hand")
def test_bad_input_is_refused_before_any_output():
    Path("far.par").write_text(GRID.replace("1000,2000", "2000,1000"))
    assert "swapped" in refused("bin a.sgy b.sgy grid=far.par")
    assert "no coordinates" in refused(f"fold {write('none.sgy', offset=[1, 2])} grid=g.par")
    assert "no coordinates" in refused("bin none.sgy")
    assert "give grid=" in refused("bin a.sgy b.sgy", 2)
    assert "give grid=" in refused("fold a.sgy", 2)
    assert "picture" in refused("fold a.sgy b.sgy grid=g.par", 2)
    assert not Path("b.sgy").exists()


def test_a_test_area_is_found_between_the_sampled_traces():
    run("synth a.sgy layout=line traces=20000 samples=1 linear=0:0 origin=1000,2000")
    Path("g.par").write_text("origin=3500,2000 bearing=90 bin=25,25 bins=4,1")
    assert run("fold a.sgy grid=g.par json=y").json["fold"]["map"] == [[1, 1, 1, 1]]


def proposed(survey):
    run(f"synth a.sgy {survey}", "sort a.sgy b.sgy key=offset,-gy", "bin b.sgy g.par")
    return read_grid("g.par")


@pytest.mark.parametrize("azimuth", [0, 25, 130])
def test_a_land_survey_gets_its_natural_grid(azimuth):
    grid = proposed(f"layout=orthogonal {TINY} azimuth={azimuth} area=500,400 source-lines=300 traces=6,36 move=40")
    assert (grid.bin, grid.bins) == ((25, 20), (20, 20))
    assert (grid.bearing - 90 + azimuth + 1) % 180 == pytest.approx(1, abs=0.3)
    centre = grid.places(np.array([[10000, 20000]]))
    assert np.abs(centre - centre.round()).max() < 0.1
    assert (grid.tiles.first, grid.tiles.step, grid.tiles.shape) == ((-600, -400), (600, 400), (3, 3))


@pytest.mark.parametrize(("slant", "skid", "unit"), [(1, 0, 1), (0, 10, 1), (0, 0, 4.4)])
def test_slanted_lines_heavy_skids_and_feet(slant, skid, unit):
    rng = np.random.default_rng(0)
    receivers = (np.arange(24) * 50 + 200j * np.arange(5)[:, None]).ravel()
    sources = (np.arange(4)[:, None] * 300 + np.arange(16) * (50 * slant + 50j) + 25 + 25j).reshape(-1, 1)
    moved = (each + skid * (rng.normal(size=(*each.shape, 2)) @ [1, 1j]) for each in (sources, receivers))
    s, g = (10 * (9000 + unit * np.exp(0.4j) * each.ravel()) for each in np.broadcast_arrays(*moved))
    write("a.sgy", np.ones((len(s), 1), np.float32), sx=s.real, sy=s.imag, gx=g.real, gy=g.imag, scalco=-10)
    run("bin a.sgy g.par")
    grid = read_grid("g.par")
    assert (*grid.bin, *grid.tiles.step) == pytest.approx(unit * np.array([25, 25, 600, 400]))


def test_the_floats_of_su_make_way_for_the_line_numbers():
    run("synth a.su layout=line traces=4 samples=8 noise=1 origin=0,0 segyclean=y")
    raw = np.fromfile("a.su", ">f4").reshape(4, -1)
    raw[:, 45:49] = 0.004, 0, 25, 0  # d1, f1, d2 and f2
    raw.tofile("a.su")
    Path("g.par").write_text("origin=100,0 bearing=90 bin=25 bins=4,1 lines=7,11")
    run("headers a.su b.su set=sx=75+25*tracl", "bin b.su c.sgy grid=g.par", "interpolate b.su d.sgy grid=g.par")
    assert Segy("c.sgy")["xline"].tolist() == Segy("d.sgy")["xline"].tolist() == [11, 12, 13, 14]


def test_a_marine_survey_gets_bins_along_its_sail_lines_and_offset_classes():
    grid = proposed(f"layout=feathered {TINY} azimuth=200 feather=6 obstacle=0 area=900,600 traces=6,24")
    assert grid.bin == (12.5, 25)
    assert grid.bearing == pytest.approx(250, abs=1)
    assert (grid.tiles.width, grid.tiles.shape) == (150, (4, 1))


def test_a_crooked_line_gets_one_row_of_bins_that_holds_it():
    grid = proposed("layout=land gathers=12 move=50 traces=60 samples=1 noise=1")
    assert grid.bins[1] == 1
    assert grid.bin[0] == pytest.approx(12.5, rel=0.1)
    assert "crooked" in Path("g.par").read_text()
    facts = run("fold a.sgy line.png grid=g.par json=y").json
    assert facts["counted"] > 0.99 * facts["traces"]
    assert not facts["outside_tiles"]


def test_a_cube_keeps_its_line_numbers_or_is_measured():
    run("synth a.sgy layout=cube traces=9,14 spacing=30,12.5 azimuth=20 outline=ellipse samples=1 noise=1")
    run("headers a.sgy b.sgy set='iline=120-2*iline;xline=xline+500'", "bin b.sgy g.par", "bin b.sgy c.sgy grid=g.par")
    assert all(np.array_equal(Segy("b.sgy")[word], Segy("c.sgy")[word]) for word in ("iline", "xline"))
    assert (read_grid("g.par").turn, read_grid("g.par").line_step) == ("right", (2, 1))
    run("headers a.sgy b.sgy set='iline=0;xline=0'")
    assert "origin=10000,20000\nbearing=70\nturn=left\nbin=12.5,30\nbins=14,9\n" in run("bin b.sgy").out


@needs_shared
@pytest.mark.parametrize(
    ("name", "size", "fold"), [("land_line.sgy", 110, 18), ("viking_shots.segy", 12.5, 4), ("hammer_shot.dat", 1, 1)]
)
def test_recorded_lines(name, size, fold):
    run(f"bin {SHARED}/field/{name} g.par")
    facts = run(f"fold {SHARED}/field/{name} grid=g.par json=y").json
    assert (read_grid("g.par").bin[0], facts["fold"]["max"], facts["empty_bins"]) == (size, fold, 0)
    assert facts["counted"] == facts["traces"]
