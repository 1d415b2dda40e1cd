"""The quality of 5D regularisation on generated surveys: python benchmarks/surveys.py [quality] [statics]

Every figure is in dB over all live output traces, against the exact ones without noise and statics.
"""

import contextlib
import sys
import tempfile
from collections.abc import Iterator

import numpy as np
from conditioning import read
from page import publish, table
from running import db, run
from scipy import fft

COMMON = "area=400,400 t0=0.8 samples=150 corrected=y noise=0.2"
SURVEYS = {
    "Land": f"layout=orthogonal {COMMON}",
    "Sparse land": f"layout=orthogonal source-lines=400 {COMMON}",
    "Marine": f"layout=feathered {COMMON}",
}
METHODS = ("interpolate", "interpolate fast=y", "frsi", "shape-pocs", "linear")


def rebuilt(survey: str, job: str) -> tuple[np.ndarray, np.ndarray, float | None]:
    """The exact traces, those that `job` makes of in.sgy, and its expected error over the true one, if it has one."""
    knows = job.startswith("interpolate")
    run(f"{job} in.sgy out.sgy grid=grid.txt velocity=none" + " error=error.sgy" * knows)
    run(f"synth true.sgy {survey} like=out.sgy")
    result = read("out.sgy")[0]
    live = result.any(1)
    truth, result = read("true.sgy")[0][live], result[live]
    if not knows:
        return truth, result, None
    return truth, result, float(10 * np.log10(np.square(read("error.sgy")[0]).sum() / np.square(truth - result).sum()))


def in_step(truth: np.ndarray, result: np.ndarray) -> np.ndarray:
    """Each trace of `result`, shifted as a whole to where it best matches the truth."""
    size = 2 * truth.shape[1]
    exact, made, turns = fft.rfft(truth, size), fft.rfft(result, size), 2 * np.pi * fft.rfftfreq(size)
    for _ in range(4):  # Newton's steps towards the peak of the correlation
        cross = made * exact.conj()
        made *= np.exp(-1j * np.outer(cross.imag @ turns / (np.abs(cross) @ turns**2), turns))
    return fft.irfft(made)[:, : truth.shape[1]]


def quality() -> Iterator[list[object]]:
    for name, survey in SURVEYS.items():
        run(f"synth in.sgy {survey} save-grid=grid.txt")
        results = [rebuilt(survey, method) for method in METHODS]
        yield [name, *(db(truth, result) for truth, result, _ in results), f"{results[0][2]:+.1f}"]


def statics() -> Iterator[list[object]]:
    for rms in (0, 1, 2, 4, 8):
        run(f"synth in.sgy {SURVEYS['Land']} statics={rms / 1000} save-grid=grid.txt")
        row: list[object] = [rms]
        for key in ("none", "auto"):
            truth, result, bar = rebuilt(SURVEYS["Land"], f"interpolate statics={key}")
            row += [f"{db(truth, result):.1f} / {db(truth, in_step(truth, result)):.1f}", f"{bar:+.1f}"]
        yield row + [db(*rebuilt(SURVEYS["Land"], f"frsi statics={key}")[:2]) for key in ("none", "auto")]


BAR = "Expected over true error"
PARTS = {
    "quality": ("survey quality", ["SNR in dB", *(f"`{method}`" for method in METHODS), BAR], quality),
    "statics": (
        "survey statics",
        ["Added, ms rms", "`interpolate`", BAR, "With `statics=auto`", BAR, "`frsi`", "With `statics=auto`"],
        statics,
    ),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        mark, header, rows = PARTS[part]
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            publish(mark, table(header, rows()))
