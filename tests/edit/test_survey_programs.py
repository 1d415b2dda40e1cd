"""`stack`, `decimate unit=` and the cuts of `plot`."""

import numpy as np
import pytest
from programs import Segy, refused, run, write

from seistools.qc import figures

TINY = "t0=1 samples=3"


def test_stack_averages_live_samples_and_keeps_only_true_words():
    samples = np.array([[0, 2, 4], [0, 0, 8], [9, 9, 9], [1, 1, 1], [0, 0, 0], [5, 5, 5]], np.float32)
    half = np.array([50, -100, 30, 40, 40, 0])
    x = np.array([1000, 1010, 1500, 1025, 1050, 0])
    words = {"sx": x - half, "gx": x + half, "offset": 2 * half, "sy": 7, "gy": 7, "fldr": [1, 2, 3, 4, 5, 6]}
    write(
        "a.sgy", samples, cdp=[1, 1, 1, 2, 3, 3], trid=[1, 1, 2, 1, 1, 6], mute=[4, 8, 0, 0, 0, 0], year=1999, **words
    )
    run("stack a.sgy b.sgy")
    stack = Segy("b.sgy")
    assert stack.samples.tolist() == [[0, 2, 6], [1, 1, 1], [0, 0, 0]]
    expected = {"cdp": [1, 2, 3], "tracl": [1, 2, 3], "nhs": [2, 1, 0], "trid": [1, 1, 2], "mute": [4, 0, 0]}
    expected |= dict.fromkeys(("cdpx", "sx", "gx"), [1005, 1025, 1050])  # noqa: RUF024
    expected |= {"offset": [0] * 3, "fldr": [0] * 3, "year": [1999] * 3}
    assert {word: stack[word].tolist() for word in expected} == expected
    assert (stack.binary[3213], stack.binary[3229]) == (1, 4)


def test_a_partial_stack_keeps_the_offset_of_opposite_azimuths_and_its_components_apart():
    half = np.array([100, 100, -110, -110])
    samples = np.array([[1], [10], [3], [30]], np.float32)
    write("a.sgy", samples, cdp=4, cdpt=2, trid=[11, 12, 11, 12], sx=500 - half, gx=500 + half, offset=2 * abs(half))
    run("stack a.sgy b.sgy gather=cdp,tile")
    stack = Segy("b.sgy")
    assert (stack.samples.ravel().tolist(), stack["trid"].tolist()) == ([2, 20], [11, 12])
    assert [stack[word][0] for word in ("sx", "gx", "offset", "cdpt")] == [395, 605, 210, 2]


def test_stack_refuses_what_it_would_get_wrong():
    assert "sort key=cdp" in refused(f"stack {write('a.sgy', cdp=[1, 1, 2, 2, 1, 1])} b.sgy")
    assert "seistools bin" in refused(f"stack {write('a.sgy', fldr=[1, 1])} b.sgy")
    assert "different times" in refused(f"stack {write('a.sgy', cdp=[1, 1], delrt=[0, 8])} b.sgy")


def stations(path, end):
    file = Segy(path)
    return set((file[end + "x"] + 1j * file[end + "y"]).tolist())


@pytest.mark.parametrize(("unit", "end"), [("shot", "s"), ("receiver", "g")])
def test_decimate_removes_whole_stations_in_any_order(unit, end):
    run(f"synth a.sgy layout=orthogonal area=200,200 {TINY}", "sort a.sgy b.sgy key=offset")
    run(f"decimate a.sgy c.sgy unit={unit} missing=0.3 drop=all", f"decimate b.sgy d.sgy unit={unit} missing=0.3")
    whole, kept, killed = Segy("a.sgy"), stations("c.sgy", end), Segy("d.sgy")
    assert len(kept) == pytest.approx(0.7 * len(stations("a.sgy", end)), abs=1)
    assert np.isin(whole[end + "x"] + 1j * whole[end + "y"], list(kept)).sum() == len(Segy("c.sgy"))
    assert sorted(killed["tracl"][killed["trid"] == 1]) == Segy("c.sgy")["tracl"].tolist()


@pytest.mark.parametrize(("unit", "end", "turn"), [("source-line", "s", 1), ("receiver-line", "g", 1j)])
def test_decimate_removes_every_second_land_line_with_its_skidded_stations(unit, end, turn):
    run(f"synth a.sgy layout=orthogonal azimuth=35 origin=0,0 {TINY}", f"decimate a.sgy b.sgy unit={unit} factor=2")
    before, after = (
        np.rint(((np.array(list(stations(path, end))) / np.exp(np.radians(35) * 1j) / turn).real + 12.5) / 200)
        for path in ("a.sgy", "b.sgy")
    )
    assert sorted(after) == sorted(before[before % 2 == after[0] % 2])


def test_decimate_removes_cables_and_sail_lines():
    run(f"synth a.sgy layout=feathered area=200,900 obstacle=0 traces=6,12 {TINY}")
    run("decimate a.sgy b.sgy unit=receiver-line gap=2,5 drop=all", "decimate a.sgy c.sgy unit=source-line factor=2")
    assert set((Segy("b.sgy")["tracf"] - 1) // 12 + 1) == {1, 3, 4, 6}
    lines = [np.rint((Segy(path)["sy"] - 20012.5) / 300) for path in ("a.sgy", "c.sgy")]
    assert lines[1].tolist() == lines[0][lines[0] % 2 == lines[0][0] % 2].tolist()


@pytest.fixture
def drawn(monkeypatch):
    """Draws a shuffled survey whose samples spell iline, xline and tile, and gives the first image and its axes."""
    iline, xline, tile = np.random.default_rng(0).permutation(np.indices((3, 4, 2)).reshape(3, -1).T + 1).T
    samples = (100 * iline + 10 * xline + tile)[:, None] * np.array([1, -1, 2], np.float32)
    write("a.sgy", samples, iline=iline, xline=xline, cdpt=tile, offset=500 - 100 * tile)
    shown = []
    monkeypatch.setattr(figures, "save", lambda figure, *names: shown.append(figure.axes[0]))

    def draw(keys):
        run(f"plot {keys} a.png")
        return shown[-1].images[0].get_array().tolist(), shown[-1]

    return draw


def test_plot_cuts_a_survey_in_any_order(drawn):
    assert drawn("a.sgy iline=2 tile=1")[0][0] == [211, 221, 231, 241]
    assert drawn("a.sgy xline=3")[0][0] == [132, 131, 232, 231, 332, 331]
    image, axes = drawn("a.sgy iline=3 xline=1")
    assert (image[0], axes.get_xlabel(), axes.get_xticklabels()[-1].get_text()) == ([312, 311], "offset", "400")
    assert drawn("a.sgy tile=2 time=0.004")[0][1] == [-212, -222, -232, -242]
    run("window a.sgy b.sgy where=tile==1")
    assert drawn("b.sgy time=0.008")[0][2] == [622, 642, 662, 682]
    assert "iline from 1 to 3" in refused("plot a.sgy a.png iline=9")
    assert "give tile=" in refused("plot a.sgy a.png time=0", 2)
