"""Absurd sizes are refused by name, before anything is made."""

import os
from pathlib import Path

import pytest
from programs import refused, run


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("plot a.sgy p.png size=199,199", "2500 square inches"),
        ("plot a.sgy a.sgy a.sgy p.png size=40,40", "2500 square inches"),
        ("plot a.sgy p.pdf size=1e9,1", "200 along a side"),
        ("holdout a.sgy trials=1e12", "from 1 to 1000"),
        ("shape-pocs a.sgy b.sgy iterations=1e15", "limit of 100000"),
        ("gfki a.sgy b.sgy factor=2 updates=1e9", "limit of 100000"),
        ("synth b.sgy noise=1e300", "limits of 1e-30 to 3.4e+38"),
        ("synth b.sgy linear=0.1:0:1e39", "limits of 1e-30 to 3.4e+38"),
        ("synth b.sgy frequency=1e-300", "limits of 1e-30 to 3.4e+38"),
        ("synth b.sgy noise=3e38", "overflow float32"),
        ("synth b.sgy linear=0.1:0:3e38,0.1:0:3e38", "overflow float32"),
        ("synth b.sgy samples=1e7 gathers=1e4", "limit of 1 TB"),
        ("synth b.sgy traces=1e15 gathers=1e15", "2^31 traces"),
        ("gain a.sgy b.sgy scale=1e39", "limits of 1e-30 to 3.4e+38"),
    ],
)
def test_an_absurd_size(line, cause):
    run("synth a.sgy traces=6 samples=40")
    assert cause in refused(line, 2)
    assert os.listdir() == ["a.sgy"]


def test_a_table_beyond_the_limit_is_not_read():
    run("synth a.sgy traces=6 samples=40")
    Path("huge").touch()
    os.truncate("huge", 2**28 + 1)
    assert "limit of 268435456 bytes" in refused("kill a.sgy b.sgy table=huge", 2)


def test_characters_that_the_font_lacks_are_named():
    run("synth a.sgy traces=6 samples=40")
    assert "font lacks \u5730 \u9707," in run("plot a.sgy p.png title=\u5730\u9707\u5730").err
    assert "font" not in run("plot a.sgy p.png title=G\xfcl\xfcnay").err
