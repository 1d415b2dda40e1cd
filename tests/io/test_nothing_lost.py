"""Real processes that are killed, interrupted, or run out of disk."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
import segyio
from programs import Segy, refused, run, shell


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def halfway(command, **options):
    """Start a program, and feed it all but the end of a line of shots."""
    run("synth line.sgy gathers=60 samples=1500 traces=61 linear=0.1:0.0002")
    process = subprocess.Popen(
        ["seistools", *command.split()], stdin=subprocess.PIPE, stderr=subprocess.PIPE, **options
    )
    process.stdin.write(Path("line.sgy").read_bytes()[:-1000])
    process.stdin.flush()
    return process


def temporary():
    return [path for path in Path().glob(".*.part") if path.stat().st_size]


@pytest.mark.parametrize("name", ["out.sgy", "out.h5"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_the_old_output_alone(name, number):
    Path(name).write_text("precious")
    with halfway(f"convert - {name}", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        wait_for(temporary)
        process.send_signal(number)
        assert process.wait() != 0
        assert not process.stderr.read()
    assert Path(name).read_text() == "precious"
    assert len(temporary()) == (number == signal.SIGKILL)
    for leftover in temporary():
        refused(f"attr {leftover}")


def test_a_killed_writer_leaves_a_stream_that_no_one_opens():
    with open("out.sgy", "wb") as out, halfway("convert", stdout=out) as process:
        wait_for(lambda: Path("out.sgy").stat().st_size > 10000)
        process.kill()
    assert "ends inside trace" in refused("attr out.sgy")
    with pytest.raises(RuntimeError):
        segyio.open("out.sgy", ignore_geometry=True)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_workers_end_with_their_program(number):
    def start():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with halfway("gfki - out.sgy factor=2 jobs=2 quiet=y", preexec_fn=start) as process:
        wait_for(temporary)
        process.send_signal(number)
        assert not process.stderr.read()  # which ends only when every worker has
    assert not Path("out.sgy").exists()


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds the workers through /proc")
def test_a_dead_worker_is_an_error_that_names_its_gather():
    with halfway("gfki - out.sgy factor=2 jobs=2 quiet=y") as process:
        wait_for(temporary)
        family = [int(path.parent.name) for path in Path("/proc").glob("[0-9]*/stat") if _parent(path) == process.pid]
        os.kill(family[0], signal.SIGKILL)
        _, errors = process.communicate(Path("line.sgy").read_bytes()[-1000:])
    assert (process.returncode, errors.count(b"\n")) == (1, 1)
    assert b"a worker died near gather fldr=" in errors
    assert not Path("out.sgy").exists()


def _parent(stat):
    try:
        return int(stat.read_text().rpartition(")")[2].split()[1])
    except OSError:
        return None


@pytest.mark.parametrize("name", ["out.sgy", "out.h5", "out.rsf"])
def test_a_full_disk(name):
    run("synth in.sgy gathers=8")
    Path(name).write_text("precious")
    assert "make room" in shell(f"ulimit -f 300; seistools convert in.sgy {name}", 1).err
    assert Path(name).read_text() == "precious"
    assert sorted(os.listdir()) == ["in.sgy", name]


def test_a_disk_that_fills_between_two_traces():
    run("synth in.su samples=196")  # traces of 1024 bytes
    shell("ulimit -f 10; seistools convert in.su > out.su", 1)
    refused("attr out.su")


@pytest.mark.parametrize("last", ["gfki - out.sgy factor=2", "fk - out.png", "seistools window - out.sgy traces=1"])
def test_a_failure_upstream_fails_the_whole_pipe(last):
    run("synth line.sgy gathers=70 samples=1000 linear=0.1:0.0002")
    done = shell(f"head -c -7 line.sgy | seistools convert format=su | {last}", 1)
    assert done.err.count("ends inside trace") == 2
    assert os.listdir() == ["line.sgy"]


def test_a_closed_pipe_ends_quietly():
    run("synth in.sgy gathers=30")
    for command in ("convert in.sgy", "headers in.sgy"):
        assert not shell(f"seistools {command} | head -c 10 > /dev/null", 141).err


def test_an_output_may_be_its_input_a_link_or_a_fifo():
    run("synth a.sgy traces=9")
    os.chmod("a.sgy", 0o640)
    os.symlink("a.sgy", "link.sgy")
    run("decimate a.sgy link.sgy factor=2")
    assert (len(Segy("a.sgy")), os.stat("a.sgy").st_mode & 0o777, os.path.islink("link.sgy")) == (5, 0o640, True)
    shell("mkfifo pipe; cat pipe > b.sgy & seistools convert a.sgy pipe; wait; test -p pipe")
    assert len(Segy("b.sgy")) == 5


def test_traces_never_go_to_a_terminal():
    run("synth a.sgy traces=3")
    ours, theirs = os.openpty()
    done = subprocess.run(["seistools", "convert", "a.sgy"], stdout=theirs, stderr=subprocess.PIPE)
    bare = subprocess.run(["decimate"], stdin=theirs, capture_output=True)
    os.close(ours)
    os.close(theirs)
    assert (done.returncode, b"terminal" in done.stderr) == (2, True)
    assert b"Example:" in bare.stdout
