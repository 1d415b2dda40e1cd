"""Print a hash of every output of the flows, of the manual's commands and of the quality benchmark.

    python benchmarks/fingerprints.py FOLDER [flows] [manual] [cases] > before.txt

A change that should alter no result is proved by the same list before and after it. The outputs stay in FOLDER, which
must be new. `cases` needs the folder of public data, as DATA. The other parts run the programs on PATH.
"""

import contextlib
import hashlib
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RESULTS = (".sgy", ".su", ".h5", ".rsf", ".npy", ".csv", ".snr", ".png")  # logs and tables hold times, which vary


def shell(script: str, folder: Path) -> None:
    folder.mkdir(parents=True)
    done = subprocess.run(["bash", "-o", "pipefail", "-ec", script], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{folder} failed:\n{done.stderr[-2000:]}")


def flows(folder: Path) -> None:
    for makefile in sorted(ROOT.glob("flows/*/Makefile")):
        shell(f"seistools flow {makefile.parent.name} .; make results", folder / makefile.parent.name)


def manual(folder: Path) -> None:
    for page in ("tutorial", "recipes"):
        text = (ROOT / "docs" / f"{page}.md").read_text()
        shell("".join(re.findall(r"^```sh\n(.*?)^```", text, re.MULTILINE | re.DOTALL)), folder / page)


def cases(folder: Path) -> None:
    from quality import CASES, PROGRAMS

    for method, patterns in PROGRAMS.items():
        for case in (case for case in CASES if case.pattern in patterns):
            (own := folder / method / f"{case.data}-{case.pattern}").mkdir(parents=True)
            with contextlib.chdir(own):
                case.score(method)


if __name__ == "__main__":
    top, parts = Path(sys.argv[1]).resolve(), {part.__name__: part for part in (flows, manual, cases)}
    for name in sys.argv[2:] or parts:
        parts[name](top / name)
        for path in sorted((top / name).rglob("*")):
            if path.suffix in RESULTS:
                raw = path.read_bytes()
                body = raw[3200:] if name == "cases" else raw  # segyio stamps their text headers with the date
                print(hashlib.sha256(body).hexdigest()[:16], path.relative_to(top), flush=True)
