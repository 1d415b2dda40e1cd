"""Let a benchmark script own a table or a paragraph of docs/benchmarks.md or of the README.

Mark the place in the page with the script's name and a name for the figures:

    <!-- lines.py: near offsets -->
    <!-- end -->

and fill it from that script:

    from page import public, publish, table

    shots = public("viking_small.segy")
    publish("near offsets", table(["Hidden channels", "dB"], [[5, 12.345], [10, 8.1]]))

`make benchmark` runs every script that a mark names, without arguments. There is no other list of them.
"""

import os
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
STARTED = Path.cwd()  # a script may change its folder before it asks for data
PAGES = (ROOT / "docs" / "benchmarks.md", ROOT / "README.md")
MARK = re.compile(r"^<!-- (?P<script>\w+\.py): (?P<name>[^\n]+?) -->\n(?P<text>.*?)^<!-- end -->", re.M | re.S)
# Public files that go by two names, for `public`. The first is the one under which they are published.
VIKING = ("viking_small.segy", "viking_shots.segy")
GULF = ("gom_cdp_nmo.su", "gom_cmp_nmo.su")
HAMMER = ("11.dat", "hammer_shot.dat")


class NoData(SystemExit):
    """A public file is absent. Uncaught, it ends the script with one line; its tables stay as they were."""


def public(*names: str) -> Path:
    """The first file with one of these names in the folder of public data, $DATA, or in any folder under it."""
    folder = os.environ.get("DATA")
    for name in names if folder else ():
        for path in sorted((STARTED / Path(str(folder)).expanduser()).resolve().rglob(name)):
            return path
    cause = f"is not under {folder}" if folder else "is needed: set DATA to the folder of public data"
    raise NoData(f"{names[0]} {cause}; docs/benchmarks.md says where to get it")


def table(header: Sequence[object], rows: Iterable[Sequence[object]], digits: int = 1) -> str:
    """A Markdown table. A float gets `digits` decimals, and None leaves its cell empty."""

    def line(cells: Sequence[object]) -> str:
        texts = ["" if cell is None else f"{cell:,.{digits}f}" if isinstance(cell, float) else cell for cell in cells]
        return "|" + "".join(f" {text} |" if text != "" else " |" for text in texts)

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def publish(name: str, text: str, pages: Sequence[Path] = PAGES) -> None:
    """Print `text`, and put it between the marks called `name`. With DRY=y in the environment, only print it."""
    print(f"\n{name}\n\n{text}", flush=True)
    places = [(page, mark) for page in pages for mark in MARK.finditer(page.read_text()) if mark["name"] == name]
    if len(places) != 1:
        sys.exit(f"the pages have {len(places)} marks called '{name}'; there must be one")
    if os.environ.get("DRY") != "y":
        page, mark = places[0]
        page.write_text(f"{mark.string[: mark.start('text')]}\n{text.strip()}\n\n{mark.string[mark.end('text') :]}")


def scripts(pages: Sequence[Path] = PAGES) -> list[str]:
    """The scripts that own a part of the pages, in the order of their first marks."""
    return list(dict.fromkeys(mark["script"] for page in pages for mark in MARK.finditer(page.read_text())))
