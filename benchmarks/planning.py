"""The time and the memory that planning takes for 1 and for 10 million traces.

    python benchmarks/planning.py [MILLIONS ...]

The traces have one sample, so that only the headers count. It needs about 9 GB in TMPDIR.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from math import isqrt
from pathlib import Path

import numpy as np
from page import publish, table
from performance import cost, processor_seconds

from seistools.io.sink import Storage, open_sink
from seistools.io.traces import Meta, Traces, blank_headers
from seistools.io.words import PLAIN

AT_ONCE = 2**18  # traces
CHANNELS = 8 * 125  # of a shot


def cube(rows: np.ndarray, count: int) -> dict[str, np.ndarray]:
    """A square stack of 25 m bins, with a hole after every 50 traces."""
    iline, xline = np.divmod(rows + rows // 50, isqrt(count))
    return {"iline": 1 + iline, "xline": 1 + xline, "cdpx": 500_000 + 25 * xline, "cdpy": 6_000_000 + 25 * iline}


def shots(rows: np.ndarray, count: int) -> dict[str, np.ndarray]:
    """Shots on a square of 50 by 200 m, each into 8 lines of 125 receivers. The grid file goes with them."""
    side, (shot, channel) = isqrt(count // CHANNELS // 4), np.divmod(rows, CHANNELS)
    (line, station), (cable, group) = np.divmod(shot, 4 * side), np.divmod(channel, 125)
    source = {"sx": 500_000 + 200 * line, "sy": 6_000_000 + 50 * station}
    receiver = {"gx": source["sx"] + 50 * (group - 62), "gy": 6_000_025 + 200 * (station // 4 + cable - 3)}
    bins = f"origin=500000,6000012.5 bearing=90 bin=25 bins={8 * side},{8 * side}"
    Path("grid.par").write_text(f"{bins} first-tile=-2800,-600 tile=400 tiles=15,4")
    return {"fldr": 1 + shot, "tracf": 1 + channel} | source | receiver


def make(layout: Callable[[np.ndarray, int], dict[str, np.ndarray]], count: int) -> None:
    with open_sink("in.sgy", Meta(1, 0.004), Storage()) as sink:
        for start in range(0, count, AT_ONCE):
            rows = np.arange(start, min(start + AT_ONCE, count))
            headers = blank_headers(len(rows), start)
            for word, values in layout(rows, count).items():
                PLAIN.set(headers, word, values)
            sink.write(Traces(headers, np.ones((len(rows), 1), np.float32)))


JOBS = {
    "A cube with holes: every output header, by `zero-interlace`": (
        cube,
        "zero-interlace in.sgy /dev/null factor=1 quiet=y",
    ),
    "Shots onto a grid: the trace table, the index of bins and a dozen blocks": (
        shots,
        f"{sys.executable} {Path(__file__).resolve()} bins",
    ),
}


def plan_bins() -> None:
    from seistools.engine.targets.binned.plans import BinPlanner
    from seistools.engine.targets.target import Target
    from seistools.io.source import open_source
    from seistools.io.traces import Overrides
    from seistools.methods import method_class
    from seistools.survey.grid_file import read_grid
    from seistools.survey.store import stored

    with open_source("in.sgy", Overrides()) as source, stored(source) as store:
        for _ in BinPlanner(store, read_grid("grid.par"), Target(), method_class("interpolate")()).plans(12):
            pass


def main(millions: list[float]) -> None:
    rows = []
    for name, (layout, line) in JOBS.items():
        cells = []
        for size in millions:
            make(layout, round(size * 1e6))
            cells.append(f"{processor_seconds(line, 1):.1f} s, {cost(line, 1).megabytes:.0f} MB")
        rows.append([name, *cells])
    publish("planning", table(["Job", *(f"{size:g} million traces" for size in millions)], rows))


if __name__ == "__main__":
    if sys.argv[1:] == ["bins"]:
        plan_bins()
    else:
        with tempfile.TemporaryDirectory() as scratch:
            os.chdir(scratch)
            main([float(size) for size in sys.argv[1:]] or [1, 10])
