"""The grid file, and the bins and tiles that it declares."""

from pathlib import Path

import numpy as np
import pytest

from seistools.errors import UsageError
from seistools.survey.bins import BinGrid, OffsetClasses, Tiles, nearest_whole
from seistools.survey.grid_file import grid_text, read_grid

PLACED = "origin=500000,6000000 bearing=30 bin=25,12.5 bins=40,20\n"


def read(text):
    Path("grid.par").write_text(text)
    return read_grid("grid.par")


def test_the_axes_follow_the_bearing_and_the_turn():
    left, right = read(PLACED), read(PLACED + "turn=right")
    np.testing.assert_allclose(left.points(np.array([[2, 0]])), [[500025, 6000000 + 50 * np.cos(np.pi / 6)]])
    np.testing.assert_allclose(left.points(np.array([[0, 4]])), [[500000 - 50 * np.cos(np.pi / 6), 6000025]])
    np.testing.assert_allclose(right.points(np.array([[0, 4]])), [[500000 + 50 * np.cos(np.pi / 6), 5999975]])


@pytest.mark.parametrize("seed", range(8))
def test_corners_give_the_grid_that_they_were_taken_from(seed):
    rng = np.random.default_rng(seed)
    steps = tuple(rng.choice([-2, 1, 2], 2).tolist())
    grid = BinGrid(
        origin=(431200.5, 7100000.25),
        bearing=rng.uniform(0, 360),
        bin=(12.5, 25),
        bins=(300, 81),
        turn=rng.choice(["left", "right"]),
        lines=(1001, 2400),
        line_step=steps,
    )
    bins = rng.permutation([[0, 0], [299, 0], [0, 80], [299, 80]])[: 3 + seed % 2]
    corners = ",".join(f"{n:.2f}" for n in np.c_[grid.line_numbers(bins), grid.points(bins)].ravel())
    found = read(f"corners={corners}\nline-step={steps[0]},{steps[1]}")
    assert (found.bins, found.turn, found.lines) == (grid.bins, grid.turn, grid.lines)
    np.testing.assert_allclose(found.outline(), grid.outline(), rtol=0, atol=0.02)


@pytest.mark.parametrize(
    "tiles",
    [
        None,
        Tiles((-750, -450), (300, 300), (6, 4)),
        OffsetClasses(100, 200, (5, 6), 360),
        OffsetClasses(-50, -25, (9, 1)),
    ],
)
def test_a_written_grid_reads_back_and_each_nominal_vector_lies_in_its_own_tile(tiles):
    grid = BinGrid(origin=(1e5 + 0.25, 2e6), bearing=33.3, bin=(25, 25), bins=(4, 5), lines=(7, 9), tiles=tiles)
    assert read(grid_text(grid)) == grid
    assert grid.tile_numbers(grid.nominal_vectors).tolist() == list(range(1, grid.tile_count + 1))


@pytest.mark.parametrize("turn", ["left", "right"])
def test_sectors_go_clockwise_from_the_bearing_and_hold_the_opposite_azimuths(turn):
    grid = read(f"{PLACED} turn={turn} offsets=100,200,3 sectors=4")
    east, north = grid.on_map(grid.nominal_vectors[::3]).T
    np.testing.assert_allclose(np.degrees(np.arctan2(east, north)), [30, 75, 120, 165])
    assert np.array_equal(grid.tile_numbers(-grid.nominal_vectors), np.arange(1, 13))
    assert grid.tile_numbers(np.array([[601.0, 0]])) == 0


def test_midpoints_on_the_edges_of_bins_all_go_the_same_way():
    grid = read(PLACED)
    edges = np.c_[np.arange(40) + 0.5, np.zeros(40)]
    assert nearest_whole(grid.places(grid.points(edges)))[:, 0].tolist() == list(range(1, 41))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("origin=1,2 bin=25 bins=3,3", "lacks bearing"),
        (PLACED + "azimuth=3", "did you mean bearing"),
        (PLACED + "bins=4.5,3", "whole numbers"),
        (PLACED + "bin=0", "above 0"),
        (PLACED + "origin=500000,5,6000000,5", "origin=X,Y"),
        (PLACED + "bearing=nan", "not valid"),
        (PLACED + "tile=100,100", "lacks first-tile, tiles"),
        (PLACED + "sectors=4", "lacks offsets"),
        (PLACED + "offsets=-100,50,5 sectors=4", "negative offsets"),
        (PLACED + "offsets=100,50,5 tiles=3,3", "both divide"),
        (PLACED + "bins=100000,100000", "limit"),
        (PLACED + "corners=1,1,0,0,1,9,200,0,5,1,0,100", "both place"),
        ("corners=1,1,0,0,1,9,200,0,5,1,60,100", "no rectangle"),
        ("corners=1,1,0,0,1,9,200,0,5,1,0,100,5,9,260,100", "no rectangle"),
        ("corners=1,1,0,0,1,9,200,0,1,5,100,0", "no rectangle"),
        ("corners=1,1,0,0,1,9,0,0,5,1,0,0", "no rectangle"),
    ],
)
def test_a_bad_grid_is_refused(text, cause):
    with pytest.raises(UsageError, match=f"^grid.par: .*{cause}"):
        read(text)
