import pickle
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import segyio
from programs import ROOT, Segy, piped, refused, run, samples_of, write

CUBE = np.arange(3 * 4 * 10, dtype=np.float32).reshape(3, 4, 10)
TRACES = CUBE.reshape(12, 10)


def test_our_hdf5_layout_is_plain_to_h5py():
    write("in.sgy", TRACES, dt=2000, delrt=100, offset=np.arange(12) * 25)
    run("convert in.sgy out.h5 compress=y")
    with h5py.File("out.h5") as file:
        assert np.array_equal(file["samples"], TRACES)
        assert (file["samples"].dtype, file["samples"].compression) == (np.float32, "gzip")
        assert file["headers"]["offset"].tolist() == list(range(0, 300, 25))
        assert [file.attrs[key] for key in ("dt", "t0", "format_version")] == [0.002, 0.1, 1]
        assert list(file.attrs["history"]) == ["convert"]


def test_a_file_of_format_version_1_opens():
    run(f"convert {ROOT}/tests/io/version_1.h5 out.sgy")
    out = Segy("out.sgy")
    assert np.array_equal(out.samples, TRACES)
    assert (out.dt, out["offset"][-1], out["delrt"][0]) == (0.002, 275, 100)
    assert "CLIENT" in out.text


def test_edits_made_with_h5py_are_read():
    run(f"convert {write('in.sgy', TRACES)} a.h5")
    with h5py.File("a.h5", "r+") as file:
        del file["headers"]
        file["headers"] = np.array([(n, 7.0) for n in range(12)], [("cdp", "i8"), ("offset", "f4")])
    run("convert a.h5 out.sgy")
    assert (Segy("out.sgy")["cdp"][-1], Segy("out.sgy")["offset"][0]) == (11, 7)


@pytest.mark.parametrize(("version", "cause"), [(2, "upgrade seistools"), (0, "never finished")])
def test_other_versions_are_refused(version, cause):
    shutil.copy(ROOT / "tests/io/version_1.h5", "in.h5")
    with h5py.File("in.h5", "r+") as file:
        file.attrs["format_version"] = version
    assert cause in refused("info in.h5")


def test_hdf5_gives_the_same_bytes_by_name_and_by_pipe():
    run("synth a.sgy gathers=9", "convert a.sgy named.h5")
    piped("cat a.sgy | seistools convert format=hdf5 | cat > piped.h5; seistools convert < a.sgy > redirected.h5")
    assert Path("named.h5").read_bytes() == Path("piped.h5").read_bytes() == Path("redirected.h5").read_bytes()


def test_anyone_elses_hdf5():
    with h5py.File("das.mat", "w", userblock_size=512) as file:
        file["acquisition/raw"], file["time"], file["gauge"] = TRACES.T.astype(np.int16), np.arange(10), 10.0
    assert "give dt=" in refused("info das.mat")
    assert np.array_equal(samples_of("das.mat dt=0.001 time-axis=first"), TRACES)
    with h5py.File("das.mat", "r+") as file:
        file["cube"] = CUBE
    assert "acquisition/raw (10, 12), cube (3, 4, 10)" in refused("info das.mat dt=0.001")
    assert np.array_equal(samples_of("das.mat dt=0.001 dataset=/cube"), TRACES)
    assert Segy("out.sgy")["iline"].tolist() == [1] * 4 + [2] * 4 + [3] * 4


@pytest.mark.parametrize("array", [CUBE, np.asfortranarray(CUBE), CUBE.astype(">f8"), TRACES.astype(np.uint8)])
def test_npy_keeps_its_shape(array):
    np.save("in.npy", array)
    piped("cat in.npy | seistools convert dt=0.004 | seistools convert - out.npy")
    assert np.array_equal(np.load("out.npy"), array)


def test_npy_is_never_unpickled():
    class Trap:
        def __reduce__(self):
            return Path.touch, (Path("sprung"),)

    np.save("objects.npy", np.array([Trap()]))
    Path("pickle.npy").write_bytes(pickle.dumps(Trap()))
    assert "real numbers" in refused("info objects.npy dt=1")
    refused("info pickle.npy dt=1")
    assert not Path("sprung").exists()


def test_a_bare_array_is_interpolated_in_plain_order():
    np.save("in.npy", np.tile(np.sinc((np.arange(64) - 30.5) / 3), (12, 1)))
    assert "axis=trace" in run("gfki in.npy out.npy dt=0.004 factor=2").err
    np.testing.assert_allclose(np.load("out.npy")[11], np.load("in.npy")[0], atol=0.05)


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("length", [10, 1028])
def test_su_in_both_byte_orders(endian, length):
    values = np.random.default_rng(0).standard_normal((3, length)).astype(np.float32)
    write("in.sgy", values, cdp=[1, 2, 3], iline=5, cdpx=500000)
    assert "SU has no file headers" in run(f"convert in.sgy a.su output-endian={endian}").err
    piped("cat a.su | seistools convert format=su > b.data")
    with segyio.su.open("b.data", ignore_geometry=True, endian=endian) as file:
        assert np.array_equal(file.trace.raw[:], values)
    assert np.array_equal(samples_of("b.data"), values)
    assert np.array_equal(Segy("out.sgy").raw, Segy("in.sgy").raw)


def test_the_floats_of_su_are_not_taken_for_coordinates():
    d1, d2 = np.array([0.004, 25.0], np.float32).view(np.int32)
    write("in.sgy", TRACES, cdp=np.arange(12), cdpx=d1, iline=d2)
    Path("in.su").write_bytes(Path("in.sgy").read_bytes()[3600:])
    run("convert in.su out.su", "convert in.su out.sgy")
    assert Path("out.su").read_bytes() == Path("in.su").read_bytes()
    assert not Segy("out.sgy").raw[:, 180:204].any()
    run("zero-interlace in.su out.su")
    assert Path("out.su").read_bytes()[180:192] == np.array([0.004, 0, 0], ">f4").tobytes()


def rsf(text, data=b""):
    Path("in.rsf").write_bytes(text.encode() + (b"\n\n\x0c\x0c\x04" + data if data else b""))


def test_rsf_in_one_stream_keeps_its_axes_and_labels():
    rsf(
        'sfspike n1=99\n\tn1=10 n2=4 n3=3 o1=0.5 d1=0.002 o2=-1.5 d2=0.0125 d3=0.03333 label2="Far offset" in="stdin"',
        CUBE.tobytes(),
    )
    piped("cat in.rsf | seistools gain scale=1 tpow=0 > out.rsf")
    text, _, data = Path("out.rsf").read_bytes().partition(b"\x0c\x0c\x04")
    for words in ("n1=10 o1=0.5 d1=0.002", 'n2=4 o2=-1.5 d2=0.0125 label2="Far offset"', "n3=3 o3=0 d3=0.03333"):
        assert words in text.decode()
    assert data == CUBE.tobytes()


def test_rsf_history_sets_no_key_for_madagascar():
    run("synth a.rsf traces=4 dt=0.002", "convert a.rsf b.rsf")
    assert run("info b.rsf json=y").json["history"] == ["synth traces=4 dt=0.002", "convert"]
    assert b" dt=" not in Path("b.rsf").read_bytes()[:400]


@pytest.mark.parametrize(("name", "dtype"), [("xdr_float", ">f4"), ("native_short", "i2"), ("xdr_double", ">f8")])
def test_rsf_with_its_data_in_another_file(name, dtype):
    TRACES.astype(dtype).tofile("my data@")
    rsf(f'n1=10 n2=12 d1=4 unit1=ms data_format="{name}" in="my data@"')
    assert np.array_equal(samples_of("in.rsf"), TRACES)
    assert Segy("out.sgy").dt == 0.004


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('n1=10 n2=12 d1=1 in="touch sprung |"', "not a file"),
        ("n1=10 n2=13 d1=1 in=stdin", "ends inside trace 13"),
        ("n1=10 n2=11 d1=1 in=stdin", "longer than"),
        ("n1=10 n2=12 in=stdin", "give dt="),
        ("n1=10 n2=6 d1=1 data_format=native_complex in=stdin", "not read"),
        ("n1=10 n2=99999999 n3=99999999 d1=1 in=stdin", "limits"),
        ("n1=ten d1=1 in=stdin", "n1="),
    ],
)
def test_bad_rsf_is_refused(text, cause):
    rsf(text, CUBE.tobytes())
    assert cause in refused("attr in.rsf")
    assert not Path("sprung").exists()


def test_the_output_format_comes_from_the_key_then_the_name():
    run("synth a.sgy traces=3", "convert a.sgy b.sgy format=SU", "convert a.sgy c.HDF5", "convert a.sgy d.dat")
    assert [run(f"info {name} json=y").json["format"] for name in ("b.sgy", "c.HDF5", "d.dat")] == [
        "su",
        "hdf5",
        "segy",
    ]
    assert "does not apply" in refused("convert a.sgy e.h5 encoding=ibm", 2)
    assert "seistools plot" in refused("convert a.sgy e.png", 2)
