"""What near offsets, found moveout and statics gain: python benchmarks/conditioning.py [near] [moveout] [statics]

Every figure is in dB over traces that were hidden from the program.
"""

import contextlib
import io
import os
import re
import shlex
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from page import public, publish, table

from seistools.cli import main
from seistools.io.sink import Storage, open_sink
from seistools.io.source import open_source
from seistools.io.traces import Overrides, Traces
from seistools.methods import METHODS
from seistools.signal.resampling import resample
from seistools.survey.table import TraceTable

LINE = "move=12.5 traces=48 start=0 samples=250 noise=0.01 hyperbolic=0.3:1500,0.55:1900:-0.8,0.8:2300:0.7"
CMP = (
    "layout=cmp traces=41 spacing=60 samples=580 frequency=30 noise=0.002 "
    "hyperbolic=0.4:1500,0.7:1650:-0.8,1.0:1800:0.8,1.3:1950:-0.7,1.6:2100:0.7,1.9:2250:-0.6"
)
SURVEY = "layout=orthogonal area=400,400 samples=250 noise=0.1"


def run(*lines: str) -> str:
    """Run programs in this process, and return what the last one said."""
    for line in lines:
        words = shlex.split(line)
        with contextlib.redirect_stderr(io.StringIO()) as said, contextlib.redirect_stdout(said):
            if main.run("seistools", words + ["jobs=1"] * (words[0] in METHODS)):
                sys.exit(said.getvalue())
    return said.getvalue()


def read(path: str) -> tuple[np.ndarray, TraceTable]:
    with open_source(path, Overrides()) as source:
        traces = Traces.join(list(source))
        return traces.samples.astype(float), TraceTable.of(traces.headers, source.words)


def db(truth: np.ndarray, result: np.ndarray) -> float:
    return float(10 * np.log10(np.square(truth).sum() / np.square(truth - result).sum()))


def scored(*lines: str) -> float:
    """Run a job that ends in out.sgy, and score it against true.sgy."""
    return float(re.findall(r"snr_new +(\S+)", run(*lines, "snr true.sgy out.sgy"))[0])


def near_offsets() -> Iterator[list[object]]:
    viking, gulf = public("viking_small.segy", "viking_shots.segy"), public("gom_cdp_nmo.su", "gom_cmp_nmo.su")
    cases = [(f"Viking, {count} channels", f"convert {viking}", 262, 262 + 25 * count) for count in (2, 5, 10)]
    cases += [("Gulf of Mexico CMP after NMO, 8 traces", f"convert {gulf}", 68, 1400)]
    cases += [("Generated, flat, 8 channels", f"synth {LINE} gathers=4", 0, 200)]
    cases += [("Generated, dip of 0.1 ms/m, 8 channels", f"synth {LINE} gathers=4 dip=0.0001", 0, 200)]
    for name, making, least, first in cases:
        run(f"{making} true.sgy", f"window true.sgy in.sgy where=abs(offset)>={first}")
        said = run(f"interpolate in.sgy out.sgy min-offset={least}")
        (truth, words), (result, _) = read("true.sgy"), read("out.sgy")
        hidden, kept = (np.flatnonzero((np.abs(words["offset"]) < first) == side) for side in (True, False))
        nearest = kept[np.abs(words["offset"][kept]) == np.abs(words["offset"][kept]).min()]
        copies = truth[nearest[np.abs(hidden[:, None] - nearest).argmin(1)]]
        expected = float(re.findall(r"expected SNR of (\S+)", said)[0])
        yield [name, db(truth[hidden], copies), db(truth[hidden], result[hidden]), expected]
    run(
        f"synth true.sgy {LINE} gathers=60 dip=0.0001",
        "window true.sgy in.sgy where=offset>=200",
        "sort in.sgy cmp.sgy key=cdp,offset",
    )
    run("interpolate cmp.sgy dense.sgy min-offset=0", "sort dense.sgy out.sgy key=sx,offset")
    (truth, true), (result, words) = read("true.sgy"), read("out.sgy")
    inner = [(each["offset"] < 200) & (each["sx"] >= true["sx"].min() + 450) for each in (true, words)]
    yield ["The same dip, in CMP gathers", None, db(truth[inner[0]], result[inner[1]]), None]


def moveout() -> Iterator[list[object]]:
    viking = public("viking_small.segy", "viking_shots.segy")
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
    lines = [("Viking, 4 shots", public("viking_small.segy", "viking_shots.segy"), (0, 4, 8), "")]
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
    job = "interpolate in.sgy out.sgy grid=grid.txt fast=y statics="
    for rms in (0, 1, 5):
        run(f"synth in.sgy {SURVEY} corrected=y statics={rms / 1000} save-grid=grid.txt", job + "none")
        run(f"synth true.sgy {SURVEY} corrected=y like=out.sgy")
        yield ["Generated land survey, `grid=`", rms, scored(), scored(job + "auto"), None]


PARTS = {
    "near": ("near offsets", ["Hidden", "The first channel, copied", "`min-offset=`", "Expected"], near_offsets),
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
