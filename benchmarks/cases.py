"""The cases of the quality benchmark: a public section, and the traces of it that are hidden.

cases.csv has a row for each. `hidden` lists the traces that are dead besides those that a decimation drops, counted
from 0. The best peer's score was measured once, apart from this project, with just those traces hidden.
"""

import contextlib
import csv
import io
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import segyio
from page import GULF, VIKING, NoData, public

from seistools.cli import main

SYNTHETIC, CUBE = "conflicting_dips", "stack_cube"
STACKS = ("teapot_line", CUBE)  # the others are gathers
FACTORS = {"x2": 2, "x3": 3, "random": 1, "x2gaps": 2}
STEP, MICROSECONDS = 25, 4000  # all sections get this nominal sampling
# Where a section lies in its original file: the file's names, the traces and the samples.
CUTS = {
    "viking_shot": (VIKING, np.s_[:120, :600]),
    "gom_cmp": (GULF, np.s_[:, 900:1600]),
    "teapot_line": (("lineE.sgy", "teapot_line.sgy"), np.s_[:, 100:500]),
}


@dataclass(frozen=True, eq=False)
class Case:
    data: str
    pattern: str
    peer: float  # the best score of any other tool, in dB
    truth: np.ndarray  # (*traces, time)
    live: np.ndarray  # (*traces)

    @property
    def group(self) -> str:
        """The cases of a group are averaged together."""
        return "cube" if self.data == CUBE else "synthetic" if self.data == SYNTHETIC else "field"

    def score(self, program: str) -> float:
        """Run a program, perhaps with keys, in the current folder. Return the SNR over the hidden traces in dB."""
        factor = FACTORS[self.pattern]
        self._write("in.sgy", factor)
        words = [*shlex.split(program), "in.sgy", "out.sgy", f"factor={factor}", "jobs=1"]
        with contextlib.redirect_stderr(io.StringIO()) as said:
            status = main.run("seistools", words)
        if status:
            raise SystemExit(f"{self.data} {self.pattern}: {said.getvalue().splitlines()[-1]}")
        with segyio.open("out.sgy", ignore_geometry=True) as file:
            result = file.trace.raw[:].reshape(self.truth.shape)
        if not np.array_equal(result[self.live], self.truth[self.live]):
            raise SystemExit(f"{self.data} {self.pattern}: {program} changed recorded traces")
        hidden = self.truth[~self.live].astype(float)
        return float(20 * np.log10(np.linalg.norm(hidden) / np.linalg.norm(hidden - result[~self.live])))

    def _write(self, name: str, factor: int) -> None:
        """Write what a program may see: every `factor`-th trace, with zeros in the dead ones."""
        nodes = np.argwhere((np.indices(self.live.shape) % factor == 0).all(0))
        spec = segyio.spec()
        spec.format, spec.tracecount, spec.samples = 5, len(nodes), range(self.truth.shape[-1])
        with segyio.create(name, spec) as file:
            file.bin.update(hdt=MICROSECONDS)
            for row, node in enumerate(map(tuple, nodes.tolist())):
                x = STEP * node[-1]
                words = {"fldr": 1, "tracf": row + 1, "offset": 100 + x, "sx": 1000, "gx": 1100 + x}
                if self.data in STACKS:
                    words = {"cdp": node[-1] + 1, "cdpx": 1000 + x}
                if self.data == CUBE:
                    words |= {"cdp": row + 1, "iline": node[0] + 1, "xline": node[1] + 1, "cdpy": 1000 + STEP * node[0]}
                words |= {"trid": 1 if self.live[node] else 2, "ns": len(spec.samples), "dt": MICROSECONDS}
                file.header[row] = {getattr(segyio.su, word): value for word, value in words.items()}
                file.trace[row] = self.truth[node] * self.live[node]


def section(name: str) -> np.ndarray:
    """The samples (*traces, time), from NAME.npy or cut from the original file."""
    try:
        return np.load(public(f"{name}.npy")).astype(np.float32)
    except NoData:
        if name not in CUTS:
            raise
    names, cut = CUTS[name]
    path = public(*names)
    with (segyio.su.open if path.suffix == ".su" else segyio.open)(path, ignore_geometry=True) as file:
        return file.trace.raw[:][cut]


def cases() -> Iterator[Case]:
    with Path(__file__).with_name("cases.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        truth, factor = section(row["data"]), FACTORS[row["pattern"]]
        truth = truth[: (len(truth) - 1) // factor * factor + 1]  # it ends with a recorded trace
        live = (np.indices(truth.shape[:-1]) % factor == 0).all(0)
        live.flat[list(map(int, row["hidden"].split()))] = False
        yield Case(row["data"], row["pattern"], float(row["best_peer_db"]), truth, live)
