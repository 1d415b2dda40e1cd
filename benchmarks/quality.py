"""The accuracy of every method on the public sections, and what each of their defaults gains.

DATA=FOLDER python benchmarks/quality.py [methods] [defaults]
"""

import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache

import numpy as np
from cases import FACTORS, Case, cases
from page import publish, table

# The patterns that each program is meant for.
PROGRAMS = dict.fromkeys(("interpolate", "frsi", "curvelet-mask", "fgft-interp"), tuple(FACTORS))
PROGRAMS |= {"gfki": ("x2", "x3", "x2gaps"), "shape-pocs": ("random",), "linear": tuple(FACTORS)}
BINARY = "mask=binary smooth=0 mu=0 iterations=10 updates=0"
# For each program: its published settings, then single changes to its defaults.
CHANGES = {
    "gfki": (
        "operator=ratio white-noise=0.01 cutoff=0.5 duration=0.512 pad=1.33,1.2",
        *("updates=0", "alias-frequency=12.5", "match-noise=y"),
    ),
    "frsi": (
        "weights=coefficients solver=cgne mu=0 iterations=10 updates=1 smooth=0 a=2 sigma=0.1 sigma-from=ndft "
        "overlap=0.5",
        "weights=coefficients",
    ),
    "curvelet-mask": (f"{BINARY} keep=0.1 angles=8", "updates=0", "pad=1"),
    "fgft-interp": (
        f"{BINARY} keep=0.2 strips=0 overlap=0 pad=1",
        *("mask=binary", "strips=0", "overlap=0", "updates=0", "pad=1"),
    ),
    "shape-pocs": (
        "threshold=soft keep=0.1 neighbours=0 alpha=1 iterations=40 window=0 duration=0 pad=2",
        *("window=0 duration=0", "keep=0.1", "threshold=soft", "threshold=hard", "alpha=1", "neighbours=0"),
        *("transform=curvelet", "transform=fgft"),
    ),
}
CASES = list(cases())
PEER = "Best peer"


@cache
def score(case: Case, program: str) -> float | None:
    if program == PEER:
        return case.peer
    return case.score(program) if case.pattern in PROGRAMS[program.split()[0]] else None


def mean(program: str, group: str, pattern: str) -> float | None:
    scores = [score(case, program) for case in CASES if (case.group, case.pattern) == (group, pattern)]
    return None if None in scores else float(np.mean(scores))


def behind(program: str, other: str, group: str | None = None) -> str:
    """In how many cases `program` scores less than `other`."""
    run = [case for case in CASES if score(case, program) is not None and group in (None, case.group)]
    return f"{sum(score(case, program) < score(case, other) for case in run)} of {len(run)}"


def label(program: str) -> str:
    return program if program == PEER else f"`{program}`"


def methods() -> None:
    everyone = [*PROGRAMS, PEER]
    columns = [*(("field", pattern) for pattern in FACTORS), ("cube", "x2"), ("cube", "random")]
    rows = [[label(name), *(mean(name, *column) for column in columns)] for name in everyone]
    publish("field data", table(["", *FACTORS, "Cube x2", "Cube random"], rows, 2))
    rows = [[label(name), *(mean(name, "synthetic", pattern) for pattern in FACTORS)] for name in everyone]
    publish("synthetic data", table(["", *FACTORS], rows))

    by_data: dict[str, dict[str, str]] = {}
    for case in CASES:
        ours = score(case, "interpolate")
        by_data.setdefault(case.data, {})[case.pattern] = f"{ours:.1f} ({ours - case.peer:+.1f})"
    rows = [[f"`{data}`", *map(cells.get, FACTORS)] for data, cells in by_data.items()]
    leads = [score(case, "interpolate") - case.peer for case in CASES if case.group != "synthetic"]
    summary = f"On the {len(leads)} field cases the lead is {np.mean(leads):.2f} dB on average, and {min(leads):.2f} dB"
    publish("interpolate by case", f"{table(['Data', *FACTORS], rows)}\n\n{summary} at the least.")
    rows = [[label(name), behind(name, PEER), behind(name, "linear")] for name in PROGRAMS if name != "linear"]
    publish("cases lost", table(["", "Lost to the best peer", "Lost to linear interpolation"], rows))

    names = {name: label(name) for name in ("interpolate", "frsi", "gfki")}
    names |= {PEER: "The best of twelve open tools, tuned for each case", "linear": "Linear interpolation"}
    columns = [(group, pattern) for group in ("field", "synthetic") for pattern in ("x2", "random")]
    header = [
        "SNR in dB",
        "Field: every second trace",
        "Field: half, at random",
        "Synthetic: every second",
        "At random",
    ]
    publish("headline", table(header, [[text, *(mean(name, *c) for c in columns)] for name, text in names.items()]))


def defaults() -> None:
    columns = [(group, pattern) for group in ("field", "synthetic") for pattern in ("x2", "random")]
    rows = []
    for program, changes in CHANGES.items():
        for keys in changes:
            pairs = [(mean(f"{program} {keys}", *column), mean(program, *column)) for column in columns]
            cells = [None if usual is None else f"{changed - usual:+.1f}" for changed, usual in pairs]
            rows.append([label(program), "Published" if keys == changes[0] else f"`{keys}`", *cells])
    publish("defaults", table(["", "Setting", "Field x2", "Field random", "Synthetic x2", "Synthetic random"], rows))


PARTS: dict[str, Callable[[], None]] = {"methods": methods, "defaults": defaults}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for part in sys.argv[1:] or PARTS:
            PARTS[part]()
