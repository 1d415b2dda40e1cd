"""What revision 2 adds, traces of several lengths, cut files, and the formats that are only named."""

import struct
from pathlib import Path

import numpy as np
import obspy
import pytest
from programs import Segy, patch, piped, refused, run, samples_of, write

RAMP = np.arange(1.0, 121).reshape(6, 20)
PRIVATE = bytes(range(1, 233)) + b"PRIVATE1"


def parts(binary=(), **words):
    """The file headers with these (byte, code, value), and each trace's header and samples."""
    raw = bytearray(Path(write("plain.sgy", RAMP, **words)).read_bytes())
    for byte, code, value in binary:
        struct.pack_into(">" + code, raw, byte - 1, value)
    return raw[:3600], [(raw[at : at + 240], raw[at + 240 : at + 320]) for at in range(3600, len(raw), 320)]


def extension(**fields):
    places = {"fldr": (16, "q"), "sx": (96, "d"), "gx": (112, "d"), "offset": (128, "d"), "ns": (136, "I")}
    places |= {"dt": (144, "d"), "headers": (156, "H")}
    raw = bytearray(232) + b"SEG00001"
    for name, value in fields.items():
        struct.pack_into(">" + places[name][1], raw, places[name][0], value)
    return raw


def with_extras(extras, count=1, **words):
    head, traces = parts([(3501, "H", 0x0201), (3507, "H", count)], **words)
    Path("in.sgy").write_bytes(head + b"".join(header + extras(n) + data for n, (header, data) in enumerate(traces)))


def rows_of(path, count):
    return np.fromfile(path, np.uint8, offset=3600).reshape(count, -1)


def column(path, word):
    return [row[word] for row in run(f"headers {path} key={word} json=y").json["traces"]]


def assert_read_alike_from_a_pipe(options, truth):
    assert np.array_equal(samples_of(f"in.sgy {options}"), truth)
    piped(f"cat in.sgy | seistools convert {options} > piped.sgy")
    assert Path("piped.sgy").read_bytes() == Path("out.sgy").read_bytes()


@pytest.mark.parametrize("blank", [b" ", b"\x40"])
def test_fields_that_are_filled_with_spaces(blank):
    write("in.sgy", RAMP, binary={"rev": 2})
    patch("in.sgy", 3261, blank * 240)
    patch("in.sgy", 3503, blank * 98)
    assert np.array_equal(samples_of("in.sgy"), RAMP)
    assert Segy("out.sgy").dt == 0.004


@pytest.mark.parametrize("count", [0, 1, 5, -1])
@pytest.mark.parametrize("padding", [0, 496, 3200])
def test_the_offset_of_the_first_trace_overrides_the_count_of_text_headers(count, padding):
    text = b"((SEG: Location Data))".ljust(3200)
    head, traces = parts([(3501, "B", 2), (3505, "h", count), (3521, "Q", 6800 + padding)])
    Path("in.sgy").write_bytes(head + text + bytes(padding) + b"".join(map(b"".join, traces)))
    assert np.array_equal(samples_of("in.sgy"), RAMP)
    assert Path("out.sgy").read_bytes()[3600:6800] == text


@pytest.mark.parametrize("codec", ["ascii", "cp037"])
@pytest.mark.parametrize("offset", [0, 3600, 3728])
def test_a_tape_label_is_skipped(codec, offset):
    head, traces = parts([(3501, "B", 2), (3521, "Q", offset)])
    label = "   1SY2.0RECORDB1       32767".ljust(128).encode(codec)
    Path("in.sgy").write_bytes(label + head + b"".join(map(b"".join, traces)))
    assert np.array_equal(samples_of("in.sgy"), RAMP)


@pytest.mark.parametrize("first", [True, False])
def test_a_vendors_header_is_never_changed(first):
    with_extras(lambda n: PRIVATE if first else extension(ns=20) + PRIVATE, 2 - first, cdp=np.arange(6) + 1)
    run("window in.sgy a.sgy tmax=0.04 output-endian=little", "convert a.sgy b.h5", "decimate b.h5 c.sgy factor=2")
    for rows in (rows_of("a.sgy", 6), rows_of("c.sgy", 3)):
        assert {row[240 * (2 - first) :][:240].tobytes() for row in rows} == {PRIVATE}


def test_values_held_only_in_the_extension_are_seen_and_stay_as_they_were():
    with_extras(lambda n: extension(fldr=7, sx=500000.25, gx=500100.125 + 12.5 * n, offset=100 + 12.5 * n), gx=1)
    places = [500100.125 + 12.5 * n for n in range(6)]
    run("convert in.sgy out.sgy", "convert in.sgy out.su", "convert in.sgy little.sgy output-endian=little")
    for name in ("in.sgy", "out.su", "little.sgy"):
        assert (column(name, "gx"), column(name, "fldr")) == (places, [7] * 6)
    assert np.array_equal(rows_of("out.sgy", 6), rows_of("in.sgy", 6))
    run("zero-interlace in.sgy dense.sgy")
    assert column("dense.sgy", "gx") == pytest.approx(500100.125 + 6.25 * np.arange(11), abs=0.06)
    run("sort in.sgy out.sgy key=-gx")
    assert np.array_equal(rows_of("out.sgy", 6), rows_of("in.sgy", 6)[::-1])


@pytest.mark.parametrize(("formula", "gx"), [("gx=gx+500", 1600.5), ("gx=0", 0), ("scalco=-100", 110.05)])
@pytest.mark.parametrize("name", ["out.sgy", "out.h5"])
def test_the_extension_is_never_left_stale(name, formula, gx):
    with_extras(lambda n: extension(fldr=7, gx=1100.5), gx=1100, fldr=7)
    run(f"headers in.sgy {name} set={formula}", f"convert {name} back.sgy")
    assert column("back.sgy", "gx") == [gx] * 6
    assert rows_of("back.sgy", 6)[0, 240:480].tobytes() == extension(fldr=7)


def test_the_extension_gives_the_sampling():
    with_extras(lambda n: extension(ns=20, dt=62.5), ns=0, dt=62)
    patch("in.sgy", 3221, bytes(2))
    assert [run("info in.sgy json=y").json[key] for key in ("samples", "dt")] == [20, 62.5e-6]
    with_extras(lambda n: extension(dt=2000 * (n == 4)))
    assert "trace 5 says dt=2000" in refused("attr in.sgy")


def test_traces_with_fewer_additional_headers_than_others():
    with_extras(lambda n: extension(headers=1 + n % 2) + PRIVATE * (n % 2), 2)
    run("convert in.sgy out.npy")
    assert np.array_equal(np.load("out.npy"), RAMP)


def uneven(lengths, full=20, cut=0):
    """in.sgy with traces of these lengths. Returns them, padded to the longest."""
    head, traces = parts([(3221, "H", full), (3503, "H", 0)])
    header, truth = traces[0][0], np.zeros((len(lengths), max(*lengths, full)), ">f4")
    for number, length in enumerate(lengths):
        truth[number, :length] = number + 1 + np.arange(length) / 64
        header[114:116] = struct.pack(">H", length)
        head += header + truth[number, :length].tobytes()
    Path("in.sgy").write_bytes(head[: len(head) - cut])
    return truth


@pytest.mark.parametrize(
    ("lengths", "full"),
    [([20, 20, 12, 20, 7], 20), ([12, 12, 20, 16], 20), ([100, 20, 20, 100], 100), ([9000] * 70 + [10, 9000], 9000)],
)
def test_shorter_traces_are_padded(lengths, full):
    truth = uneven(lengths, full)
    assert f"padded with zeros to {full} samples" in run("attr in.sgy").err
    assert_read_alike_from_a_pipe("", truth)
    assert np.array_equal(samples_of("in.sgy", "sort key=-tracl"), truth)


@pytest.mark.parametrize("lengths", [[20, 10, 30, 20], [30, 20, 20]])
def test_a_longer_trace_is_refused_until_samples_makes_room(lengths):
    truth = uneven(lengths)
    assert "give samples=30" in refused("attr in.sgy")
    assert "give samples=30" in refused("attr in.sgy samples=25")
    assert_read_alike_from_a_pipe("samples=30", truth)
    assert np.array_equal(samples_of("in.sgy samples=33"), np.pad(truth, [(0, 0), (0, 3)]))


def test_a_wrong_count_in_one_header_is_not_taken_for_a_length():
    write("in.sgy", RAMP, ns=[20, 20, 10, 20, 30, 20])
    assert "trace 3 says ns=10" in refused("attr in.sgy")
    assert np.array_equal(samples_of("in.sgy samples=20"), RAMP)


@pytest.mark.parametrize("cut", [1, 200])
@pytest.mark.parametrize("lengths", [[20, 20, 20], [20, 12, 16]])
def test_the_whole_traces_of_a_cut_file_are_salvaged(lengths, cut):
    truth = uneven(lengths, cut=cut)
    assert "salvage=y to keep its 2 whole traces" in refused("attr in.sgy")
    assert_read_alike_from_a_pipe("salvage=y", truth[:2])


@pytest.mark.parametrize("fixed", [0, 1])
def test_salvage_where_the_trailer_and_declared_traces_are_cut_off(fixed):
    head, traces = parts([(3501, "B", 2), (3503, "H", fixed), (3513, "Q", 100), (3529, "i", 1)])
    Path("in.sgy").write_bytes(head + b"".join(map(b"".join, traces * 3))[:-9])
    run("convert in.sgy a.npy salvage=y")
    piped("cat in.sgy | seistools convert - b.npy salvage=y")
    assert np.array_equal(np.load("a.npy"), np.tile(RAMP, (3, 1))[:17])
    assert np.array_equal(np.load("b.npy"), np.load("a.npy"))


def test_a_cut_su_file_is_salvaged():
    Path("in.su").write_bytes(Path(write("in.sgy", RAMP)).read_bytes()[3600:-9])
    assert "salvage=y" in refused("attr in.su")
    assert np.array_equal(samples_of("in.su salvage=y"), RAMP[:5])


SEG_D = bytes.fromhex("0017 8058 000000000000 21 1263 170509 13 000000 0000 20")


@pytest.mark.parametrize(
    ("start", "name", "tool"),
    [
        (SEG_D, "SEG-D", "segdread"),
        (b"   1SD2.1RECORD".ljust(128) + SEG_D, "SEG-D", "segdread"),
        (b"MS\x03\0", "miniSEED 3", "pymseed"),
        (b"TDSm\x0e\0\0\0", "TDMS", "npTDMS"),
        (struct.pack("<4H44xH", 0x00FF, 1024, 512, 16, 1), "DZT", "readgssi"),
        (struct.pack("<4H44xH", 0x0700, 128, 2048, 32, 1), "DZT", "readgssi"),
        (struct.pack("<6f", 1, 0.5, 500, 0, 0, 2), "DT1", "ImpDAR"),
    ],
)
def test_a_known_format_is_called_by_its_name(start, name, tool):
    Path("in.dat").write_bytes(start.ljust(1024, b"\0") + np.random.default_rng(0).bytes(9000))
    message = refused("info in.dat")
    assert name in message and tool in message


@pytest.mark.parametrize(("format", "name"), [("MSEED", "miniSEED"), ("SAC", "SAC")])
def test_what_obspy_writes_is_called_by_its_name(format, name):
    obspy.Trace(np.arange(5000, dtype=np.float32)).write("in.dat", format)
    assert name in refused("info in.dat")


@pytest.mark.parametrize("start", [b"\x55\x3a\0\0", b"\0\1\x80\x58", b"\xff\0\1\0"])
def test_su_whose_first_trace_number_spells_a_signature(start):
    Path("in.su").write_bytes(start + Path(write("in.sgy", RAMP)).read_bytes()[3604:])
    assert np.array_equal(samples_of("in.su"), RAMP)
