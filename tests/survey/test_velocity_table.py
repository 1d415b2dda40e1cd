"""Velocities that vary from place to place."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from programs import Segy, refused, run

from seistools import notes
from seistools.errors import DataError
from seistools.survey.table import TraceTable
from seistools.survey.velocity_table import places_of, read_velocity


def read(names, rows, **options):
    Path("v.csv").write_text("\n".join([names, *(",".join(map(str, row)) for row in rows)]))
    return read_velocity("v.csv", 2.0, "s", **options)


def speeds(velocity, **words):
    """At one second, for traces with these words."""
    count = len(next(iter(words.values())))
    table = TraceTable(lambda word, rows: np.array(words.get(word, [0] * count), float), count)
    return pickle.loads(pickle.dumps(velocity)).at(np.ones(1), places_of(velocity, table))[:, 0]


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("CMP No.", "cdp"),
        ("shot", "fldr"),
        ("shot", "ep"),
        ("FFID", "fldr"),
        ("SP", "ep"),
        ("Cross-line", "xline"),
        ("x (m)", "cdpx"),
    ],
)
def test_along_one_column(name, word):
    velocity = read(f"time,{name},velocity", [(0, 10, 1500), (2, 10, 2500), (0.3, 20, 3000)])
    np.testing.assert_allclose(speeds(velocity, **{word: [5, 10, 12, 20, 25]}), [2000, 2000, 2200, 3000, 3000])


def test_a_grid_is_bilinear():
    rows = [(9, 30, 1, 4000), (1, 10, 1, 2000), (1, 30, 1, 2000), (9, 10, 1, 2000)]
    got = speeds(read("inline,crossline,time,velocity", rows), iline=[5, 9, 3, 12], xline=[20, 15, 25, 20])
    np.testing.assert_allclose(got, [2500, 2500, 2375, 3000])


def test_scattered_places_give_a_plane_exactly_and_the_outline_beyond():
    origin, rng = np.array([500_000, 6_000_000]), np.random.default_rng(0)
    points = np.r_[[(0, 0), (0, 1000), (1000, 0), (1000, 1000)], rng.integers(1, 999, (20, 2))]
    velocity = read("Easting,Northing,time,velocity", [(*p + origin, 1, 2000 + p[0] + 0.5 * p[1]) for p in points])
    wanted = rng.uniform(-200, 1200, (50, 2))
    (x, y), plane = (wanted + origin).T, 2000 + wanted.clip(0, 1000) @ [1, 0.5]
    np.testing.assert_allclose(speeds(velocity, cdpx=x, cdpy=y), plane)
    np.testing.assert_allclose(speeds(velocity, sx=x - 300, sy=y, gx=x + 300, gy=y), plane)


def test_places_on_a_crooked_line_are_joined_to_their_neighbours_only():
    rows = [(100 * n, 100 * n + 10 * (n % 2), 1, 2000 + 1000 * (n % 2)) for n in range(1, 8)]
    got = speeds(read("x,y,time,velocity", rows), cdpx=[305, 400], cdpy=[305, 400])
    np.testing.assert_allclose(got, [3000, 2000], rtol=0.001)


def test_cmps_of_a_cube_are_neighbours_by_their_lines_where_the_traces_have_those():
    rows = [(100 * i + x, i, x, 1, 2000 + 10 * x) for i in (1, 9) for x in (1, 99)]
    velocity = read("cdp,inline,xline,time,velocity", rows)
    np.testing.assert_allclose(speeds(velocity, cdp=[510], iline=[5], xline=[10]), 2100)
    np.testing.assert_allclose(speeds(velocity, cdp=[110]), 2100)


def test_the_checksum_knows_the_places_and_stays_the_same_for_cmps():
    rows = [(10, 0, 1500), (10, 2, 2500), (20, 0, 2000)]
    assert read("cdp,time,velocity", rows).checksum == 0xA24D9AC9
    others = [read(f"{name},time,velocity", rows).checksum for name in ("cdp", "shot", "xline")]
    others += [read("x,y,time,velocity", [(y, *row) for row in rows] + [(7, 7, 0, 1500)]).checksum for y in (1, 2)]
    assert len(set(others)) == 5


@pytest.mark.parametrize(
    ("names", "rows", "cause"),
    [
        ("station,time,velocity", [(1, 0.2, 1500), (1, 1.2, 2000), (9, 0.3, 2500), (9, 1.3, 3000)], "column station"),
        ("station,time,velocity", [(1, 0.2, 1500), (9, 0.3, 2500), (1, 1.2, 2000), (9, 1.3, 3000)], "column station"),
        ("line,time,velocity", [("A", 0.2, 1500), ("A", 1.2, 2000), ("B", 0.3, 2500), ("B", 1.3, 3000)], "column line"),
        ("shot,time,velocity", [("S1", 0.2, 1500), ("S9", 0.3, 2500)], "line 2"),
        ("shot,xline,time,velocity", [(1, 1, 1, 1500), (1, 2, 1, 1500), (2, 1, 1, 1500)], "at once"),
        ("x,y,time,velocity", [(5, 6, 1, 1500), (7, 8, 1, 1500), (5, 6, 1, 1600)], "at 1 s for x=5 y=6"),
        ("time,velocity", [(1, 1e300)], "impossible"),
    ],
)
def test_unclear_places_are_refused(names, rows, cause):
    with pytest.raises(DataError, match=cause):
        read(names, rows)


def test_other_columns_are_left_alone():
    rows = [(0.2, 1500, 0.9, "a", 1), (1.2, 2000, 0.4, "2nd", 1), (1, 1800, 0.7, "", 2)]
    assert speeds(read("time,velocity,semblance,type,notes", rows), cdp=[1]) == 1800


def test_traces_that_do_not_match_the_places_are_not_passed_over():
    rows = [(101, 1, 1500), (109, 1, 2500)]
    with pytest.raises(DataError, match="varies with iline"):
        speeds(read("inline,time,velocity", rows), cdp=[105])
    with pytest.raises(DataError, match="name it ep"):
        speeds(read("shot,time,velocity", rows), fldr=[5], ep=[105])
    said = []
    with notes.listening(said.append):
        speeds(read("shot,time,velocity", rows), fldr=[5])
    assert "far outside" in said[0]


def test_kilometres():
    for name, typed in (("velocity", 1.5), ("velocity", 1500), ("velocity (km/s)", 1.5)):
        assert read(f"time,{name}", [(1, typed)], kilometres=True).slowest == 1500
    assert speeds(read("x (km),time,v", [(1, 1, 1500), (2, 1, 2500)]), cdpx=[1500]) == 2000


def test_nmo_gives_each_shot_its_own_velocity():
    run("synth a.sgy gathers=3 traces=6 samples=200")
    Path("v.csv").write_text("shot,time,velocity\n1,0,1500\n3,0,2500\n")
    run("nmo a.sgy located.sgy velocity=v.csv")
    for shot, speed in enumerate((1500, 2000, 2500)):
        run(f"nmo a.sgy one.sgy velocity={speed}")
        rows = slice(6 * shot, 6 * shot + 6)
        np.testing.assert_array_equal(Segy("located.sgy").samples[rows], Segy("one.sgy").samples[rows])
    Path("v.csv").write_text("inline,xline,time,velocity\n1,1,0,1500\n3,3,0,2500\n")
    assert "iline and xline" in refused("nmo a.sgy b.sgy velocity=v.csv")


@pytest.mark.parametrize("job", ["gfki a.sgy b.sgy factor=2", "holdout a.sgy factor=2 methods=gfki json=y trials=1"])
def test_the_interpolators_and_the_blind_test_use_the_places(job):
    """The middle shot, on which the blind test runs too, lies halfway between the places of each table."""

    def result(velocity):
        done = run(f"{job} velocity={velocity}")
        return done.json["methods"]["gfki"]["snr_new"] if done.out else Segy("b.sgy").samples[25:50]

    run("synth a.sgy gathers=3 traces=13 samples=100", "headers a.sgy a.sgy set='iline=fldr; xline=7'")
    Path("shots.csv").write_text("shot,time,velocity\n1,0,1500\n3,0,2500\n")
    Path("bins.csv").write_text("inline,xline,time,velocity\n1,6,0,1500\n3,8,0,2500\n")
    wanted = result(2000)
    assert not np.allclose(result(1500), wanted, atol=1e-3)
    for table in ("shots.csv", "bins.csv"):
        np.testing.assert_allclose(result(table), wanted, atol=1e-4)


@pytest.mark.parametrize("keys", ["", "numbering=apart", "spacing=12.5"])
def test_a_table_refers_to_the_numbers_of_the_input(keys):
    """The job doubles cdp, which must not move its traces to other picks."""
    run("synth a.sgy layout=cmp traces=13 samples=100", "headers a.sgy a.sgy set=cdp=1000+trace")
    Path("v.csv").write_text("cdp,time,velocity\n900,0,1500\n1100,0,1500\n1101,0,4000\n")
    job = f"frsi a.sgy gather=none axis=offset {keys if 'spacing' in keys else keys + ' factor=2'}"
    run(f"{job} b.sgy velocity=v.csv", f"{job} c.sgy velocity=1500")
    np.testing.assert_allclose(Segy("b.sgy").samples, Segy("c.sgy").samples, atol=1e-5)
