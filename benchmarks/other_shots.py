"""What the trend, the pass for ground roll, the other shots and the damping of ringing each gain for `interpolate`.

DATA=FOLDER python benchmarks/other_shots.py [FOLDER FOR PICTURES]
"""

import contextlib
import os
import shlex
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np
import segyio
from page import HAMMER, VIKING, public, publish, table
from running import db, run, timed
from threadpoolctl import threadpool_limits

import seistools
from seistools.methods.kriging import ringing

SEEDS = (1, 2, 3, 4)
STEPS = {
    "Plain": "trend=n ground-roll=n context=0",
    "With the trend": "ground-roll=n context=0",
    "And ground roll": "context=0",
    "And other shots": "",
}


def samples_of(name: str) -> np.ndarray:
    with segyio.open(name, ignore_geometry=True) as file:
        return file.trace.raw[:].astype(float)


def lines() -> Iterator[tuple[str, list[Path], float, float | None]]:
    """The name of each case, its files, the share of its traces that are killed, and the seconds that are kept."""
    viking = [public(*VIKING)]
    yield "Viking, 4 marine shots", viking, 0.5, None
    yield "The same", viking, 0.1, None
    yield "Land line, 18 shots", [public("land_line.sgy")], 0.25, None
    for name, example, seconds in (("5 shots", "field_example_01", 0.8), ("9 shots", "field_example_02", 0.8)):
        files = sorted(public(example).glob("data/*.dat"), key=lambda path: int(path.stem))
        yield f"Refraction, {name}", files, 0.25, seconds
    yield "One hammer shot", [public(*HAMMER)], 0.25, None
    yield "One crooked land shot", [public("crooked_land_shot.su")], 0.25, None


def trial(missing: float, seed: int, picture: Path | None) -> list[float]:
    """On true.sgy: two scores after each step; then for the last, two excesses of its expected error, and its cost."""
    run(f"decimate true.sgy in.sgy missing={missing} seed={seed}")
    truth = samples_of("true.sgy")
    hidden = ~samples_of("in.sgy").any(1) & truth.any(1)
    truth, figures, seconds = truth[hidden], [], []
    for step, keys in enumerate(STEPS.values()):
        seconds.append(timed(f"interpolate in.sgy {step}.sgy error=error.sgy {keys}"))
        found = samples_of(f"{step}.sgy")[hidden]
        figures += [db(truth, found), np.median(list(map(db, truth, found)))]
    if picture:
        labels = "labels=Recorded,Plain,Default"
        run(f"plot true.sgy 0.sgy {len(STEPS) - 1}.sgy {shlex.quote(str(picture))} {labels} pclip=93")
    expected, actual = np.sum(samples_of("error.sgy")[hidden] ** 2, 1), np.sum((truth - found) ** 2, 1)
    excess = 10 * np.log10([expected.sum() / actual.sum(), np.median(expected / actual)])
    return [*figures, *excess, seconds[-1] / seconds[-2]]


def recorded_lines(pictures: Path | None) -> str:
    rows = []
    for number, (name, files, missing, seconds) in enumerate(list(lines()), 1):
        run(f"cat {shlex.join(map(str, files))} output=whole.sgy")
        run("window whole.sgy true.sgy" + (f" tmax={seconds}" if seconds else ""))
        mean = np.mean([trial(missing, seed, pictures and pictures / f"{number}.png") for seed in SEEDS], 0)
        scores = [f"{whole:.1f} / {median:.1f}" for whole, median in mean[:-3].reshape(-1, 2)]
        rows.append([name, f"{missing:.0%}", *scores, f"{mean[-3]:+.1f} / {mean[-2]:+.1f}", float(mean[-1])])
    return table(["Data", "Dead", *STEPS, "Expected less true error", "Time"], rows)


def crossing_events(seed: int) -> np.ndarray:
    """61 traces at 25 m with two to four hyperbolas and one to three lines, all at random."""
    rng, x = np.random.default_rng(seed), 25.0 * np.arange(61)
    curved = [
        np.hypot(rng.uniform(0.1, 1), (x - rng.uniform(0, 800)) / rng.uniform(1600, 3500))
        for _ in range(rng.integers(2, 5))
    ]
    straight = [rng.uniform(0.3, 1) + (x - 750) * rng.uniform(-5e-4, 5e-4) for _ in range(rng.integers(1, 4))]
    phases = (np.pi * rng.uniform(18, 30) * (0.004 * np.arange(350) - np.array(curved + straight)[..., None])) ** 2
    sizes = rng.choice([-1, 1], len(phases)) * rng.uniform(0.4, 1, len(phases))
    return np.tensordot(sizes, (1 - 2 * phases) * np.exp(-phases), 1)


def damping() -> str:
    rows = []
    random = np.random.default_rng(0).random(61) < 0.5
    for name, live in {"x2": np.arange(61) % 2 == 0, "x3": np.arange(61) % 3 == 0, "random": random}.items():
        live[[0, -1]] = True
        scores, seconds = np.zeros((2, 8)), np.zeros(2)
        for seed, damped in np.ndindex(8, 2):
            truth, start = crossing_events(seed), time.process_time()
            with patch.object(ringing, "ROUNDS", ringing.ROUNDS * damped):
                scores[damped, seed] = db(truth[~live], seistools.interpolate(truth, live)[~live])
            seconds[damped] += time.process_time() - start
        rows.append([name, *scores.mean(1).tolist(), float(np.diff(scores, axis=0).max()), seconds[1] / seconds[0]])
    return table(["Pattern", "Without, dB", "With, dB", "Largest gain, dB", "Time"], rows)


def main(pictures: str | None = None) -> None:
    folder = Path(pictures).resolve() if pictures else None
    if "DATA" in os.environ:
        os.environ["DATA"] = str(Path(os.environ["DATA"]).expanduser().resolve())
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch), threadpool_limits(1):
        seistools.interpolate(crossing_events(0), factor=2)  # loads the compiled loops
        publish("ringing", damping())
        publish("other shots", recorded_lines(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
