"""What a user hands on: the text header, the numbers of lines and shots, the log and the labels of pictures."""

import re
from pathlib import Path

import numpy as np
import pytest
from programs import ROOT, Segy, piped, refused, run

from seistools.cli.catalogue import PURPOSES
from seistools.cli.toolkit import load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_text_header_is_replaced(encoding):
    run("synth a.sgy traces=4 samples=20")
    Path("t.txt").write_bytes("C 1 CLIENT:  Müller & Co  # $HOME\r\n\r\nC 3 LINE 7\r\n".encode(encoding))
    run("headers a.sgy b.sgy text-file=t.txt")
    cards = run("headers b.sgy text=y json=y").json["text"]
    assert (cards[0], cards[2], len(cards)) == ("C 1 CLIENT:  Müller & Co  # $HOME", "C 3 LINE 7", 40)
    assert Segy("b.sgy").text[160:170] == "C 3 LINE 7"
    assert Path("a.sgy").read_bytes()[3200:] == Path("b.sgy").read_bytes()[3200:]


def test_a_text_header_comes_from_another_file_or_is_refused():
    run("synth a.sgy traces=4 samples=20")
    deck = "".join(f"C{n:2} CARD {n}".ljust(80) for n in range(1, 41))
    for raw in (deck.encode("cp037"), deck.encode(), deck.encode() + b"\n"):
        Path("t").write_bytes(raw)
        run("headers a.sgy b.h5 text-file=t")
        assert run("headers b.h5 text=y").out.splitlines() == [f"C{n:2} CARD {n}" for n in range(1, 41)]
    assert "no text header" in refused("headers a.sgy b.su text-file=t", 2)
    for text, cause in [("x\n" * 41, "41 lines"), ("x\n" + "y" * 81, "line 2"), ("\u5730", "\u5730"), ("", "0 lines")]:
        Path("t").write_text(text, "utf-8")
        assert cause in refused("headers a.sgy b.sgy text-file=t", 2)


@pytest.mark.parametrize(
    ("keys", "lines", "said"),
    [
        ("", [2001, 2002, 2003, 2004, 2005], "iline 1001 becomes 2001; numbering="),
        ("numbering=first", [1001, 1002, 1003, 1004, 1005], "iline as 2(n-1001)+1001"),
        ("numbering=tens", [10010, 10015, 10020, 10025, 10030], "iline as 10n"),
        ("numbering=apart", [1001, 101001, 1002, 101002, 1003], "100000+n"),
    ],
)
def test_the_numbers_of_new_lines(keys, lines, said):
    run("synth a.sgy layout=cube traces=3,8 samples=40", "headers a.sgy a.sgy set=iline=iline+1000")
    assert said in run(f"zero-interlace a.sgy c.sgy factor=2,1 {keys}", f"gfki a.sgy b.sgy factor=2,1 {keys}").err
    for name in ("b.sgy", "c.sgy"):
        assert Segy(name)["iline"].tolist() == np.repeat(lines, 8).tolist()
        assert Segy(name)["xline"].tolist() == Segy("a.sgy")["xline"][:8].tolist() * 5


def test_a_shot_has_one_number_in_all_receiver_gathers():
    run("synth a.sgy gathers=8 traces=12 samples=40 move=25", "headers a.sgy a.sgy set=fldr=fldr+500")
    run("sort a.sgy a.sgy key=gx,sx", "zero-interlace a.sgy b.sgy gather=gx axis=sx numbering=apart")
    before, after = (set(zip(Segy(name)["sx"], Segy(name)["fldr"], strict=True)) for name in ("a.sgy", "b.sgy"))
    assert before < after and len(after) == len(dict(after)) == len({number for _, number in after}) == 15
    assert "renumber=n" in refused("gfki a.sgy b.sgy factor=2 numbering=first renumber=n", 2)


@pytest.mark.parametrize("format", ["segy", "su"])
def test_a_pipe_says_its_geometry_once(format):
    run("synth a.sgy gathers=2 traces=13 samples=40")
    stages = ["seistools kill a.sgy amplitude=9", "decimate factor=2", "zero-interlace", "gfki"]
    said = piped("".join(f"{stage} format={format} | " for stage in stages) + "snr a.sgy").err
    assert re.findall(r"(.*): using gather=fldr axis=offset", said) == ["gfki"]


def test_a_second_interpolator_says_only_another_geometry():
    run("synth a.sgy gathers=2 traces=9 samples=40")
    assert piped("gfki a.sgy factor=2 | gfki factor=2 > b.sgy").err.count("using gather=") == 1
    assert "using gather=" in run("gfki b.sgy c.sgy factor=2").err
    assert piped("gfki a.sgy factor=2 axis=gx | gfki factor=2 > b.sgy").err.count("using gather=") == 2


def texts(line):
    """The labels and the ticks of a picture, which an SVG file holds as comments."""
    run(line)
    return re.findall(r"<!-- (.*?) -->", Path("p.svg").read_text("utf-8"))


@pytest.mark.parametrize(
    ("dt", "time", "frequency"),
    [(0.01, "s", "Hz"), (1e-3, "ms", "Hz"), (1e-6, "µs", "kHz"), (1e-9, "ns", "MHz")],
)
def test_time_is_labelled_in_a_unit_that_suits_it(dt, time, frequency):
    np.save("a.npy", np.random.default_rng(0).standard_normal((8, 101)))
    found = texts(f"plot a.npy p.svg dt={dt} fk=y")
    assert {f"Time ({time})", f"Frequency ({frequency})", "1.0" if time == "s" else "100"} <= set(found)
    assert ("40" if time == "s" else "400") in found  # a tick just under the Nyquist frequency
    assert {f"Frequency ({frequency})", "40" if time == "s" else "400"} <= set(texts(f"fk a.npy p.svg dt={dt}"))


def test_depth_is_labelled_as_depth():
    keys = "n1=101 o1=2000 d1=5 label1=Depth unit1=m n2=12 in=stdin\n\n\x0c\x0c\x04"
    Path("z.rsf").write_bytes(keys.encode() + np.random.default_rng(0).standard_normal((12, 101), "f4").tobytes())
    found = texts("plot z.rsf p.svg tmin=2200 fk=y")
    assert {"Depth (m)", "2200", "2500", "Vertical wavenumber (cycles per m)", "0.08"} <= set(found)
    assert "2100" not in found
    assert "Depth (m)" in texts("holdout z.rsf factor=2 methods=gfki trials=1 picture=p.svg")


def test_atan2_gives_an_azimuth():
    run("synth a.sgy traces=4 samples=20")
    run("headers a.sgy a.sgy set='gx=sx+3; gy=sy-3; cdpt=round(atan2(gx-sx, gy-sy)*180/3.14159265)'")
    assert Segy("a.sgy")["cdpt"].tolist() == [135] * 4


@pytest.mark.parametrize("name", PURPOSES)
def test_the_help_and_the_reference_list_exactly_the_keys_that_a_program_takes(name):
    def listed(text):
        return set(re.findall(r"^  ([a-z][\w-]*)=", text, re.MULTILINE))

    taken, text = set(load(name).keys), run(f"{name} --help").out
    assert listed(text) == taken
    assert set(re.findall(r"(?<=\s)([a-z][\w-]*)=(?=[\s,.;])", text)) <= taken  # those that its prose refers to

    page, _, shared = (ROOT / "docs/programs.md").read_text().partition("## Shared keys")
    sections = {part.split(":")[0]: listed(part) for part in shared.split("```text\n")[1].split("\n\n")}
    own, _, line = page.split(f"### {name}\n")[1].split("\n#")[0].partition("(#shared-keys): ")
    documented = listed(own)
    for section in line.strip(".\n").split(", "):
        documented |= set(re.findall(r"`(.*?)=`", section)) or sections[section]
    assert documented == taken
