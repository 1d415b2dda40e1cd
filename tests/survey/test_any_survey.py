"""Any survey, turned, rescaled, re-sorted and spoilt, gets its own headers back, or the run stops with the true cause.

A generator lays out a complete survey. Some traces are removed, and `zero-interlace` must make them again with no key
that tells of the geometry.
"""

import os
import re
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pytest
from programs import Segy, attempt, write
from scipy.spatial import KDTree

STEP = 25.0
POINTS = {"source": ("sx", "sy"), "receiver": ("gx", "gy"), "centre": ("cdpx", "cdpy")}
SEEDS = int(os.environ.get("SURVEY_SEEDS", 12))  # more for a longer search


@dataclass
class Layout:
    """One row for each trace. Points are complex numbers."""

    nodes: np.ndarray  # (trace, axis), with the slowest axis first
    refined: tuple[int, ...]  # the axes along which factor=2 makes traces
    points: dict
    words: dict = field(default_factory=dict)
    sortable: bool = False  # the two axes may be exchanged


def indices(*sizes):
    return np.indices(sizes).reshape(len(sizes), -1)


def prestack(nodes, refined, source, receiver, sign=1, **words):
    points = {"source": source + 0j, "receiver": receiver + 0j, "centre": (source + receiver) / 2 + 0j}
    return Layout(np.transpose(nodes), refined, points, {"offset": sign * np.abs(receiver - source)} | words)


def marine(rng):
    shot, channel = indices(4, 25)
    source, sign = 2 * STEP * shot, rng.choice([-1, 1])
    receiver = source - rng.uniform(80, 300) - STEP * channel
    return prestack((shot, channel), (1,), source, receiver, sign, fldr=101 + shot, tracf=1 + channel)


def split_spread(rng):
    shot, channel = indices(3, 31)
    source, receiver = 4 * STEP * shot, STEP * (4 * shot + channel - 14)
    sign = np.where(receiver < source, -1, 1) if rng.random() < 0.5 else 1
    return prestack((shot, channel), (1,), source, receiver, sign, fldr=7 + 2 * shot, tracf=1 + channel)


def cmps(rng):
    cmp, fold = indices(5, 21)
    half = (rng.uniform(50, 150) + 2 * STEP * fold) / 2
    return prestack((cmp, fold), (1,), STEP * cmp + half, STEP * cmp - half, cdp=500 + cmp)


def receiver_gathers(rng):
    station, shot = indices(3, 27)
    receiver = 8 * STEP * station
    return prestack(
        (station, shot), (1,), rng.uniform(500, 600) + STEP * shot, receiver, fldr=1 + shot, tracf=1 + station
    )


def cables(rng):
    shot, cable, channel = indices(2, 5, 17)
    source = 3 * STEP * shot
    receiver = source - 150 - STEP * channel + 1j * rng.choice([50, 100]) * (cable - 2)
    return prestack((shot, cable, channel), (1, 2), source, receiver, fldr=1 + shot)


def three_components(rng):
    shot, station, part = indices(2, 21, 3)
    layout = prestack((shot, station, part), (1,), -STEP * (2 + shot), STEP * station, fldr=1 + shot)
    layout.words["trid"] = rng.permutation([12, 13, 14])[part]
    return layout


def borehole(rng):
    shot, level = indices(2, 29)
    source = rng.uniform(60, 200) + 300.0 * shot
    return prestack((shot, level), (1,), source, 0 * source, fldr=1 + shot, tracf=1 + level, gelev=-400 - 20 * level)


def stack(rng):
    (index,) = indices(61)
    return Layout(index[:, None], (0,), {rng.choice(["centre", "source"]): STEP * index + 0j}, {"cdp": 1001 + index})


def cube(rng):
    iline, xline = indices(11, 15)
    centre = STEP * (xline + 1j * rng.choice([-2, -1, 1, 2]) * iline)
    words = {"iline": 301 + iline, "xline": 1201 + xline} if rng.random() < 0.7 else {}
    return Layout(np.c_[iline, xline], (0, 1), {"centre": centre}, words, sortable=True)


def offset_plane(rng):
    iline, xline = indices(9, 13)
    centre, half = STEP * (xline + 2j * iline), rng.uniform(100, 400)
    layout = prestack((iline, xline), (0, 1), centre - half, centre + half, iline=1 + iline, xline=1 + xline)
    layout.sortable = True
    return layout


LAYOUTS = [marine, split_spread, cmps, receiver_gathers, cables, three_components, borehole, stack, cube, offset_plane]
FAULTS = ["none", "dead", "blank", "wild", "shuffled", "auxiliary"]


def on_the_map(layout, rng):
    """The words of the turned and rescaled survey, the size of its step, and the counts of a stored coordinate."""
    scale = rng.choice([1, 0.4, 1 / 0.3048, 4])
    turn = scale * np.exp(2j * np.pi * rng.choice([0, 0.25, rng.random(), rng.random()]))
    origin, counts = rng.choice([3000 + 4000j, 512_345 + 6_210_987j]), rng.choice([10, 100])
    words = dict(layout.words)
    for name, points in layout.points.items():
        words |= dict(zip(POINTS[name], ((origin + turn * points).real, (origin + turn * points).imag), strict=True))
    if "offset" in words:
        words["offset"] = scale * words["offset"]
    return words, scale * STEP, counts


def in_some_order(layout, rng):
    keys = [column * rng.choice([1, 1, -1]) for column in layout.nodes.T]
    keys = keys[::-1] if layout.sortable and rng.random() < 0.5 else keys
    return np.lexsort(keys[::-1])


HARD = [(offset_plane, 33), (three_components, 39), (stack, 87), (cube, 51), (cube, 88), (borehole, 28)]


@pytest.mark.parametrize(
    ("generator", "seed"), [*product(LAYOUTS, range(SEEDS)), *(case for case in HARD if case[1] >= SEEDS)]
)
def test_the_headers_come_back(generator, seed):
    rng = np.random.default_rng([seed, LAYOUTS.index(generator)])
    layout, fault = generator(rng), FAULTS[seed % len(FAULTS)]
    truth, step, counts = on_the_map(layout, rng)
    order = in_some_order(layout, rng)
    truth, nodes = {word: values[order] for word, values in truth.items()}, layout.nodes[order]
    along = nodes[:, list(layout.refined)]
    inner = ((along > 1) & (along < along.max(0) - 1)).all(1)
    factor = rng.choice([1, 2])
    holes = inner & (along[:, -1] % 7 == 3) & (along[:, 0] % 2 == 1)  # single ones, none of them beside the source
    kept = ~(along % 2).any(1) if factor == 2 else ~holes
    victim = int(rng.choice(np.flatnonzero(inner[kept])))

    stored = {word: values[kept] * (counts if word[-1] in "xy" else 1.0) for word, values in truth.items()}
    stored.setdefault("trid", np.ones(kept.sum()))
    arrivals = 8 + 0.3 * along[kept].sum(1)
    samples = np.sinc((np.arange(40) - arrivals[:, None]) / 3)
    x = POINTS[next(reversed(layout.points)) if len(layout.points) == 1 else "receiver"][0]
    if fault in ("dead", "blank"):
        samples[victim], stored["trid"][victim] = 0, 2
        for word in (word for name in layout.points for word in POINTS[name]) if fault == "blank" else ():
            stored[word][victim] = 0
    if fault == "wild":
        stored[x][victim] += rng.choice([-1, 1]) * rng.choice([8, 40, 3000]) * step * counts
    if fault == "shuffled":
        mixed = rng.permutation(len(samples))
        samples, stored = samples[mixed], {word: values[mixed] for word, values in stored.items()}
    if fault == "auxiliary":
        samples = np.r_[samples[:1], samples]
        stored = {word: np.r_[values[0] * (word == "fldr"), values] for word, values in stored.items()}
        stored["trid"][0] = 4
    write("in.sgy", samples, scalco=-counts, **stored)

    done = attempt(f"zero-interlace in.sgy out.sgy factor={factor}")
    if fault == "shuffled" and done.status:
        assert re.search("sort|scattered", done.err.splitlines()[-1]), done.err
        return
    assert done.status == 0, done.err
    out, rows = Segy("out.sgy"), slice(fault == "auxiliary", None)
    assert len(out.samples[rows]) == len(nodes), done.err
    if fault == "wild":
        assert f"trace {victim + 1} " in done.err
    if fault == "shuffled":  # the order of the output is then not the generator's
        telling = [word for word in truth if word[-1] in "xy" or word in ("gelev", "trid")]
        ours, theirs = (np.transpose([each[word] for word in telling]) for each in (out, truth))
        rows = KDTree(ours).query(theirs)[1]
    believed = np.arange(len(nodes)) != (np.flatnonzero(kept)[victim] if fault == "wild" else -1)
    for word in truth.keys() - {"trid"}:
        tolerance = 0.02 * step if word[-1] in "xy" else 1.01 if word == "offset" else 0
        np.testing.assert_allclose(
            out[word][rows][believed], truth[word][believed], 0, tolerance, err_msg=word + done.err
        )
