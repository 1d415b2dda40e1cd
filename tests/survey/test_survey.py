"""Finding gathers, axes and steps."""

import numpy as np
import pytest
from programs import SHARED, needs_shared, refused, run, write

from seistools.survey.steps import typical_step


def found(path):
    geometry = run(f"info {path} json=y").json["geometry"]
    return ",".join(geometry["gather"]), ",".join(geometry["axis"])


@pytest.mark.parametrize(
    ("options", "order", "expected"),
    [
        ("gathers=4", "", ("fldr", "offset")),
        ("gathers=4 azimuth=123 origin=500000,6000000", "", ("fldr", "offset")),
        ("origin=0,0", "", ("fldr", "offset")),
        ("gathers=30 traces=24", "cdp,offset", ("cdp", "offset")),
        ("gathers=30 traces=24", "gx,sx", ("gx,gy", "offset")),
        ("gathers=30 traces=24", "offset,sx", ("offset", "sx")),
        ("layout=cmp gathers=3", "", ("cdp", "offset")),
        ("layout=land gathers=2", "", ("fldr", "gx")),
        ("layout=cables gathers=2 azimuth=250", "", ("fldr", "cable,offset")),
        ("layout=line azimuth=80", "", ("", "cdpy")),
        ("layout=cube azimuth=30 outline=ellipse", "", ("", "iline,xline")),
        ("layout=cube", "xline,-iline", ("", "iline,xline")),
        ("layout=cube random=y", "", ("", "cdpy,cdpx")),
    ],
)
def test_generated_surveys(options, order, expected):
    run(f"synth a.sgy samples=8 {options}", *[f"sort a.sgy a.sgy key={order}"] * bool(order))
    assert found("a.sgy") == expected


CHANNEL, RECORD = np.tile(np.arange(12), 3), np.repeat(np.arange(3), 12)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ({"fldr": RECORD + 1, "offset": 25 * CHANNEL}, ("fldr", "offset")),
        ({"fldr": 1, "cdp": RECORD + 1, "offset": 25 * CHANNEL}, ("cdp", "offset")),
        ({"fldr": RECORD + 1, "tracf": CHANNEL + 1}, ("fldr", "tracf")),
        ({"sx": 900 + RECORD * 50, "gx": 1000 + CHANNEL * 25}, ("sx,sy", "offset")),
        ({"ep": RECORD + 1, "sx": 900 + RECORD * 50, "gx": 1000 + CHANNEL * 25}, ("ep", "offset")),
        ({"iline": 4, "xline": RECORD + 1, "offset": 25 * CHANNEL}, ("iline,xline", "offset")),
        ({"fldr": 1, "offset": 100 + 25 * CHANNEL}, ("fldr", "cable,offset")),
        ({"cdpx": 500 + 25 * CHANNEL, "cdpy": 900 + 50 * RECORD}, ("", "line,cdpx")),
        ({"fldr": RECORD + 1, "cdpx": 900 * RECORD + 25 * CHANNEL, "cdpy": 9 * RECORD * CHANNEL}, ("fldr", "cdpx")),
        ({"gx": 700, "gy": 700, "sx": 500 + 25 * CHANNEL, "sy": 900 + 50 * RECORD}, ("gx,gy", "line,sx")),
        ({"iline": 7, "xline": np.arange(12)}, ("", "xline")),
        ({"cdp": np.arange(12) * 2 + 101}, ("", "cdp")),
        ({"nhs": np.ones(12)}, ("", "trace")),
    ],
)
def test_sparse_headers(words, expected):
    assert found(write("a.sgy", **words)) == expected


def test_an_ambiguous_file_lists_the_candidates_but_can_be_described():
    index = np.arange(36)
    write("a.sgy", fldr=index // 12 + 1, cdp=index // 9 + 1, offset=25 * index)
    assert "gather=fldr or gather=cdp" in refused("gfki a.sgy b.sgy")
    assert "gather=fldr or gather=cdp" in run("info a.sgy json=y").json["geometry"]["problem"]


def test_unsorted_and_motionless_gathers_name_their_trace():
    write("a.sgy", fldr=1, offset=[100, 125, 175, 150, 200, 225])
    assert "trace 4 is out of order" in refused("gfki a.sgy b.sgy")
    write("a.sgy", fldr=1, cdp=[1, 1, 2, 2, 3, 3, 4, 4])
    assert "trace 2 repeats" in refused("gfki a.sgy b.sgy gather=none axis=cdp")


def test_words_go_by_either_name_in_any_case():
    write("a.sgy", fldr=RECORD + 1, offset=25 * CHANNEL)
    assert run("info a.sgy gather=FieldRecord axis=OFFSET json=y").json["geometry"]["gathers"] == 3
    assert "did you mean offset" in refused("info a.sgy axis=ofset", 2)


def test_a_gather_word_that_returns_starts_a_new_gather():
    write("a.sgy", fldr=RECORD % 2 + 1, offset=25 * CHANNEL)
    assert run("info a.sgy json=y").json["geometry"]["gathers"] == 3


@pytest.mark.parametrize(
    ("distances", "step"),
    [
        ([12, 13] * 10, 12.5),
        ([25, 50, 50, 75, 25, 50, 100, 50], 25),
        ([50] * 20 + [25], 50),
        ([0, 0, 25, 25], 25),
        ([0], 0),
    ],
)
def test_typical_step(distances, step):
    assert typical_step(np.array(distances, float)) == step


def test_jitter_is_not_taken_for_a_finer_grid():
    for seed in range(50):
        places = np.arange(60) + np.random.default_rng(seed).uniform(-0.4, 0.4, 60)
        assert typical_step(np.diff(places)) == pytest.approx(1, abs=0.1)


@needs_shared
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("viking_shots.segy", ("fldr", "offset")),
        ("gom_cmp_nmo.su", ("cdp", "offset")),
        ("teapot_line.sgy", ("", "sx")),
        ("crooked_land_shot.su", ("fldr", "gx")),
    ],
)
def test_field_files(name, expected):
    assert found(SHARED / "field" / name) == expected
