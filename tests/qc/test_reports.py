from pathlib import Path

import h5py
import numpy as np
import pytest
from programs import Segy, attempt, piped, refused, run, write


@pytest.fixture
def pair():
    """A reference, and an estimate whose rebuilt traces are 10% too strong."""
    run("synth a.sgy gathers=2 traces=10 samples=64 noise=1")
    truth = Segy("a.sgy")
    new = truth["tracf"] % 2 == 0
    words = {word: truth[word] for word in ("fldr", "offset", "sx", "sy", "gx", "gy", "cdp")}
    write("b.sgy", truth.samples * np.where(new, 1.1, 1)[:, None], uint1=new * 0x534E4557, **words)
    return truth.samples.astype(float), new


def test_snr_sums_energies_and_pairs_by_position(pair):
    samples, new = pair
    run(
        "sort b.sgy c.sgy key=-cdp,fldr",
        "headers c.sgy c.sgy set=fldr=2*fldr-1",
        "window c.sgy c.sgy where='offset<325'",
    )
    report = run("snr a.sgy b.sgy json=y").json
    assert report["snr_new"] == pytest.approx(20)
    assert report["snr"] == pytest.approx(20 + 10 * np.log10((samples**2).sum() / (samples[new] ** 2).sum()))
    report = run("snr a.sgy c.sgy json=y").json
    assert (report["snr_new"], report["traces"], report["unpaired_reference"]) == (pytest.approx(20), 18, 2)


def test_snr_pairs_only_the_nearest_trace_of_a_denser_estimate(pair):
    run("zero-interlace a.sgy dense.sgy factor=4")
    report = run("snr a.sgy dense.sgy json=y").json
    assert (report["snr"], report["snr_new"], report["traces"], report["unpaired_estimate"]) == (None, None, 20, 54)


@pytest.mark.parametrize(("per", "rows"), [("gather", 2), ("trace", 20), ("frequency", 33)])
def test_snr_tables(pair, per, rows):
    table = run(f"snr a.sgy b.sgy per={per} json=y").json["table"]
    assert len(table) == rows
    assert {round(row["snr_new"], 2) for row in table if row["traces_new"]} == {20}
    assert len(run(f"snr a.sgy b.sgy per={per}").out.splitlines()) == rows + 4


def test_snr_asserts(pair):
    run("snr a.sgy b.sgy min=22 min-new=19.9", "snr a.sgy a.sgy min=100")
    assert "snr_new is 20.00 dB" in refused("snr a.sgy b.sgy min-new=20.1")
    assert "20.00" in attempt("snr a.sgy b.sgy min=40").out
    assert "no trace is marked" in refused("snr a.sgy a.sgy min-new=1")
    run("window b.sgy c.sgy tmax=0.1", "synth far.sgy samples=64 origin=5,5")
    assert "26 of 0.004" in refused("snr a.sgy c.sgy")
    assert "no trace of the estimate" in refused("snr a.sgy far.sgy")


def test_snr_warns_if_it_can_only_pair_by_renumbered_counters():
    write("a.sgy", np.random.default_rng(0).standard_normal((9, 16)), cdp=np.arange(9) + 1)
    assert "may have been renumbered" in run("zero-interlace a.sgy b.sgy", "snr a.sgy b.sgy").err


def test_diff(pair):
    samples, new = pair
    run("sort b.sgy b.sgy key=offset", "diff a.sgy b.sgy c.sgy")
    np.testing.assert_allclose(Segy("c.sgy").samples, -0.1 * samples * new[:, None], atol=1e-6)
    assert np.array_equal(Segy("c.sgy").rebuilt, new)


def test_attr():
    write("a.sgy", np.array([[3, np.nan, -4], [0, 0, 0], [1, 0, 0]]))
    facts = run("attr a.sgy json=y").json
    assert facts == {"min": -4, "max": 3, "mean": 0, "rms": np.sqrt(26 / 8), "traces": 3, "dead": 2, "nonfinite": 1}
    write("a.sgy", np.full((1, 2), np.nan))
    assert run("attr a.sgy json=y").json["rms"] is None


@pytest.mark.parametrize("direction", [1, -1])
def test_fk_puts_a_plane_wave_at_its_frequency_and_wavenumber(direction):
    x, t = 100 + 20 * np.arange(50)[::direction], 0.004 * np.arange(100)
    write("a.sgy", np.cos(2 * np.pi * (25 * t - 0.007 * x[:, None])), fldr=1, offset=x)
    run("fk a.sgy fk.h5")
    with h5py.File("fk.h5") as file:
        trace, sample = np.unravel_index(file["samples"][:].argmax(), (50, 51))
        assert (file["wavenumber"][trace, 1], file["frequency"][sample]) == pytest.approx((0.007, 25))
    assert piped("fk < a.sgy | seistools attr json=y").json["max"] == pytest.approx(50 * 100 / 2)


@pytest.mark.parametrize(
    "lines",
    [
        ["plot a.sgy b.sgy p.png difference=y fk=y columns=2 pick=2 tmax=0.2"],
        ["plot b.sgy p.png style=wiggle labels=one title=Two"],
        ["plot b.sgy p.png style=map"],
        ["fk a.sgy p.png pick=2"],
        ["headers a.sgy c.sgy set='sx=0; gx=0; sy=0; gy=0; offset=trace; cdp=trace//7+1'", "plot c.sgy p.png"],
        ["fk a.sgy k.sgy", "plot k.sgy p.png"],
        ["synth c.sgy layout=cube traces=6,8 samples=32", "plot c.sgy c.sgy p.png time=0.02 difference=y"],
        [
            "synth c.sgy layout=cables traces=4,8 samples=32",
            "plot c.sgy p.png crossline=3",
            "fk c.sgy p.png slices=20,40",
        ],
        ["synth c.sgy layout=cube traces=6,8 samples=32", "fk c.sgy k.h5", "plot k.h5 p.png time=24"],
        ["synth c.sgy traces=1 samples=1", "plot c.sgy p.png fk=y", "fk c.sgy p.png"],
        ["synth c.sgy traces=30 samples=32 random=y", "decimate c.sgy c.sgy missing=1", "plot c.sgy p.png"],
        ["gfki a.sgy c.sgy factor=2 spectra=p.png"],
    ],
)
def test_pictures(pair, lines, monkeypatch):
    from matplotlib.image import imread

    monkeypatch.setattr("seistools.qc.figures.DPI", 50)  # quicker to draw and to read back
    run(*lines)
    assert imread("p.png")[..., :3].std() > 0.05


def test_pictures_are_reproducible_and_mark_rebuilt_traces(pair):
    run("plot b.sgy one.svg", "plot b.sgy two.svg", "plot a.sgy plain.svg", "plot b.sgy one.pdf", "plot b.sgy two.pdf")
    assert all(Path(f"one.{kind}").read_bytes() == Path(f"two.{kind}").read_bytes() for kind in ("svg", "pdf"))
    assert ["#d62728" in Path(name).read_text() for name in ("one.svg", "plain.svg")] == [True, False]
    assert "has 2 gathers" in refused("plot a.sgy p.png pick=3")


def test_the_convergence_table_and_its_reference_which_changes_nothing():
    run(
        "synth a.sgy traces=40 samples=128",
        "decimate a.sgy b.sgy missing=0.3",
        "shape-pocs b.sgy plain.sgy iterations=8",
    )
    run("shape-pocs b.sgy c.sgy iterations=8 convergence=t.csv reference=a.sgy", "plot t.csv p.svg curve=snr")
    table = np.genfromtxt("t.csv", delimiter=",", names=True)
    assert Path("c.sgy").read_bytes() == Path("plain.sgy").read_bytes()
    assert table["iteration"].tolist() == list(range(1, 9))
    assert table["snr_new"][-1] == pytest.approx(run("snr a.sgy c.sgy json=y").json["snr_new"], abs=1e-3)
    assert "convergence=" in refused("shape-pocs b.sgy c.sgy reference=a.sgy", 2)


def test_holdout_gives_what_the_job_itself_would():
    run(
        "synth a.sgy traces=41 samples=128 noise=0.02",
        "decimate a.sgy b.sgy factor=2",
        "gfki b.sgy c.sgy factor=2 window=9",
    )
    report = run("holdout a.sgy factor=2 methods=gfki,gfki:window=9:pad=1,1,gfki:window=9 json=y picture=p.png").json
    scores = {name: entry["snr_new"] for name, entry in report["methods"].items()}
    samples = Segy("a.sgy").samples.astype(float)
    residual = samples[1::2] - (samples[:-1:2] + samples[2::2]) / 2
    assert scores["gfki:window=9"] == pytest.approx(run("snr a.sgy c.sgy json=y").json["snr_new"], abs=1e-3)
    assert scores["linear"] == pytest.approx(10 * np.log10((samples[1::2] ** 2).sum() / (residual**2).sum()), abs=1e-3)
    assert (len(scores), list(scores.values())) == (4, sorted(scores.values(), reverse=True))
    assert "pessimistic" in report["remarks"][0]
    assert "by chance" in run("holdout a.sgy missing=0.05 methods=gfki json=y").json["remarks"][0]
    piped(report["command"].replace("OUTPUT", "next.sgy"))
    assert len(Segy("next.sgy")) == 81


@pytest.mark.parametrize(
    ("making", "hiding", "unsuited"),
    [
        ("missing=0.4", "own gaps", "gfki"),
        ("factor=2 drop=none", "factor=2", "shape-pocs"),
        ("factor=1", "factor=2", "shape-pocs"),
    ],
)
def test_holdout_follows_the_sampling_of_the_file(making, hiding, unsuited):
    run("synth a.sgy gathers=4 traces=41 samples=64", f"decimate a.sgy b.sgy {making}")
    text = run("holdout b.sgy trials=2").out
    assert hiding in text.splitlines()[0]
    assert "interpolate" in text
    assert f"\n{unsuited} " not in text


def test_holdout_on_a_cube_and_on_too_little():
    run("synth a.sgy layout=cube traces=30,12 samples=48", "synth b.sgy traces=3")
    scores = run("holdout a.sgy factor=2,1 methods=gfki json=y").json["methods"]
    assert scores["gfki"]["snr_new"] > 8 > scores["linear"]["snr_new"]
    assert "4 live recorded traces" in refused("holdout b.sgy")
    assert "no parameter 'windw'" in refused("holdout a.sgy methods=gfki:windw=3", 2)
