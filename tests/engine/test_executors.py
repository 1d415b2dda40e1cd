"""jobs= and scheduler= change nothing but the time."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from multiprocessing.connection import wait
from pathlib import Path

import pytest
from programs import piped, refused, run, shell

from seistools import notes
from seistools.engine.executors import ordered
from seistools.engine.executors.cluster import cluster
from seistools.engine.executors.processes import WorkerDied, Workers
from seistools.errors import DataError


@pytest.mark.parametrize(
    ("survey", "job"),
    [
        ("gathers=5 traces=31", "interpolate factor=2"),
        ("layout=cube traces=30,9", "gfki factor=2"),
        ("layout=line traces=700", "frsi factor=2"),
    ],
)
def test_any_number_of_jobs_gives_the_same_bytes(survey, job):
    run(f"synth a.sgy samples=64 noise=0.1 {survey}")
    run(f"{job} a.sgy one.sgy jobs=1")
    shell(f"cat a.sgy | seistools {job} jobs=3 > three.sgy; cmp one.sgy three.sgy")


def test_the_queue_is_bounded_and_ordered():
    taken = []

    def tasks():
        for number in range(-30, 0):
            taken.append(number)
            yield None if number % 7 == 0 else number

    with ordered.local(2) as mapper:
        for done, result in enumerate(mapper(abs, tasks())):
            assert result == (None if (30 - done) % 7 == 0 else 30 - done)
            assert len(taken) <= done + 1 + 2 * ordered.QUEUE


def test_a_dead_worker_shows_even_when_an_answer_is_ready():
    with closing(Workers(abs, 2, 3)) as workers:
        future = workers.submit(-1)
        assert wait([workers._done], 60)
        workers._processes[0].kill()
        workers._processes[0].join()
        with pytest.raises(WorkerDied):
            future.result()


def test_an_error_in_a_worker_names_its_gather():
    run("synth a.sgy gathers=4 traces=21 samples=32", "headers a.sgy a.sgy set='delrt=(fldr==3)*(tracf==5)*30000'")
    assert "gather fldr=3: the delays differ" in piped("gfki a.sgy b.sgy factor=2 jobs=2", 1).err
    assert not Path("b.sgy").exists()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def started(*arguments, before=""):
    program = f"{before}\nfrom dask.cli import run_cli\nrun_cli()"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        [
            sys.executable,
            "-c",
            program,
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ],
        **quiet,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def worker(address, before=""):
    return started("worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", os.getcwd(), before=before)


def test_a_cluster_gives_the_same_bytes_even_if_a_worker_is_killed():
    from distributed import Client

    address = f"tcp://127.0.0.1:{free_port()}"
    run("synth a.sgy gathers=30 traces=41 samples=300 noise=0.1", "frsi a.sgy local.sgy factor=2")
    job = ["frsi", "a.sgy", "remote.sgy", "factor=2", f"scheduler={address}"]
    with (
        started("scheduler", "--port", address.rpartition(":")[2]),
        worker(address) as victim,
        worker(address),
        Client(address, timeout=60) as client,
    ):
        client.wait_for_workers(2, 60)
        with subprocess.Popen(job, stderr=subprocess.PIPE, text=True) as process:
            while process.poll() is None and not any(path.stat().st_size for path in Path().glob(".*.part")):
                time.sleep(0.01)
            assert process.poll() is None
            victim.kill()
            said = process.stderr.read()
        assert process.returncode == 0, said
        assert all(line.startswith("frsi: ") for line in said.splitlines()), said
        assert Path("remote.sgy").read_bytes() == Path("local.sgy").read_bytes()

        run("synth cube.sgy layout=cube traces=30,9 samples=64", "gfki cube.sgy local.sgy factor=2")
        assert "read their own blocks" in piped(f"gfki cube.sgy remote.sgy factor=2 scheduler={address}").err
        assert Path("remote.sgy").read_bytes() == Path("local.sgy").read_bytes()

        with worker(address, "import seistools\nseistools.__version__ = '0.0.1'"):
            client.wait_for_workers(2, 60)
            assert re.search("has seistools 0.0.1 .*install the same version", piped(" ".join(job), 1).err)


def test_another_dask_the_last_worker_s_death_and_the_scheduler_s_are_named(monkeypatch):
    from distributed import Client

    address = f"tcp://127.0.0.1:{free_port()}"
    run("synth a.sgy traces=9 samples=16")
    said = []
    with started("scheduler", "--port", address.rpartition(":")[2]) as scheduler, worker(address) as only:
        with Client(address, timeout=60) as client:
            client.wait_for_workers(1, 60)
        with monkeypatch.context() as patched:
            patched.setattr("distributed.__version__", "1.0")
            message = refused(f"gfki a.sgy b.sgy scheduler={address}")
        assert re.search("scheduler at .* has distributed 20.* has 1.0", message)

        with cluster(address) as workers, pytest.raises(DataError, match=r"scheduler at .* went away"):
            answers = workers.map(abs, range(-9, 0))
            assert next(answers) == 9
            only.kill()
            only.wait()
            with notes.listening(lambda text: said.append(text) or scheduler.kill()):
                list(answers)
    assert said == ["warning: the last worker has died; waiting for another to join the scheduler"]


def test_an_unreachable_scheduler_and_a_missing_extra(monkeypatch):
    run("synth a.sgy traces=9 samples=16")
    monkeypatch.setattr("seistools.engine.executors.cluster.CONNECT_SECONDS", 0.5)
    line = f"gfki a.sgy b.sgy scheduler=tcp://127.0.0.1:{free_port()}"
    assert "no scheduler answers" in refused(line)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install" in refused(line, 2)
