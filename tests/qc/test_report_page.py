"""The page of a report: whole, small and safe, and working in a real browser."""

import base64
import contextlib
import json
import os
import re
import shlex
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from browser import browser, needs_browser
from programs import patch, run

from seistools.qc.report import canvas, page

NAME = "<img src=x onerror=alert(1)>&'\"{{7*7}}#?%41.sgy"
TEXT = "C 1 </pre></script><script>alert(1)</script> &amp; \x1b[2J"
PARTS = ["verdict", "warnings", "map", "gathers", "amplitudes", "blind", "stacks", "dead", "job"]


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def all(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With the page of a job that has every part, and names and header text that look like markup."""
    made = tmp_path_factory.mktemp("report")
    with contextlib.chdir(made):
        run("synth true.sgy traces=24 samples=100 spacing=12.5 gathers=3 noise=0.02 hyperbolic=0.15:1800")
        run(f"kill true.sgy {shlex.quote(NAME)} traces=30:42")
        patch(NAME, 1, TEXT.ljust(80).encode("cp037"))
        names = shlex.join([NAME, "out" + NAME, f"report={NAME}.html"])
        run(f"interpolate {names} factor=2 reach=3 velocity=1800")
    return made


def test_the_page_is_whole_and_keeps_text_as_text(folder):
    parsed = Parsed(folder / f"{NAME}.html")
    assert [name for name in parsed.all("id") if name in PARTS] == PARTS
    assert len(parsed.all("src")) == 25
    assert all(source.startswith("data:image/") for source in parsed.all("src"))
    assert all(link.startswith(("#", "data:")) for link in parsed.all("href"))
    assert [attributes["type"] for tag, attributes in parsed.tags if tag == "script"] == ["application/json"]
    assert not parsed.all("onerror")
    assert "out" + NAME in parsed.text
    assert TEXT.replace("\x1b", " ") in parsed.text
    assert "fldr=2 offset=" in parsed.text  # where the dead traces stand
    assert "lacks" not in parsed.text


def test_the_index_links_to_its_pages(folder):
    os.mkdir("top")
    run(f"report-index {shlex.quote(str(folder / NAME))}.html output=top/index.html")
    parsed = Parsed("top/index.html")
    (link,) = (link for link in parsed.all("href") if not link.startswith("data:"))
    assert not set(link) & set("#?<")
    assert os.path.samefile(Path("top", unquote(link)), folder / f"{NAME}.html")
    assert "out" + NAME in parsed.text
    assert not parsed.all("onerror")


def test_no_page_can_reach_ten_megabytes():
    """Noise is the largest picture, and a quote is the longest character once it is escaped."""
    axes, _ = canvas.plate()
    axes.imshow(np.random.default_rng(0).random((700, 700, 3)), aspect="auto", interpolation="none")
    largest = len(canvas.picture(axes).source)
    assert largest <= canvas.MOST_BYTES * 4 / 3 + 30
    run("synth in.sgy traces=8 samples=32", "gfki in.sgy out.sgy factor=2 report=r.json")
    long, runs = '"' * 5000, [[10**9 + 3 * index, 10**9 + 3 * index + 1] for index in range(10**4)]
    facts = json.loads(Path("r.json").read_text()) | dict.fromkeys(("warnings", "notes", "history"), [long] * 1000)
    facts |= dict.fromkeys(("input", "output"), long) | {"command": long * 100}
    facts["left_dead"] = [{"traces": 10**6, "reason": "as", "runs": runs}] * 10
    remarks = {"unstacked": "", "by_gather": False, "stated": [], "repeatable": True, "unit": long}
    assert len(page.job_page(facts, {}, {}, b'"' * 10**6, **remarks)) + 30 * canvas.MOST_BYTES * 4 / 3 < 10**7


@needs_browser
def test_in_a_browser(folder):
    def shown():
        views = "[...document.querySelectorAll('#gathers .view')]"
        return tab.value(f"{views}.filter(view => getComputedStyle(view).visibility == 'visible').map(view => view.id)")

    with browser() as tab:
        for width in (1280, 360):
            tab.open(folder / f"{NAME}.html", width)
            assert tab.value("document.documentElement.scrollWidth") <= width
            assert tab.value("[...document.images].every(image => image.naturalWidth == image.getAttribute('width'))")
            assert shown() == ["typical-after-view", "worst-after-view"]
            tab.click("label[for=worst-before]")
            assert shown() == ["typical-after-view", "worst-before-view"]
            assert tab.box("#worst-before-view img") == tab.box("#worst-after-view img")  # it flips in place
            for _ in range(2):
                tab.call("Input.dispatchKeyEvent", type="keyDown", key="ArrowRight", windowsVirtualKeyCode=39)
            assert shown() == ["typical-after-view", "worst-error-view"]
            requests = [sent["request"]["url"] for sent in tab.heard("Network.requestWillBeSent")]
            assert [url[:5] for url in requests if not url.startswith("data:")] == ["file:"]
            assert not tab.heard("Log.entryAdded") + tab.heard("Page.javascriptDialogOpening")
        tab.call("Emulation.setEmulatedMedia", media="print")
        assert len(shown()) == 6
        printed = base64.b64decode(tab.call("Page.printToPDF")["data"])
        assert 3 <= len(re.findall(rb"/Type\s*/Page\b", printed)) <= 7
