"""Layouts that the order of the first traces alone would get wrong."""

import numpy as np
import pytest
from programs import Segy, refused, run, write

from seistools.survey.projection import ARC_SECONDS, DEGREES, SEXAGESIMAL, from_degrees, to_degrees

FILL = "interpolate in.sgy out.sgy fast=y"


def events(arrivals, length=64):
    """A wavelet on each trace, at so many samples."""
    phase = ((np.arange(length) - np.asarray(arrivals, float)[:, None]) / 3) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def dipping(count):
    return events(12 + 30 * np.arange(count) / count)


def decibels(truth, estimate):
    return 10 * np.log10(np.sum(truth**2) / np.sum((truth - estimate) ** 2))


@pytest.mark.parametrize(
    "leftovers",
    [
        {"fldr": 40 + np.arange(72) // 6},
        {"offset": 150 + 50 * (np.arange(72) % 4)},
        {"offset": 150 + 25 * (np.arange(72) // 18), "fldr": 1 + np.arange(72) // 4, "tracf": 4 - np.arange(72) % 4},
    ],
)
@pytest.mark.parametrize("placed", [{"cdp": 1 + np.arange(72)}, {"cdpx": 7000 + 20 * np.arange(72), "cdpy": 300}])
def test_a_stack_is_one_line_whatever_words_it_has_kept(leftovers, placed):
    write("in.sgy", dipping(72), **leftovers | placed)
    run("zero-interlace in.sgy out.sgy factor=2")
    assert len(Segy("out.sgy")) == 143


def test_shots_whose_trace_counter_runs_on_stay_shots():
    shot, channel = np.indices((4, 16)).reshape(2, -1)
    write("in.sgy", events(10 + 2.5 * channel), fldr=1 + shot, cdp=1 + np.arange(64), offset=100 + 20 * channel)
    assert "gather=fldr" in run("zero-interlace in.sgy out.sgy factor=2").err
    assert len(Segy("out.sgy")) == 4 * 31


@pytest.mark.parametrize(("unit", "counts"), [(ARC_SECONDS, 1000), (DEGREES, 10000), (SEXAGESIMAL, 1000)])
@pytest.mark.parametrize(("longitude", "latitude"), [(-70.002, -33.4), (179.97, 0.0), (15.6, 78.2)])
def test_spacing_is_in_metres_and_new_traces_get_angles(unit, counts, longitude, latitude):
    """Traces 200 m apart toward the east. One line crosses a whole degree, and one the date line."""
    sine = np.sin(np.radians(latitude))
    degree = np.radians(6378137 * np.cos(np.radians(latitude)) / np.sqrt(1 - 0.00669438 * sine**2))

    def east(metres):
        return (longitude + metres / degree + 180) % 360 - 180

    sx, sy = (counts * from_degrees(each, unit) for each in (east(200.0 * np.arange(41)), np.full(41, latitude)))
    write("in.sgy", dipping(41), counit=unit, scalco=-counts, sx=sx, sy=sy)
    run(f"{FILL} spacing=79")
    out = Segy("out.sgy")
    assert len(out) == 102
    missed = (to_degrees(out["sx"], unit) - east(79.0 * np.arange(102)) + 180) % 360 - 180
    assert np.abs(missed * degree).max() < (12 if unit == DEGREES else 0.5)  # degrees are stored to 11 m
    assert (out["counit"] == unit).all()


@pytest.mark.parametrize("fault", ["repeats", "scatter", "mild scatter"])
def test_rough_navigation_makes_no_holes(fault):
    rng, index = np.random.default_rng(0), np.arange(120)
    fixes = np.maximum.accumulate(index * (rng.random(120) < 0.6))
    steps = {
        "repeats": fixes,
        "scatter": index + rng.normal(0, 0.8, 120),
        "mild scatter": index + rng.normal(0, 0.2, 120),
    }
    write(
        "in.sgy", dipping(120), fldr=1 + index, counit=2, scalco=-1000, sx=1000 * (7200 + 0.1 * steps[fault]), sy=1000
    )
    run("zero-interlace in.sgy out.sgy factor=2")
    assert len(Segy("out.sgy")) == 239
    run(f"{FILL} spacing=6.2")  # two steps
    assert abs(len(Segy("out.sgy")) - 60) <= 1


def test_a_tool_of_five_levels_that_moves_down_a_borehole_makes_one_gather():
    level = np.arange(40)
    write("in.sgy", dipping(40), fldr=1 + level // 5, tracf=1 + level % 5, gelev=-500 - 20 * level, sx=130, gx=100)
    run("zero-interlace in.sgy out.sgy factor=2")
    assert np.array_equal(Segy("out.sgy")["gelev"], -500 - 10 * np.arange(79))


def test_lengths_that_claim_to_be_degrees():
    write("in.sgy", dipping(30), counit=DEGREES, sx=5000, gx=5100 + 25 * np.arange(30), offset=100 + 25 * np.arange(30))
    run("zero-interlace in.sgy out.sgy factor=5")
    assert np.array_equal(Segy("out.sgy")["gx"], 5100 + 5 * np.arange(146))


def test_shots_down_a_borehole():
    depth = np.delete(20 + 4 * np.arange(30), [11, 19])
    write("in.sgy", events(8 + depth / 4), fldr=1 + np.arange(28), sdepth=depth, sx=900, gx=930, offset=30)
    run(FILL)
    out = Segy("out.sgy")
    assert np.array_equal(out["sdepth"], 20 + 4 * np.arange(30))
    assert decibels(events(8 + out["sdepth"] / 4)[out.rebuilt], out.samples[out.rebuilt]) > 15


@pytest.mark.parametrize("interleaved", [True, False])
@pytest.mark.parametrize("keys", ["factor=2", "spacing=10", "like=all.sgy"])
def test_components_are_rebuilt_apart_and_keep_their_order(interleaved, keys):
    station, part = np.indices((21, 2)).reshape(2, -1) if interleaved else np.indices((2, 21)).reshape(2, -1)[::-1]
    truth = events(np.where(part, 45 - station, 12 + 0.5 * station)) * (1 - 2 * part[:, None])
    words = {"trid": np.array([11, 12])[part], "gx": 2100 + 10 * station, "offset": 100 + 10 * station}
    write("all.sgy", truth, fldr=1, sx=2000, **words)
    write("in.sgy", truth[station % 2 == 0], fldr=1, sx=2000, **{w: v[station % 2 == 0] for w, v in words.items()})
    run(f"{FILL} {keys}")
    out = Segy("out.sgy")
    assert all(np.array_equal(out[word], values) for word, values in words.items())
    assert decibels(truth[out.rebuilt], out.samples[out.rebuilt]) > 15


def test_opposite_sail_lines_keep_their_offset():
    iline, xline = np.indices((6, 10)).reshape(2, -1)
    x, y, half = 4000 + 50 * iline, 8000 + 25 * xline, np.where(iline % 2, 300, -300)
    write("in.sgy", iline=iline + 1, xline=xline + 1, offset=600, cdpx=x, cdpy=y, sx=x, gx=x, sy=y - half, gy=y + half)
    run("zero-interlace in.sgy out.sgy factor=2")
    out = Segy("out.sgy")
    assert (out["offset"] == 600).all()
    np.testing.assert_allclose(np.hypot(out["gx"] - out["sx"], out["gy"] - out["sy"]), 600, atol=0.2)
    np.testing.assert_allclose([out["sx"] + out["gx"], out["sy"] + out["gy"]], [2 * out["cdpx"], 2 * out["cdpy"]])


@pytest.mark.parametrize("order", ["cdp,offset", "gx,sx", "offset,cdp"])
def test_a_shot_keeps_one_number_through_other_gathers(order):
    shot, channel = (index[np.indices((16, 12))[0] != 7] for index in np.indices((16, 12)))
    sx, offset = 3000 + 25 * shot, 50 + 50 * channel
    write("all.sgy", fldr=201 + shot, tracf=1 + channel, sx=sx, gx=sx + offset, offset=offset, cdp=shot + channel + 1)
    run(f"sort all.sgy in.sgy key={order}", "zero-interlace in.sgy out.sgy factor=1")
    out = Segy("out.sgy")
    assert out.rebuilt.any()
    assert np.array_equal(out["fldr"], 201 + (out["sx"] - 3000) / 25)


def test_a_filled_trace_drops_a_mute_that_covered_it():
    dead = np.arange(24) == 9
    write("in.sgy", dipping(24) * ~dead[:, None], offset=20 * np.arange(24), mute=np.where(dead, 256, np.arange(24)))
    run(FILL)
    assert np.array_equal(Segy("out.sgy")["mute"], np.arange(24))


def test_dummy_traces_shared_codes_and_nan_padding():
    samples, index = dipping(30), np.arange(30)
    samples[:, -5:], samples[14] = np.nan, 99
    write("in.sgy", samples, trid=np.where(index == 14, 3, 1), cdp=1 + index)
    run(FILL)
    out = Segy("out.sgy")
    assert out.rebuilt.tolist() == (index == 14).tolist()
    assert decibels(dipping(30)[14], out.samples[14]) > 20
    write("in.sgy", dipping(30), trid=5, cdp=1 + index)
    run(f"{FILL} factor=2")
    assert Segy("out.sgy")["trid"].tolist() == [5] * 59


def test_offsets_that_round_together_and_misplaced_line_numbers_are_said():
    write("in.sgy", offset=3 + np.arange(12))
    assert "round onto" in run("zero-interlace in.sgy out.sgy factor=2").err
    iline, xline = np.indices((6, 9)).reshape(2, -1)
    write("in.sgy", tdcm=500 + 2 * iline, sp=70 + xline, cdpx=100 + 25 * xline, cdpy=900 + 25 * iline)
    assert "words=iline:205,xline:197" in run("zero-interlace in.sgy out.sgy factor=2").err


@pytest.mark.parametrize(
    ("word", "trace"), [("xline", 1), ("iline", 37), ("cdpy", 80), ("cdpx", 20), ("cdpy", 31), ("xline", 50)]
)
def test_one_wild_word_is_named_and_changes_nothing_else(word, trace):
    iline, xline = np.indices((8, 10)).reshape(2, -1)
    words = {"iline": 21 + iline, "xline": 101 + xline, "cdpx": 5000 + 30 * xline, "cdpy": 9000 + 30 * iline}
    write("in.sgy", **words)
    run("zero-interlace in.sgy clean.sgy factor=2")
    write("in.sgy", **words | {word: words[word] + 700 * (np.arange(80) == trace - 1)})
    assert f"trace {trace} " in run("zero-interlace in.sgy out.sgy factor=2").err
    assert (Segy("out.sgy").raw != Segy("clean.sgy").raw).any(1).sum() == 1


@pytest.mark.parametrize("axis", range(4))
def test_four_axes(axis):
    names, sizes = ("sx", "sy", "gx", "gy"), [3, 5, 7, 5]
    words = dict(zip(names, 1000 + 50 * np.indices(sizes).reshape(4, -1), strict=True))
    write("all.sgy", np.random.default_rng(0).normal(size=(525, 8)), **words)
    geometry, factor = "gather=none axis=sx,sy,gx,gy", ",".join("2" if a == axis else "1" for a in range(4))
    run(
        f"decimate all.sgy in.sgy {geometry} factor={factor}",
        f"zero-interlace in.sgy out.sgy {geometry} factor={factor}",
    )
    assert [len(set(Segy("in.sgy")[name])) for name in names] == [
        (n + 1) // 2 if a == axis else n for a, n in enumerate(sizes)
    ]
    out, whole = Segy("out.sgy"), Segy("all.sgy")
    assert all(np.array_equal(out[name], whole[name]) for name in names)
    assert run(f"snr all.sgy out.sgy {geometry} json=y").json["snr"] == pytest.approx(
        decibels(whole.samples, out.samples), abs=1e-3
    )
    run(f"diff all.sgy out.sgy rest.sgy {geometry}")
    assert np.array_equal(np.abs(Segy("rest.sgy").samples), np.abs(whole.samples - out.samples))


def test_repeated_runs_promise_no_more_than_one_run():
    offsets = 100 + 10 * np.arange(65)
    noise = 0.3 * np.random.default_rng(1).normal(size=(65, 64))
    truth = dipping(65) + noise
    write("in.sgy", truth[::8], offset=offsets[::8])
    run("interpolate in.sgy once.sgy fast=y factor=8", *[f"{FILL} factor=2", "convert out.sgy in.sgy"] * 3)
    once, repeated = (np.median(Segy(name)["uint2"][1::2]) / 100 for name in ("once.sgy", "out.sgy"))
    assert 0 < repeated < once + 0.5


def test_each_dead_trace_has_its_one_cause():
    shot, channel = np.indices((2, 40)).reshape(2, -1)
    live = (shot == 0) & (channel < 36) & ((channel < 12) | (channel > 22))
    write("in.sgy", np.tile(dipping(40), (2, 1)) * live[:, None], fldr=1 + shot, offset=100 + 25 * channel)
    said = run(f"{FILL} reach=4").err
    assert "40 traces left dead, in a gather or component with no live trace: 41:80 " in said
    assert "2 traces left dead, over 2 steps outside the live traces: 39:40 " in said
    assert "3 traces left dead, over reach=4 steps from the nearest live trace: 17:19 " in said


def test_an_output_of_the_wrong_size_is_refused():
    write("in.sgy", dipping(60), cdpx=1000 + 2 * np.arange(60))
    assert "would leave" in refused(f"{FILL} spacing=50")
    write("in.sgy", dipping(60), cdp=np.r_[1:31, 801:831])
    assert "traces 30 and 31" in refused(FILL)
