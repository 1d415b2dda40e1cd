"""Speed, scaling and memory of the installed programs, on generated data and on the Viking shots.

    DATA=FOLDER python benchmarks/performance.py [PART ...]

The parts are listed at the end. Run it on an idle Linux machine. It needs about 3 GB in TMPDIR.
"""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy.fft
import segyio
from page import VIKING, NoData, public, publish, table
from running import run, timed
from threadpoolctl import threadpool_limits

# A marine shot of 119 x 1500 with thirty reflections, over noise.
EVENTS = ",".join(f"{0.3 + 0.19 * n:.2f}:{1500 + 45 * n}:{(-0.93) ** n:.2f}" for n in range(30))
SHOT = f"traces=119 samples=1500 noise=0.02 hyperbolic={EVENTS}"
PATTERNS = {"x2": ("factor=2", "factor=2"), "random": ("missing=0.5", "")}
CASES = [
    ("gfki", "x2", 200),
    ("fgft-interp", "x2", 40),
    ("shape-pocs", "random", 20),
    ("frsi", "x2", 40),
    ("frsi", "random", 20),
    ("curvelet-mask", "x2", 20),
    ("interpolate", "x2", 20),
    ("interpolate", "random", 20),
]
ONE_EACH = list({case[0]: case for case in reversed(CASES)}.values())[::-1]
REPEATS = int(os.environ.get("REPEATS", 3))  # the fastest counts, as other work on the machine only ever slows a run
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
    runs, words = [], shlex.split(line)
    for _ in range(repeats):
        _, status, used = os.wait4(os.posix_spawnp(words[0], words, os.environ), 0)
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
    name = f"shots-{count}-{removal.replace('=', '')}.sgy"
    if not os.path.exists(name):
        make("twenty.sgy", f"{SHOT} gathers={min(count, 20)}", removal)
        subprocess.run(["seistools", "cat", *["twenty.sgy"] * max(count // 20, 1), f"output={name}"], check=True)
    return name


def fft_unit() -> float:
    """The seconds of a float32 rfft2 and irfft2 of 120 x 1500, on one core."""
    np.ones(2**21)  # once a large block has been freed, malloc keeps its pages, and the FFT alone is timed
    shot = np.random.default_rng(0).standard_normal((120, 1500), np.float32)
    times = timeit.repeat(
        lambda: scipy.fft.irfft2(scipy.fft.rfft2(shot)), timer=time.process_time, number=1, repeat=300 * REPEATS
    )
    return float(np.median(np.reshape(times, (REPEATS, -1)), 1).min())


def viking(count: int, removal: str) -> str:
    """The four public marine shots, repeated to `count` shots and to 1500 samples, under generated headers."""
    name = f"viking-{count}-{removal.replace('=', '')}.sgy"
    if not os.path.exists(name):
        with segyio.open(public(*VIKING), ignore_geometry=True) as file:
            recorded = np.tile(file.trace.raw[:].reshape(4, 120, -1), 3)[:, :119, :1500].reshape(-1, 1500)
        refill(make("whole.sgy", f"traces=119 samples=1500 gathers={count} linear=0:0"), recorded)
        subprocess.run(["seistools", "decimate", "whole.sgy", name, removal, "quiet=y"], check=True)
    return name


def refill(name: str, samples: np.ndarray) -> None:
    """Put the traces `samples` into a file, over and over."""
    with segyio.open(name, "r+", ignore_geometry=True) as file:
        for row in range(file.tracecount):
            file.trace[row] = np.ascontiguousarray(samples[row % len(samples)])


@cache
def per_shot(program: str, pattern: str, count: int, source: Callable[[int, str], str] = shots) -> float:
    """Processor seconds, with reading and writing but without start-up."""
    removal, job = PATTERNS[pattern]
    line = f"seistools {program} {{}} out.sgy {job} jobs=1 quiet=y"
    few, many = (processor_seconds(line.format(source(n, removal))) for n in (2, count))
    return (many - few) / (count - 2)


def speed() -> None:
    rows = []
    for program, pattern, count in CASES:
        units = [f"{per_shot(program, pattern, count, source) / fft_unit():,.0f}" for source in (viking, shots)]
        rows.append([f"`{program}`", pattern, *units])
    publish("speed", table(["Program", "Pattern", "Viking shots", "Generated shots"], rows))


def race() -> None:
    make("race.sgy", f"{SHOT} gathers=40", "factor=2")
    subprocess.run(["seistools", "convert", "race.sgy", "race.su", "quiet=y"], check=True)
    lines = {"gfki": "gfki factor=2 jobs=1 quiet=y"} | ({"suinterp": "suinterp"} if shutil.which("suinterp") else {})
    rows = [
        [f"`{name}`", processor_seconds(f"sh -c 'exec {line} < race.su > out.su'", 3 * REPEATS)]
        for name, line in lines.items()
    ]
    publish("race", table(["Program", "Processor time, s"], rows, 2))


def start() -> None:
    """The median ratio of many rounds, each of which runs everything once and so meets the machine in one state."""
    small = make("small.sgy", "traces=12 samples=64")
    programs = "gfki", "frsi", "curvelet-mask", "fgft-interp", "interpolate"
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in our programs; idle threads would add to the time of the import
    lines = [f"{sys.executable} -c 'import numpy'"]
    lines += [f"seistools {program} {small} out.sgy factor=2 quiet=y" for program in programs]
    rounds = np.array([[processor_seconds(line, 1) for line in lines] for _ in range(10 * REPEATS)])
    publish("start", table([f"`{program}`" for program in programs], [np.median(rounds[:, 1:] / rounds[:, :1], 0)], 2))


def jobs() -> None:
    """The median of a few pairs of runs, each made back to back so that both meet the machine in one state."""
    gains = {}
    for program, pattern, count in ONE_EACH:
        removal, job = PATTERNS[pattern]
        line = f"seistools {program} {{}} out.sgy {job} jobs={{}} quiet=y"
        start = cost(line.format(shots(1, removal), 1), 2).seconds
        pairs = [
            [cost(line.format(shots(count, removal), n), 1).seconds - start for n in (1, 2)] for _ in range(REPEATS)
        ]
        gains[f"`{program}`"] = float(np.median([one / two for one, two in pairs]))
    publish("jobs", table(["", *gains], [["Times as fast", *gains.values()]]))


def plumbing() -> None:
    line, rows = shots(1400), []
    copy = cost(f"dd if={line} of=out.sgy bs=1M conv=fsync status=none").seconds
    for program in ("convert", "decimate factor=2", "decimate missing=0.3"):
        seconds = cost(f"seistools {program} {line} out.sgy quiet=y").seconds
        rows.append([f"`{program}`", f"{seconds / copy:.1f} times that of `dd bs=1M conv=fsync`, on 1 GB"])
    os.unlink(line)
    bare = cost(f"{sys.executable} -c 'import numpy, click'", 15).seconds
    small = make("small.sgy", "traces=9 samples=8")
    for program in ("info {}", "attr {}", "convert {} out.sgy", "decimate {} out.sgy factor=2", "snr {0} {0}"):
        seconds = cost(f"sh -c 'exec seistools {program.format(small)} quiet=y >/dev/null'", 15).seconds
        rows.append(
            [f"Start of `{program.split()[0]}`", f"{seconds / bare:.1f} times that of importing numpy and click"]
        )
    publish("plumbing", table(["Plumbing", "Time"], rows))


def growth() -> None:
    """The processor time for ten times the size, over that for one.

    The programs run in this process, because the scatter of a start-up is as large as the smallest job.
    """
    columns = {f"`{program}`": growth_of(program, pattern) for program, pattern, _ in ONE_EACH}
    rows = zip(("Traces in a gather", "Samples", "Gathers"), *columns.values(), strict=True)
    publish("growth", table(["Ten times the", *columns], rows))


def growth_of(program: str, pattern: str) -> list[float]:
    removal, job = PATTERNS[pattern]
    with segyio.open(make("a.sgy", "traces=239 samples=1000 spacing=5 noise=0.02"), ignore_geometry=True) as file:
        gather = file.trace.raw[:]

    def prepared(traces: int, samples: int, gathers: int) -> str:
        whole = make("a.sgy", f"traces={traces} samples={samples} gathers={gathers} spacing=5 linear=0:0")
        # Mirrored, the copies join without a break in their events.
        refill(whole, np.pad(gather, ((0, traces - 239), (0, samples - 1000)), "reflect"))
        name = f"{traces}-{samples}-{gathers}.sgy"
        subprocess.run(["seistools", "decimate", whole, name, removal, "quiet=y"], check=True)
        return f"{program} {name} /dev/null {job} quiet=y"

    count = 20 if program == "gfki" else 2
    sizes = (239, 1000, count), (2389, 1000, count), (239, 10000, count), (239, 1000, 10 * count)
    one, *tens = seconds_in_turn([prepared(*size) for size in sizes])
    return [ten / one for ten in tens]


def seconds_in_turn(lines: list[str]) -> np.ndarray:
    """The least processor time of each program line in this process. The first also runs once more, to warm up."""
    run(lines[0])
    with threadpool_limits(1):
        return np.min([[timed(line) for line in lines] for _ in range(REPEATS)], 0)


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
        lines = []
        for count in (10_000, 100_000):
            rows = np.c_[np.repeat(places(count), 3, 0), np.tile([[0, 1500], [0.2, 2000], [0.4, 2500]], (count, 1))]
            np.savetxt(f"{count}.csv", rows, "%.10g", ",", header=f"{names},time,velocity", comments="")
            lines.append(f"nmo {data} /dev/null velocity={count}.csv time-unit=s quiet=y")
        one, ten = seconds_in_turn(lines)
        costs.append((names, ten, ten / one))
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

    def peaks(program: str, files: Iterable[str], job: str) -> str:
        found = (cost(f"seistools {program} {file} /dev/null {job} quiet=y", 1).megabytes for file in files)
        return "{:.0f} and {:.0f} MB".format(*found)

    counts = {"gfki": (200, 2000), "interpolate": (20, 200)}
    cells = [peaks(program, (shots(n, "factor=2") for n in counts[program]), "factor=2") for program in counts]
    rows = [["Receivers, shots of 119 x 1500", "200 and 2,000 shots; for `interpolate`, 20 and 200", *cells]]
    for name, size, survey, job in (
        ("Shots, 60 x 200 each", "61 and 601 shots", "traces=60 gathers={}", "gather=none axis=sx,offset factor=2,1"),
        ("Cube, lines of 60 x 200", "61 and 601 lines", "layout=cube traces={},60", "factor=2,1"),
    ):
        files = [make(f"{n}.sgy", f"{survey.format(n)} samples=200 noise=0.02", job) for n in (61, 601)]
        rows.append([name, size, *(peaks(program, files, job) for program in counts)])
    publish("memory", table(["Job", "Size", "`gfki`", "`interpolate`"], rows))


def cluster() -> None:
    """The client's own time for a shot, with a scheduler and a worker on this machine."""
    from distributed import LocalCluster

    columns = {}
    with LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as local:
        for program, pattern, count in CASES[:4]:
            removal, job = PATTERNS[pattern]
            line = f"seistools {program} {{}} out.sgy {job} quiet=y scheduler={local.scheduler_address}"
            few, many = (processor_seconds(line.format(shots(number, removal))) for number in (2, count))
            own, work = (many - few) / (count - 2), per_shot(program, pattern, count, shots)
            columns[f"`{program}`"] = [work * 1e3, own * 1e3, work / own]
    names = "Milliseconds a shot without a cluster", "Milliseconds a shot on the client", "Workers"
    publish("cluster", table(["", *columns], zip(names, *columns.values(), strict=True), 0))


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (speed, race, start, plumbing, jobs, growth, tables, flush, memory, cluster)
}

if __name__ == "__main__":
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, FFT unit {fft_unit() * 1e3:.2f} ms")
    missing = None
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in sys.argv[1:] or PARTS:
            try:
                PARTS[name]()
            except NoData as absent:  # the other parts need none
                missing = absent
    sys.exit(missing and str(missing))
