"""Fuzz one parser with atheris, outside CI: python tests/fuzz.py segy|su|rsf|expression|table -max_total_time=600

Anything but a result or our own error is a finding.
"""

import os
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["seistools"]):
    from seistools.cli.main import run
    from seistools.errors import SeistoolsError
    from seistools.io import rsf  # noqa: F401
    from seistools.io.sink import Storage, open_sink
    from seistools.io.source import open_source
    from seistools.io.traces import Overrides
    from seistools.io.typed import read_parameters
    from seistools.qc.summary import describe
    from seistools.survey.expression import assignments, formula
    from seistools.survey.velocity_table import read_velocity

TEXT = b"C 1 TEXT".ljust(3200)  # put before SEG-Y, so that mutations go where they matter


def traces(raw):
    Path("input").write_bytes(raw)
    with open_source("input", Overrides()) as source:
        with open_sink(os.devnull, source.meta, Storage()) as sink:
            sink.write(source.head()[0])
        describe(source, None, None)


def expression(raw):
    text = raw.decode(errors="replace")
    for each in [f for _, f in assignments(text)] if ";" in text else [formula(text)]:
        each(lambda word: np.arange(3.0))


def table(raw):
    Path("input").write_bytes(raw)
    with suppress(SeistoolsError):
        read_parameters("input")
    read_velocity("input", 3.0, None)


def main(name, *options):
    parse = {"segy": lambda raw: traces(TEXT + raw), "expression": expression, "table": table}.get(name, traces)
    os.chdir(tempfile.mkdtemp(prefix="seistools-fuzz-"))
    os.mkdir("corpus")
    seeds = {
        "expression": b"cdp=where(1<sx<=2 and not gx, abs(-sx)**2//3, 4);",
        "table": b"time (ms);v\n0,5;1500\n2;2500\n",
    }
    if name not in seeds:
        run("seistools", ["synth", "seed", f"format={name}", "traces=4", "gathers=2", "samples=3", "noise=1"])
        seeds[name] = Path("seed").read_bytes()[len(TEXT) * (name == "segy") :]
    Path("corpus/seed").write_bytes(seeds[name])
    warnings.simplefilter("error")

    def one(raw):
        with suppress(SeistoolsError):
            parse(raw)

    atheris.Setup([sys.argv[0], "corpus", "-timeout=20", *options], one)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
