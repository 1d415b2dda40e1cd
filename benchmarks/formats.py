"""How the time to read compressed HDF5 grows with its size.

    python benchmarks/formats.py [SMALL_TRACES]

Each job runs on one size and on ten times that. Its cost is processor time, less that of the same program on a tiny
file, so that the start-up does not flatter the ratio. The script fails if a ratio is above 12. It needs 1 GB in TMPDIR.
"""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable

import h5py
import numpy as np
from page import publish, table

SAMPLES = 1000  # in a trace
TINY = 10  # traces
REPEATS = 3  # the cheapest counts, as other work on the machine only ever adds to the cost
MOST = 12  # times the cost, for ten times the size


def noise(traces: int) -> np.ndarray:
    """Samples that compress about as well as recorded ones."""
    return np.rint(1000 * np.random.default_rng(0).standard_normal((traces, SAMPLES), np.float32))


def by_time_slice(traces: int) -> str:
    """As a fibre recorder writes: each chunk holds one time of all the channels."""
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("d", data=noise(traces).T, chunks=(1, traces), compression="gzip")
    return "seistools convert in.h5 /dev/null dt=0.001 time-axis=first"


def shuffled(traces: int) -> str:
    """Our own compressed layout, to be sorted by a word that is as good as random."""
    np.save("in.npy", noise(traces))
    make = "seistools headers in.npy in.h5 dt=0.001 compress=y quiet=y set=cdp=1e6*(1e4*sin(tracl)%1)"
    subprocess.run(make.split(), check=True)
    return "seistools sort in.h5 /dev/null key=cdp"


def seconds(line: str) -> float:
    """The least processor time of a few runs."""
    costs = []
    for _ in range(REPEATS):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([*line.split(), "quiet=y"], check=True)
        costs.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(costs)


def main(small: int = 8000) -> int:
    jobs: dict[str, Callable[[int], str]] = {"gzip HDF5 by time slice": by_time_slice, "sort of gzip HDF5": shuffled}
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, job in jobs.items():
            start, one, ten = (seconds(job(traces)) for traces in (TINY, small, 10 * small))
            rows.append((name, ten - start, (ten - start) / (one - start)))
    publish("compressed input", table(["Job", f"Seconds for {10 * small:,} traces", "Times those for a tenth"], rows))
    return int(max(ratio for *_, ratio in rows) > MOST)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
