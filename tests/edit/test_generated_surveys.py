"""The 3D surveys of `synth`: their geometry, their earth, and the files that go with them."""

import numpy as np
import pytest
from programs import Segy, refused, run, write

from seistools.survey.bins import nearest_whole
from seistools.survey.grid_file import read_grid

SMALL = "area=100,100 t0=0.7 samples=60"


def decibels(truth, estimate):
    return 10 * np.log10((truth**2).sum() / ((truth - estimate) ** 2).sum())


def points(file):
    return np.c_[file["sx"], file["sy"]], np.c_[file["gx"], file["gy"]]


@pytest.mark.parametrize(("layout", "ideal"), [("orthogonal", ""), ("feathered", "feather=0")])
def test_an_ideal_survey_fills_each_tile_of_its_grid_once_at_the_bin_centres(layout, ideal):
    run(f"synth a.sgy layout={layout} area=200,400 samples=2 skid=0 obstacle=0 azimuth=25 save-grid=g.par {ideal}")
    grid, (sources, receivers) = read_grid("g.par"), points(Segy("a.sgy"))
    places = grid.places((sources + receivers) / 2)
    assert np.abs(places - places.round()).max() < 1e-3
    nodes = grid.cdp(nearest_whole(places)) * 100 + grid.tile_numbers(grid.along(receivers - sources))
    assert (nodes % 100).all()
    assert len(np.unique(nodes)) == len(nodes) == np.prod(grid.bins) * grid.tile_count


def test_obstacles_skids_and_feathering_move_the_stations():
    def survey(keys):
        run(f"synth a.sgy samples=1 origin=0,0 {keys}")
        return points(Segy("a.sgy"))

    nearest = [np.hypot(*(survey(f"layout=orthogonal obstacle={size}")[0] - 300).T).min() for size in (0, 300)]
    assert nearest[0] < 120 < 200 < nearest[1]
    skids = (survey("layout=orthogonal skid=3")[0][:, 0] + 12.5 + 100) % 200 - 100
    assert np.median(np.abs(skids)) / 0.675 == pytest.approx(3, rel=0.3)  # the deviation of most of them
    widths = [
        np.ptp(np.subtract(*survey(f"layout=feathered obstacle=0 feather={angle} area=100,600"))[:, 1])
        for angle in (0, 10)
    ]
    assert widths[1] > widths[0] + 100


@pytest.mark.parametrize("layout", ["orthogonal", "feathered"])
def test_like_gives_the_same_traces_without_noise_and_statics(layout):
    keys = f"layout={layout} {SMALL} azimuth=70 seed=3 stretch=0"
    run(f"synth clean.sgy {keys}", f"synth noisy.sgy {keys} noise=0.1", f"synth late.sgy {keys} statics=0.002")
    run("sort late.sgy sorted.sgy key=offset", f"synth exact.sgy {keys} noise=0.1 statics=0.002 like=sorted.sgy")
    clean, exact = Segy("clean.sgy").samples, Segy("exact.sgy")
    np.testing.assert_allclose(exact.samples, clean[exact["tracr"] - 1], atol=1e-4)
    assert (Segy("noisy.sgy").samples - clean).std() == pytest.approx(0.1, rel=0.05)
    assert 3 < decibels(clean, Segy("late.sgy").samples) < 15


def test_the_earth_is_reciprocal_and_the_same_under_a_larger_area():
    run(f"synth a.sgy layout=orthogonal {SMALL}", f"synth b.sgy layout=orthogonal {SMALL} area=200,100")
    a, b = Segy("a.sgy"), Segy("b.sgy")
    kept = (b["sx"] + b["gx"]) / 2 < 10087.5
    np.testing.assert_allclose(b.samples[kept], a.samples, atol=1e-4)
    swapped = {"sx": a["gx"], "sy": a["gy"], "gx": a["sx"], "gy": a["sy"]}
    write("c.sgy", a.samples * 0, delrt=700, scalco=-100, trid=2, **{word: 100 * x for word, x in swapped.items()})
    run("synth d.sgy layout=orthogonal like=c.sgy")
    np.testing.assert_allclose(Segy("d.sgy").samples, a.samples, atol=1e-4)
    assert (Segy("d.sgy")["trid"] == 1).all()


def test_corrected_traces_are_what_nmo_makes_of_raw_ones_with_the_saved_velocities():
    keys = "layout=orthogonal area=50,50 samples=330"
    run(f"synth raw.sgy {keys} stretch=0 save-velocity=v.csv", "nmo raw.sgy flat.sgy velocity=v.csv")
    run(f"synth corrected.sgy {keys} corrected=y")
    flat, corrected = Segy("flat.sgy").samples, Segy("corrected.sgy")
    assert decibels(corrected.samples[:, 190:280], flat[:, 190:280]) > 40
    first_live = 4 * (corrected.samples != 0).argmax(1)
    far = corrected["offset"] > 400
    assert np.abs(first_live - corrected["mute"])[far].max() <= 5
    assert np.abs(first_live - 4 * (flat != 0).argmax(1))[far].max() <= 8


def test_keys_of_another_layout_are_refused():
    assert "area= does not apply to layout=shot" in refused("synth a.sgy area=100,100", 2)
    assert "feather= does not apply" in refused("synth a.sgy layout=orthogonal feather=2", 2)
    assert "two values" in refused("synth a.sgy layout=feathered traces=40", 2)
    assert "ask for fewer" in refused("synth a.sgy layout=feathered area=1e7,1e7", 2)
    assert "no source" in refused(f"synth a.sgy layout=feathered like={write('b.sgy', offset=[1, 2])}")
