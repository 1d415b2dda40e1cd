"""The figures of a job's report are true of its files, however it is made."""

import json
import os
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from arrays import assert_score
from programs import ROOT, Segy, piped, refused, run, write

from seistools.cli.history import past_job
from seistools.engine.report import Cause
from seistools.methods import METHODS
from seistools.qc.report import evidence, stacks
from seistools.qc.report.census import Census
from seistools.qc.report.maps import Raster
from seistools.qc.report.tally import Tally
from seistools.qc.report.verdict import doubts, verdict

LINE = "traces=24 samples=100 hyperbolic=0.15:1800,0.25:2200:-0.7 spacing=12.5 start=25"


def facts(path="r.json"):
    return json.loads(Path(path).read_text(), parse_constant=pytest.fail)


def reported(line):
    run(f"{line} report=r.json")
    return facts()


@pytest.mark.parametrize("method", METHODS)
def test_every_interpolator_reports_and_writes_the_same_bytes(method):
    job = "factor=2" + " force=y" * (method == "shape-pocs")
    run("synth in.sgy traces=16 samples=64 spacing=12.5 linear=0.05:0.0002", f"{method} in.sgy plain.sgy {job}")
    report = reported(f"{method} in.sgy out.sgy {job}")
    assert Path("out.sgy").read_bytes() == Path("plain.sgy").read_bytes()
    assert (report["traces"]["recorded"], report["traces"]["rebuilt"], report["recorded_unchanged"]) == (16, 15, True)
    assert report["blind_test"]["hidden"] == 7
    assert (report["expected_snr"] is None) == (method != "interpolate")


def test_the_figures_are_those_of_the_files_during_the_job_and_after_it():
    run(f"synth true.sgy {LINE} gathers=3 noise=0.02", "kill true.sgy in.sgy traces=5,30:42")
    live = reported("interpolate in.sgy out.sgy reach=3 quiet=y")
    run("report in.sgy out.sgy after.json")
    out, afterwards = Segy("out.sgy"), facts("after.json")
    dead, stated = np.flatnonzero(out["trid"] == 2) + 1, out["uint2"][out.rebuilt] / 100
    assert dead.tolist() == list(range(33, 40))
    for report in (live, afterwards):
        counts = {"input": 72, "input_dead": 14, "output": 72, "recorded": 58, "rebuilt": 7, "left_dead": 7}
        assert counts.items() <= report["traces"].items()
        assert [(each["cause"], each["runs"]) for each in report["left_dead"]] == [("out_of_reach", [[33, 39]])]
        assert report["expected_snr"]["median"] == pytest.approx(np.median(stated), abs=0.1)
        assert [(each["role"], each["name"]) for each in report["gathers"]] == [
            ("typical", "fldr=1"),
            ("worst", "fldr=2"),
        ]
        assert report["gathers"][1]["expected_snr"] == pytest.approx(stated[1:].mean(), abs=0.01)
        assert "7 dead traces" in report["warnings"][0]
    assert afterwards["expected_snr"]["overall"] == pytest.approx(live["expected_snr"]["overall"], abs=0.05)
    assert any("rebuilt 7 traces" in text for text in live["notes"])  # in spite of quiet=y
    assert live["chosen"].keys() == {"dominant-frequency"}


def test_the_blind_test_is_that_of_hiding_the_traces_by_hand():
    run("synth in.sgy traces=25 samples=100 spacing=12.5 noise=0.05", "decimate in.sgy half.sgy factor=2")
    run("gfki half.sgy again.sgy factor=2 window=9")
    by_hand = run("snr in.sgy again.sgy json=y").json["snr_new"]
    truth = Segy("in.sgy").samples
    linear = 10 * np.log10((truth[1::2] ** 2).sum() / ((truth[1::2] - (truth[:-1:2] + truth[2::2]) / 2) ** 2).sum())
    live = reported("gfki in.sgy out.sgy factor=3 window=9")["blind_test"]
    run("report in.sgy out.sgy after.json")
    for blind in (live, facts("after.json")["blind_test"]):
        assert (blind["snr"], blind["linear_snr"]) == pytest.approx((by_hand, linear), abs=0.02)
        assert blind["harder_than_job"]


def test_near_offsets_are_tested_by_hiding_near_offsets():
    run("synth in.sgy traces=24 samples=100 spacing=12.5 start=50 hyperbolic=0.15:1800")
    live = reported("gfki in.sgy out.sgy min-offset=0")
    run("report in.sgy out.sgy after.json")
    for report in (live, facts("after.json")):
        assert (report["blind_test"]["hiding"], report["blind_test"]["hidden"]) == ("at the nearest offsets", 4)
        assert report["gathers"][0]["rebuilt"] == 4


def test_fold_amplitudes_and_stacks(monkeypatch):
    run(f"synth in.sgy {LINE} layout=cmp gathers=20")
    made, result = [], stacks.Stacks.result
    monkeypatch.setattr(stacks, "MOST_BINS", 8)
    monkeypatch.setattr(stacks.Stacks, "result", lambda self: made.append(result(self)) or made[0])
    report = reported("gfki in.sgy out.sgy factor=2 velocity=2000")
    assert (report["fold"]["before"]["mean"], report["fold"]["after"]["mean"]) == (24, 47)
    assert report["amplitudes"]["rms_ratio"] == pytest.approx(1, abs=0.03)
    assert (report["stack"]["bins"], report["stack"]["stride"]) == (5, 4)
    for name, ours in (("in", made[0].before), ("out", made[0].after)):
        run(f"nmo {name}.sgy flat.sgy velocity=2000", "stack flat.sgy stack.sgy")
        np.testing.assert_allclose(ours, Segy("stack.sgy").samples[::4], atol=1e-4)


def test_the_stacks_have_the_statics_of_the_job(monkeypatch):
    shifts, made, result = np.arange(12) * 7 % 5, [], stacks.Stacks.result
    write("in.sgy", np.sinc(np.arange(48) - 20.0 - shifts[:, None]), cdp=1, offset=np.arange(12), sstat=-4 * shifts)
    monkeypatch.setattr(stacks.Stacks, "result", lambda self: made.append(result(self)) or made[0])
    reported("frsi in.sgy out.sgy velocity=5000 statics=sstat")
    assert made[0].before[0, 20] == pytest.approx(1, abs=0.02)


def test_shots_are_counted_in_the_same_midpoint_bins():
    run(f"synth in.sgy {LINE} gathers=4")
    fold = reported("gfki in.sgy out.sgy factor=2")["fold"]
    before = np.unique(Segy("in.sgy")["cdp"], return_counts=True)[1]
    assert fold["bin"] == [6.25]
    assert (fold["before"]["greatest"], fold["after"]["greatest"]) == (before.max(), 2 * before.max())
    assert fold["before"]["mean"] == pytest.approx(before.mean(), abs=0.01)


def test_a_crooked_line_has_the_fold_of_a_line_and_a_map_without_false_holes(monkeypatch):
    run("synth in.sgy layout=land gathers=30 traces=48 samples=16 linear=0.03:0")
    seen, enter = [], Census.enter
    monkeypatch.setattr(Census, "enter", lambda self, *what: seen.append(self) or enter(self, *what))
    run("kill in.sgy holes.sgy traces=5")
    assert len(reported("frsi holes.sgy out.sgy")["fold"]["bin"]) == 1
    tally = seen[0].map
    traces = Raster.of(tally.points, tally.sums, tally.cell, (True, False)).sums[..., :3].sum(2)
    assert (len(traces), traces.sum()) == (30, 30 * 48)
    assert (traces > 0).mean() > 0.75  # the rest is the gap at the source


def test_a_line_of_a_cube_runs_across_the_new_lines_and_through_the_slabs():
    run("synth in.sgy layout=cube traces=26,6 samples=32 plane=0.04:0.00005:0.00005")
    (gather, *_) = reported("gfki in.sgy out.sgy factor=2,1")["gathers"]
    assert gather["name"].startswith("xline=")
    assert max(each["rebuilt"] for each in facts()["gathers"]) > 12  # which is all that a slab has


@pytest.mark.parametrize("order", ["bin", "tile"])
def test_a_declared_grid(order):
    run("synth in.sgy layout=orthogonal area=150,150 samples=32 t0=0.8 traces=4,16 corrected=y save-grid=grid.txt")
    live = reported(f"frsi in.sgy out.sgy grid=grid.txt order={order}")
    run("report in.sgy out.sgy after.json")
    for side, name in (("before", "in"), ("after", "out")):
        counted = run(f"fold {name}.sgy grid=grid.txt json=y").json["fold"]
        assert live["fold"][side]["greatest"] == counted["max"]
        assert live["fold"][side]["mean"] == pytest.approx(counted["mean"], abs=0.01)
    assert live["traces"]["rebuilt"] == Segy("out.sgy").rebuilt[Segy("out.sgy")["trid"] != 2].sum()
    assert "tile=" in live["gathers"][0]["name"]
    assert_score(18, live["blind_test"]["snr"], live["blind_test"]["linear_snr"])
    for key in ("traces", "fold", "grid", "left_dead", "blind_test"):
        assert facts("after.json")[key] == live[key]


def test_pipes_workers_and_the_command_that_repeats_the_job():
    name = "-it's a=b $(x).sgy"
    run(f"synth {shlex.quote('./' + name)} {LINE} gathers=3")
    Path("job.par").write_text("factor=2\nwindow=9\n")
    named = reported(f"gfki {shlex.quote('./' + name)} out.sgy par=job.par")
    first = Path("out.sgy").read_bytes()
    for path in ("job.par", "out.sgy", "r.json"):
        os.remove(path)
    piped(f"{named['command']} jobs=2 resume=y")
    assert Path("out.sgy").read_bytes() == first
    assert facts() == named | {"notes": named["notes"][1:]}  # the first told of the geometry, which is now given
    piped(f"cat -- {shlex.quote(name)} | gfki factor=2 window=9 report=piped.json | cat > piped.sgy")
    streamed, names = facts("piped.json"), dict.fromkeys(("input", "output", "command"))
    assert (streamed["input"], streamed["output"]) == ("stdin", "stdout")
    assert streamed | names == named | names


def test_traces_without_positions_are_paired_by_their_marks():
    write("in.sgy", np.sinc((np.arange(64) - 20 - 0.5 * np.arange(13)[:, None]) / 4))
    live = reported("gfki in.sgy out.sgy factor=2")
    run("report in.sgy out.sgy after.json")
    assert facts("after.json")["gathers"] == live["gathers"]
    assert live["fold"] is None


def test_a_file_without_history_is_told_its_job():
    run(f"synth in.su {LINE}")
    live = reported("gfki in.su out.su factor=2 window=9")
    assert "give job=" in run("report in.su out.su r.json").err
    assert (facts()["blind_test"], facts()["verdict"]["level"]) == (None, "unproven")
    run("report in.su out.su r.json job='gfki factor=2 window=9'")
    assert facts()["blind_test"] == live["blind_test"]
    assert "not an interpolator" in refused("report in.su out.su r.json job='gfki widow=9'", 2)


def test_a_history_names_no_file_to_be_read():
    past = past_job(["synth", "frsi velocity=/etc/picks like=x.sgy gain=tpow:2 factor=2,1", "window tmax=1"])
    assert (past.run.values["velocity"], past.run.values["like"], past.run.values["factor"]) == (None, None, (2, 1))
    assert past.files.keys() == {"velocity", "like"}


def test_what_is_refused():
    run(f"synth in.sgy {LINE}", "gfki in.sgy out.sgy factor=2", "gfki in.sgy out.npy factor=2", "synth other.sgy")
    assert ".html or .json" in refused("gfki in.sgy new.sgy factor=2 report=r.pdf", 2)
    assert "writable folder" in refused("gfki in.sgy new.sgy factor=2 report=nowhere/r.html")
    assert "same file" in refused("gfki in.sgy r.html factor=2 report=r.html", 2)
    assert "input first" in refused("report out.sgy in.sgy r.json")
    assert "none is marked as rebuilt" in refused("report in.sgy out.npy r.json dt=0.004")
    assert "one job" in refused("report other.sgy out.sgy r.json")
    assert "not a page" in refused("report-index in.sgy")
    assert sorted(os.listdir()) == ["in.sgy", "other.sgy", "out.npy", "out.sgy"]


def test_the_input_of_another_job_gets_a_warning():
    run(f"synth in.sgy {LINE}", "gfki in.sgy out.sgy factor=2", f"synth other.sgy {LINE} noise=0.1")
    run("report other.sgy out.sgy r.json")
    assert facts()["recorded_unchanged"] is False
    assert any("may not be the input" in text for text in facts()["warnings"])


def test_a_part_that_fails_costs_only_itself(monkeypatch):
    monkeypatch.delenv("SEISTOOLS_DEBUG")
    monkeypatch.setattr(evidence.Excerpts, "offer", lambda *_: 1 / 0)
    run(f"synth in.sgy {LINE}")
    report = reported("gfki in.sgy out.sgy factor=2")
    assert len(Segy("out.sgy")) == report["traces"]["output"] == 47
    assert "lacks the gathers" in report["warnings"][-1]
    assert report["verdict"]["level"] == "unproven"


@pytest.mark.parametrize(
    ("overall", "median", "blind", "excess", "level"),
    [
        (20, 20, 10, 0, "good"),
        (20, 20, 5, 12, "fair"),  # the error bars are not believed
        (20, 2, 10, 0, "poor"),  # a few loud traces hide the rest
        (2, 12, 10, 0, "fair"),
        (None, None, 12, None, "good"),
        (None, None, 1, None, "unproven"),  # the test was harder than the job
    ],
)
def test_the_verdict(overall, median, blind, excess, level):
    figures = {
        "traces": {"rebuilt": 10, "left_dead": 0},
        "expected_snr": overall and {"overall": overall, "median": median, "lowest_tenth": 1, "traces_under_3_db": 0},
        "blind_test": {
            "snr": blind,
            "linear_snr": 2,
            "error_excess": excess,
            "harder_than_job": True,
            "noise_added": False,
        },
        "amplitudes": None,
    }
    assert verdict(figures)["level"] == level
    assert len(doubts(figures)) == (excess == 12) + (blind == 1)


def test_a_tally_stays_small_and_exact():
    points, tally = np.random.default_rng(0).integers(-500, 3000, (20000, 2)), Tally(1, most=300)
    for part in np.split(points, 40):
        tally.add(part, np.ones((len(part), 1)))
    assert len(tally.points) <= 300
    inside = (np.abs(points[:, None] - tally.points) < tally.cell / 2).all(2)
    np.testing.assert_array_equal(tally.sums[:, 0], inside.sum(0))
    assert inside.sum() == len(points)


def test_the_manual_names_every_field_and_cause():
    def names(value):
        inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        return set(value if isinstance(value, dict) else ()).union(*map(names, inner))

    run(f"synth true.sgy {LINE}", "kill true.sgy in.sgy traces=1:5")
    report = reported("interpolate in.sgy out.sgy factor=2 velocity=2000") | {"chosen": None}
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "report.md").read_text()))
    assert names(report) | {cause.name.lower() for cause in Cause} <= listed
