"""Statics from the headers, and from the data."""

import numpy as np
import pytest
from arrays import assert_score
from programs import Segy, assert_job_floor, piped, refused, run, write

from seistools.engine.statics.survey import survey_statics
from seistools.io.source import open_source
from seistools.io.traces import Overrides
from seistools.signal.jitter import shifted
from seistools.survey.gather import Gather
from seistools.survey.store import stored

SHOTS, CHANNELS = 4, 48


def land(receivers=6.0, sources=0.0, stated=True, seed=0, sign=-1):
    """Write true.sgy: split spreads that roll by three stations, with delays of this rms in ms. Returns its words."""
    rng, (shot, channel) = np.random.default_rng(seed), np.indices((SHOTS, CHANNELS)).reshape(2, -1)
    station = channel + 3 * shot
    late, early = np.rint(rng.normal(0, receivers, 99))[station], np.rint(rng.normal(0, sources, 9))[shot]
    sx, gx = 1000 + 20 * (23.5 + 3 * shot), 1000 + 20 * station
    samples = rng.normal(0, 0.01, (len(shot), 160))
    for t0, speed, size in [(0.15, 1700, 1), (0.3, 2100, -0.8), (0.45, 2600, 0.7)]:
        arrivals = np.hypot(t0, (gx - sx) / speed) + (late + early) / 1000
        square = (np.pi * 25 * (0.004 * np.arange(160) - arrivals[:, None])) ** 2
        samples += size * (1 - 2 * square) * np.exp(-square)
    words = {"fldr": shot + 1, "tracf": channel + 1, "sx": sx, "gx": gx, "offset": gx - sx, "cdp": (sx + gx) / 20}
    write("true.sgy", samples, **words, gstat=sign * late * stated, sstat=sign * early * stated)


def score(job):
    done = run(job)
    return run("snr true.sgy out.sgy json=y").json["snr_new"], done.err


LOST = "tracf%8==4 and tracf>8 and tracf<40"


@pytest.mark.parametrize("method", ["interpolate fast=y context=0", "frsi"])
def test_header_statics_are_applied_and_removed(method):
    land()
    run(f"kill true.sgy in.sgy 'where={LOST}'")
    plain, said = score(f"{method} in.sgy out.sgy")
    assert "give statics=sstat+gstat" in said
    assert plain + 5 < 20
    assert_job_floor(20, "true.sgy", method, "in.sgy statics=sstat+gstat")
    out = Segy("out.sgy")
    assert np.array_equal(out.samples[~out.rebuilt], Segy("true.sgy").samples[~out.rebuilt])


def test_the_hint_names_the_sign_and_is_silent_where_statics_would_harm():
    land(sign=1)
    assert "'statics=-(sstat+gstat)'" in run("gfki true.sgy out.sgy").err
    assert "statics" not in run("gfki true.sgy out.sgy statics=none").err
    land(receivers=0)
    run("headers true.sgy applied.sgy set=gstat=(tracf*37)%17-8")
    assert "statics" not in run("gfki applied.sgy out.sgy").err


@pytest.mark.parametrize("loss", [f"window true.sgy in.sgy 'where=not ({LOST})'", "blank"])
def test_a_filled_trace_takes_its_station_from_other_shots(loss):
    land()
    if loss == "blank":
        run(f"kill true.sgy dead.sgy 'where={LOST}'", "headers dead.sgy in.sgy set=gstat=gstat*(trid!=2)")
    else:
        run(loss)
    assert_job_floor(20, "true.sgy", "interpolate fast=y context=0", "in.sgy statics=gstat")
    assert np.array_equal(Segy("out.sgy")["gstat"], Segy("true.sgy")["gstat"])


@pytest.mark.parametrize("rms", [0, 3, 8])
def test_statics_are_estimated(rms):
    land(rms, stated=False)
    run(f"kill true.sgy in.sgy 'where={LOST}'")
    said = assert_job_floor(20, "true.sgy", "interpolate fast=y context=0", "in.sgy statics=auto").err
    assert float(said.split(" sources and ")[1].split()[0]) == pytest.approx(rms, abs=1 + rms / 8)


def test_new_stations_lose_little_to_an_estimate_where_there_are_no_statics():
    land(0)
    run("decimate true.sgy in.sgy factor=2")
    floor = min(score("frsi in.sgy out.sgy factor=2")[0] - 3, 22)
    assert_job_floor(floor, "true.sgy", "frsi", "in.sgy factor=2 statics=auto")


def test_a_pipe_gives_the_same_bytes_in_any_order_of_work():
    land(stated=False)
    run(f"kill true.sgy in.sgy 'where={LOST}'", "frsi in.sgy file.sgy statics=auto")
    piped("cat in.sgy | seistools frsi statics=auto jobs=2 > pipe.sgy")
    assert np.array_equal(Segy("file.sgy").samples, Segy("pipe.sgy").samples)


def test_source_statics_serve_gathers_that_cross_shots():
    land(3, sources=8, stated=False, seed=2)
    run("kill true.sgy in.sgy 'where=fldr==2 and tracf>10 and tracf<22'")
    job = "in.sgy gather=none axis=sx,offset"
    floor = max(score(f"interpolate {job} out.sgy fast=y")[0] + 8, 21.8)
    assert_job_floor(floor, "true.sgy", "interpolate fast=y", f"{job} statics=auto")


def test_holdout_estimates_them_without_the_hidden_traces():
    land(stated=False)
    test = "holdout {} missing=0.15 methods=interpolate:fast=y json=y statics={}"
    plain, found = (run(test.format("true.sgy", key)).json["methods"] for key in ("none", "auto"))
    floor = plain["interpolate:fast=y"]["snr_new"] + 6
    assert_score(floor, found["interpolate:fast=y"]["snr_new"], found["linear"]["snr_new"])
    run("window true.sgy one.sgy where=fldr==1")  # no other shot knows the stations of its hidden traces
    assert run(test.format("one.sgy", "auto")).json["methods"]["interpolate:fast=y"]["snr_new"] < 10


def test_bad_statics_are_refused():
    land()
    assert "no static" in refused("gfki true.sgy out.sgy statics=gx*100")
    assert "no static" in refused("gfki true.sgy out.sgy statics=gstat/0")
    refused("gfki true.sgy out.sgy statics=gstatt", 2)
    assert "idle" in run("gfki true.sgy out.sgy statics=tstat").err
    run("synth stack.sgy layout=line traces=12 samples=40")
    assert "prestack" in refused("gfki stack.sgy out.sgy statics=auto")


def estimated(path):
    """The statics of the live traces of a survey, and their rows."""
    with open_source(path, Overrides()) as source, stored(source) as store:
        whole = Gather.stored(store)
        whole = whole.part(np.flatnonzero(~whole.dead))
        return survey_statics(whole, 25, None, 0.004)(whole.table), whole.rows


def test_the_statics_of_a_survey_come_from_its_stack():
    survey = "layout=orthogonal area=300,300 samples=150 noise=0.05 corrected=y"
    run(f"synth in.sgy {survey} statics=0.005 save-grid=grid.txt", f"synth none.sgy {survey}")
    assert not estimated("none.sgy")[0].any()  # its smooth delay is no static
    statics, rows = estimated("in.sgy")
    given, truth = Segy("in.sgy").samples[rows], Segy("none.sgy").samples[rows]
    assert np.std(shifted(given, statics, 0.004) - truth) < 0.6 * np.std(given - truth)
    run(f"synth small.sgy {survey.replace('300,300', '100,100')} statics=0.005 save-grid=grid.txt")
    assert "using statics of" in run("interpolate small.sgy out.sgy grid=grid.txt statics=auto fast=y").err


def test_the_error_bars_of_a_survey_allow_for_its_statics_and_a_key_leaves_those_in():
    survey = "layout=orthogonal area=200,200 t0=0.8 samples=64 noise=0.1 corrected=y"
    run(f"synth in.sgy {survey} statics=0.003 save-grid=grid.txt")
    scores = {}
    for keys in ("", "statics=auto", "surface-delays=n"):
        said = run(f"interpolate in.sgy out.sgy grid=grid.txt fast=y error=error.sgy {keys}").err
        if not scores:
            run(f"synth truth.sgy {survey} like=out.sgy")
            assert "surface-delays=n" in said
        live = Segy("out.sgy").samples.any(1)
        scores[keys] = np.sum((Segy("out.sgy").samples - Segy("truth.sgy").samples)[live] ** 2)
        if keys != "surface-delays=n":
            assert abs(10 * np.log10(np.sum(Segy("error.sgy").samples ** 2) / scores[keys])) < 2
    assert "taking out delays" not in said and scores["surface-delays=n"] > 1.5 * scores[""]
