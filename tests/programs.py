"""Helpers for tests that run the programs, and read their files back with segyio."""

import contextlib
import io
import json
import os
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import preloaded
import pytest
import segyio
from arrays import assert_score
from segyio import su

from seistools.cli import main
from seistools.methods import BASELINES, METHODS

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public data is not beside the checkout")
COORDINATES = ("sx", "sy", "gx", "gy", "cdpx", "cdpy")
GEOMETRY_WORDS = ("fldr", "tracf", "ep", "cdp", "cdpt", "iline", "xline", "offset", *COORDINATES)


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


def attempt(line):
    """Run one program in this process, on named files."""
    words = shlex.split(line)
    words[1:1] = ["jobs=1"] * (words[0] in METHODS | BASELINES)
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        return Done(main.run("seistools", words), out.getvalue(), err.getvalue())


def run(*lines):
    for line in lines:
        done = attempt(line)
        assert done.status == 0, done.err
    return done


def refused(line, status=1):
    """The one line with which a program fails."""
    done = attempt(line)
    message = done.err.splitlines()[-1] if done.err else ""
    assert done.status == status, done.err
    assert message.startswith(line.split()[0] + ": ")
    assert "; " in message
    return message


def shell(script, status=0, **options):
    """Run real processes."""
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-ec", script], stdin=subprocess.DEVNULL, capture_output=True, timeout=240, **options
    )
    out, err = (stream.decode(errors="replace") for stream in (done.stdout, done.stderr))
    assert "Traceback" not in err, err
    assert status is None or done.returncode == status, err
    return Done(done.returncode, out, err)


def piped(script, status=0):
    """`shell` on programs that are loaded already, where the pipes are the point and the life of a process is not."""
    folder, door = preloaded.server()
    return shell(script, status, pass_fds=[door], env=os.environ | {"PATH": folder + os.pathsep + os.environ["PATH"]})


class Segy:
    """A file as segyio sees it. Indexing gives a header word, coordinates after their scalar."""

    def __init__(self, path):
        with segyio.open(path, ignore_geometry=True) as file:
            self.samples, self.binary = file.trace.raw[:], dict(file.bin)
            self.dt, self.text = segyio.tools.dt(file) / 1e6, bytes(file.text[0]).decode("latin-1")
            start = 3600 + 3200 * file.ext_headers
        self.raw = np.fromfile(path, np.uint8)[start:].reshape(len(self.samples), -1)[:, :240]
        self.path = path

    def __len__(self):
        return len(self.samples)

    def __getitem__(self, word):
        byte = getattr(su, word)
        width = 2 if byte in (29, 31, 33, 35, 69, 71, *range(89, 181), 215) else 4
        values = self.raw[:, byte - 1 : byte - 1 + width].view(f">i{width}")[:, 0].astype(int)
        if word not in COORDINATES:
            return values
        return values * np.maximum(self["scalco"], 1) / np.maximum(-self["scalco"], 1)

    @property
    def rebuilt(self):
        return np.isin(self["uint1"], (0x534E4557, 0x5346494C))


def samples_of(options, program="convert"):
    """The samples that a program writes to out.sgy."""
    run(f"{program} {options} out.sgy")
    return Segy("out.sgy").samples


def write(path, samples=None, dt=4000, format=5, endian="big", binary=None, **words):
    """Write SEG-Y with segyio. Without samples, the traces hold a smooth flat event."""
    count = max([np.size(value) for value in words.values()] + [0 if samples is None else len(samples)])
    if samples is None:
        samples = np.tile(np.sinc((np.arange(32) - 15.5) / 3), (count, 1))
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount, spec.endian = format, range(samples.shape[1]), count, endian
    words = {"tracl": np.arange(count) + 1, "trid": 1, "ns": samples.shape[1], "dt": dt} | words
    columns = {getattr(su, word): np.broadcast_to(np.rint(value).astype(int), count) for word, value in words.items()}
    with segyio.create(path, spec) as file:
        file.text[0] = segyio.tools.create_text_header({1: "CLIENT"})
        file.bin.update(**{"hdt": dt, "dto": dt, "rev": 1} | (binary or {}))
        for index in range(count):
            file.header[index] = {byte: int(values[index]) for byte, values in columns.items()}
            file.trace[index] = samples[index].astype(file.dtype)
    return path


def patch(path, byte, raw):
    """Overwrite bytes of a file, counted from 1."""
    with open(path, "r+b") as file:
        file.seek(byte - 1)
        file.write(raw)


def assert_job_floor(floor, truth, method, job, result="out.sgy"):
    """Run `method` with the words `job`, and hold its new traces to `floor` dB against the file `truth`.

    The floor must lie above zeros, and above what `linear` makes of the same job. Returns the finished run.
    """
    run(f"linear {job} linear.sgy")
    done = run(f"{method} {job} {result}")
    trivial, score = (run(f"snr {truth} {name} json=y").json["snr_new"] for name in ("linear.sgy", result))
    assert_score(floor, score, trivial)
    return done


def assert_same_geometry(result, truth, rows=slice(None), precision=0.011):
    for word in GEOMETRY_WORDS:
        tolerance = precision if word in COORDINATES else word == "offset" and precision > 0
        np.testing.assert_allclose(result[word], truth[word][rows], rtol=0, atol=tolerance, err_msg=word)
