"""Run the README's commands on the oldest versions that pyproject.toml allows: python .ci/oldest.py [FOLDER].

The environment is made in FOLDER and kept, or else in a temporary folder. Run this with the oldest Python that
pyproject.toml allows, since old libraries have no wheels for new Pythons.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The README's commands expect these files. The shots have dead traces, so that the first command has something to fill.
BEFORE = """
seistools synth gathers=12 traces=24 move=25 samples=150 noise=0.01 | seistools kill traces=9,50 > shots.sgy
printf 'time,velocity\\n0,1800\\n0.6,2200\\n' > v.csv
"""
# What `make demo` runs; then the libraries that the README's other commands do not reach: h5py and distributed.
AFTER = """
seistools flow demo demo
make -C demo
seistools convert shots.sgy shots.h5 compress=y
snr shots.sgy shots.h5 min=100
python -c '
import subprocess, distributed
with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
    subprocess.run(["gfki", "shots.sgy", "far.sgy", "factor=2", f"scheduler={cluster.scheduler_address}"], check=True)'
gfki shots.sgy near.sgy factor=2
cmp near.sgy far.sgy
"""


def oldest_versions() -> list[str]:
    """Each requirement of the programs and of the cluster extra, pinned to its lower bound."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    pins = []
    for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
        if ">=" not in requirement:
            sys.exit(f"{requirement} has no lower bound in pyproject.toml; give it one with >=")
        pins.append(requirement.replace(">=", "=="))
    return pins


def readme_commands() -> list[str]:
    """The lines of the README's shell blocks, except those that install or test the clone itself."""
    blocks = re.findall(r"^```sh\n(.*?)^```", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [line for block in blocks for line in block.splitlines() if not line.startswith(("make ", "pip"))]


def main(folder: str | None = None) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        programs = Path(folder or f"{scratch}/venv").resolve() / "bin"
        venv.create(programs.parent, with_pip=True)
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        environment["PATH"] = f"{programs}{os.pathsep}{environment['PATH']}"
        pins = oldest_versions()
        print(*pins, flush=True)
        install = [programs / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        install += ["--no-compile", "--only-binary=:all:", ROOT, *pins]
        script = "\n".join([BEFORE, *readme_commands(), AFTER])
        return subprocess.call(install, env=environment) or subprocess.call(
            ["bash", "-o", "pipefail", "-exc", script], cwd=scratch, env=environment, stdin=subprocess.DEVNULL
        )


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
