"""The log of a long job, and the plan of a dry run."""

import os
import re
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from programs import Segy, piped, refused, run

from seistools.cli import progress
from seistools.engine import driver


def test_a_line_of_the_log():
    with ExitStack() as cleanup:
        log = progress.Log("gfki", 90000, "traces", cleanup)
        log(30000)
        log.restart()
        start = time.monotonic()
        assert "not known yet" in log.line(start + 60)
        log(1200)
        assert log.line(start + 60) == "done 31200 of 90000 traces (34%), 20 traces/s, about 49 min left"


@pytest.mark.parametrize("quiet", ["n", "y"])
def test_lines_come_while_one_gather_is_at_work(monkeypatch, quiet):
    run("synth in.sgy layout=line traces=1500 samples=32 noise=0.1")
    work = driver.work
    monkeypatch.setattr(progress, "LOG_SECONDS", 0.01)
    monkeypatch.setattr(driver, "work", lambda task: time.sleep(0.1) or work(task))
    lines = re.findall(r"gfki: done (\d+) of 1500 traces", run(f"gfki in.sgy out.sgy factor=2 quiet={quiet}").err)
    assert lines == sorted(lines, key=int)
    assert (len(set(lines)) > 3) == (quiet == "n")


@pytest.mark.parametrize(
    ("making", "job"),
    [
        ("gathers=7 traces=21", "interpolate factor=2 error=error.sgy"),
        ("layout=cube traces=30,9", "gfki factor=2 encoding=int16"),
        ("layout=orthogonal area=100,100 traces=4,8 corrected=y save-grid=g.par", "interpolate grid=g.par fast=y"),
    ],
)
def test_a_dry_run_foretells_the_job_and_writes_nothing(making, job):
    run(f"synth in.sgy samples=64 {making}")
    before = os.listdir()
    plan = run(f"{job} in.sgy out.sgy dry-run=y resume=y json=y").json
    assert os.listdir() == before
    run(f"{job} in.sgy out.sgy")
    out = Segy("out.sgy")
    assert (plan["traces_in"], plan["traces_out"]) == (len(Segy("in.sgy")), len(out))
    assert (plan["to_rebuild"], plan["left_dead"]) == (out.rebuilt.sum() - plan["left_dead"], sum(out["trid"] == 2))
    assert plan["output_bytes"] == Path("out.sgy").stat().st_size
    assert plan["error_bytes"] == ("error=" in job and Path("error.sgy").stat().st_size)
    assert min(plan["seconds"], plan["memory_bytes"], plan["checkpoint_bytes"]) > 0


def test_a_dry_run_on_a_pipe_and_on_sampling_that_defeats_the_method():
    text = piped("seistools synth gathers=3 traces=21 samples=64 | gfki factor=2 dry-run=y").out
    assert re.search(r"geometry +gather=fldr axis=offset\ntraces in +63.*\ntraces out +123: 60 to rebuild", text)
    run("synth all.sgy traces=60", "decimate all.sgy in.sgy factor=2")
    assert "force=y" in refused("shape-pocs in.sgy factor=2 dry-run=y")
    assert "dry-run=y" in refused("gfki in.sgy out.sgy json=y", 2)
