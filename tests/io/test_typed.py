from pathlib import Path

import numpy as np
import pytest

from seistools.errors import SeistoolsError
from seistools.io.typed import read_parameters
from seistools.survey.velocity_table import read_velocity


def saved(text, encoding="utf-8"):
    Path("typed.txt").write_bytes(text.encode(encoding))
    return "typed.txt"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_parameter_files(encoding):
    text = (
        "# M\xfcller's job\r\n\r\nfactor = 2, 1\tgather='fldr' # why\r\n title=\u201cLine #3\u201d \\\r\nlike=a#b\r\n"
    )
    assert read_parameters(saved(text, encoding)) == ["factor=2,1", "gather=fldr", "title=Line #3", "like=a#b"]


@pytest.mark.parametrize(
    ("text", "cause"), [("a=1\nfactor 2", "line 2"), ('title="open', "quote"), ("\0\1", "not a text")]
)
def test_bad_parameter_files(text, cause):
    with pytest.raises(SeistoolsError, match=cause):
        read_parameters(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "0.5 1500\n2 2500.5\n",
        "0.5,1500\r\n2,2500.5",
        "0.5, 1500\n\n2, 2500.5\n",
        "\ufeffTime;Velocity\n0,5;1500\n2;2500,5\n;\n",
        "Line 12 velocities\ntime\tvrms\n0,5\t1500\n2,0\t2500,5\n",
        "0,5 1500\n2,0 2500,5\n",
        '"t","v"\n"0,5","1500"\n"2","2500,5"\n',
        "Velocity (m/s),TWT (ms)\n1500,500\n2500.5,2000\n",
        "# time [ms]  velocity [m/s]\n500 1500 # water\n2000 2500.5\n",
        "time_s v_km/s\n2 2.5005\n0.5 1.5\n",
        "#0.5 1500\n0.5 1500\n2 2500.5\n",
        "time;;v;note\n0,5;;1.500,0;water\n2;;2 500,5;\n",
        "time,v\nms,m/s\n500,1500\n2000,2500.5\n",
        "500 1500\n2000 2500.5\n",
        "cdp,time,velocity\n7,0.5,1500\n7,2,2500.5\n",
    ],
)
def test_velocity_tables_as_people_save_them(text):
    (picks,) = read_velocity(saved(text), 3.0, None).functions
    np.testing.assert_allclose(picks, [[0.5, 1500], [2, 2500.5]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1500\n25 2000\n", "time-unit="),
        ("0.5;1,500\n2;2,500\n", "thousands"),
        ("0,5;1.500\n2;2.500\n", "thousands"),
        ("0.5 1.5\n", "too low"),
        ("1500 0.5\n", "time-unit=|too low"),
        ("0.5 1500\n2\n", "line 2"),
        ("0.5 1500\n1 fast\n", "line 2"),
        ("0.5 15OO\n1 2000\n", "line 1"),
        ("1 1500\n1 1600\n", "two velocities"),
        ("depth velocity\n1 1500\n", "not clear"),
        ("0.5,1500\n#N/A,1700\n", "line 2"),
        ("time,v\nNaN,1500\n1,1700\n", "line 2"),
        ("cdp,time,v\n1,1,\n2,1,\n", "empty"),
        ("nothing\n", "no rows"),
    ],
)
def test_doubtful_velocity_tables_are_refused(text, cause):
    with pytest.raises(SeistoolsError, match=cause):
        read_velocity(saved(text), 3.0, None)


def test_velocities_vary_linearly_between_cmps():
    velocity = read_velocity(saved("10 0 1500\n10 2 2500\n20 0 2000\n"), 3.0, "s")
    np.testing.assert_allclose(
        velocity.at(np.array([1.0, 9]), np.array([0, 12.5, 99])), [[2000, 2500], [2000, 2375], [2000, 2000]]
    )
