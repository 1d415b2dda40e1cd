"""No run writes over a file that it reads, or puts two outputs into one file."""

import os
from pathlib import Path

import h5py
import numpy as np
import pytest
from programs import Segy, piped, refused, run


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.fixture
def files():
    run("synth a.sgy traces=9 samples=32", "convert a.sgy b.sgy", "convert a.sgy a.su")
    Path("job.par").write_text("par=inner.par")
    Path("inner.par").write_text("dt=0.004")
    Path("v.txt").write_text("0 1500\n0.1 1600\n")
    Path("list.txt").write_text("3\n")
    Path("a.rsf").write_text("n1=32 d1=0.004 n2=9 d2=25 in=a.bin")
    Segy("a.sgy").samples.astype("=f4").tofile("a.bin")
    with h5py.File("part.h5", "w") as part, h5py.File("link.h5", "w") as link:
        part["d"], link["d"] = np.ones((9, 32), "f4"), h5py.ExternalLink("part.h5", "d")
    os.link("a.sgy", "hard.sgy")
    os.symlink("a.sgy", "soft.png")
    os.symlink("list.txt", "list.png")
    os.symlink(".", "here")
    os.symlink("new.sgy", "dangling.sgy")
    return contents()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("interpolate a.sgy new.sgy error=a.sgy", "error=a.sgy would overwrite the input a.sgy"),
        ("interpolate a.sgy a.sgy error=hard.sgy", "same file"),
        ("interpolate a.sgy new.sgy error=hard.sgy", "would overwrite the input"),
        ("interpolate a.sgy new.sgy error=here/new.sgy", "same file"),
        ("interpolate a.sgy new.sgy error=dangling.sgy", "same file"),
        ("interpolate a.sgy error=/dev/stdout", "same file"),
        ("fgft-interp a.sgy new.sgy factor=2 coefficients=soft.png", "would overwrite the input"),
        ("gfki a.sgy new.png spectra=./new.png", "same file"),
        ("gfki a.sgy b.sgy like=b.sgy", "would overwrite like=b.sgy"),
        ("shape-pocs a.sgy new.sgy reference=b.sgy convergence=b.sgy", "would overwrite reference=b.sgy"),
        ("holdout a.sgy picture=soft.png", "would overwrite the input"),
        ("plot a.sgy soft.png", "would overwrite the input"),
        ("fk a.sgy soft.png", "would overwrite the input"),
        ("diff a.sgy b.sgy a.sgy", "would overwrite the reference"),
        ("convert a.sgy inner.par par=job.par", "would overwrite the parameter file inner.par"),
        ("nmo a.sgy v.txt velocity=v.txt", "would overwrite the table v.txt"),
        ("kill a.sgy list.png table=list.txt", "would overwrite table=list.txt"),
        ("convert a.rsf a.bin", "a file that holds data of a.rsf"),
        ("cat a.sgy a.rsf output=a.bin", "a file that holds data of a.rsf"),
    ],
)
def test_a_clash_is_refused_and_changes_nothing(files, line, cause):
    assert cause in refused(line, 2)
    assert contents() == files


@pytest.mark.parametrize(
    "line",
    [
        "convert a.su >> a.su",
        "convert < a.su >> a.su",
        "convert a.su 1<> a.su",
        "convert a.su /dev/fd/3 3>> a.su",
        "convert a.su new.su 2>> a.su",
        "cat a.sgy a.su >> a.su",
        "info a.sgy >> hard.sgy",
        "interpolate - new.sgy error=a.sgy < a.sgy",
        "interpolate a.sgy error=b.sgy >> b.sgy",
    ],
)
def test_redirections_are_seen_through(files, line):
    piped(f"seistools {line}", 2)
    assert contents() == files


def test_an_input_that_the_shell_has_emptied_is_named(files):
    assert "the shell has emptied" in piped("seistools convert b.sgy > b.sgy", 2).err


def test_notes_never_go_into_the_data(files):
    piped("decimate a.sgy factor=2 > new.sgy 2>&1", 2)
    assert "notes would spoil the data" in Path("new.sgy").read_text()
    piped("decimate a.sgy factor=2 quiet=y > new.sgy 2>&1; snr a.sgy b.sgy > log 2>&1")
    assert len(Segy("new.sgy")) == 5


def test_the_main_output_may_be_the_main_input(files):
    run("cat a.sgy b.sgy output=b.sgy", "window b.sgy here/b.sgy traces=1:9", "diff a.sgy b.sgy b.sgy")
    assert not Segy("b.sgy").samples.any()
    piped("decimate - a.sgy factor=2 < a.sgy")
    assert len(Segy("a.sgy")) == 5
    run("convert a.rsf a.rsf", "shape-pocs a.su /dev/null convergence=/dev/null")
    assert Path("a.bin").read_bytes() == files["a.bin"]
