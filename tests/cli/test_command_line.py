import json
import os
import re
import subprocess
import sys
import termios
from pathlib import Path

import pytest
from programs import ROOT, Segy, piped, refused, run, shell

from seistools import __version__
from seistools.cli.catalogue import PURPOSES
from seistools.cli.toolkit import load

OWN_NAMES = ["decimate", "zero-interlace", "fk", "gfki", "frsi", "curvelet-mask", "fgft-interp", "shape-pocs", "snr"]


@pytest.fixture
def shot():
    run("synth a.sgy traces=13 samples=16")


@pytest.mark.parametrize(
    "words", ["factor=3", "--factor 3", "--factor=3", "FACTOR=3", "factor=2 factor=3", "factor=2 par=job"]
)
def test_ways_to_give_a_value(shot, words):
    Path("job").write_text("# the job\nfactor=4\npar=more\n")
    Path("more").write_text("factor=3 quiet=YES")
    run(f"decimate a.sgy {words} b.sgy")
    assert len(Segy("b.sgy")) == 5


def test_a_later_word_beats_a_par_file_and_a_loop_is_caught(shot):
    Path("job").write_text("factor=4")
    run("decimate a.sgy b.sgy par=job factor=2")
    assert len(Segy("b.sgy")) == 7
    Path("job").write_text("par=./job")
    assert "includes itself" in refused("decimate a.sgy b.sgy par=job", 2)


def test_par_files_have_limits(shot):
    for depth in range(26):
        Path(f"p{depth}").write_text(f"par=p{depth + 1} " * 2 if depth < 25 else "quiet=y")
    Path("wordy").write_text("dt=1 " * 10_001)
    for name, limit in (("p0", "100 files"), ("wordy", "10000 words"), ("/dev/zero", "262144 bytes")):
        assert f"limit of {limit}" in refused(f"info a.sgy par={name}", 2)


@pytest.mark.parametrize(
    ("words", "is_json"), [("json=y", 1), ("json=True", 1), ("--json", 1), ("--json 0", 0), ("json=No", 0)]
)
def test_booleans(shot, words, is_json):
    assert run(f"attr {words} a.sgy").out.startswith("{") == is_json


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("gfki a.sgy b.sgy facter=2", "did you mean factor=?"),
        ("gfki a.sgy b.sgy --zzz 2", "lists the keys"),
        ("gfki a.sgy b.sgy factor=0", "factor=0 is not valid"),
        ("gfki a.sgy b.sgy factor=1.5", "whole number"),
        ("gfki a.sgy b.sgy dt=nan", "dt=nan"),
        ("gfki a.sgy b.sgy quiet=maybe", "y or n"),
        ("gfki a.sgy b.sgy --factor", "has no value"),
        ("gfki a.sgy b.sgy c.sgy", "3 file names"),
        ("gfki a.sgy b.sgy par=absent", "cannot read absent"),
        ("snr", "REFERENCE"),
        ("snr - -", "stdin"),
    ],
)
def test_bad_usage_is_one_line_with_status_2(shot, line, cause):
    done = shell(f"{line} < a.sgy", 2) if line == "snr - -" else None
    assert cause in (done.err if done else refused(line, 2))


def test_file_names_stay_file_names(shot):
    os.rename("a.sgy", "dt=4 $x^2$.sgy")
    run("convert './dt=4 $x^2$.sgy' ./-b.sgy", "convert -- -b.sgy c.sgy", "plot './dt=4 $x^2$.sgy' p.svg")
    assert "dt=4 $x^2$" in Path("p.svg").read_text()
    assert "cannot read absent.sgy" in refused("info absent.sgy")
    assert "writable folder" in refused("convert c.sgy no/such/d.sgy")


def test_choices_are_said_once_and_repeat_the_run():
    run("synth a.sgy gathers=3 traces=21 samples=64")
    said = run("gfki a.sgy b.sgy factor=2").err
    assert said.count("gather=fldr axis=offset") == 1
    assert not run("gfki a.sgy b.sgy factor=2 quiet=y").err
    run("window a.sgy a.sgy gathers=1")
    found = re.findall(r"using (.*)", run("gfki a.sgy b.sgy factor=2").err)
    run(f"gfki a.sgy c.sgy factor=2 {' '.join(found)}")
    assert (Segy("b.sgy").samples == Segy("c.sgy").samples).all()


def test_the_toolkit_lists_its_programs_and_nine_have_their_own_names():
    listing = piped("seistools").out
    assert all(f"  {name} " in listing for name in PURPOSES)
    assert (
        shell("seistools --version; " + "; ".join(f"{name} --version" for name in OWN_NAMES)).out
        == f"seistools {__version__}\n" * 10
    )
    assert "did you mean interpolate?" in piped("seistools interpolat", 2).err


@pytest.mark.parametrize("name", PURPOSES)
def test_the_example_in_the_help_runs(name):
    text = run(f"{name} --help").out
    assert all(f"  {key}=" in text for key in load(name).keys)
    piped(text.split("Example:\n")[1].split("\n\n")[0])


def test_the_reference_in_the_manual_is_current():
    subprocess.run([sys.executable, ROOT / "docs/generate.py", "programs.md"], check=True)
    assert Path("programs.md").read_text() == (ROOT / "docs/programs.md").read_text(), "run `make docs`"


@pytest.mark.parametrize(
    ("program", "words", "offer"),
    [
        ("seistools", "seistools ho", "holdout"),
        ("seistools", "seistools frsi a spa", "spacing="),
        ("gfki", "gfki fac", "factor="),
    ],
)
def test_shell_completion(program, words, offer):
    ask = (
        f"_{program.upper()}_COMPLETE=bash_complete COMP_WORDS='{words}' COMP_CWORD={len(words.split()) - 1} {program}"
    )
    assert shell(ask).out.split() == [f"plain,{offer}"]


def test_a_progress_bar_shows_on_a_terminal_only(shot, monkeypatch):
    monkeypatch.setattr("seistools.cli.progress.PATIENCE", 0)
    assert "traces" not in run("convert a.sgy b.sgy").err
    script = "import seistools.cli.progress as r, seistools.cli.main as m; r.PATIENCE = 0; m.main()"
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run([sys.executable, "-c", script, "convert", "a.sgy", "b.sgy"], stderr=theirs)
    os.close(theirs)
    assert b"0/13" in os.read(ours, 1000)
    os.close(ours)


@pytest.mark.parametrize(
    "line",
    [
        "convert a.sgy b.sgy",
        "decimate a.sgy b.sgy factor=2",
        "info a.sgy",
        "zero-interlace a.sgy b.sgy",
        "gfki a.sgy b.sgy factor=2 jobs=1",
    ],
)
def test_light_programs_load_no_heavy_library(line):
    run("synth a.sgy traces=13 samples=64 linear=0.1:0")
    script = (
        f"import sys, json, seistools.cli.main as m; m.run('seistools', {line.split()}); "
        "print(json.dumps(list(sys.modules)))"
    )
    loaded = json.loads(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.splitlines()[-1]
    )
    heavy = {"scipy", "h5py", "matplotlib", "numba", "tqdm", "distributed", "multiprocessing", "numpy.ma"}
    assert not heavy & set(loaded)


def test_a_flow_is_copied_whole_and_never_over_anything():
    assert "gfki" in run("flow").out
    run("flow gfki mine")
    assert "include common.mk" in Path("mine/Makefile").read_text()
    assert Path("mine/common.mk").exists()
    assert "not an empty folder" in refused("flow frsi mine", 2)
