from pathlib import Path

import numpy as np
import pytest
import segyio
from arrays import snr
from programs import Segy, piped, refused, run, write


@pytest.fixture
def shots():
    run("synth a.sgy gathers=3 traces=20 samples=100 noise=0.05")
    return Segy("a.sgy")


def dead(path):
    return np.flatnonzero(Segy(path)["trid"] == 2)


def test_decimate_works_by_gather_and_renumbers_nothing(shots):
    run("decimate a.sgy b.sgy factor=3 first=2")
    assert np.array_equal(Segy("b.sgy").raw, shots.raw[shots["tracf"] % 3 == 2])
    assert Segy("b.sgy").binary[segyio.su.ntrpr] == 7
    run("decimate a.sgy b.sgy factor=2 gap=5:9 drop=gap")
    out = Segy("b.sgy")
    assert sorted(set(range(1, 21)) - set(out["tracf"])) == [5, 7, 9]
    assert np.array_equal(out["trid"] == 2, out["tracf"] % 2 == 0)
    assert np.array_equal(out.samples.any(1), out["trid"] == 1)


def test_decimate_at_random(shots):
    run(*(f"decimate a.sgy {name}.sgy missing=0.3 seed={seed}" for name, seed in (("b", 1), ("c", 1), ("d", 2))))
    assert np.bincount(dead("b.sgy") // 20).tolist() == [6, 6, 6]
    assert not np.isin(dead("b.sgy") % 20, (0, 19)).any()
    assert dead("b.sgy").tolist() == dead("c.sgy").tolist() != dead("d.sgy").tolist()
    assert (dead("b.sgy")[:6] + 20).tolist() != dead("b.sgy")[6:12].tolist()
    run("synth e.sgy traces=402 samples=8", "decimate e.sgy f.sgy missing=0.5 pattern=jittered drop=all")
    assert (len(Segy("f.sgy")), np.diff(Segy("f.sgy")["tracf"]).max() <= 4) == (201, True)
    assert "nothing is to be removed" in refused("decimate a.sgy b.sgy", 2)


def test_decimate_a_cube():
    run("synth a.sgy layout=cube traces=7,9 samples=8", "decimate a.sgy b.sgy factor=2,4 gap=5 drop=all")
    assert [sorted(set(Segy("b.sgy")[word])) for word in ("iline", "xline")] == [[1, 3, 7], [1, 5, 9]]


def test_window(shots):
    run("window a.sgy b.sgy tmin=0.101 tmax=0.2 gathers=2:3 key=offset min=200 max=300 where='tracf!=6'")
    out, rows = Segy("b.sgy"), (shots["fldr"] > 1) & np.isin(shots["tracf"], (5, 7, 8, 9))
    assert np.array_equal(out.samples, shots.samples[rows, 26:51])
    assert (set(out["delrt"]), out.binary[segyio.su.ntrpr]) == ({104}, 4)
    run("window a.sgy b.sgy traces=3,58:99")
    assert Segy("b.sgy")["tracl"].tolist() == [3, 58, 59, 60]
    assert "run from 0 to 0.396" in refused("window a.sgy b.sgy tmin=5")
    assert "no trace is left" in refused("window a.sgy b.sgy gathers=4")


@pytest.mark.parametrize(("dt", "tmin"), [(0.00025, 0.00075), (0.004, 40.0)])
def test_a_start_time_gets_the_scalar_that_it_needs(dt, tmin):
    run(
        f"synth a.sgy traces=2 samples=11000 dt={dt}",
        "headers a.sgy a.sgy set=mute=120",
        f"window a.sgy b.sgy tmin={tmin}",
    )
    facts = run("info b.sgy json=y").json
    assert (facts["t0"], facts["headers"]["mute"]) == (pytest.approx(tmin), [120, 120])


def test_window_with_delays_that_differ():
    write("a.sgy", np.tile(np.arange(1.0, 7), (2, 1)), delrt=[0, 8])
    run("window a.sgy b.sgy tmin=0.004 tmax=0.024")
    assert Segy("b.sgy").samples.tolist() == [[2, 3, 4, 5, 6, 0], [0, 1, 2, 3, 4, 5]]


def test_sort_by_name_and_by_pipe(shots):
    piped("cat a.sgy | seistools sort key=cdp,-offset > piped.sgy")
    run("sort a.sgy b.sgy key=cdp,-offset")
    order = np.lexsort((-shots["offset"], shots["cdp"]))
    assert np.array_equal(Segy("b.sgy").samples, shots.samples[order])
    assert Path("piped.sgy").read_bytes() == Path("b.sgy").read_bytes()
    assert Segy("b.sgy").binary[segyio.su.tsort] == 2


def test_cat(shots):
    run("convert a.sgy a.h5", "window a.sgy short.sgy tmax=0.1", "cat a.sgy a.h5 output=b.sgy")
    assert np.array_equal(Segy("b.sgy").samples, np.tile(shots.samples, (2, 1)))
    assert "26 samples" in refused("cat a.sgy short.sgy output=c.sgy")


def test_headers_are_printed_in_real_units():
    write("a.sgy", sx=[12345, 12350], scalco=-100, cdp=[7, 8])
    assert run("headers a.sgy key=CDP,SourceX csv=y").out == "cdp,sx\n7,123.45\n8,123.5\n"
    assert run("headers a.sgy key=cdp,sx json=y").json == {
        "traces": [{"cdp": 7, "sx": 123.45}, {"cdp": 8, "sx": 123.5}]
    }
    assert run("headers a.sgy").out.split()[:5] == ["tracl", "cdp", "trid", "scalco", "sx"]
    assert run("headers a.sgy text=y").out.startswith("C 1 CLIENT\n")


def test_headers_are_set_by_arithmetic_in_order(shots):
    run("headers a.sgy b.sgy set='cdpx=(sx+gx)/2; nhs=where(100<offset<=150, trace, -1); ep=cdpx*2'")
    out = Segy("b.sgy")
    assert np.array_equal(out["cdpx"], (shots["sx"] + shots["gx"]) / 2)
    assert np.array_equal(out["gx"], shots["gx"])
    assert np.array_equal(out["ep"], shots["sx"] + shots["gx"])
    assert out["nhs"][20:24].tolist() == [-1, 22, 23, -1]


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("cdp=__import__('os').mkdir('sprung')", 2),
        ("cdp=sx.real", 2),
        ("cdp", 2),
        ("ns=3", 2),
        ("cdp=1/0", 1),
        ("nhs=1e6", 1),
        ("cdp=9**9**9", 1),
    ],
)
def test_bad_arithmetic(shots, text, status):
    refused(f'headers a.sgy b.sgy set="{text}"', status)
    assert not Path("sprung").exists()


def test_headers_are_set_from_tables(shots):
    Path("statics.csv").write_text("FLDR;sstat\n1;-4\n3;12\n")
    assert "no row for 20 traces" in run("headers a.sgy b.sgy table=statics.csv match=fldr").err
    assert Segy("b.sgy")["sstat"][::20].tolist() == [-4, 0, 12]
    assert "2 rows" in refused("headers a.sgy b.sgy table=statics.csv")
    Path("all.csv").write_text(run("headers b.sgy csv=y").out)
    run("headers a.sgy c.sgy table=all.csv")
    assert np.array_equal(Segy("c.sgy").raw, Segy("b.sgy").raw)


def test_kill_by_header_and_by_list(shots):
    Path("list").write_text("fldr,tracf\n2,5\n3,1\n")
    run("kill a.sgy b.sgy where='fldr==1 and tracf>18' traces=2 table=list")
    assert dead("b.sgy").tolist() == [1, 18, 19, 24, 40]
    assert not Segy("b.sgy").samples[dead("b.sgy")].any()


def test_kill_outliers(shots):
    with segyio.open("a.sgy", "r+", ignore_geometry=True) as file:
        file.trace[0], file.trace[30] = shots.samples[0] * 8, shots.samples[30] / 8
        file.trace[45] = (shots.samples[45].std() * np.sin(np.arange(100) * 2.5) * 1.4).astype(np.float32)
    run("kill a.sgy b.sgy amplitude=4", "kill a.sgy c.sgy spectrum=12")
    assert (dead("b.sgy").tolist(), dead("c.sgy").tolist()) == ([0, 30], [45])


def test_nmo_flattens_and_its_inverse_restores():
    Path("v.txt").write_text("cdp,time (ms),velocity\n1,600,2000\n3,600,3000\n")
    for cdp, speed in ((1, 2000), (2, 2500)):
        run(f"synth a.sgy layout=cmp traces=20 hyperbolic=0.6:{speed}", f"headers a.sgy a.sgy set=cdp={cdp}")
        run("nmo a.sgy b.sgy velocity=v.txt", "nmo b.sgy c.sgy velocity=v.txt inverse=y")
        np.testing.assert_allclose(Segy("b.sgy").samples[:, 150], 1, atol=2e-3)
        assert snr(Segy("a.sgy").samples, Segy("c.sgy").samples) > 50
    assert "v.txt" not in Segy("c.sgy").text


def test_linear_moveout_and_the_stretch_mute():
    run("synth a.sgy traces=20 linear=0.2:0.0005", "nmo a.sgy b.sgy velocity=2000 moveout=linear")
    np.testing.assert_allclose(Segy("b.sgy").samples[:, 50], 1, atol=2e-3)
    write("a.sgy", np.ones((1, 500)), offset=1500)
    run("nmo a.sgy b.sgy velocity=2000 stretch=0.25")  # t / t0 = 1.25 at t0 = 1 s
    assert (Segy("b.sgy").samples[0] != 0).argmax() in (250, 251)


def test_gain():
    samples = np.outer([1, 100], np.where(np.arange(400) < 200, 1, 0.01) * (-1) ** np.arange(400))
    write("a.sgy", samples, delrt=1000)
    run("gain a.sgy b.sgy tpow=2 scale=3", "gain a.sgy c.sgy agc=0.2", "gain a.sgy d.sgy balance=y")
    np.testing.assert_allclose(Segy("b.sgy").samples, 3 * samples * (1 + np.arange(400) * 0.004) ** 2, rtol=1e-6)
    np.testing.assert_allclose(np.abs(Segy("c.sgy").samples[:, [0, 174, 225, 399]]), 1, rtol=1e-5)
    np.testing.assert_allclose(Segy("d.sgy").samples.std(1), 1, rtol=1e-5)
    assert "overflow" in refused("gain a.sgy b.sgy scale=1e38")


def test_mute():
    write("a.sgy", np.ones((3, 100)), offset=[-100, 150, 900])
    run("mute a.sgy b.sgy times=100:0.1,200:0.3 ramp=0", "mute a.sgy c.sgy times=0:0.2 side=below ramp=0.04")
    assert Segy("b.sgy").samples.argmax(1).tolist() == [25, 50, 75]
    np.testing.assert_allclose(Segy("c.sgy").samples[0, [40, 45, 50]], [1, 0.5, 0], atol=1e-6)


@pytest.mark.parametrize("wavelet", ["ricker", "ormsby", "gabor"])
def test_synth_wavelets_peak_at_1(wavelet):
    run(f"synth a.sgy traces=1 linear=1:0 wavelet={wavelet} frequency=30")
    trace = Segy("a.sgy").samples[0]
    power = np.abs(np.fft.rfft(trace)) ** 2
    assert (trace.argmax(), trace.max()) == (250, pytest.approx(1))
    assert power @ np.fft.rfftfreq(500, 0.004) / power.sum() == pytest.approx(30, abs=3)


def test_synth_is_exact_between_samples_at_the_positions_in_its_headers():
    run("synth a.sgy traces=9 jitter=0.4 azimuth=30 hyperbolic=0.3:1700:2 parabolic=0.8:1e-6:-1:200")
    out = Segy("a.sgy")
    x, t = np.hypot(out["gx"] - out["sx"], out["gy"] - out["sy"])[:, None], np.arange(500) * 0.004
    one, two = ((np.pi * 25 * (t - arrival)) ** 2 for arrival in (np.hypot(0.3, x / 1700), 0.8 + 1e-6 * (x - 200) ** 2))
    np.testing.assert_allclose(out.samples, 2 * (1 - 2 * one) * np.exp(-one) - (1 - 2 * two) * np.exp(-two), atol=1e-6)
