"""What near offsets, found moveout and statics gain: python benchmarks/conditioning.py [PART ...]

Every figure is in dB over traces that were hidden from the program. The parts are listed at the end.
"""

import contextlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
from page import GULF, HAMMER, VIKING, public, publish, table
from running import db, run

from seistools.io.sink import Storage, open_sink
from seistools.io.source import open_source
from seistools.io.traces import Overrides, Traces
from seistools.signal.resampling import resample
from seistools.survey.table import TraceTable

LINE = "move=12.5 traces=48 start=0 samples=250 noise=0.01 hyperbolic=0.3:1500,0.55:1900:-0.8,0.8:2300:0.7"
CMP = (
    "layout=cmp traces=41 spacing=60 samples=580 frequency=30 noise=0.002 "
    "hyperbolic=0.4:1500,0.7:1650:-0.8,1.0:1800:0.8,1.3:1950:-0.7,1.6:2100:0.7,1.9:2250:-0.6"
)
FOLDED = "layout=feathered traces=2,40 start=10 move=25 area=1400,100 obstacle=0 stretch=0 samples=300 noise=0.01"
SURVEY = "layout=orthogonal area=400,400 samples=250 noise=0.1"


def read(path: str) -> tuple[np.ndarray, TraceTable]:
    with open_source(path, Overrides()) as source:
        traces = Traces.join(list(source))
        return traces.samples.astype(float), TraceTable.of(traces.headers, source.words)


def scored(*lines: str) -> float:
    """Run a job that ends in out.sgy, and score it against true.sgy."""
    return float(re.findall(r"snr_new +(\S+)", run(*lines, "snr true.sgy out.sgy"))[0])


def put_back(first: float, job: str) -> tuple[np.ndarray, np.ndarray, float]:
    """Hide the offsets of true.sgy under `first`, which leaves in.sgy, and have a job put them back.

    Returns the rows of the hidden traces, what the job made of them, and its expected error over the true one.
    """
    run(f"window true.sgy in.sgy where=abs(offset)>={first}", f"interpolate in.sgy out.sgy {job} error=error.sgy")
    truth, words = read("true.sgy")
    hidden = np.flatnonzero(np.abs(words["offset"]) < first)
    result, error = (read(f"{file}.sgy")[0][hidden] for file in ("out", "error"))
    return hidden, result, 10 * np.log10(np.square(error).sum() / np.square(truth[hidden] - result).sum())


def extended(name: str, first: float, job: str) -> list[object]:
    """A row of figures for a job that puts back the offsets of true.sgy under `first`."""
    hidden, result, bias = put_back(first, job)
    run(f"interpolate in.sgy plain.sgy {job} context=0 near-dip=n")
    truth, words = read("true.sgy")
    kept, plain = np.delete(np.arange(len(truth)), hidden), read("plain.sgy")[0][hidden]
    places = np.c_[words.point("sx") * 100, words.point("gx"), words["offset"]]  # the same shot comes first
    copies = truth[kept[np.linalg.norm(places[hidden, None] - places[kept], axis=2).argmin(1)]]
    return [name, *(db(truth[hidden], each) for each in (copies, plain, result)), f"{bias:+.1f}"]


def near_offsets() -> Iterator[list[object]]:
    viking, gulf = public(*VIKING), public(*GULF)
    hammer = public(*HAMMER)
    cases = [(f"Viking, {n} channels", f"convert {viking}", 262, 262 + 25 * n) for n in (2, 3, 5, 10, 15)]
    cases += [(f"Gulf of Mexico CMP after NMO, {n} traces", f"convert {gulf}", 68, 175 * n) for n in (2, 4, 8)]
    cases += [(f"Hammer shot, {n} channels", f"convert {hammer}", 10, 10 + 2 * n) for n in (3, 6)]
    cases += [("Generated, flat, 8 channels", f"synth {LINE} gathers=4", 0, 200)]
    cases += [("Generated, dip of 0.1 ms/m, 8 channels", f"synth {LINE} gathers=4 dip=0.0001", 0, 200)]
    for name, making, least, first in cases:
        run(f"{making} true.sgy")
        yield extended(name, first, f"min-offset={least}")
    run(f"synth folded.sgy {FOLDED}")
    shots, counts = np.unique(read("folded.sgy")[1]["fldr"].astype(int), return_counts=True)
    whole = " or ".join(f"fldr=={shot}" for shot in shots[counts == counts.max()])  # the others are cut to the area
    run(f"window folded.sgy true.sgy 'where={whole}'")
    yield extended("Generated, folded and faulted, two feathered cables, under 200 m", 200, "like=true.sgy gather=fldr")


def spreads() -> Iterator[tuple[str, list[str], range]]:
    """Sets of recorded gathers: a name, the programs that cut each gather out, and the channels at which they begin."""
    viking, gulf = public(*VIKING), public(*GULF)
    yield "Viking, 4 shots together", [f"convert {viking}"], range(8)
    yield "Gulf of Mexico CMP after NMO", [f"convert {gulf}"], range(8)
    yield "Hammer shot", [f"convert {public(*HAMMER)}"], range(6)
    yield "Crooked land shot", [f"convert {public('crooked_land_shot.su')}"], range(6)
    yield "Land line, 18 shots", [f"window {public('land_line.sgy')} gathers={n}" for n in range(1, 19)], range(1)
    for name, example in ("5 shots", "field_example_01"), ("9 shots", "field_example_02"):
        shots = sorted(public(example).glob("data/*.dat"))
        yield f"Refraction, {name}", [f"window {path} tmax=0.8" for path in shots], range(2)


def error_scatter() -> Iterator[list[object]]:
    """The error bars of near offsets, as the hidden channels move out along the spread."""
    for name, makings, starts in spreads():
        biases = []
        for making in makings:
            run(f"{making} whole.sgy")
            offsets = np.unique(np.abs(read("whole.sgy")[1]["offset"]))
            for start, count in product(starts, (2, 3, 5, 8, 10)):
                if count == 10 and len(offsets) < 24:  # ten on each side would leave next to nothing of a short spread
                    continue
                run(f"window whole.sgy true.sgy where=abs(offset)>={offsets[start]}")
                biases.append(put_back(offsets[start + count], "like=true.sgy reach=30")[-1])
        within = f"{np.count_nonzero(np.abs(biases) <= 2)} of {len(biases)}"
        yield [name, f"{np.mean(biases):+.1f}", np.std(biases), f"{min(biases):+.1f} to {max(biases):+.1f}", within]


def moveout() -> Iterator[list[object]]:
    viking = public(*VIKING)
    cases = [
        (
            "Generated CMP, 120 m to 60 m",
            f"synth {CMP}",
            2,
            ("interpolate", "gfki", "frsi", "curvelet-mask", "fgft-interp"),
        )
    ]
    cases += [("A Viking shot, 100 m to 25 m", f"window {viking} gathers=2", 4, ("interpolate", "gfki", "frsi"))]
    for name, making, factor, methods in cases:
        run(f"{making} true.sgy", f"decimate true.sgy in.sgy factor={factor}")
        for method in methods:
            job = f"{method} in.sgy out.sgy factor={factor}"
            yield [name, f"`{method}`", *(scored(f"{job} velocity={key}") for key in ("none", "auto")), None]
    run(f"synth in.sgy {SURVEY} save-grid=grid.txt save-velocity=true.csv")
    job = "interpolate in.sgy out.sgy grid=grid.txt fast=y force=y velocity="
    run(job + "none", f"synth true.sgy {SURVEY} like=out.sgy")
    yield ["Generated land survey, `grid=`", "`interpolate`", scored(), scored(job + "auto"), scored(job + "true.csv")]


def delayed(path: Path, rms: float) -> None:
    """Write true.sgy: the file with a random delay at each receiver station, and its correction in gstat."""
    with (
        open_source(str(path), Overrides()) as source,
        open_sink("true.sgy", source.meta, Storage(), source.words) as sink,
    ):
        traces = Traces.join(list(source))
        stations = np.unique(source.words.real(traces.headers, "gx"), return_inverse=True)[1]
        late, headers = (
            np.rint(np.random.default_rng(0).normal(0, rms, stations.max() + 1))[stations],
            traces.headers.copy(),
        )
        source.words.set(headers, "gstat", -late)
        sink.write(
            Traces(
                headers,
                resample(traces.samples, np.arange(source.meta.samples) - late[:, None] / 1000 / source.meta.dt),
            )
        )


def statics() -> Iterator[list[object]]:
    lines = [("Viking, 4 shots", public(*VIKING), (0, 4, 8), "")]
    lines += [
        ("Land line, 18 shots, after `gain agc=0.5`", public("land_line.sgy"), (0, 8), "gain true.sgy even.sgy agc=0.5")
    ]
    for name, path, sizes, evening in lines:
        for rms in sizes:
            delayed(path, rms)
            if evening:
                run(evening, "convert even.sgy true.sgy")
            run("decimate true.sgy in.sgy missing=0.15")
            job = "interpolate in.sgy out.sgy context=0 statics="
            yield [name, rms, scored(job + "none"), scored(job + "auto"), scored(job + "gstat") if rms else None]


PARTS = {
    "near": (
        "near offsets",
        ["Hidden", "The first channel, copied", "`context=0 near-dip=n`", "Default", "Error bar"],
        near_offsets,
    ),
    "scatter": ("near error bars", ["Data", "Mean", "Standard deviation", "Range", "Within 2 dB"], error_scatter),
    "moveout": ("found moveout", ["Data", "Method", "`velocity=none`", "`velocity=auto`", "True velocities"], moveout),
    "statics": ("statics", ["Data", "Added, ms rms", "`statics=none`", "`statics=auto`", "`statics=gstat`"], statics),
}

if __name__ == "__main__":
    if "DATA" in os.environ:  # the work is done in another folder
        os.environ["DATA"] = str(Path(os.environ["DATA"]).expanduser().resolve())
    for part in sys.argv[1:] or PARTS:
        mark, header, rows = PARTS[part]
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            publish(mark, table(header, rows()))
