"""Fuzz one parser with atheris, outside CI: python tests/fuzz.py NAME -max_total_time=600

NAME is segy, su, rsf, seg2, matlab, prodml, expression or table. Anything but a result or our own error is a finding.
"""

import os
import struct
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np
import scipy.io
import scipy.sparse
from recordings import prodml, seg2

with atheris.instrument_imports(include=["seistools"]):
    from seistools.cli.main import run
    from seistools.errors import SeistoolsError
    from seistools.io import foreign, hdf5_read, matlab, rsf, rsf_write, su_write  # noqa: F401
    from seistools.io import seg2 as seg2_reader  # noqa: F401
    from seistools.io.sink import Storage, open_sink
    from seistools.io.source import open_source
    from seistools.io.traces import Overrides
    from seistools.io.typed import read_parameters
    from seistools.qc.summary import describe
    from seistools.survey.expression import assignments, formula
    from seistools.survey.velocity_table import read_velocity

TEXT = b"C 1 TEXT".ljust(3200)  # put before SEG-Y, so that mutations go where they matter


SAMPLES = np.arange(12.0).reshape(3, 4)


def traces(raw, given=None):
    """Read a file, and describe it or write it. Its length chooses, so that each run is short."""
    Path("input").write_bytes(raw)
    format = ("segy", "su", "rsf", None)[len(raw) // 4 % 4]
    with open_source("input", given or Overrides(salvage=len(raw) % 2 == 1)) as source:
        if format is None:
            describe(source, None, None)
            return
        with open_sink(os.devnull, source.meta, Storage(format), source.words) as sink:
            for block in source:
                sink.write(block)


def fibre(raw):
    """HDF5's own bytes are the library's to parse, so the mutations go into the attributes and the times."""
    data = atheris.FuzzedDataProvider(raw)

    def attributes(*names):
        kinds = [lambda: None, data.ConsumeFloat, lambda: data.ConsumeInt(4), lambda: np.bytes_(data.ConsumeBytes(12))]
        kinds += [lambda: data.PickValueInList(["time, locus", "locus time", "kHz", "ft", "1e3", "2021-02-01T23:30Z"])]
        return {name: data.PickValueInList(kinds)() for name in names}

    times = data.ConsumeFloatList(count) if (count := data.ConsumeIntInRange(0, 8)) > 4 else 1000 * np.arange(count)
    times = times[:4]
    spacing = attributes("SpatialSamplingInterval", "SpatialSamplingIntervalUnit", "StartLocusIndex", "NumberOfLoci")
    rate, stated = attributes("OutputDataRate", "OutputDataRate.uom"), attributes("Dimensions", "PartStartTime")
    traces(Path(prodml("made", SAMPLES, times, spacing, rate, stated)).read_bytes())


def seeds(name):
    """Small whole inputs, one for each main path through the parser."""
    made = Path("seed")
    if name in ("segy", "su", "rsf"):
        run("seistools", ["synth", "seed", f"format={name}", "traces=4", "gathers=2", "samples=3", "noise=1"])
        yield (raw := made.read_bytes()[len(TEXT) * (name == "segy") :])
    if name == "segy":  # revision 2, with extension 1 and traces that may differ in length
        extension = bytes(112) + struct.pack(">d16xI16xH", 12.5, 3, 1).ljust(120, b"\0") + b"SEG00001"
        binary = raw[:300] + struct.pack(">BBhhH", 2, 1, 0, 0, 1) + raw[308:400]
        yield binary + (raw[400:640] + extension + raw[640:652]) * 3
    elif name == "su":  # in depth
        yield (raw[:28] + struct.pack(">h", 130) + raw[30:180] + struct.pack(">ff16x", 5, 200) + raw[204:252]) * 3
    elif name == "rsf":
        axes = b"n1=3 o1=2 d1=5 unit1=m n2=2 o2=.1 d2=.025 label2=Offset unit2=km n3=2 o3=1e7 d3=1e-5 n4=1 o4=3"
        yield axes + b" in=stdin\n\n\x0c\x0c\x04" + SAMPLES.astype("f4").tobytes()
    elif name == "seg2":
        shared = {"UNITS": "FEET", "ACQUISITION_DATE": "7/MAR/2018", "ACQUISITION_TIME": "3:12:45"}
        strings = {"DELAY": -0.01, "DESCALING_FACTOR": 2.5, "SOURCE_LOCATION": "1 2 3", "RECEIVER_LOCATION": [0, 2, 4]}
        strings |= {"CHANNEL_NUMBER": [1, 2, 3], "RAW_RECORD": "7.dat", "ALIAS_FILTER": "400 6", "RECEIVER": "SH_"}
        for code, order in zip(range(1, 6), "<><><", strict=True):
            yield seg2(made, SAMPLES, code, order, shared, **strings).read_bytes()
    elif name == "matlab":
        nested = {"s": {"c": np.array([SAMPLES, "text"], object), "z": 1j, "A": scipy.sparse.eye(2)}}
        for variables, packed in (({"D": SAMPLES, "t": "x"}, False), (nested, False), (nested, True)):
            scipy.io.savemat(made, variables, appendmat=False, do_compression=packed)
            yield made.read_bytes()
    elif name == "expression":
        yield b"cdp=where(1<sx<=2 and not gx, abs(-sx)**2//3, 4);"
    elif name == "table":
        yield b"time (ms);v\n0,5;1500\n2;2500\n"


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
    parsers = {"segy": lambda raw: traces(TEXT + raw), "matlab": lambda raw: traces(raw, Overrides(dt=0.004))}
    parse = (parsers | {"prodml": fibre, "expression": expression, "table": table}).get(name, traces)
    os.chdir(tempfile.mkdtemp(prefix="seistools-fuzz-"))
    os.mkdir("corpus")
    for number, seed in enumerate(seeds(name)):
        Path(f"corpus/seed-{number}").write_bytes(seed)
    warnings.simplefilter("error")

    def one(raw):
        with suppress(SeistoolsError):
            parse(raw)

    atheris.Setup([sys.argv[0], "corpus", "-timeout=20", *options], one)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
