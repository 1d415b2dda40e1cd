"""How a survey job grows with its area and shrinks with its workers, and what a checkpoint costs.

    python benchmarks/long_jobs.py [area] [jobs] [resume]

Run it on an idle machine with two cores or more.
"""

import os
import subprocess
import sys
import tempfile

import numpy as np
import segyio
from page import publish, table
from performance import cost, processor_seconds, shots

from seistools.engine.targets.binned.cores import cuts
from seistools.methods.problem import BLOCK_BINS, HALO_BINS

SAMPLES = 125
SURVEY = f"layout=orthogonal corrected=y t0=0.8 samples={SAMPLES} traces=6,24"
SIDES = (600, 1900)  # metres: 24 and 76 bins, so the second has ten times the area
JOB = "seistools interpolate in.sgy out.sgy grid=grid.par quiet=y"
PROJECTED_TRACES, PROJECTED_SAMPLES = 10**8, 1500


def traces(path: str) -> tuple[np.ndarray, np.ndarray]:
    """The samples, and the bin of each trace along both axes."""
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:], np.c_[file.attributes(segyio.su.xline)[:], file.attributes(segyio.su.iline)[:]] - 1


def seams(survey: str) -> tuple[float, float]:
    """The SNR in the bins on either side of a cut between blocks, and in those three to six bins from one."""
    subprocess.run(f"seistools synth true.sgy {survey} like=out.sgy quiet=y".split(), check=True)
    (truth, bins), (estimate, _) = traces("true.sgy"), traces("out.sgy")
    inner = np.array(cuts(int(bins.max()) + 1, HALO_BINS, 0, 0, BLOCK_BINS - 2 * HALO_BINS)[1:-1])
    away = np.abs(bins[:, :, None] + 0.5 - inner).min((1, 2))
    signal, noise = (truth**2).sum(1), ((truth - estimate) ** 2).sum(1)
    beside, further = (10 * np.log10(signal[rows].sum() / noise[rows].sum()) for rows in (away < 1, abs(away - 4) < 2))
    return beside, further


def area() -> None:
    from distributed import LocalCluster

    rows, seconds = [], []
    for side in SIDES:
        survey = f"{SURVEY} area={side},{side}"
        subprocess.run(f"seistools synth in.sgy {survey} noise=0.2 save-grid=grid.par quiet=y".split(), check=True)
        one = cost(f"{JOB} jobs=1", 1)
        counts = [len(traces(name)[0]) for name in ("in.sgy", "out.sgy")]
        rows.append([f"{side} x {side} m", *(f"{count:,}" for count in counts), one.seconds, round(one.megabytes)])
        seconds.append(one.seconds)
    beside, further = seams(survey)
    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as local:
        client = processor_seconds(f"{JOB} scheduler={local.scheduler_address}", 1)
    hours = seconds[1] * PROJECTED_TRACES / counts[0] * PROJECTED_SAMPLES / SAMPLES / 3600
    text = (
        f"Ten times the area takes {seconds[1] / seconds[0]:.1f} times as long. On the larger survey:\n\n"
        f"- The bins beside a cut between blocks have an SNR of {beside:.1f} dB, and those a few bins further in "
        f"{further:.1f} dB.\n"
        f"- With `scheduler=` and workers that read their own blocks, the client takes {client:.1f} s of processor "
        f"time, start-up included. That is the work of one worker in {seconds[1] / client:.0f}.\n"
        f"- Scaled by input traces and by samples, {PROJECTED_TRACES // 10**6} million traces of {PROJECTED_SAMPLES} "
        f"samples take {hours:,.0f} core hours, or {hours / 64:.0f} hours on 64 cores."
    )
    publish("survey area", f"{table(['Area', 'Traces in', 'Traces out', 'Seconds', 'MB'], rows)}\n\n{text}")


def jobs() -> None:
    """On eight blocks, so that neither worker is left idle by an odd one."""
    subprocess.run(f"seistools synth in.sgy {SURVEY} area=2800,1400 noise=0.2 save-grid=grid.par".split(), check=True)
    one, two = (cost(f"{JOB} jobs={count}", 1) for count in (1, 2))
    publish(
        "survey jobs",
        f"On a survey of eight blocks, two jobs take {two.seconds:.1f} s and one takes {one.seconds:.1f} s, start-up "
        f"included: {one.seconds / two.seconds:.2f} times as fast. The largest process has {two.megabytes:.0f} MB.",
    )


def resume() -> None:
    rows = []
    for program, count in (("interpolate", 30), ("gfki", 200)):
        line = f"seistools {program} {shots(count, 'factor=2')} out.sgy factor=2 jobs=1 quiet=y resume="
        os.sync()  # or the checkpoint's first flush would wait for the input to reach the disk
        plain, kept = np.transpose([[cost(line + value, 1).seconds for value in "ny"] for _ in range(15)])
        low, middle, high = np.quantile(kept / plain - 1, [0.25, 0.5, 0.75])
        rows.append([f"`{program}`", count, np.median(plain), f"{middle:+.0%}", f"{low:+.0%} to {high:+.0%}"])
    publish("resume", table(["Program", "Shots", "Seconds", "Cost of `resume=y`", "Half of the pairs"], rows))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in sys.argv[1:] or ("area", "jobs", "resume"):
            {"area": area, "jobs": jobs, "resume": resume}[name]()
