"""SEG-2, from a writer that follows the standard, and from recorders."""

import gzip
import struct
from pathlib import Path

import numpy as np
import obspy
import pytest
from programs import SHARED, Segy, needs_shared, piped, refused, run
from recordings import seg2
from segyio import su

RAMP = np.arange(-24.0, 24).reshape(4, 12)
OBSPY = Path(obspy.__file__).parent / "io/seg2/tests/data"


def converted(options="in.dat"):
    run(f"convert {options} out.sgy")
    return Segy("out.sgy")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 4, 5])
def test_every_sample_format_in_both_byte_orders(code, order):
    values = RAMP * (4096 if code == 3 else 1)  # large enough for the 20-bit format to need its exponents
    seg2("in.dat", values, code, order, DESCALING_FACTOR=[0.5, 0.5, 2, 0.25])
    assert np.array_equal(converted().samples, values * [[0.5], [0.5], [2], [0.25]])
    assert np.array_equal([trace.data for trace in obspy.read("in.dat", "SEG2")], values)


def test_the_strings_become_header_words():
    shared = {"ACQUISITION_DATE": "7/MAR/2018", "ACQUISITION_TIME": " 3:12:45", "UNITS": "FEET", "CLIENT": "Quarry"}
    words = {"SHOT_SEQUENCE_NUMBER": 17, "CHANNEL_NUMBER": [5, 6, 7, 8], "STACK": 3, "DELAY": -0.0125, "SKEW": 1e-5}
    types = ["SEISMIC_DATA", "DEAD", "SEISMIC_DATA", "UPHOLE"]
    seg2(
        "in.dat",
        RAMP,
        shared=shared,
        SOURCE_LOCATION=3,
        RECEIVER_LOCATION=[0, 2.5, 5, 7.125],
        TRACE_TYPE=types,
        **words,
    )
    assert "does not carry the input's SKEW" in run("convert in.dat out.sgy").err
    out = Segy("out.sgy")
    assert (out["gx"].tolist(), set(out["sx"]), out["cdpx"][0]) == ([0, 2.5, 5, 7.125], {3}, 1.5)
    assert (out["offset"].tolist(), out["tracf"].tolist()) == ([-3, 0, 2, 4], [5, 6, 7, 8])
    assert (out["trid"].tolist(), set(out["fldr"]), set(out["nvs"])) == ([1, 2, 1, 5], {17}, {3})
    assert [out[word][0] for word in ("year", "day", "hour", "minute", "sec")] == [2018, 66, 3, 12, 45]
    assert (out.binary[su.mfeet], run("info out.sgy json=y").json["t0"]) == (2, -0.0125)
    assert "CLIENT Quarry" in out.text


@pytest.mark.parametrize(
    ("receiver", "units", "place"),
    [
        ("30 40 7", "METERS", (30, 40, 7)),
        ("\t3.0E+01   4.0E+001", "meters", (30, 40, 0)),
        ("30,0 40,0 7,0", "METER", (30, 40, 7)),
        ("30.0, 40.0, 7.0", "NONE", (30, 40, 7)),
        ("3000 4000 700", "CENTIMETERS", (30, 40, 7)),
    ],
)
def test_spellings_of_a_location(receiver, units, place):
    seg2("in.dat", RAMP, shared={"UNITS": units, "SOURCE_LOCATION": "0 0 0"}, receiver_location=receiver)
    words = run("info in.dat json=y").json["headers"]
    assert tuple(words.get(word, [0])[0] for word in ("gx", "gy", "gelev")) == place
    assert words["offset"] == [50, 50]


def test_a_unit_after_a_time_counts():
    facts = run(f"info {seg2('in.dat', RAMP, SAMPLE_INTERVAL='0,25 ms', DELAY='-0.01 SEC')} json=y").json
    assert (facts["dt"], facts["t0"]) == (0.00025, -0.01)


def test_components_are_told_apart():
    seg2("in.dat", RAMP[:3], RECEIVER=["VERTICAL_GEOPHONE", "SH_HORIZONTAL_GEOPHONE", "SV_HORIZONTAL_GEOPHONE 1"])
    assert converted()["trid"].tolist() == [12, 13, 14]


def test_traces_of_several_lengths_are_padded():
    seg2("in.dat", [RAMP[0], RAMP[1, :8]])
    assert converted().samples.tolist() == [RAMP[0].tolist(), [*RAMP[1, :8], 0, 0, 0, 0]]
    assert converted("in.dat samples=20").samples.shape == (2, 20)
    assert "more than samples=10" in refused("info in.dat samples=10")


def test_a_cut_record_is_refused_or_salvaged_also_from_a_pipe():
    Path("cut.dat").write_bytes(seg2("in.dat", RAMP).read_bytes()[:-9])
    assert "salvage=y to keep its 3 whole traces" in refused("info cut.dat")
    piped("cat cut.dat | seistools convert salvage=y > out.sgy")
    assert np.array_equal(Segy("out.sgy").samples, RAMP[:3])


@pytest.mark.parametrize(
    ("strings", "cause"),
    [
        ({"SAMPLE_INTERVAL": ""}, "give dt="),
        ({"SAMPLE_INTERVAL": [0.001, 0.001, 0.002, 0.001]}, "intervals run from"),
        ({"DELAY": "soon"}, "DELAY 'soon'"),
        ({"DESCALING_FACTOR": "1e300"}, "too large for float32"),
        ({"RECEIVER_LOCATION": "1e30"}, "beyond 5e8"),
    ],
)
def test_strings_that_cannot_be_used_are_refused(strings, cause):
    assert cause in refused(f"attr {seg2('in.dat', RAMP, **strings)}")


@pytest.mark.parametrize(("trace", "cause"), [(0, "run into the next"), (3, "ends inside trace 4")])
def test_a_count_of_samples_beyond_the_file_is_refused(trace, cause):
    raw = bytearray(seg2("in.dat", RAMP).read_bytes())
    struct.pack_into("<I", raw, struct.unpack_from("<I", raw, 32 + 4 * trace)[0] + 8, 2**32 - 1)
    Path("in.dat").write_bytes(raw)
    assert cause in refused("info in.dat")


def test_cat_makes_a_line_that_is_interpolated():
    receivers, clock = 0.5 * np.arange(16), np.arange(96)
    for shot, source in enumerate((-1, -1, -2)):  # the recorder numbers no shot, and one is repeated
        samples = np.sinc((clock - 20 - (receivers - source)[:, None]) / 4)
        seg2(f"{shot}.dat", samples, SOURCE_LOCATION=source, RECEIVER_LOCATION=receivers.tolist())
    run("cat 0.dat 1.dat 2.dat output=line.sgy")
    line = Segy("line.sgy")
    assert (line["fldr"].tolist(), line["tracl"].tolist()) == ([1] * 16 + [2] * 16 + [3] * 16, list(range(1, 49)))
    run("gfki line.sgy dense.sgy factor=2")
    np.testing.assert_allclose(Segy("dense.sgy")["gx"], np.tile(0.25 * np.arange(31), 3))
    seg2("feet.dat", samples, shared={"UNITS": "FEET"})
    assert "in feet" in refused(f"cat {seg2('m.dat', samples, shared={'UNITS': 'METERS'})} feet.dat output=line.sgy")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["20180307_031245000.0.seg2", "20130107_103041000.CET.3c.cont.0.seg2.gz"])
def test_recorded_files_agree_with_obspy(name):
    if not (OBSPY / name).exists():
        pytest.skip("this ObsPy was installed without its test data")
    raw = (OBSPY / name).read_bytes()
    Path("in.dat").write_bytes(gzip.decompress(raw) if name.endswith(".gz") else raw)
    theirs, ours = obspy.read("in.dat", "SEG2"), converted()
    np.testing.assert_allclose(ours.samples, [trace.data * trace.stats.calib for trace in theirs], rtol=1e-6)
    assert ours.dt == theirs[0].stats.delta


@needs_shared
def test_the_hammer_shot():
    out = converted(SHARED / "field/hammer_shot.dat")
    assert (out.samples.shape, out.dt, set(out["delrt"]), set(out["fldr"])) == ((24, 1500), 0.001, {-500}, {11})
    assert (out["gx"].tolist(), out["offset"].tolist()) == (list(range(0, 48, 2)), list(range(10, 58, 2)))


def test_a_delay_that_is_too_fine_for_the_header_is_said():
    seg2("radar.dat", np.ones((2, 8)), SAMPLE_INTERVAL=4e-10, DELAY=-2e-9)
    assert "cannot hold a DELAY" in run("convert radar.dat out.sgy").err
