"""Real processes that are killed, interrupted, or run out of disk."""

import os
import signal
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import pytest
import segyio
from programs import Segy, piped, refused, run, shell

from seistools.errors import DataError
from seistools.io.output import create, together


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@cache
def long_line():
    run("synth line.sgy gathers=60 samples=1500 traces=61 linear=0.1:0.0002")
    return Path("line.sgy").read_bytes()


def halfway(command, **options):
    """Start a program, and feed it all but the end of a line of shots."""
    start = memoryview(long_line())[:-1000]
    process = subprocess.Popen(
        ["seistools", *command.split()], stdin=subprocess.PIPE, stderr=subprocess.PIPE, **options
    )
    process.stdin.write(start)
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
        _, errors = process.communicate(long_line()[-1000:])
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
    done = piped(f"head -c -7 line.sgy | seistools convert format=su | {last}", 1)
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


@pytest.mark.parametrize(
    "script",
    [
        "ulimit -f 100; seistools convert a.su >> all.su",
        "ulimit -f 10; seistools convert a.su >> all.su",
        "ulimit -f 100; seistools convert a.su /dev/fd/3 format=su 3>> all.su",
        "head -c -7 long.su | seistools convert >> all.su",
    ],
)
def test_a_failed_append_leaves_the_file_as_it_was(script):
    run("synth a.su traces=30 samples=200", "synth all.su traces=80 samples=200", "synth long.su gathers=30")
    before = Path("all.su").read_bytes()
    shell(script, 1)
    assert Path("all.su").read_bytes() == before


def test_appending_adds_to_a_file_and_writing_over_one_never_shortens_it():
    run("synth a.su traces=30 samples=200")
    one = Path("a.su").read_bytes()
    shell("seistools convert a.su >> all.su; seistools convert a.su /dev/fd/1 format=su >> all.su")
    assert Path("all.su").read_bytes() == 2 * one
    shell("ulimit -f 10; seistools convert a.su 1<> all.su", 1)
    assert Path("all.su").read_bytes() == 2 * one


def test_a_signal_takes_back_what_was_appended():
    Path("all.su").write_text("precious")
    with open("all.su", "ab") as out, halfway("convert", stdout=out) as process:
        wait_for(lambda: Path("all.su").stat().st_size > 10000)
        process.terminate()
        assert process.wait() == -signal.SIGTERM
    assert Path("all.su").read_text() == "precious"


def signalled_within(function, line, number=signal.SIGTERM):
    """Run a program that gets a signal during a call of `function`, in a place that swallows every exception."""
    script = f"""
import contextlib, os, signal, h5py, seistools.cli.main
real = {function}
def signalled(*arguments):
    with contextlib.suppress(BaseException):
        signal.raise_signal({int(number)})
    return real(*arguments)
{function} = signalled
signal.signal({int(number)}, signal.SIG_DFL)
seistools.cli.main.main()
"""
    return subprocess.run([sys.executable, "-c", script, *line.split()], capture_output=True)


@pytest.mark.parametrize(
    ("function", "name", "number"),
    [
        ("h5py.Dataset.resize", "out.h5", signal.SIGTERM),
        ("os.fchmod", "out.npy", signal.SIGHUP),
        ("os.writev", "out.rsf", signal.SIGUSR1),
        ("os.fsync", "out.su", signal.SIGINT),
    ],
)
def test_a_signal_cannot_be_swallowed(function, name, number):
    Path(name).write_text("precious")
    done = signalled_within(function, f"synth {name} traces=5 quiet=y", number)
    assert (done.returncode, done.stderr) == (-number, b"")
    assert (os.listdir(), Path(name).read_text()) == ([name], "precious")


def test_once_the_outputs_take_their_names_the_run_has_succeeded():
    assert signalled_within("os.replace", "synth out.sgy traces=5").returncode == 0
    assert len(Segy("out.sgy")) == 5


def test_an_output_is_flushed_whole_before_it_takes_its_name(monkeypatch):
    seen = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: seen.append((os.fstat(descriptor).st_size, os.listdir())))
    run("synth out.sgy traces=5")
    ((size, (name,)),) = seen
    assert (size, name.endswith(".part")) == (Path("out.sgy").stat().st_size, True)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_the_outputs_of_a_run_fail_together():
    run("synth a.sgy traces=9 samples=32")
    Path("old.h5").write_text("precious")
    refused("fgft-interp a.sgy /dev/full factor=2 coefficients=old.h5")
    refused("shape-pocs a.sgy old.h5 factor=2 force=y convergence=/dev/full")
    piped("seistools holdout a.sgy factor=2 methods=gfki picture=new.png > /dev/full", 1)
    assert (sorted(os.listdir()), Path("old.h5").read_text()) == (["a.sgy", "old.h5"], "precious")


def test_a_rename_that_fails_takes_back_those_before_it():
    Path("old").write_text("precious")
    with pytest.raises(DataError, match="cannot replace last"), together():
        for name in ("old", "new", "last"):
            with create(name) as output:
                output.write(b"fresh")
        os.mkdir("last")
    assert (sorted(os.listdir()), Path("old").read_text()) == (["last", "old"], "precious")


@pytest.mark.parametrize("streams", [">&-", "2>&-", "<&- >&- 2>&-", "2< /dev/null"])
def test_closed_streams_do_no_harm_between_named_files(streams):
    run("synth a.sgy gathers=3 traces=9 samples=32", "gfki a.sgy wanted.sgy factor=2")
    shell(f"gfki a.sgy got.sgy factor=2 jobs=2 {streams}")
    assert Path("got.sgy").read_bytes() == Path("wanted.sgy").read_bytes()


@pytest.mark.parametrize("line", ["convert a.sgy", "attr a.sgy"])
def test_a_result_for_a_closed_stdout_is_a_failure(line):
    run("synth a.sgy traces=3")
    assert "output is closed" in shell(f"seistools {line} >&-", 1).err
