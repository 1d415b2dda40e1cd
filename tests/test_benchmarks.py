"""The benchmark scripts own marked parts of the pages."""

import importlib
from pathlib import Path

import pytest
from programs import ROOT


@pytest.fixture
def page(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    monkeypatch.delenv("DRY", raising=False)
    return importlib.import_module("page")


def test_a_script_rewrites_its_own_part_alone(page):
    file = Path("page.md")
    other = "<!-- b.py: two -->\nkept\n<!-- end -->\nafter\n"
    file.write_text(f"before\n<!-- a.py: one -->\nold\n<!-- end -->\n{other}")
    for _ in range(2):
        page.publish("one", page.table(["", "dB"], [[r"\1", 1234.56], [2, None]]), [file])
    new = "| | dB |\n|---|---|\n| \\1 | 1,234.6 |\n| 2 | |"
    assert file.read_text() == f"before\n<!-- a.py: one -->\n\n{new}\n\n<!-- end -->\n{other}"
    assert page.scripts([file]) == ["a.py", "b.py"]
    with pytest.raises(SystemExit, match="0 marks called 'three'"):
        page.publish("three", "", [file])


def test_every_mark_is_closed_and_has_a_script_and_a_name_of_its_own(page):
    marks = [mark for file in page.PAGES for mark in page.MARK.finditer(file.read_text())]
    assert len({mark["name"] for mark in marks}) == len(marks) > 0
    for mark in marks:
        assert "<!--" not in mark["text"] and (ROOT / "benchmarks" / mark["script"]).exists()


def test_public_data_is_found_in_any_folder_under_the_given_one(page, monkeypatch):
    Path("data/deep").mkdir(parents=True)
    Path("data/deep/b.sgy").touch()
    monkeypatch.setenv("DATA", "data")
    monkeypatch.setattr(page, "STARTED", Path.cwd())
    assert page.public("a.sgy", "b.sgy") == Path("data/deep/b.sgy").resolve()
    with pytest.raises(page.NoData, match="is not under data"):
        page.public("a.sgy")
