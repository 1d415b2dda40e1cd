"""The manual's commands run, and its links lead somewhere."""

import re

import pytest
from programs import ROOT, piped


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", ["tutorial.md", "recipes.md", "long-jobs.md", "surveys.md"])
def test_the_commands_of_a_page_run_in_order(page):
    assert "rebuilt" in piped("".join(blocks(page, "sh"))).err


def test_the_python_example_runs():
    names = {}
    exec("".join(blocks("python.md", "python")), names)
    assert names["error"].any(1).sum() == 3


def test_links():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
