"""The axes of arrays, and first axes that are not time."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from programs import Segy, piped, refused, run, write

TIME = "n1=40 d1=0.004"


def rsf(keys, samples=None):
    """in.rsf, with a flat event unless samples are given."""
    sizes = [int(word[3:]) for word in keys.split() if word[0] == "n" and word[1] != "1"]
    samples = np.tile(np.sinc((np.arange(40) - 20.5) / 3), (*sizes[::-1], 1)) if samples is None else samples
    Path("in.rsf").write_bytes(f"{keys} in=stdin\n\n\x0c\x0c\x04".encode() + np.asarray(samples, "f4").tobytes())


def assert_axes(wanted, path="out.rsf"):
    text = Path(path).read_bytes().partition(b"\x0c\x0c\x04")[0].decode()
    found, wanted = (dict(w.replace('"', "").split("=", 1) for w in t.split() if "=" in w) for t in (text, wanted))
    for key, value in wanted.items():
        assert found[key] == value if key[0] in "lu" else float(found[key]) == pytest.approx(float(value), 1e-11, 0), (
            key
        )


def rsf_samples(path="out.rsf"):
    return np.frombuffer(Path(path).read_bytes().partition(b"\x0c\x0c\x04")[2], "f4").reshape(-1, 40)


@pytest.mark.parametrize(
    "keys",
    [
        f"{TIME} n2=4 d2=0.025 o2=0.1 n3=5 d3=0.05 o3=2 n4=3 d4=0.1 o4=7 label4=Year unit4=a n5=2 o5=-1 d5=-3 label5=Q",
        f"{TIME} n2=1 o2=5 d2=2 label2=One n3=6 o3=1 d3=0.1 n4=1 o4=9 d4=3 unit4=km",
        f"{TIME} n2=7 o2=1e-9 d2=3.3e-10 n3=2 o3=6.5e12 d3=0.001",
        f"{TIME} n2=7 o2=0 d2=0.001 n3=3 o3=6500000.25 d3=12.5",
        f"{TIME} n2=7 o2=1e15 d2=1e14 n3=3 o3=4 d3=0",
        f"{TIME} n2=4 o2=-0.0125 d2=0.00625 label2=Half-Offset unit2=km n3=3 o3=1000 d3=25 label3=Shot unit3=m",
        f"{TIME} n2=3 o2=1 d2=0.5 label2=Midpoint n3=2 o3=4 d3=1 n4=3 o4=12.5 d4=12.5 label4=offset",
        "n1=40 o1=0.123456789 d1=4 unit1=ms label1=Two-way n2=3",
        "n1=40 o1=7900.1524 d1=0.1524 unit1=m label1=Depth n2=3",
        "n1=40 o1=1.6e9 d1=0.01 n2=3",
        "n1=40 o1=2.5e-9 d1=1e-10 n2=3",
    ],
)
def test_rsf_keeps_every_axis(keys):
    rsf(keys)
    run("gain in.rsf out.rsf scale=2")
    assert_axes(keys)


@pytest.mark.parametrize(
    ("keys", "job", "wanted"),
    [
        ("n2=12 o2=0.01 d2=0.0005 unit2=km", "gfki factor=2", "n2=23 o2=0.01 d2=0.00025 unit2=km"),
        ("n2=12 o2=3e-7 d2=1e-7", "gfki factor=4", "n2=45 o2=3e-7 d2=2.5e-8"),
        ("n2=12 o2=0.1 d2=0.025 label2=Offset unit2=km", "gfki factor=2", "n2=23 o2=0.1 d2=0.0125 label2=Offset"),
        ("n2=12 o2=0.1 d2=0.025 label2=Offset unit2=km", "frsi spacing=0.011", "n2=26 o2=0.1 d2=0.011"),
        ("n2=12 o2=0.1 d2=0.025 unit2=km", "frsi spacing=0.0125", "n2=23 o2=0.1 d2=0.0125"),
        (
            "n2=12 o2=-50 d2=25 label2=Offset n3=2 o3=7 d3=5",
            "gfki factor=3",
            f"n2=34 o2=-50 d2={25 / 3} n3=2 o3=7 d3=5",
        ),
        (
            "n2=20 o2=0.1 d2=0.025 label2=Offset unit2=km n3=6 o3=3 d3=0.0125 label3=Midpoint unit3=km",
            "gfki factor=2",
            "n2=39 o2=0.1 d2=0.0125 label2=Offset unit2=km n3=6 o3=3 d3=0.0125 label3=Midpoint unit3=km",
        ),
        ("n2=9 d2=10 n3=2 d3=20 n4=2 o4=7 d4=3", "zero-interlace gather=fldr", "n2=17 d2=5 n3=3 d3=10 n4=2 o4=7 d4=3"),
        ("n2=4 d2=10 n3=2 d3=20 n4=3 o4=7 d4=3", "window where=fldr>1", "n2=4 n3=2 n4=2 o4=10 d4=3"),
        ("n2=4 o2=1 d2=0.1 n3=3 o3=5 d3=2 label3=Y", "window key=iline min=2 max=2", "n2=4 o2=1 n3=1 o3=7 label3=Y"),
        ("n2=4 d2=0.1 label2=X n3=3 d3=2 label3=Y", "sort key=-xline,iline", "n2=3 d2=2 label2=Y n3=4 o3=0.3 d3=-0.1"),
        ("n2=9 o2=1 d2=0.03333", "decimate factor=2", "n2=5 o2=1 d2=0.06666"),
        ("n2=3 o1=0.00012345", "window tmin=0.01", "n1=37 o1=0.01212345"),
        ("n2=3 o2=0.1 d2=0.025 label2=Offset unit2=km", "headers set=offset=2*offset", "o2=0.2 d2=0.05"),
    ],
)
def test_rsf_axes_follow_the_traces(keys, job, wanted):
    rsf(f"{TIME} {keys}")
    run(f"{job} in.rsf out.rsf")
    assert_axes(wanted)


def test_an_axis_that_is_no_longer_regular_is_said():
    rsf(f"{TIME} n2=9 o2=1 d2=0.5")
    assert "not evenly spaced" in run("window in.rsf out.rsf traces=1,2,5,9").err
    assert_axes("n2=4 o2=0 d2=1")


@pytest.mark.parametrize(
    ("axis", "offsets"),
    [
        ("o2=0.1 d2=0.025 label2=Offset unit2=km", [100, 125, 150]),
        ("o2=-50 d2=50 label2=offset", [-50, 0, 50]),
        ("o2=50 d2=12.5 label2=Half-offset unit2=m", [100, 125, 150]),
    ],
)
def test_an_axis_labelled_offset_gives_offsets(axis, offsets):
    rsf(f"{TIME} n2=3 {axis} n3=2 o3=1000 d3=25 unit3=m label3=Midpoint")
    run("convert in.rsf out.sgy")
    out = Segy("out.sgy")
    assert out["offset"].tolist() == (out["gx"] - out["sx"]).tolist() == offsets * 2
    assert (out["cdpx"].tolist(), out["cdp"].tolist()) == ([1000] * 3 + [1025] * 3, [1] * 3 + [2] * 3)


@pytest.mark.parametrize(
    ("unit", "velocity"), [("unit2=km", "2"), ("unit2=km", "2000"), ("", "2"), ("unit2=km", "km.txt"), ("", "m.txt")]
)
def test_moveout_in_kilometres(unit, velocity):
    Path("km.txt").write_text("time,velocity\n0,2\n0.1,2\n")
    Path("m.txt").write_text("time,velocity\n0,2000\n0.1,2000\n")
    arrivals = np.hypot(0.06, 0.025 * np.arange(8) / 2) / 0.004
    rsf(f"{TIME} n2=8 o2=0 d2=0.025 label2=Offset {unit}", np.exp(-(((np.arange(40) - arrivals[:, None]) / 2) ** 2)))
    run(f"nmo in.rsf out.rsf velocity={velocity} stretch=0")
    np.testing.assert_allclose(rsf_samples()[:, 15], 1, atol=0.01)


def test_a_mute_in_kilometres_and_metres_typed_by_mistake():
    rsf(f"{TIME} n2=3 o2=0.1 d2=0.1 label2=Offset", np.ones((3, 40)))
    run("mute in.rsf out.rsf times=0:0,0.4:0.16 ramp=0")
    assert rsf_samples().argmax(1).tolist() == [10, 20, 30]
    assert "in km" in refused("mute in.rsf out.rsf times=0:0,400:0.16", 2)
    assert "km/s" in refused("nmo in.rsf out.rsf velocity=2000", 2)


@pytest.mark.parametrize("name", ["in.rsf", "in.npy"])
def test_a_cut_array_is_salvaged(name):
    samples = np.arange(240, dtype="f4").reshape(2, 3, 40)
    rsf(f"{TIME} n2=3 n3=2", samples) if name == "in.rsf" else np.save(name, samples)
    Path(name).write_bytes(Path(name).read_bytes()[:-200])
    assert "salvage=y" in refused(f"attr {name} dt=0.004")
    piped(f"cat {name} | seistools convert - out.sgy dt=0.004 salvage=y")
    assert np.array_equal(Segy("out.sgy").samples, samples.reshape(6, 40)[:4])


@pytest.mark.parametrize("shape", [(40, 6), (40, 2, 3), (40, 2, 3, 4), (40, 1, 3)])
def test_an_array_with_time_first_is_written_as_it_came(shape):
    array = np.random.default_rng(0).standard_normal(shape).astype("f4")
    np.save("in.npy", array)
    assert "output-time-axis=first" in run("convert in.npy out.npy dt=0.004 time-axis=first").err
    assert np.array_equal(np.load("out.npy"), np.moveaxis(array, 0, -1).squeeze())
    assert not run("convert in.npy out.npy dt=0.004 time-axis=first output-time-axis=first").err
    assert np.array_equal(np.load("out.npy"), array)
    assert "does not apply" in refused("convert in.npy out.sgy dt=0.004 output-time-axis=first", 2)


def su_file(d1, f1, **words):
    d1, f1 = np.array([d1, f1], "f4").view("i4")
    write("in.sgy", cdp=np.arange(12) + 1, cdpx=d1, cdpy=f1, **words)
    Path("in.su").write_bytes(Path("in.sgy").read_bytes()[3600:])


def su_floats(path, order=">"):
    return np.fromfile(path, order + "f4", 4, offset=180).tolist()


@pytest.mark.parametrize("dt", [0, 4000])
@pytest.mark.parametrize("between", ["su", "sgy", "h5", "rsf"])
def test_depth_survives_every_format(between, dt):
    su_file(12.5, 200, trid=130, dt=dt)
    run(f"window in.su a.{between} tmin=230", f"gfki a.{between} out.su factor=2")
    for name in (f"a.{between}", "out.su"):
        facts = run(f"info {name} json=y").json
        assert (facts["domain"], facts["t0"], facts["dt"], facts["samples"]) == ("depth", 237.5, 12.5, 29)
    assert su_floats("out.su")[:2] == [12.5, 237.5]


def test_depth_as_each_format_holds_it():
    su_file(5, 200, trid=130)
    run("convert in.su out.su", "convert in.su out.sgy", "convert in.su out.h5", "convert in.su out.rsf")
    assert Path("out.su").read_bytes() == Path("in.su").read_bytes()
    assert [set(Segy("out.sgy")[word]) for word in ("dt", "delrt", "trid")] == [{5000}, {200}, {130}]
    assert_axes("o1=200 d1=5 label1=Depth")
    with h5py.File("out.h5") as file:
        assert (file.attrs["dt"], file.attrs["t0"]) == (5, 200)
    assert run("info in.sgy json=y").json["dt"] == 5  # which has the floats that segywrite leaves
    assert "not time" in refused("nmo in.su out.su velocity=2000")
    run("mute in.su out.sgy times=0:250 ramp=0")
    assert (Segy("out.sgy").samples[0] != 0).argmax() == 10


def test_rsf_in_depth_gives_su_its_axes():
    rsf("n1=40 o1=0.5 d1=0.25 label1=Depth unit1=km n2=3 o2=2 d2=0.5")
    run("convert in.rsf out.su", "convert in.rsf out.sgy")
    assert su_floats("out.su") == [0.25, 0.5, 0.5, 2]
    assert [run("info out.sgy json=y").json[key] for key in ("t0", "dt")] == [500, 250]


def test_d1_of_traces_that_are_marked_as_time_is_only_carried_along():
    su_file(0.5, 7900, dt=500)
    done = run("info in.su json=y")
    assert (done.json["dt"], done.json["t0"]) == (0.0005, 0) and "trid=130" in done.err
    run("zero-interlace in.su out.su", "convert in.su out.rsf")
    assert su_floats("out.su")[:2] == [0.5, 7900]
    assert_axes("o1=7900 d1=0.5")


def test_cat_refuses_another_first_axis():
    su_file(4, 0, trid=130)
    run("cat in.su in.su output=a.su")
    su_file(4, 8, trid=130)
    assert "does not fit the first" in refused("cat a.su in.su output=out.su")


@pytest.mark.parametrize("route", ["fk a.sgy out.su", "convert f.sgy out.su"])
def test_a_spectrum_as_su(route):
    run("synth a.sgy traces=20 samples=500 spacing=25", "fk a.sgy f.sgy", route)
    assert su_floats("out.su") == pytest.approx([0.5, 0, 0.002, -0.02])
    facts = run("info out.su json=y").json
    assert (facts["domain"], facts["dt"], facts["traces"]) == ("frequency", 0.5, 20)


def test_segy_words_in_the_floats_of_su_are_said_or_cleared():
    write("in.sgy", cdpx=np.arange(4) + 1000, iline=7, uint1=5)
    assert "segyclean" in run("convert in.sgy kept.su").err
    assert "segyclean" not in run("convert in.sgy clean.su segyclean=y").err
    kept, clean = (np.fromfile(name, ">i4", 60)[[45, 47, 58]].tolist() for name in ("kept.su", "clean.su"))
    assert (kept, clean) == ([1000, 7, 5], [0, 0, 5])


def test_the_origin_flag_is_known_when_its_bytes_are_swapped():
    flags = np.frombuffer(b"\0\0\0\0" + b"WENS" + b"LIFS" + b"NSWE", ">i4")
    write("in.sgy", uint1=flags, uint2=[0, 0x05000000, 0x05000000, 0x0500])
    assert run("info in.sgy json=y").json["rebuilt"] == 3
    assert [row["esnr"] for row in run("headers in.sgy key=esnr json=y").json["traces"]] == [0, 5, 5, 5]


def test_a_unit_within_a_label_counts():
    rsf('n1=40 d1=4 label1="Time (ms)" n2=3 o2=0.1 d2=0.025 label2="Offset (km)"')
    run("convert in.rsf out.sgy")
    assert Segy("out.sgy").dt == 0.004
    assert Segy("out.sgy")["offset"].tolist() == [100, 125, 150]


def test_offsets_that_the_word_cannot_tell_apart_are_said():
    rsf(f"{TIME} n2=3 o2=0.1 d2=0.025 label2=Offset")
    assert "only gx - sx keeps them" in run("convert in.rsf out.sgy").err
    np.testing.assert_allclose(Segy("out.sgy")["gx"] - Segy("out.sgy")["sx"], [0.1, 0.125, 0.15])


def test_rsf_data_that_was_moved_beside_its_header():
    Path("copy").mkdir()
    Path("copy/a.rsf").write_text(f'{TIME} n2=2 in="/gone/a.rsf@"')
    np.arange(80, dtype="f4").tofile("copy/a.rsf@")
    assert "beside the header" in run("convert copy/a.rsf out.npy").err
    assert np.load("out.npy").ravel().tolist() == list(range(80))
