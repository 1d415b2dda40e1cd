"""Reading an interpolator's command back from the history of its output."""

import re
import shlex
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from seistools.cli.program import Key, Program
from seistools.cli.run import Run
from seistools.cli.toolkit import load
from seistools.errors import UsageError
from seistools.methods import METHODS

_WORD = re.compile(r"(?<!\S)([\w-]+)=(\([^)]*\)?|(?:'[^']*'|\S)+)")


class PastJob(NamedTuple):
    run: Run  # with the values that the history holds, and the defaults for all others
    words: dict[str, str]  # by key: the value as the history has it
    files: dict[str, str]  # by key: what stands in for a file that the history does not name, such as `table:1a2b`


def _may_name_a_file(key: Key, text: str) -> bool:
    return "FILE" in key.type.name and not re.fullmatch(r"[\d.e+]+|auto", text, re.IGNORECASE)


def past_job(history: Sequence[str], trusted: bool = False) -> PastJob | None:
    """The last interpolation in a history, or None if there is none that this release can read.

    Only a `trusted` history, which the user has typed, may name files to be read.
    """
    entry = next((entry for entry in reversed(history) if entry.partition(" ")[0] in METHODS), None)
    if entry is None:
        return None
    name, _, rest = entry.partition(" ")
    program = load(name)
    assert isinstance(program, Program)
    values, words, files = {str(key.name): key.default for key in program.keys.values()}, dict(_WORD.findall(rest)), {}
    with suppress(KeyError, ValueError, UsageError):
        for typed, text in words.items():
            key = program.keys[typed]
            if not key.recorded:
                continue
            if text.startswith("(") or (not trusted and _may_name_a_file(key, text)):
                files[typed] = text.strip("()")
            else:
                words[typed] = "".join(shlex.split(text))
                values[str(key.name)] = key.type.convert(words[typed], key, None)
        return PastJob(Run(name, program.keys, values, {key.replace("-", "_") for key in words}), words, files)
    return None
