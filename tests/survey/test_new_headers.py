"""What gets made, and what its headers hold."""

import numpy as np
import pytest
from programs import Segy, refused, run, write
from segyio import su


def interlaced(options="factor=2", **words):
    write("in.sgy", **words)
    done = run(f"zero-interlace in.sgy out.sgy {options}")
    return Segy("out.sgy"), done.err


def shot(offsets, **more):
    offsets = np.array(offsets)
    return {"fldr": 1, "sx": 5000, "gx": 5000 + offsets, "offset": offsets, "scalco": 1} | more


def test_words_are_interpolated_copied_or_counted():
    more = {"gelev": [10, 20, 40], "scalel": -10, "sstat": 8, "gstat": [0, 4, -4], "igc": [1, 1, 9], "uint2": 77}
    out, said = interlaced(
        "factor=4", **shot([100, 200, 300], tracf=[1, 2, 3], tracr=[11, 12, 13], cdpt=[1, 2, 3], **more)
    )
    assert out["offset"].tolist() == list(range(100, 301, 25))
    assert out["gelev"].tolist() == [10, 12, 15, 18, 20, 25, 30, 35, 40]
    assert out["gstat"].tolist() == [0, 1, 2, 3, 4, 2, 0, -2, -4]
    assert out["igc"][[5, 7]].tolist() == [1, 9]
    assert [set(out[word]) for word in ("sx", "sstat", "uint2", "cdp", "gy")] == [{5000}, {8}, {77}, {0}, {0}]
    assert [out[word].tolist() for word in ("tracl", "tracf", "cdpt")] == [list(range(1, 10))] * 3
    assert out["tracr"].tolist() == list(range(11, 20))
    assert out["trid"].tolist() == [1, 2, 2, 2] * 2 + [1]
    assert out.rebuilt.tolist() == (out["trid"] == 2).tolist()
    assert out.binary[su.ntrpr] == 9
    assert "tracf as 4(n-1)+1" in said
    assert "tracf as 4(n-1)+1" in out.text


def test_free_numbers_are_taken_without_renumbering():
    out, said = interlaced(cdp=[101, 103, 105], cdpx=[0, 50, 100])
    assert out["cdp"].tolist() == [101, 102, 103, 104, 105]
    assert "renumbering" not in said


def test_renumber_n_leaves_recorded_headers_alone():
    out, _ = interlaced("factor=2 renumber=n", **shot([100, 125, 150], tracf=[1, 2, 3], cdpt=[1, 2, 3]))
    assert np.array_equal(out.raw[::2], Segy("in.sgy").raw)
    assert out["gx"].tolist() == [5100, 5112.5, 5125, 5137.5, 5150]


def test_scalars_are_refined_only_when_needed_and_possible():
    assert set(interlaced(**shot([100, 150, 200]))[0]["scalco"]) == {1}
    out, _ = interlaced(**shot([-100, -125, -150, -175]))
    assert set(out["scalco"]) == {-10}
    assert np.diff(out["gx"]).tolist() == [-12.5] * 6
    assert set(np.diff(out["offset"])) == {-12, -13}
    out, said = interlaced(cdpx=2_000_000_000 + np.arange(3) * 25, scalco=1)
    assert (set(out["scalco"]), "rounded" in said) == ({1}, True)


def test_each_trace_has_its_own_scalar_and_an_invalid_one_counts_as_1():
    out, said = interlaced(cdpx=[1000, 11000, 120, 1300], scalco=[1, -10, 10, 32])
    assert out["cdpx"][:6].tolist() == [1000, 1050, 1100, 1150, 1200, 1250]
    assert "counts as 1" in said


def test_offset_is_recomputed_only_where_it_is_the_distance():
    beside = {"fldr": 1, "sx": 5000, "sy": 1000, "gx": [5000, 5200, 5400], "gy": 1300}
    assert interlaced(**beside, offset=[-300, -361, -500])[0]["offset"].tolist() == [-300, -316, -361, -424, -500]
    assert interlaced(**beside, offset=[0, 200, 400])[0]["offset"].tolist() == [0, 100, 200, 300, 400]


@pytest.mark.parametrize("turn", [np.pi, 2.0])  # a split spread sorted by distance, and a 3D bin
def test_a_new_trace_of_a_cmp_has_the_offset_that_it_was_rebuilt_for(turn):
    offset = np.arange(100, 500, 50)
    half = offset / 2 * np.exp(1j * turn * np.arange(8))
    points = {"sx": 5000 - half.real, "sy": 7000 - half.imag, "gx": 5000 + half.real, "gy": 7000 + half.imag}
    out, _ = interlaced(cdp=3, offset=offset, scalco=-100, **{word: 100 * values for word, values in points.items()})
    assert out["offset"].tolist() == list(range(100, 451, 25))
    np.testing.assert_allclose(np.hypot(out["gx"] - out["sx"], out["gy"] - out["sy"]), out["offset"], atol=0.03)
    np.testing.assert_allclose([out["sx"] + out["gx"], out["sy"] + out["gy"] - 4000], 10000, atol=0.03)


@pytest.mark.parametrize("wrong", [0, 5700])
def test_a_live_trace_with_impossible_coordinates_misleads_nothing(wrong):
    words = shot(np.arange(100, 700, 50))
    words["gx"][4] = wrong
    out, said = interlaced(**words)
    assert out["offset"].tolist() == list(range(100, 651, 25))
    assert (out["gx"][7:10].tolist(), "placed by their order" in said) == ([5275, wrong, 5325], True)


def test_cables_without_coordinates_go_by_channel():
    cable, channel = np.divmod(np.arange(48), 12)
    out, _ = interlaced(
        "factor=2,1", fldr=1, tracf=24 * cable + channel + 1, offset=np.hypot(150 + 25 * channel, 100 * cable - 150)
    )
    assert out["tracf"].tolist() == list(range(1, 85))


def test_holes_begin_at_1_6_steps():
    out, _ = interlaced("factor=1", cdpx=[0, 100, 200, 350, 450, 620, 720, 1020, 1120])
    assert out["cdpx"][out.rebuilt].tolist() == [535, 820, 920]


def test_rounded_offsets_hide_no_holes():
    out, _ = interlaced("factor=1", fldr=1, offset=np.arange(40) * 12.5 + 100)
    assert np.array_equal(out.raw, Segy("in.sgy").raw)


@pytest.mark.parametrize("coordinates", [True, False])
@pytest.mark.parametrize("sign", [lambda x: x, abs])
def test_the_source_gap_stays_open_unless_asked(sign, coordinates):
    offsets = np.array([-200, -150, -100, 100, 150, 200])
    words = (shot(offsets) if coordinates else {"fldr": 1}) | {"offset": sign(offsets)}
    assert interlaced(**words)[0]["offset"].tolist() == [sign(x) for x in range(-200, 201, 25) if abs(x) >= 100]
    assert interlaced("factor=2 source-gap=y", **words)[0]["offset"].tolist() == [sign(x) for x in range(-200, 201, 25)]


@pytest.mark.parametrize("axes", ["sx,offset", "sx,gx"])
def test_new_shots_keep_the_source_gap(axes):
    spread = [-125, -100, -75, -50, 50, 75, 100, 125]
    source, offset = np.repeat([1000, 1050, 1100], 8), np.tile(spread, 3)
    out, _ = interlaced(f"gather=none axis={axes} factor=2,1", sx=source, gx=source + offset, offset=offset)
    assert out["offset"].tolist() == spread * 5
    assert out["sx"].tolist() == np.repeat(range(1000, 1101, 25), 8).tolist()


def test_dead_traces_without_coordinates_get_them_back():
    words = shot(np.arange(8) * 25 + 100, tracf=np.arange(8) + 1)
    dead = np.isin(np.arange(8), (0, 3, 4, 7))
    blanked = {word: np.where(dead, 0, words[word]) for word in ("fldr", "sx", "gx", "offset", "scalco")}
    out, _ = interlaced("factor=1", **words | blanked, trid=1 + dead)
    for word, values in words.items():
        assert (out[word] == values).all(), word


@pytest.mark.parametrize("length", [32, 60000])  # samples: one block of traces, and a block that ends among them
def test_blank_traces_between_two_shots_go_where_channels_are_missing(length):
    channel, there = np.tile(np.arange(8), 2), ~np.isin(np.arange(16), (7, 8, 9))
    words = {"fldr": np.repeat([1, 2], 8), "tracf": channel + 1, "offset": 100 + 25 * channel}
    blanked = {word: values * there for word, values in words.items()}
    out, _ = interlaced("factor=1", samples=np.ones((16, length)) * there[:, None], trid=1 * there, **blanked)
    for word, values in words.items():
        assert np.array_equal(out[word], values), word


def line_of_shots(sx, sy):
    sx, sy, offset = np.repeat(sx, 4), np.repeat(sy, 4), np.tile([100, 125, 150, 175], len(sx))
    return {"sx": sx, "sy": sy, "gx": sx + offset, "gy": sy, "offset": offset, "fldr": np.arange(len(sx)) // 4 + 101}


def test_a_missed_shot_gets_its_own_record_number():
    out, said = interlaced("gather=none factor=1", **line_of_shots([0, 50, 100, 200, 250], [500] * 5))
    assert out["fldr"][::4].tolist() == list(range(101, 107))
    assert "renumbering fldr" in said


def test_a_repeated_shot_stays_whole():
    out, _ = interlaced("gather=none axis=sx,offset factor=2,1", **line_of_shots([0, 50, 50, 100], [500] * 4))
    assert out["offset"].tolist() == [100, 125, 150, 175] * 6
    assert out["sx"][::4].tolist() == [0, 25, 50, 50, 75, 100]


def test_numbers_that_a_later_gather_lacks_are_warned_of():
    tracf = np.r_[1:10:2, 1:5]
    assert "no free number" in interlaced(fldr=np.repeat([1, 2], [5, 4]), tracf=tracf, offset=50 * np.r_[1:6, 1:5])[1]


def test_no_shot_is_made_between_two_lines():
    out, _ = interlaced(
        "gather=none axis=sx,offset factor=2,1", **line_of_shots([0, 50, 100, 150] * 2, [500] * 4 + [900] * 4)
    )
    assert (out["sx"][::4].tolist(), set(out["sy"])) == (list(range(0, 151, 25)) * 2, {500, 900})


def test_staggered_receivers_are_not_taken_for_holes():
    write(
        "in.sgy",
        **line_of_shots([0, 75, 150, 225], [500] * 4)
        | {
            "offset": np.tile([100, 150, 200, 250], 4),
            "gx": np.add.outer([0, 75, 150, 225], [100, 150, 200, 250]).ravel(),
        },
    )
    assert "staggered" in refused("zero-interlace in.sgy out.sgy axis=sx,gx factor=2,1")


def test_codes_come_from_a_live_neighbour():
    out, _ = interlaced("factor=3", cdp=[1, 2, 3], trid=[1, 2, 1], igc=[5, 0, 5])
    assert out["igc"].tolist() == [5, 5, 5, 0, 5, 5, 5]


def test_auxiliary_traces_pass_through_in_their_place():
    words = {"fldr": np.repeat([1, 2], 5), "trid": [4, 1, 1, 1, 6] * 2, "offset": [0, 100, 150, 200, 0] * 2}
    samples = np.random.default_rng(0).standard_normal((10, 8)).astype(np.float32)
    write("in.sgy", samples, **words)
    run("gfki in.sgy out.sgy factor=2")
    out = Segy("out.sgy")
    assert out["trid"].tolist() == [4, 1, 1, 1, 1, 1, 6] * 2
    assert np.array_equal(out.samples[[0, 6, 7, 13]], samples[[0, 4, 5, 9]])
    assert out["tracl"].tolist() == list(range(1, 15))


def test_auxiliary_traces_stay_with_their_renumbered_shot():
    sx, offset = np.repeat([100, 150], 5), np.tile([0, 100, 125, 150, 0], 2)
    words = {"fldr": np.repeat([7, 8], 5), "trid": [4, 1, 1, 1, 6] * 2, "sx": sx, "gx": sx + offset, "offset": offset}
    out, _ = interlaced("gather=none axis=sx,offset factor=2,1", **words)
    assert out["trid"].tolist() == [4, 1, 1, 1, 6, 2, 2, 2, 4, 1, 1, 1, 6]
    assert out["fldr"].tolist() == [13] * 5 + [14] * 3 + [15] * 5


def test_several_cables_are_not_taken_for_one():
    run("synth in.sgy layout=cables traces=4,8 gathers=3 samples=8")
    assert "one cable" in refused("zero-interlace in.sgy out.sgy gather=none axis=sx,offset factor=2,1")


def test_duplicate_positions_are_both_kept():
    out, _ = interlaced(**shot([100, 150, 150, 200, 250, 300]))
    assert out["offset"].tolist() == [100, 125, 150, 150, 175, 200, 225, 250, 275, 300]


def test_moved_words_are_used_and_the_words_under_them_left_alone():
    inline, crossline = np.repeat([10, 12, 14], 4), np.tile([1, 2, 3, 4], 3)
    out, _ = interlaced("factor=2,1 words=iline:5,xline:21,origin:181", tracr=inline, cdp=crossline)
    assert out["tracr"].tolist() == np.repeat(np.arange(10, 15), 4).tolist()
    assert out["cdp"].tolist() == [1, 2, 3, 4] * 5
    assert not out["uint1"].any()
    assert (out["cdpx"] != 0).tolist() == (out["trid"] == 2).tolist()


def test_a_line_number_in_place_of_tracr_is_not_renumbered():
    row, column = np.divmod(np.arange(12), 4)
    out, said = interlaced("factor=1,2", tracr=row + 10, cdpx=1000 + 50 * column, cdpy=2000 + 50 * row)
    assert out["tracr"].tolist() == np.repeat([10, 11, 12], 7).tolist()
    assert "give words=" in said


def test_bin_numbers_of_a_cube_stay_unique():
    row, column = np.divmod(np.arange(12), 4)
    out, _ = interlaced(iline=row + 1, xline=column + 1, cdp=np.arange(12) + 1)
    assert out["cdp"].tolist() == list(range(1, 36))
    assert (out["iline"][-1], out["xline"][-1]) == (5, 7)


def test_rows_keep_their_direction():
    out, _ = interlaced("factor=1,2", iline=np.repeat([9, 8, 7], 3), xline=[2, 4, 6, 6, 4, 2, 2, 4, 6])
    assert out["xline"].tolist() == [2, 3, 4, 5, 6, 6, 5, 4, 3, 2, 2, 3, 4, 5, 6]
    assert out["iline"].tolist() == np.repeat([9, 8, 7], 5).tolist()


def test_three_axes():
    a, b, c = np.indices((2, 3, 4)).reshape(3, -1)
    out, _ = interlaced(
        "factor=2,1,2 gather=none axis=iline,xline,offset", iline=2 * a + 1, xline=b + 1, offset=100 + 50 * c
    )
    expected = np.indices((3, 3, 7)).reshape(3, -1) * [[1], [1], [25]] + [[1], [1], [100]]
    assert np.array_equal([out["iline"], out["xline"], out["offset"]], expected)


def test_a_word_that_overflows_is_an_error():
    write("in.sgy", cdp=2_000_000_000 + np.arange(3))
    assert "cdp=3999999999 does not fit" in refused("zero-interlace in.sgy out.sgy")


def test_a_wild_coordinate_makes_no_million_traces():
    out, said = interlaced(cdpx=[0, 50, 100, 150, 900_000_000])
    assert (len(out), "1000 steps" in said) == (8, True)
