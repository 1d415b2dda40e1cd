"""`holdout grid=`: what is hidden, and how it is scored."""

from pathlib import Path

import numpy as np
import pytest
from arrays import assert_score
from programs import SHARED, Segy, needs_shared, refused, run, write

from seistools.qc import survey_holdout

SURVEY = "layout=orthogonal area=150,150 traces=4,16 obstacle=0 t0=0.7 samples=48 save-grid=g.par"


def test_the_method_beats_the_trivial_answer_on_raw_shots():
    run(f"synth a.sgy {SURVEY} noise=0.02 save-velocity=v.csv")
    facts = run("holdout a.sgy grid=g.par velocity=v.csv trials=1 missing=0.2 json=y picture=a.png").json
    scores = {name: each["snr_new"] for name, each in facts["methods"].items()}
    assert scores["interpolate"] > max(scores["linear"], 0) + 2
    assert facts["command"] == "seistools interpolate a.sgy OUTPUT grid=g.par velocity=v.csv"
    assert Path("a.png").exists()


@pytest.mark.parametrize(("unit", "end"), [("shot", "s"), ("receiver", "g")])
def test_no_trace_of_a_hidden_station_reaches_the_method(unit, end, monkeypatch):
    trials, test = [], survey_holdout.survey_test
    monkeypatch.setattr(survey_holdout, "survey_test", lambda made, *rest: trials.extend(made) or test(made, *rest))
    run(f"synth a.sgy {SURVEY} corrected=y", "sort a.sgy b.sgy key=offset")
    said, file = run(f"holdout b.sgy grid=g.par unit={unit} methods=linear trials=2").out, Segy("b.sgy")
    stations = file[end + "x"] + 1j * file[end + "y"]
    for trial in trials:
        assert not np.isin(stations[trial.known.inputs], stations[trial.hidden.inputs]).any()
        assert np.array_equal(trial.truth, file.samples[trial.hidden.inputs])
    assert set(trials[0].hidden.inputs) != set(trials[1].hidden.inputs)
    assert f"{sum(len(set(stations[trial.hidden.inputs])) for trial in trials)} whole {unit}s" in said


def test_hidden_traces_are_predicted_at_their_true_positions():
    x = 1000 + 25 * np.arange(40) + np.random.default_rng(0).integers(-10, 11, 40)
    write("a.sgy", np.pi * (x[:, None] - 900.0) * np.ones(8, np.float32), cdpx=x, cdpy=50)
    Path("g.par").write_text("origin=1000,50 bearing=90 bin=25,25 bins=40,1")
    assert run("holdout a.sgy grid=g.par methods=linear json=y").json["methods"]["linear"]["snr_new"] > 100


def test_keys_of_the_other_kind_of_test_are_refused():
    assert "without grid=" in refused("holdout a.sgy unit=shot", 2)
    assert "with grid=" in refused("holdout a.sgy grid=g.par gather=fldr", 2)


@needs_shared
def test_a_recorded_line():
    run(f"window {SHARED}/field/viking_shots.segy a.sgy tmin=1.2 tmax=1.7 where=offset>-1000", "bin a.sgy g.par")
    facts = run("holdout a.sgy grid=g.par velocity=1600 trials=1 json=y").json
    assert facts["hidden"] == len(Segy("a.sgy")) / 4
    assert_score(13.1, *(facts["methods"][name]["snr_new"] for name in ("interpolate", "linear")))


def test_a_useless_prediction_is_called_so():
    run(f"synth a.sgy {SURVEY} noise=10")
    assert "hardly better than dead traces" in run("holdout a.sgy grid=g.par methods=linear trials=1").out
