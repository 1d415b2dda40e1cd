import json
import struct
from pathlib import Path

import numpy as np
import obspy
import pytest
import segyio
from programs import SHARED, Segy, attempt, needs_shared, patch, piped, refused, run, write
from segyio import su

from seistools.io import text_header
from seistools.io.encoding import ENCODINGS, decode, encode

RAMP = np.arange(120.0).reshape(6, 20)
TRACE = 240 + 4 * 20


def body(path):
    return Path(path).read_bytes()[3200:]


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("format", [1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16])
def test_reads_what_segyio_writes(format, endian):
    write("in.sgy", RAMP, dt=2000, format=format, endian=endian, offset=-np.arange(6) * 70000, scalco=-10, sx=1234)
    run("convert in.sgy out.sgy")
    out = Segy("out.sgy")
    assert np.array_equal(out.samples, RAMP)
    assert (out.dt, out.binary[su.format], out.binary[su.rev]) == (0.002, 5, 1)
    assert out["offset"].tolist() == [-70000 * n for n in range(6)]
    assert set(out["sx"]) == {123.4}


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("name", ENCODINGS)
def test_every_encoding_is_written_and_read_back(name, endian):
    values = RAMP if name.startswith("u") else RAMP - 60
    write("in.sgy", values, cdp=np.arange(6))
    run(f"convert in.sgy mid.sgy encoding={name} output-endian={endian}", "convert mid.sgy out.sgy")
    assert np.array_equal(Segy("out.sgy").samples, values)
    assert np.array_equal(Segy("out.sgy").raw, Segy("in.sgy").raw)


def test_ibm_agrees_with_segyio_and_decodes_unnormalised_words():
    rng = np.random.default_rng(0)
    values = (rng.standard_normal((4, 500)) * 10.0 ** rng.integers(-30, 30, (4, 500))).astype(np.float32)
    raw = np.empty((4, 2000), np.uint8)
    encode(values, "ibm", "big", raw)
    write("load.sgy", RAMP)  # segyio's decoder needs its extension loaded
    assert np.array_equal(decode(raw, "ibm", "big"), segyio.tools.native(raw.view(np.float32)))
    np.testing.assert_allclose(decode(raw, "ibm", "big"), values, rtol=2.0**-21)
    assert decode(np.array([[0x42, 1, 0, 0]], np.uint8), "ibm", "big") == 1.0


def test_ieee_that_is_labelled_ibm_is_refused_and_can_be_rescued():
    values = np.random.default_rng(0).standard_normal((5, 400)).astype(np.float32)
    patch(write("in.sgy", values), 3225, b"\0\1")
    assert "really IEEE" in refused("attr in.sgy")
    run("convert in.sgy out.sgy input-encoding=ieee")
    assert np.array_equal(Segy("out.sgy").samples, values)


def test_integers_overflow_with_an_error_and_lost_digits_are_said():
    write("in.sgy", RAMP * 1000.5)
    assert "overflow int16" in refused("convert in.sgy out.sgy encoding=int16")
    assert "rounded to whole numbers" in run("convert in.sgy out.sgy encoding=int32").err
    write("wide.sgy", RAMP + 2**30 + 1, format=2)
    assert run("convert wide.sgy out.sgy").err.count("rounded to float32") == 1


@pytest.mark.parametrize(("in_binary", "in_trace"), [(20, 1500), (1500, 20), (0, 20), (20, 0)])
def test_the_data_settles_the_sample_count(in_binary, in_trace):
    write("in.sgy", RAMP, ns=in_trace, binary={"hns": in_binary})
    piped("cat in.sgy | seistools convert > piped.sgy")
    run("convert in.sgy out.sgy")
    assert body("piped.sgy") == body("out.sgy")
    assert np.array_equal(Segy("out.sgy").samples, RAMP)
    assert set(Segy("out.sgy")["ns"]) == {20}


def test_what_the_data_cannot_settle_is_refused_until_it_is_given():
    write("count.sgy", RAMP, binary={"hns": 100})  # two traces of 20 samples are as long as one of 100
    assert "fits both" in refused("info count.sgy")
    assert run("info count.sgy samples=20 json=y").json["traces"] == 6
    write("two.sgy", RAMP, binary={"hdt": 2000})
    write("none.sgy", RAMP, dt=0)
    assert "intervals disagree" in refused("info two.sgy")
    assert "no header gives the sample interval" in refused("info none.sgy")
    run("convert none.sgy out.sgy dt=0.0005")
    assert Segy("out.sgy").dt == 0.0005


def test_traces_of_other_lengths_or_intervals_are_refused():
    write("ns.sgy", RAMP, ns=[20, 20, 30, 20, 20, 20])
    assert "trace 3 says ns=30" in refused("attr ns.sgy")
    patch(write("dt.sgy", RAMP), 3600 + TRACE + 117, struct.pack(">H", 2000))
    assert "trace 2 says dt=2000" in refused("attr dt.sgy")


def test_junk_in_revision_0_is_not_read_as_a_time_scalar():
    assert run(f"info {write('one.sgy', RAMP, delrt=1000, sctrh=-10)} json=y").json["t0"] == 0.1
    write("zero.sgy", RAMP, delrt=1000, sctrh=-10, binary={"rev": 0})
    patch("zero.sgy", 3261, b"\xff" * 40)
    run("convert zero.sgy out.sgy")
    assert run("info out.sgy json=y").json["t0"] == 1.0
    assert body("out.sgy")[60:100] == b"\xff" * 40


def second_revision(count):
    """Two extended text headers, one more header for each trace, and a trailer."""
    start = bytearray(Path(write("plain.sgy", RAMP, cdp=np.arange(6) + 1)).read_bytes())
    start[3500:3508] = struct.pack(">BBhhH", 2, 1, 1, count, 1)
    start[3512:3520], start[3528:3532] = struct.pack(">Q", 6), struct.pack(">i", 1)
    traces = [start[3600 + n * TRACE :][:TRACE] for n in range(6)]
    extension = bytes(48) + b"\x40" + bytes(183) + b"SEG00001"
    text = b"((A stanza))".ljust(3200) + b"((SEG: EndText))".ljust(3200)
    rest = b"".join(trace[:240] + extension + trace[240:] for trace in traces) + b"The trailer".ljust(3200)
    Path("in.sgy").write_bytes(start[:3600] + text + rest)
    return text + rest


@pytest.mark.parametrize("count", [2, -1])
def test_extended_headers_and_trailers_travel_through_pipes_and_hdf5(count):
    rest = second_revision(count)
    piped("cat in.sgy | seistools convert format=hdf5 | seistools convert | seistools convert > out.sgy")
    assert body("out.sgy")[400:] == rest
    run("convert in.sgy a.h5", "convert a.h5 named.sgy")
    assert body("named.sgy") == body("out.sgy")


def test_a_new_trace_does_not_inherit_extended_coordinates():
    second_revision(2)
    run("zero-interlace in.sgy out.sgy")
    rows = np.frombuffer(body("out.sgy")[400 + 6400 : -3200], np.uint8).reshape(11, -1)
    assert rows[:, 240 + 48].tolist() == [0x40, 0] * 5 + [0x40]


def test_a_declared_trace_count_catches_a_cut_between_traces():
    write("in.sgy", RAMP, binary={"rev": 2})
    patch("in.sgy", 3513, struct.pack(">Q", 7))
    assert "declares 7 traces" in refused("info in.sgy")


@pytest.mark.parametrize(("samples", "dt", "revision"), [(40000, 0.04, 1), (70000, 0.004, 2), (10, 62.5e-6, 2)])
def test_revision_2_is_written_only_when_needed(samples, dt, revision):
    run(f"synth out.sgy traces=2 samples={samples} dt={dt}")
    facts = run("info out.sgy json=y").json
    assert (facts["samples"], facts["dt"], body("out.sgy")[300]) == (samples, dt, revision)


@pytest.mark.parametrize("options", ["out.sgy", "out.sgy encoding=ibm", "out.su", "out.su output-endian=little"])
def test_obspy_reads_what_we_write(options):
    run("synth in.sgy traces=5 dt=0.002 samples=100 noise=0.1", f"convert in.sgy {options}")
    stream = obspy.read(options.split()[0], "SU" if ".su" in options else "SEGY")
    assert [trace.stats.delta for trace in stream] == [0.002] * 5
    np.testing.assert_allclose([trace.data for trace in stream], Segy("in.sgy").samples, rtol=1e-6)


@pytest.mark.parametrize("codec", ["cp037", "latin-1"])
def test_history_takes_only_blank_cards_and_drops_its_oldest_entry(codec):
    cards = [f"C{n:2} " + ("" if n in (7, 8, 30) else f"user's line {n} \xe9") for n in range(1, 41)]
    original = "".join(card.ljust(80) for card in cards).encode(codec)
    long = "frsi " + "key=value " * 8
    text = text_header.with_history(text_header.with_history(original, ["one", "two"]), ["one", "two", long.strip()])
    assert text_header.read_history(text) == ("two", long.strip())
    assert text_header.with_history(text, []) == original


def test_history_holds_no_path_and_nothing_that_leaves_the_result_alone():
    run("synth a.sgy traces=21 samples=64", "gfki a.sgy b.sgy factor=2 jobs=1 quiet=y")
    history = run("info b.sgy json=y").json["history"]
    assert history[:2] == ["synth traces=21 samples=64", "gfki factor=2 gather=fldr axis=offset"]
    assert "gfki factor=2" in Segy("b.sgy").text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Dear colleague,\n" * 400, "text"),
        (b"\x1f\x8b\x08" + bytes(500), "gzip"),
        (b"\1\2\3", "not SEG-Y"),
    ],
)
def test_other_content_is_named(content, cause):
    Path("in.sgy").write_bytes(content)
    assert cause in refused("gfki in.sgy out.sgy")
    assert not Path("out.sgy").exists()


@pytest.mark.parametrize(
    ("keep", "cause"), [(3300, "file headers"), (3600, "no traces"), (3700, "trace 1"), (-1, "trace 6")]
)
def test_a_cut_file_is_refused_by_name_and_by_pipe(keep, cause):
    Path("cut.sgy").write_bytes(Path(write("in.sgy", RAMP)).read_bytes()[:keep])
    assert cause in refused("convert cut.sgy out.sgy")
    assert cause in piped("cat cut.sgy | seistools convert - out.sgy", 1).err
    assert not Path("out.sgy").exists()


def test_headers_past_the_limits_are_refused():
    patch(write("text.sgy", RAMP), 3505, struct.pack(">h", 30000))
    patch(write("long.sgy", RAMP, ns=0, binary={"rev": 2}), 3269, struct.pack(">I", 2**31))
    assert "limit" in refused("info text.sgy")
    assert "limits" in refused("info long.sgy")


@needs_shared
def test_the_public_format_files():
    for name, entry in json.loads((SHARED / "formats/expected.json").read_text()).items():
        path, extra = SHARED / "formats/files" / name, "dt=0.004" * ("expect_given_dt" in entry)
        assert ("refuse" in entry) == bool(attempt(f"attr {path}").status), name
        if expected := entry.get("expect") or entry.get("expect_given_dt"):
            facts = run(f"info {path} json=y {extra}").json | run(f"attr {path} json=y {extra}").json
            assert {key: facts[key] for key in expected} == pytest.approx(expected, rel=1e-5), name
