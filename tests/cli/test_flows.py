"""File names reach a flow's commands as they were typed."""

import os
import shlex
from pathlib import Path

import pytest
from programs import Segy, piped, run, shell


def planned(flow, words, status=0):
    """The words of the commands that make would run."""
    run(f"flow {flow} job")
    done = shell(f"make -n -C job results {words}", status)
    return shlex.split(done.out.replace("\\\n", " ")) if status == 0 else done.err


@pytest.mark.parametrize("name", ["a$b.sgy", "$x", "a$(b).sgy", "a$$b.sgy", "it's #1, 50% $(.sgy"])
@pytest.mark.parametrize(
    ("flow", "words", "key"),
    [("receivers", "DATA=", ""), ("regularise", "DATA=a.sgy LIKE=", "like="), ("cables", "VELOCITY=", "velocity=")],
)
def test_a_dollar_stays_in_a_name(name, flow, words, key):
    for each in ("a.sgy", "a$b.sgy", name):
        Path(each).touch()
    assert key + os.path.abspath(name) in planned(flow, words + shlex.quote(name))


def test_a_missing_file_is_not_mistaken_for_another():
    Path("a.sgy").touch()
    assert "DATA=a$b.sgy does not exist" in planned("receivers", "DATA='a$b.sgy'", 2)


@pytest.mark.parametrize("typed", ["'a$$b.sgy'", "'$(STEM)b.sgy' STEM='a$$'"])
def test_a_name_may_still_be_written_for_make(typed):
    Path("a$b.sgy").touch()
    assert os.path.abspath("a$b.sgy") in planned("receivers", f"DATA={typed}")


def test_a_folder_of_lines_from_a_folder_with_a_dollar():
    os.makedirs("my$home/a$b")
    run("synth my$home/a$b/c$d.sgy traces=12 samples=40", "flow batch job")
    piped("cd 'my$home'; make -C ../job DATA='a$b' METHOD=gfki out/dense/c+d.sgy")
    assert len(Segy("job/out/dense/c+d.sgy")) == 23
