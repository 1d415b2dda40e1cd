"""The files on a command line: which of them a program reads, and which it writes.

A program's usage, such as `REFERENCE [ESTIMATE [OUTPUT]]`, gives a role to each file name, and the kinds READ_FILE and
WRITTEN_FILE give one to each key. Nothing else is needed to keep a program from writing over its own files.
"""

import os
import re
import stat
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from seistools.cli.parameter import Key
from seistools.cli.values import READ_FILE, WRITTEN_FILE
from seistools.errors import UsageError
from seistools.io import ledger
from seistools.io.sink import PICTURES, extension
from seistools.notes import counted

MAIN_INPUTS = ("INPUT", "ESTIMATE")  # what flows through a pipe, and may be replaced by the main output


def filled(program: str, usage: str, names: Sequence[str]) -> Sequence[str | None]:
    """The file names, with None for each that the usage has and the user has left out."""
    slots, any_number = re.findall(r"\[?[A-Z]+", usage), "..." in usage
    if len(names) < sum(not slot.startswith("[") for slot in slots) or (len(names) > len(slots) and not any_number):
        raise UsageError(f"{counted(len(names), 'file name')} given; write {program} {usage} key=value ...")
    return names if any_number else (*names, *[None] * (len(slots) - len(names)))


def announce(usage: str, names: Sequence[str | None], keys: Iterable[Key], values: Mapping[str, Any]) -> None:
    """Enter the files in the run's ledger, so that a clash is refused before anything is opened."""
    slots = re.findall(r"[A-Z]+", usage)
    if "PICTURE" in slots:  # only the program can tell its inputs from its picture, so each is entered as it is opened
        return
    roles = [("INPUT", name) for name in names or [None]] if "..." in usage else list(zip(slots, names, strict=True))
    for slot, name in roles:
        if slot in (*MAIN_INPUTS, "REFERENCE"):
            enter_input(name, f"the {slot.lower()}", slot in MAIN_INPUTS)
    named = [(key, values[str(key.name)]) for key in keys if values[str(key.name)] is not None]
    for key, name in named:
        if key.type is READ_FILE:
            ledger.current().reads(ledger.STDIN if name == "-" else name, f"{key.key}={name}")
    output = dict(roles).get("OUTPUT") or values.get("output")  # with neither, traces or a report go to stdout
    if output in (None, "-"):
        ledger.current().will_write(None, "stdout", main=True)
    else:
        ledger.current().will_write(output, f"the output {output}", main=extension(output) not in PICTURES)
    for key, name in named:
        if key.type is WRITTEN_FILE and key.key != "output":
            ledger.current().will_write(name, f"{key.key}={name}")


def in_pipe(usage: str, names: Sequence[str | None]) -> bool:
    """Whether a program takes its traces from a pipe, or gives them to one."""
    slots = re.findall(r"[A-Z]+", usage)
    roles = (
        [("INPUT", name) for name in (*names, *[None] * (len(names) < 2))]
        if "..." in usage
        else zip(slots, names, strict=True)
    )
    ends = [ledger.STDOUT if slot == "OUTPUT" else ledger.STDIN for slot, name in roles if name in (None, "-")]
    return any(stat.S_ISFIFO(os.fstat(descriptor).st_mode) for descriptor in ends)


def enter_input(name: str | None, role: str = "the input", main: bool = False) -> None:
    """Enter a file of traces, or stdin, in the run's ledger."""
    if name is None or name == "-":
        ledger.current().reads(ledger.STDIN, f"{role} on stdin", main)
    else:
        ledger.current().reads(name, f"{role} {name}", main)
