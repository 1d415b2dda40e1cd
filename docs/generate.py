"""Write the program reference from the programs' own help: python docs/generate.py [FILE]."""

import sys
from pathlib import Path

from seistools.cli import keys
from seistools.cli.catalogue import PROGRAMS
from seistools.cli.interpolator import SHARED
from seistools.cli.program import GENERAL, describe
from seistools.cli.toolkit import load

INTRODUCTION = """# Programs

`make docs` writes this page from the programs' help.

```text
seistools PROGRAM [INPUT [OUTPUT]] key=value ...
```

- An absent name, or `-`, is stdin or stdout. `decimate`, `zero-interlace`, `fk`, `gfki`, `frsi`, `curvelet-mask`,
  `fgft-interp`, `shape-pocs` and `snr` also run without the `seistools`.
- `key=value` and `--key value` are the same, and the last value wins. Booleans take y/n, yes/no, true/false or 1/0;
  lists take commas. Unless a key says otherwise, times are in seconds, frequencies in Hz, and distances in the file's
  unit. Counts start at 1.
- stdout carries traces or printed results. Whatever a program chose by itself goes to stderr, as the keys that would
  repeat it; `a..b` is the range of a value that varies by gather. In a pipe, only an interpolator or `holdout` says
  which `gather=` and `axis=` it found; the history has those of every stage.
- The exit status is 1 for bad data, 2 for bad usage, and 141 when the reader of a pipe has gone.
- With `json=y` the printed result is strict JSON, in which an infinite or undefined figure is `null`.
- On one machine, the same input and parameters give the same bytes, for any `jobs=`.

Below, each key is shown with its default, or else with the kind of its value.
"""


EVERY = (*SHARED, *keys.GEOMETRY, *keys.READING, *keys.WRITING, *GENERAL)
SECTIONS = {key.section: [other for other in EVERY if other.section == key.section] for key in EVERY}


def entry(name: str) -> str:
    """A program's own keys in full, and then exactly those of the shared ones that it takes."""
    program, taken = load(name), []
    for section, members in SECTIONS.items():
        own = [f"`{key.key}=`" for key in members if program.keys.get(key.key) is key]
        if own:
            taken.append(section if len(own) == len(members) else f"{section} (only {' '.join(own)})")
    return f"### {name}\n\n```text\n{program.manual(EVERY)}\n```\n\n[Shared keys](#shared-keys): {', '.join(taken)}.\n"


def reference() -> str:
    parts = [INTRODUCTION]
    for heading, programs in PROGRAMS.items():
        parts += [f"## {heading}\n", *map(entry, programs)]
    text = "\n\n".join(describe(section, members) for section, members in SECTIONS.items())
    return "\n".join([*parts, f"## Shared keys\n\n```text\n{text}\n```\n"])


if __name__ == "__main__":
    Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("programs.md")).write_text(reference(), "utf-8")
