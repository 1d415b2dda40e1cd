"""Run the scripts that own the figures of docs/benchmarks.md and of the README. This is `make benchmark`.

    DATA=FOLDER python benchmarks/run.py [SCRIPT ...]

A script that fails does not stop the others. It is named at the end, and the exit status is then 1.
"""

import subprocess
import sys
from pathlib import Path

from page import ROOT, scripts


def main(names: list[str]) -> str | None:
    failed = []
    for name in names or scripts():
        script = (ROOT / "benchmarks" / Path(name).name).with_suffix(".py")
        print(f"\n==== {script.name}", flush=True)
        if subprocess.run([sys.executable, script]).returncode:
            failed.append(script.name)
    return f"not all figures were renewed: {', '.join(failed)} failed" if failed else None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
