"""The pages: one for a job, and an index over several. All text goes through a template that escapes it."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

from seistools.errors import DataError
from seistools.io.text_header import cards, printable
from seistools.qc.report.verdict import GOOD, POOR, error_percent

# The pictures take 8.4 MB at the most. These limits keep all the text under 1.5 MB, even if every character is escaped.
MOST_LINES, LONGEST_LINE = 150, 400  # of the warnings, the notes and the history
LONGEST_TEXT = 20_000  # of any other text, such as the command
TABLED_RUNS, LISTED_RUNS = 15, 2000  # of dead traces, for each cause
LARGEST_PAGE = 10**7
_FIGURES = re.compile(rb'<script type="application/json" id="figures">(.*?)</script>', re.DOTALL)
# The index needs no more than these, and the page has the rest in words.
EMBEDDED = ("version", "program", "task", "input", "output", "traces", "expected_snr", "blind_test", "verdict")


def _text(text: str, most: int = LONGEST_TEXT) -> str:
    """Users' text, cut to length and without control characters. The template escapes the rest."""
    return printable(text[:most]) + "…" * (len(text) > most)


def _render(template: str, **values: Any) -> bytes:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("seistools.qc.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "text": _text,
        "number": lambda count: f"{count:,}".replace(",", "\N{NARROW NO-BREAK SPACE}" * (count >= 10_000)),
        "db": lambda value: f"{round(value, 1) + 0:.1f}".replace("-", "\N{MINUS SIGN}") + "\N{NO-BREAK SPACE}dB",
        "error_percent": error_percent,
    }
    limits = {"most_lines": MOST_LINES, "longest_line": LONGEST_LINE, "good": GOOD, "poor": POOR}
    return environment.get_template(template).render(values | limits).encode()


def job_page(
    facts: Mapping[str, Any], pictures: Mapping[str, Any], places: Mapping[int, str], text: bytes, **remarks: Any
) -> bytes:
    """`places` tell where dead traces stand, by their number, and `text` is the input's text header."""
    return _render(
        "job.html",
        facts=facts,
        pictures=pictures,
        embedded={key: facts[key] for key in EMBEDDED} | {"warnings": len(facts["warnings"])},
        places=places,
        cards=[card.rstrip("\0 ") for card in cards(text)[:40]] if text else [],
        title="Rebuilt traces" if facts["output"] == "stdout" else os.path.basename(facts["output"]),
        source=os.path.basename(facts["input"]),
        tabled_runs=TABLED_RUNS,
        listed_runs=LISTED_RUNS,
        **remarks,
    )


def index_page(pages: Sequence[str], folder: str) -> bytes:
    """A table of some reports, with links that hold from `folder`."""
    rows = []
    for path in pages:
        try:
            with open(path, "rb") as file:
                found = _FIGURES.search(file.read(LARGEST_PAGE))
        except OSError as error:
            raise DataError(f"cannot read {path}: {error.strerror}; check the name") from None
        link = "./" + quote(os.fsencode(os.path.relpath(path, folder)))
        try:
            row = json.loads(found[1] if found else "") | {"link": link}
            row["name"] = os.path.basename(path if row["output"] == "stdout" else row["output"])
            _render("index.html", rows=[row])  # so that a damaged page is named
        except Exception:
            raise DataError(f"{path} is not a page that report= has written; leave it out") from None
        rows.append(row)
    return _render("index.html", rows=rows)
