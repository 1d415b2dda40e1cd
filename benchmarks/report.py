"""What report= adds to a job, at two sizes.

    python benchmarks/report.py [SHOTS]

The job is the fastest that there is, `gfki` with a velocity, so that the report's share is as large as it gets. The
larger line has ten times the shots. It needs 1 GB in TMPDIR.
"""

import os
import subprocess
import sys
import tempfile

from page import publish, table


def cost(line: str) -> tuple[float, float]:
    """Processor seconds, and the peak memory in MB."""
    process = subprocess.Popen([*line.split(), "quiet=y"])
    _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{line} failed")
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 1e3


def main(small: int = 150) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for shots in (small, 10 * small):
            cost(f"seistools synth in.sgy gathers={shots} traces=120 spacing=12.5 samples=250 noise=0.05")
            job = "seistools gfki in.sgy out.sgy factor=2 velocity=2000 jobs=1"
            lines = job, f"{job} report=page.html", "seistools report in.sgy out.sgy later.html"
            costs = [f"{seconds:.1f} s, {memory:.0f} MB" for seconds, memory in map(cost, lines)]
            rows.append([f"{239 * shots:,}", *costs, f"{os.path.getsize('page.html') / 1e6:.1f} MB"])
    publish("report", table(["Output traces", "Job", "Job with `report=`", "`seistools report`", "Page"], rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
