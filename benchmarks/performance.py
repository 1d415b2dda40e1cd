"""Speed, scaling and memory of the installed programs, on generated data.

    python benchmarks/performance.py [speed] [plumbing] [jobs] [growth] [tables] [flush] [memory] [cluster]

Run it on an idle Linux machine. It needs about 3 GB in TMPDIR.
"""

import os
import platform
import shlex
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy.fft
from page import publish, table

# A marine shot of 119 x 1500 with thirty reflections, over noise.
EVENTS = ",".join(f"{0.3 + 0.19 * n:.2f}:{1500 + 45 * n}:{(-0.93) ** n:.2f}" for n in range(30))
SHOT = f"traces=119 samples=1500 noise=0.02 hyperbolic={EVENTS}"
PATTERNS = {"x2": ("factor=2", "factor=2"), "random": ("missing=0.5", "")}
CASES = [
    ("gfki", "x2", 400),
    ("fgft-interp", "x2", 40),
    ("shape-pocs", "random", 20),
    ("frsi", "x2", 40),
    ("frsi", "random", 20),
    ("curvelet-mask", "x2", 20),
    ("interpolate", "x2", 20),
    ("interpolate", "random", 20),
]
REPEATS = 3  # the fastest counts, as other work on the machine only ever slows a run
# A child's peak memory starts from its parent's, so a bare interpreter starts and measures each run.
MEASURE = """
import os, sys, time
start = time.perf_counter()
_, status, used = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
sys.exit("failed") if status else print(time.perf_counter() - start, used.ru_maxrss / 1024)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(line: str, repeats: int = REPEATS) -> Cost:
    """The fastest of a few runs."""
    runs = []
    for _ in range(repeats):
        if os.path.exists("out.sgy"):
            os.unlink("out.sgy")
        command = [sys.executable, "-S", "-c", MEASURE, *shlex.split(line)]
        runs.append(Cost(*map(float, subprocess.check_output(command).split()[-2:])))
    return min(runs)


def processor_seconds(line: str, repeats: int = REPEATS) -> float:
    """The least of a few runs. Other work on the machine changes it less than it does the time on the clock."""
    runs = []
    for _ in range(repeats):
        _, status, used = os.wait4(os.posix_spawnp(line.split()[0], line.split(), os.environ), 0)
        if status:
            sys.exit(f"{line} failed")
        runs.append(used.ru_utime + used.ru_stime)
    return min(runs)


def make(name: str, survey: str, removal: str = "factor=1") -> str:
    script = f"seistools synth {survey} | seistools decimate {removal} quiet=y > {name}"
    subprocess.run(["bash", "-o", "pipefail", "-c", script], check=True)
    return name


def shots(count: int, removal: str = "factor=1") -> str:
    """A line of shots. Twenty are generated, and repeated."""
    name = f"shots-{count}-{removal}.sgy"
    if not os.path.exists(name):
        make("twenty.sgy", f"{SHOT} gathers={min(count, 20)}", removal)
        subprocess.run(["seistools", "cat", *["twenty.sgy"] * max(count // 20, 1), f"output={name}"], check=True)
    return name


def fft_unit() -> float:
    """The seconds of a float32 rfft2 and irfft2 of 120 x 1500, on one core."""
    np.ones(2**21)  # once a large block has been freed, malloc keeps its pages, and the FFT alone is timed
    shot = np.random.default_rng(0).standard_normal((120, 1500), np.float32)
    times = timeit.repeat(lambda: scipy.fft.irfft2(scipy.fft.rfft2(shot)), number=1, repeat=300 * REPEATS)
    return float(np.median(np.reshape(times, (REPEATS, -1)), 1).min())


@cache
def per_shot(program: str, pattern: str, count: int, jobs: int) -> float:
    """Seconds, with reading and writing but without start-up."""
    removal, job = PATTERNS[pattern]
    line = f"seistools {program} {{}} out.sgy {job} jobs={jobs} quiet=y"
    few, many = (cost(line.format(shots(n, removal))).seconds for n in (2, count))
    return (many - few) / (count - 2)


def speed() -> None:
    for program, pattern, count in CASES:
        print(f"{program:14}{pattern:7}{per_shot(program, pattern, count, 1) / fft_unit():6.1f} FFT units a shot")


def jobs() -> None:
    """The median of a few pairs of runs, each made back to back so that both meet the machine in one state."""
    for program, pattern, count in CASES:
        removal, job = PATTERNS[pattern]
        line = f"seistools {program} {{}} out.sgy {job} jobs={{}} quiet=y"
        start = cost(line.format(shots(1, removal), 1), 2).seconds
        pairs = [
            [cost(line.format(shots(count, removal), n), 1).seconds - start for n in (1, 2)] for _ in range(REPEATS)
        ]
        print(f"{program:14}{pattern:7}{np.median([one / two for one, two in pairs]):5.2f} times as fast with two jobs")


def plumbing() -> None:
    line = shots(1400)
    copy = cost(f"dd if={line} of=out.sgy bs=1M status=none").seconds
    for program in ("convert", "decimate factor=2", "decimate missing=0.3"):
        print(
            f"{program:22}{cost(f'seistools {program} {line} out.sgy quiet=y').seconds / copy:5.2f} times dd, on 1 GB"
        )
    os.unlink(line)
    bare, small = (
        cost(f"{sys.executable} -c 'import numpy, click'", 15).seconds,
        make("small.sgy", "traces=9 samples=8"),
    )
    for program in ("info {}", "attr {}", "convert {} out.sgy", "decimate {} out.sgy factor=2", "snr {0} {0}"):
        seconds = cost(f"sh -c 'exec seistools {program.format(small)} quiet=y >/dev/null'", 15).seconds
        print(f"{program.split()[0]:22}{seconds / bare:5.2f} times as long as importing numpy and click")


def growth() -> None:
    """The time for ten times the size, over the time for one, without start-up."""
    for program in dict.fromkeys(program for program, _, _ in CASES):
        removal, job = PATTERNS["random" if program == "shape-pocs" else "x2"]

        def seconds(traces: int, samples: int, gathers: int) -> float:
            survey = f"traces={traces} samples={samples} gathers={gathers} spacing=5 noise=0.02"
            return cost(f"seistools {program} {make('a.sgy', survey, removal)} out.sgy {job} jobs=1 quiet=y", 2).seconds  # noqa: B023

        count = 20 if program == "gfki" else 2
        start = seconds(21, 50, 1)
        one, *tens = (
            seconds(*size) - start
            for size in ((239, 1000, count), (2389, 1000, count), (239, 10000, count), (239, 1000, 10 * count))
        )
        print(
            f"{program:14}"
            + ", ".join(
                f"{what} {ten / one:.1f}" for what, ten in zip(("traces", "samples", "gathers"), tens, strict=True)
            )
        )


def tables() -> None:
    """The processor time of `nmo` for a table of ten times the places, over that for one, without start-up."""
    data, rng = make("a.sgy", "layout=cube traces=9,9 samples=100"), np.random.default_rng(0)
    subprocess.run(["seistools", "headers", data, data, "set=offset=500", "quiet=y"], check=True)
    kinds: dict[str, Callable[[int], np.ndarray]] = {
        "cdp": lambda count: np.arange(count)[:, None],
        "inline,crossline": lambda count: np.argwhere(np.ones((count // 100, 100))),
        "x,y": lambda count: rng.uniform(0, 1e5, (count, 2)).round(2),
    }
    costs = []
    for names, places in kinds.items():
        seconds = []
        for count in (200, 10_200, 100_200):
            rows = np.c_[np.repeat(places(count), 3, 0), np.tile([[0, 1500], [0.2, 2000], [0.4, 2500]], (count, 1))]
            np.savetxt("v.csv", rows, "%.10g", ",", header=f"{names},time,velocity", comments="")
            seconds.append(processor_seconds(f"seistools nmo {data} /dev/null velocity=v.csv time-unit=s quiet=y"))
        start, one, ten = seconds
        costs.append((names, ten - start, (ten - start) / (one - start)))
    publish("velocity tables", table(["Places", "Seconds for 300,000 picks", "Times those for a tenth"], costs))


def flush() -> None:
    """What the flush before the rename costs: a named output against a redirected one, which is not flushed."""
    rows = []
    for name in (make("small.sgy", "traces=9 samples=8"), shots(1400)):
        seconds = []
        for way in ("", ">"):
            os.sync()  # or a run would wait for what its forerunner wrote
            seconds.append(cost(f"sh -c 'exec seistools convert {name} {way} out.sgy'").seconds)
        rows.append((f"{os.path.getsize(name) / 1e6:,.0f}", *seconds))
    publish("flush", table(["MB", "Seconds with the flush", "Without"], rows, 2))


def memory() -> None:
    """Of the largest process."""
    for program, counts in (("gfki", (200, 2000)), ("interpolate", (20, 200))):
        peaks = [
            cost(f"seistools {program} {shots(n, 'factor=2')} /dev/null factor=2 quiet=y", 1).megabytes for n in counts
        ]
        print(f"{program:12}receivers: {peaks[0]:.0f} MB for {counts[0]} shots, {peaks[1]:.0f} MB for {counts[1]}")
    surveys = {
        "shots": ("traces=60 gathers={}", "gather=none axis=sx,offset"),
        "cube": ("layout=cube traces={},60", ""),
    }
    for program in ("gfki", "interpolate"):
        for name, (survey, axes) in surveys.items():
            files = (
                make("a.sgy", f"{survey.format(n)} samples=200 noise=0.02", f"{axes} factor=2,1") for n in (61, 601)
            )
            peaks = [
                cost(f"seistools {program} {file} /dev/null {axes} factor=2,1 quiet=y", 1).megabytes for file in files
            ]
            print(f"{program:12}{name}: {peaks[0]:.0f} MB for 61 rows, {peaks[1]:.0f} MB for 601")


def cluster() -> None:
    """The client's own time for a shot, with a scheduler and a worker on this machine."""
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as local:
        for program, pattern, count in CASES:
            removal, job = PATTERNS[pattern]
            client = []
            for number in (2, count):
                line = f"seistools {program} {shots(number, removal)} out.sgy {job} quiet=y"
                line += f" scheduler={local.scheduler_address}"
                client.append(processor_seconds(line, 1))
            own, work = (client[1] - client[0]) / (count - 2), per_shot(program, pattern, count, 1)
            size = 4 * 1500 * (60 + 59 * (2 if program == "interpolate" else 1))  # samples out, answers and errors back
            print(
                f"{program:14}{pattern:7}{size / 1e6:.2f} MB and {work * 1e3:.0f} ms a shot; "
                f"client {own * 1e3:.1f} ms, so {work / own:.0f} workers"
            )


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (speed, plumbing, jobs, growth, tables, flush, memory, cluster)
}

if __name__ == "__main__":
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, FFT unit {fft_unit() * 1e3:.2f} ms")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in sys.argv[1:] or PARTS:
            print(f"\n{name}", flush=True)
            PARTS[name]()
