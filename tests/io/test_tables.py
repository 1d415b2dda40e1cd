"""Titles, damaged rows and notes in tables."""

from pathlib import Path

import numpy as np
import pytest

from seistools import notes
from seistools.errors import DataError
from seistools.io.tables import read_table
from seistools.survey.velocity_columns import is_needed

NOTES = [
    "",
    "water",
    "water bottom",
    "2nd pass",
    "3 picks",
    "weak, but clear",
    "weak; see 4; or 5",
    "a | b",
    "pick #3",
    "Tom's",
    '5" casing',
    "12/03/2024",
    "1,5 km east",
    "top 1 2 3",
    "n/a",
    "?",
    "\u00fcber 3\u2028km",
]


def read(text, *needed):
    Path("table").write_text(text, "utf-8")
    return read_table("table", *needed)


def quoted(cell, mark):
    return '"' + cell.replace('"', '""') + '"' if mark in cell or '"' in cell or "\n" in cell else cell


@pytest.mark.parametrize("mark", [",", ";", "\t"])
@pytest.mark.parametrize("name", ["Notes", "Bemerkung"])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_spreadsheet_s_notes_are_skipped_wherever_they_stand(mark, name, place):
    for text in [*NOTES, "two\nlines 4"]:
        for other in (text, "", "17"):
            rows = [["fldr", "tracf"], ["3", "14"], ["4", "15"]]
            for row, cell in zip(rows, (name, text, other), strict=True):
                row.insert(place, quoted(cell, mark))
            table = read("\n".join(map(mark.join, rows)))
            assert (table.names, table.values.tolist()) == (["fldr", "tracf"], [[3, 14], [4, 15]]), rows


@pytest.mark.parametrize("mark", [" ", ",", ", ", ";", "\t"])
@pytest.mark.parametrize(
    "names", [["time", "velocity", "notes"], ["time", "velocity", "who"], ["time", "velocity"], []]
)
def test_notes_that_are_typed_after_the_numbers_are_skipped(mark, names):
    for text in NOTES:
        for other in ("", "good one", *[text] * bool(names and names[-1] == "notes")):
            rows = [names, ["0.5", "1500", text], ["2", "2500", other], ["3", "2600"]]
            assert read("\n".join(map(mark.join, rows)), is_needed).values.tolist() == [
                [0.5, 1500],
                [2, 2500],
                [3, 2600],
            ], rows


@pytest.mark.parametrize(
    "text",
    [
        "horizon time velocity\nwater bottom 0.5 1500\nchalk 2 2500\n",
        "water bottom 0.5 1500\ntop chalk 2 2500\n",
        "time,velocity,notes\n0.5,1500,2023\n2,2500,2024\n",
        "time velocity notes\n0.5 1500 3 picks\n2 2500 4 picks\n",
        '0.5,1500,"\n2,2500,"\n',
        "2024 survey\ntime,velocity\n0.5,1500\n2,2500\n",
        "Line 12\n0.5 1500\n2 2500\n",
        "My picks\n0.5;;1500\n2;;2500\n",
        "My picks\n\t0.5\t\t1500\n2\t\t2500\n",
        "t0 v1\n0.5 1500\n2 2500\n",
        "| time | velocity |\n|---|---|\n| 0.5 | 1500 |\n| 2 | 2500 |\n",
        "time\tvelocity\n0.5\t\t1500\n2\t2500\n",
    ],
)
def test_text_around_the_numbers(text):
    np.testing.assert_array_equal(read(text, is_needed).values, [[0.5, 1500], [2, 2500]])


@pytest.mark.parametrize("mark", [" ", ",", ";", "\t"])
@pytest.mark.parametrize("above", ["", "My picks of today\n", "time velocity\n", "# time velocity\n"])
@pytest.mark.parametrize(
    "row",
    ["O.2 1500", "0.2 l500", "O.2 15OO", "0..2 1500", "0.2s 1500", "x.2 1500", "NaN 1500", "? 1500", "0.2", "0.2 fast"],
)
def test_a_damaged_first_row_is_an_error(mark, above, row):
    above = above.replace("time velocity", f"time{mark}velocity")
    with pytest.raises(DataError, match=f"line {1 + bool(above)}"):
        read(above + f"{row}\n0.8 1800\n1.2 2000\n".replace(" ", mark), is_needed)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        pytest.param("7 " * 1001, "limit of 1000 columns", id="wide"),
        ("l7\n20\n31\n", "line 1: 'l7'"),
        ("fldr,tracf\n3,all\n4,all\n5,7\n", "line 2: 'all'"),
        ("fldr,tracf\n3,5,7\n4,6,8\n", "name"),
        ("fldr,notes,tracf\n3,weak, noisy,7\n4,weak, dead,8\n", "name"),
        ("- 0.2 1500\n0.5 1600\n0.9 1700\n", "line 1"),
        ("fldr tracf\n3 5\n4 6 8\n", "name"),
        ("1 1500\n2 2000\n7 3 2500\n", "fewer values"),
    ],
)
def test_rows_that_do_not_fit_are_errors(text, cause):
    with pytest.raises(DataError, match=cause):
        read(text)


def test_a_title_that_could_be_a_row_is_named():
    said = []
    with notes.listening(said.append):
        read("zero 1500\n0.5 1500\n2 2500\n")
    assert "'zero 1500', is taken for a title" in said[0]
