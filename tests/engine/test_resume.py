"""resume=y gives the bytes of an unbroken run, and does only what is missing."""

import json
import os
import pickle
import re
import signal
import subprocess
import time
from contextlib import chdir, closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
from programs import attempt, patch, piped, refused, run, shell

import seistools
from seistools.engine import driver
from seistools.errors import DataError
from seistools.io.journal import Journal

JOB = "interpolate in.sgy out.sgy factor=2 fast=y error=error.sgy"
ANSWERS = Path("out.sgy.resume/answers-1")


@pytest.fixture(scope="module")
def whole_run(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("unbroken")):
        run("synth in.sgy gathers=8 traces=13 samples=64 noise=0.05")
        return Path("in.sgy").read_bytes(), run(JOB).err, outputs()


@pytest.fixture
def unbroken(whole_run):
    """Writes the input. Returns what an unbroken run says, and what it writes."""
    Path("in.sgy").write_bytes(whole_run[0])
    return whole_run[1:]


@contextmanager
def counting(failing_at=None):
    """The names of the tasks that are done, of which one may fail."""
    names, work = [], driver.work

    def counted(task):
        if len(names) == failing_at:
            raise DataError("the disk is full; free some room")
        names.append(task.name)
        return work(task)

    with pytest.MonkeyPatch.context() as patcher:
        patcher.setattr(driver, "work", counted)
        yield names


def broken_after(tasks, job=JOB):
    with counting(tasks):
        assert attempt(f"{job} resume=y").status == 1
    assert not Path("out.sgy").exists()


def outputs():
    return [Path(name).read_bytes() for name in ("out.sgy", "error.sgy")]


def test_only_what_is_missing_is_done(unbroken):
    broken_after(3)
    broken_after(2)
    with counting() as names:
        done = run(f"{JOB} resume=y")
    assert names == ["fldr=6", "fldr=7", "fldr=8"]
    assert outputs() == unbroken[1]
    assert done.err.replace("interpolate: resumed after 5 blocks from the checkpoint\n", "") == unbroken[0]
    assert not list(Path().glob("*.resume")) + list(Path().glob(".*"))


@pytest.mark.parametrize("seed", range(6))
def test_a_checkpoint_that_was_torn_while_it_was_written(unbroken, seed):
    """A kill leaves it short. A power cut may leave zeros or old bytes in its last part."""
    broken_after(6)
    rng, stored = np.random.default_rng(seed), ANSWERS.read_bytes()
    cut = int(rng.integers(len(stored)))
    ANSWERS.write_bytes(stored[:cut] + [b"", bytes(len(stored) - cut), rng.bytes(40) + stored[cut + 40 :]][seed % 3])
    broken_after(1)
    with counting() as names:
        run(f"{JOB} resume=y")
    assert len(names) == 8 - 1 - 6 * cut // len(stored)
    assert outputs() == unbroken[1]


def test_kills_at_random_moments_with_any_workers():
    run("synth in.sgy gathers=50 traces=21 samples=100 noise=0.05", "frsi in.sgy whole.sgy factor=2")
    rng, command = np.random.default_rng(0), ["frsi", "in.sgy", "out.sgy", "factor=2", "resume=y"]
    for jobs, stop in ((2, signal.SIGKILL), (1, signal.SIGTERM), (1, signal.SIGKILL)):
        enough = (ANSWERS.stat().st_size if ANSWERS.exists() else 0) + rng.integers(10_000, 60_000)
        with subprocess.Popen([*command, f"jobs={jobs}"], stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and not (ANSWERS.exists() and ANSWERS.stat().st_size > enough):
                time.sleep(0.001)
            process.send_signal(signal.SIGSTOP)
            for keys in ("resume=y", ""):
                assert "another run is at work on out.sgy" in refused(f"frsi in.sgy out.sgy factor=2 {keys}")
            process.send_signal(stop)
            process.send_signal(signal.SIGCONT)
        assert process.returncode == -stop
        assert not Path("out.sgy").exists()
    assert re.search(r"resumed after \d+ blocks", piped(" ".join(command) + " jobs=3").err)
    assert Path("out.sgy").read_bytes() == Path("whole.sgy").read_bytes()
    assert sorted(os.listdir()) == ["in.sgy", "out.sgy", "whole.sgy"]


def test_a_full_disk():
    run("synth in.sgy gathers=40 traces=21 samples=200", "gfki in.sgy whole.sgy factor=2")
    shell("trap '' XFSZ; ulimit -f 200; gfki in.sgy out.sgy factor=2 resume=y jobs=1", 1)
    assert "resumed after" in run("gfki in.sgy out.sgy factor=2 resume=y").err
    assert Path("out.sgy").read_bytes() == Path("whole.sgy").read_bytes()


@pytest.mark.parametrize("changed", ["input", "parameters", "version"])
def test_another_job_starts_afresh(unbroken, changed, monkeypatch):
    broken_after(3)
    if changed == "input":
        before = os.stat("in.sgy")
        patch("in.sgy", before.st_size - 3, b"\x41")
        os.utime("in.sgy", ns=(before.st_atime_ns, before.st_mtime_ns))
    if changed == "version":
        monkeypatch.setattr("seistools.cli.resuming.__version__", seistools.__version__ + "1")
    with counting() as names:
        done = run(f"{JOB} resume=y" + " gain=1" * (changed == "parameters"))
    assert f"differs in its {changed}, so the job starts afresh" in done.err
    assert len(names) == 8


def test_inner_results_resume_too():
    job = "shape-pocs in.sgy out.sgy convergence=table.csv"
    run("synth all.sgy gathers=3 traces=24 samples=64", "decimate all.sgy in.sgy missing=0.3", job)
    table = Path("table.csv").read_text()
    os.remove("out.sgy")
    broken_after(2, job)
    with counting() as names:
        run(f"{job} resume=y")
    assert (len(names), Path("table.csv").read_text()) == (1, table)


def test_the_report_resumes_too(unbroken):
    def figures():
        run(f"{JOB} resume=y report=report.json")
        found = json.loads(Path("report.json").read_text())
        os.remove("out.sgy")
        return {key: found[key] for key in ("traces", "left_dead", "warnings")}

    whole = figures()
    broken_after(4, f"{JOB} report=report.json")
    assert figures() == whole


def test_a_checkpoint_runs_no_code(unbroken):
    class Planted:
        def __reduce__(self):
            return os.mkdir, ("planted",)

    broken_after(1)
    with closing(Journal(str(ANSWERS))) as journal:
        journal.append(pickle.dumps(Planted()))
    run(f"{JOB} resume=y")
    assert not Path("planted").exists()
    assert outputs() == unbroken[1]


def test_pipes_failures_and_other_folders(unbroken):
    for command in ("cat in.sgy | gfki - out.sgy", "gfki in.sgy > piped.sgy", "gfki <(cat in.sgy) out.sgy"):
        assert "needs named files" in shell(f"{command} factor=2 resume=y", 2).err
    refused("gfki absent.sgy out.sgy resume=y")
    assert not Path("out.sgy.resume").exists()
    broken_after(2)
    assert "only resume=y uses" in run(JOB).err
    Path("out.sgy.resume/notes.txt").touch()
    assert "no checkpoint" in refused(f"{JOB} resume=y")
    assert Path("out.sgy.resume/notes.txt").exists()
