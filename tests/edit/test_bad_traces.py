"""`kill auto=y` on planted faults, its list of edits, and wild samples in the interpolators."""

import csv
from pathlib import Path

import numpy as np
import pytest
from programs import SHARED, Segy, needs_shared, piped, refused, run, write

import seistools
from seistools.edit.faults import find_faults
from seistools.signal.wild_samples import usual_peak, wild_samples

OFFSETS, TIMES = 25 * (np.arange(72) - 35.5), 0.004 * np.arange(300)


def shot(statics=0.001, seed=0):
    """A split spread with a steep first break, whose amplitudes fall thirtyfold with offset."""
    rng = np.random.default_rng(seed)
    late, total = rng.normal(0, statics, 72), 0
    for t0, speed, size in [(0.03, 1500, 2), (0.3, 1900, 1), (0.6, 2300, -0.8), (0.9, 2700, 0.7)]:
        phase = (np.pi * 25 * (TIMES - (np.hypot(t0, OFFSETS / speed) + late)[:, None])) ** 2
        total = total + size * (1 - 2 * phase) * np.exp(-phase)
    return ((total + rng.normal(0, 0.02, total.shape)) / (20 + np.abs(OFFSETS))[:, None]).astype(np.float32)


def spoil(samples, fault, rows):
    rng, rms = np.random.default_rng(1), samples[rows].std(1, keepdims=True)
    if fault == "noisy":
        samples[rows] += 2 * rms * rng.standard_normal(samples[rows].shape)
    elif fault == "humming":
        samples[rows] += 1.5 * rms * np.sin(0.4 * np.pi * np.arange(samples.shape[1]))
    elif fault == "spiky":
        samples[rows, 140 + 9 * np.arange(len(rows))] = 3 * np.abs(samples[rows]).max(1)
    else:
        samples[rows] *= {"weak": 0.1, "loud": 20, "reversed": -1}[fault]
    return samples


def faults(samples, kept=slice(None)):
    found = np.full(72, "", object)
    found[kept] = find_faults(samples[kept], np.arange(72.0)[kept], np.abs(OFFSETS[kept]) / 25)
    return {int(row): found[row] for row in np.flatnonzero(found)}


def save(samples):
    write("in.sgy", samples, fldr=7, tracf=np.arange(72) + 1, offset=OFFSETS)


@pytest.mark.parametrize("fault", ["noisy", "humming", "spiky", "weak", "loud", "reversed"])
@pytest.mark.parametrize("rows", [[12], [0], [71], [10, 11, 12, 13, 14, 15, 16], [8, 20, 50, 61]])
def test_a_fault_is_found_alone_in_runs_and_at_the_ends(fault, rows):
    assert faults(spoil(shot(), fault, rows)) == dict.fromkeys(rows, fault)


def test_a_burst_of_noise():
    samples = shot()
    samples[15, 240:290] += 8 * samples[15].std() * np.random.default_rng(0).standard_normal(50)
    assert faults(samples) == {15: "noisy"}


@pytest.mark.parametrize("statics", [0, 0.004, 0.012])
def test_statics_holes_and_mutes_are_no_faults(statics):
    for seed in range(3):
        samples = shot(statics, seed)
        assert not faults(samples, np.random.default_rng(seed).random(72) > 0.3)
        samples[np.abs(OFFSETS)[:, None] // 300 * 0.2 > TIMES] = 0
        assert not faults(samples)


def test_what_all_traces_share_is_no_fault_of_one():
    samples = spoil(shot(), "humming", list(range(72)))
    samples[:, 3] = samples.max()  # a time break
    samples[36:] *= -1  # a horizontal component beyond the source
    assert not faults(samples)


def test_the_list_repeats_the_edits_and_can_be_changed():
    truth = shot()
    save(spoil(spoil(spoil(truth.copy(), "noisy", [9]), "reversed", [20]), "weak", [55]))
    assert "flipped 1" in run("kill in.sgy a.sgy auto=y polarity=flip traces=3 list=edits.csv").err
    rows = [(r["trace"], r["action"], r["reason"]) for r in csv.DictReader(Path("edits.csv").read_text().splitlines())]
    assert rows == [
        ("3", "kill", "chosen"),
        ("10", "kill", "noisy"),
        ("21", "flip", "reversed"),
        ("56", "kill", "weak"),
    ]
    truth[[2, 9, 55]] = 0
    np.testing.assert_array_equal(Segy("a.sgy").samples, truth)
    assert np.flatnonzero(Segy("a.sgy")["trid"] == 2).tolist() == [2, 9, 55]
    run("kill in.sgy b.sgy table=edits.csv")
    assert Path("a.sgy").read_bytes()[3200:] == Path("b.sgy").read_bytes()[3200:]
    Path("edits.csv").write_text(Path("edits.csv").read_text().replace("kill,weak", "Keep,fine") + "99,7,99,0,kill,\n")
    assert "no trace matches 1 row" in run("kill in.sgy b.sgy table=edits.csv").err
    assert np.flatnonzero(Segy("b.sgy")["trid"] == 2).tolist() == [2, 9]
    Path("edits.csv").write_text("trace,action\n3,kil\n")
    assert "line 2" in refused("kill in.sgy b.sgy table=edits.csv")
    assert "overwrite" in refused("kill in.sgy b.sgy auto=y list=in.sgy", 2)


@pytest.mark.parametrize(
    ("job", "word", "right"), [("kill", "trid", [1, 2, 1, 1, 1]), ("headers match=fldr", "tracf", [2, 2, 2, 2, 2])]
)
def test_a_thousands_point_in_a_shot_number_is_refused(job, word, right):
    run("synth a.sgy traces=5 samples=64")
    run("headers a.sgy in.sgy set=fldr=3360")
    Path("t.csv").write_text("fldr;tracf\n3.360;2\n")
    assert "line 2: fldr is 3.36" in refused(f"{job} in.sgy out.sgy table=t.csv")
    Path("t.csv").write_text("fldr;tracf\n3360.000;2\n")
    run(f"{job} in.sgy out.sgy table=t.csv")
    assert Segy("out.sgy")[word].tolist() == right


def test_a_list_without_edits_is_read_back():
    save(shot())
    run("kill in.sgy a.sgy auto=y list=edits.csv", "kill in.sgy b.sgy table=edits.csv")
    np.testing.assert_array_equal(Segy("b.sgy").samples, shot())


@pytest.mark.parametrize(
    ("keys", "killed", "sign"), [("auto=y", [9, 20], 0), ("auto=y polarity=keep", [9], -1), ("polarity=flip", [], 1)]
)
def test_what_becomes_of_a_reversed_trace(keys, killed, sign):
    save(spoil(spoil(shot(), "noisy", [9]), "reversed", [20]))
    piped(f"cat in.sgy | seistools kill {keys} > out.sgy")
    assert np.flatnonzero(Segy("out.sgy")["trid"] == 2).tolist() == killed
    np.testing.assert_array_equal(Segy("out.sgy").samples[20], sign * shot()[20])


def test_components_are_compared_apart():
    samples = np.stack([shot(), -0.05 * shot(seed=1)], 1).reshape(144, -1)
    write("in.sgy", spoil(samples, "weak", [31]), trid=[12, 14] * 72, fldr=1, offset=np.repeat(OFFSETS, 2))
    run("kill in.sgy out.sgy auto=y")
    assert np.flatnonzero(Segy("out.sgy")["trid"] == 2).tolist() == [31]


@needs_shared
@pytest.mark.parametrize(
    ("name", "bad"),
    [
        ("viking_shots.segy", []),
        ("gom_cmp_nmo.su", []),
        ("teapot_line.sgy", []),
        ("hammer_shot.dat", []),
        ("land_line.sgy", []),
        ("crooked_land_shot.su", [30, 59, 60, 64, 264]),  # two without signal, two in noise, and one that rings
    ],
)
def test_recorded_traces_are_spared(name, bad):
    assert "wild" not in run(f"kill {SHARED}/field/{name} out.sgy auto=y").err
    killed = Segy("out.sgy")["trid"] == 2
    assert killed[bad].all() and killed.sum() - len(bad) <= 0.01 * len(killed)


@pytest.mark.parametrize("value", [1e30, -999.25, 3.4e38])
@pytest.mark.parametrize("job", ["gfki factor=2", "frsi", "interpolate factor=2", "gfki factor=2 gather=none"])
def test_a_wild_sample_is_named_and_spoils_nothing(job, value):
    samples = shot()[40:60]
    samples[[4, 9]] = 0
    write("dead.sgy", samples, offset=OFFSETS[40:60] + 0.5)
    samples[9], samples[9, 100] = shot()[49], value
    write("wild.sgy", samples, offset=OFFSETS[40:60] + 0.5)
    assert f"trace 10 has 1 wild sample, {value:g} at sample 101" in run(f"{job} wild.sgy a.sgy").err
    run(f"{job} dead.sgy b.sgy")
    np.testing.assert_array_equal(Segy("a.sgy").samples, Segy("b.sgy").samples)


def test_null_values_that_pad_every_trace_are_a_mute():
    samples = shot()[40:60]
    samples[:, :10] = samples[:, -20:] = 0
    write("zeros.sgy", samples, offset=OFFSETS[40:60] + 0.5)
    samples[:, :10] = samples[:, -20:] = 1e30
    write("nulls.sgy", samples, offset=OFFSETS[40:60] + 0.5)
    assert "count as a mute" in run("gfki zeros.sgy b.sgy factor=2", "gfki nulls.sgy a.sgy factor=2").err
    np.testing.assert_array_equal(Segy("a.sgy").samples[1::2], Segy("b.sgy").samples[1::2])
    np.testing.assert_array_equal(Segy("a.sgy").samples[::2], samples)


@pytest.mark.parametrize("name", ["interpolate", "gfki", "frsi", "curvelet_mask", "fgft_interp", "shape_pocs"])
def test_the_functions_warn_of_a_wild_sample(name):
    samples, function = shot()[40:60, 50:114], getattr(seistools, name)
    expected = function(samples, np.arange(20) != 9, force=True)
    samples[9, 30] = 1e30
    with pytest.warns(UserWarning, match=r"data\[9, 30\] is 1e\+30"):
        np.testing.assert_array_equal(function(samples, force=True), expected)


def test_strong_waves_are_not_wild_and_garbled_words_are():
    samples = shot()
    samples[30] *= 1e6
    assert not wild_samples(samples, usual_peak(samples)).any()
    assert not wild_samples(1e30 * shot(), usual_peak(1e30 * shot())).any()
    samples[5], samples[6, 50:150] = -999.25, 10.0 ** np.linspace(-30, 38, 100)
    assert np.flatnonzero(wild_samples(samples, usual_peak(samples)).any(1)).tolist() == [5, 6]


def test_a_signalling_nan_is_a_broken_sample_like_any_other():
    samples = shot()
    samples.view("u4")[9, 100] = 0x7F800001
    write("in.sgy", samples, trid=[0] + [1] * 71, offset=OFFSETS)
    run("kill in.sgy out.sgy auto=y")
    assert np.flatnonzero(Segy("out.sgy")["trid"] == 2).tolist() == [9]
