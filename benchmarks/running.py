"""Running, timing and scoring the programs in this process, so that no start-up is paid or measured."""

import contextlib
import io
import shlex
import sys
import time

import numpy as np

from seistools.cli import main
from seistools.methods import METHODS


def run(*lines: str) -> str:
    """Run programs, the interpolators with one job, and return what the last one said."""
    for line in lines:
        words = shlex.split(line)
        with contextlib.redirect_stderr(io.StringIO()) as said, contextlib.redirect_stdout(said):
            if main.run("seistools", words + ["jobs=1"] * (words[0] in METHODS)):
                sys.exit(said.getvalue())
    return said.getvalue()


def timed(line: str) -> float:
    """Run a program, and return its processor time."""
    start = time.process_time()
    run(line)
    return time.process_time() - start


def db(truth: np.ndarray, result: np.ndarray) -> float:
    return float(10 * np.log10(np.square(truth).sum() / np.square(truth - result).sum()))
