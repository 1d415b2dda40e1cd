"""velocity=auto, and what interpolate does by itself."""

import numpy as np
import pytest
from arrays import assert_score
from programs import Segy, refused, run

EVENTS = "hyperbolic=0.3:1500,0.6:1700:-0.8,0.9:1900:0.7 frequency=28 noise=0.002"
CMP = f"layout=cmp traces=31 spacing=70 samples=420 {EVENTS}"
SURVEY = "layout=orthogonal area=150,150 samples=160 noise=0.05"


def score(job):
    done = run(job.replace(" ", " in.sgy out.sgy factor=2 ", 1) if " " in job else f"{job} in.sgy out.sgy factor=2")
    return run("snr true.sgy out.sgy json=y").json["snr_new"], done.err


@pytest.fixture
def aliased():
    run(f"synth true.sgy {CMP}", "decimate true.sgy in.sgy factor=2")


def test_interpolate_finds_a_velocity_by_itself_and_says_so(aliased):
    (plain, silent), (found, said) = score("interpolate velocity=none"), score("interpolate")
    velocity = float(said.split(" velocity=")[-1].split()[0])
    assert_score(plain + 2, found, score(f"linear velocity={velocity}")[0])
    assert "velocity" not in silent
    assert "velocity=none turns this off" in said
    assert 1450 < velocity < 1750


@pytest.mark.parametrize("method", ["gfki", "frsi"])
def test_other_methods_do_so_when_asked(aliased, method):
    (plain, silent), (found, _) = score(method), score(f"{method} velocity=auto")
    assert_score(plain + 3, found, score("linear velocity=auto")[0])
    assert "velocity" not in silent


@pytest.mark.parametrize("method", ["interpolate fast=y", "gfki"])
@pytest.mark.parametrize(
    "making",
    [
        "synth a.sgy layout=cmp traces=20 spacing=50 hyperbolic=0.8:1800 samples=300; nmo a.sgy in.sgy velocity=1810",
        "synth in.sgy traces=20 samples=200 linear=0:0:0 noise=1",
        "synth in.sgy layout=line traces=20 samples=100",
    ],
    ids=["corrected", "noise", "stack"],
)
def test_data_without_moveout_is_left_as_it_is(method, making):
    run(*making.split("; "), f"{method} in.sgy auto.sgy factor=2 velocity=auto")
    run(f"{method} in.sgy none.sgy factor=2 velocity=none")
    assert np.array_equal(Segy("auto.sgy").samples, Segy("none.sgy").samples)


def test_holdout_takes_it(aliased):
    plain, found = (run(f"holdout true.sgy factor=2 methods=gfki json=y {key}").json for key in ("", "velocity=auto"))
    scores = {name: each["snr_new"] for name, each in found["methods"].items()}
    assert_score(plain["methods"]["gfki"]["snr_new"] + 3, scores["gfki"], scores["linear"])
    assert "velocity=auto" in found["command"]


def test_where_a_number_is_needed(aliased):
    assert "give velocity=" in refused("nmo in.sgy out.sgy velocity=auto", 2)
    assert "a number or a table" in refused("gfki in.sgy out.sgy velocity=auto moveout=linear", 2)


def test_a_raw_survey_is_corrected_and_a_corrected_one_is_not():
    run(f"synth raw.sgy {SURVEY} save-grid=grid.txt", f"synth flat.sgy {SURVEY} corrected=y")
    assert "corrected already" in run("gfki flat.sgy out.sgy grid=grid.txt velocity=auto force=y").err
    test = "holdout raw.sgy grid=grid.txt methods=interpolate:fast=y trials=1 json=y"
    found, plain = run(test), run(f"{test} velocity=none")
    assert "velocities from" in found.err
    linear = found.json["methods"]["linear"]["snr_new"]
    found, plain = (each.json["methods"]["interpolate:fast=y"]["snr_new"] for each in (found, plain))
    assert_score(plain + 3, found, linear)
