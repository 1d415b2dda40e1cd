"""The command class: `key=value` and `par=`, the help, and the call of a program's function."""

import inspect
import os
import re
import sys
import textwrap
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import click

from seistools import __version__, limits, notes
from seistools.cli import files
from seistools.cli.catalogue import PURPOSES
from seistools.cli.console import say
from seistools.cli.parameter import Key
from seistools.cli.run import Run
from seistools.cli.values import BOOLEAN, NO, READ_FILE, YES
from seistools.errors import ClosedPipe, UsageError
from seistools.io import ledger, output

WIDTH, COLUMN = 100, 26
_KEY_VALUE = re.compile(r"(?:--)?([A-Za-z][\w-]*)=(.*)", re.DOTALL)


GENERAL = (
    Key(
        "par",
        READ_FILE,
        "Read more key=value words from this file; the last value wins.",
        section="General",
        recorded=False,
    ),
    Key("quiet", BOOLEAN, "Say nothing on stderr but failures.", False, section="General", recorded=False),
)


@dataclass
class _ParFiles:
    """Reads the par files of one run. The limits are on their sum, since a few small files can name each other
    millions of times."""

    count: int = 0
    words: int = 0

    def read(self, path: str, within: tuple[str, ...]) -> list[str]:
        """The words of a file. `within` are the files that have led to it."""
        from seistools.io.typed import read_parameters

        if os.path.realpath(path) in map(os.path.realpath, within):
            raise UsageError(f"par={path} includes itself; take that line out")
        words = read_parameters(path)
        self.count, self.words = self.count + 1, self.words + len(words)
        for amount, limit, what in ((self.count, limits.PAR_FILES, "files"), (self.words, limits.PAR_WORDS, "words")):
            if amount > limit:
                raise UsageError(f"par= leads to more than the limit of {limit} {what}; put the keys in one short file")
        return words


class Program(click.Command):
    """`function` takes a `Run`, the file names, and by name whichever keys it asks for."""

    def __init__(
        self, function: Callable[..., None], files: str, keys: Sequence[Key], example: str, paper: str
    ) -> None:
        self.function, self.files, self.example, self.paper = function, files, example, paper
        self.keys = {key.key: key for key in (*keys, *GENERAL)}
        names = click.Argument(["names"], nargs=-1, shell_complete=self._complete)
        settings = {"help_option_names": ["-h", "--help"]}
        super().__init__(None, settings, params=[names, *self.keys.values()], help=inspect.getdoc(function))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            if "--version" in args:
                click.echo(f"seistools {__version__}")
                ctx.exit()
            bare = not args and os.isatty(0 if "INPUT" in self.files or "ESTIMATE" in self.files else 1)
            if bare or "--help" in args or "-h" in args:
                click.echo(self.get_help(ctx))
                ctx.exit()
            options, names = self._split(args, (), _ParFiles())
            args = [*options, "--", *names]
        return super().parse_args(ctx, args)

    def _split(self, args: list[str], within: tuple[str, ...], par_files: _ParFiles) -> tuple[list[str], list[str]]:
        """The words as click options, and the file names. `within` are the par files being read."""
        options: list[str] = []
        names: list[str] = []
        words = deque(args)
        while words:
            word = words.popleft()
            if word == "--":
                return options, [*names, *words]
            match = _KEY_VALUE.fullmatch(word)
            if match and (within or self._known(match[1]) or not os.path.exists(word)):
                key, value = self._key(match[1]), match[2]
            elif word.startswith("-") and word != "-":
                key = self._key(word.lstrip("-"))
                bare = key.type is BOOLEAN and not (words and words[0].lower() in YES + NO)
                if not bare and not words:
                    raise UsageError(f"{word} has no value; write {key.key}={key.type.name}")
                value = "y" if bare else words.popleft()
            elif within:
                raise UsageError(f"{within[-1]} holds {word[:40]!r}, which is not key=value; mend that line")
            else:
                names.append(word)
                continue
            if key.key != "par":
                options.append(f"--{key.key}={value}")
            else:
                options += self._split(par_files.read(value, within), (*within, value), par_files)[0]
        return options, names

    def _known(self, typed: str) -> Key | None:
        return self.keys.get(typed.lower().replace("_", "-"))

    def _key(self, typed: str) -> Key:
        if key := self._known(typed):
            return key
        from difflib import get_close_matches

        near = get_close_matches(typed.lower(), self.keys, 1, 0.5)
        advice = f"did you mean {near[0]}=?" if near else f"`seistools {self.name} --help` lists the keys"
        raise UsageError(f"{typed}= is not a parameter; {advice}")

    def _complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[Any]:
        from click.shell_completion import CompletionItem

        keys = [CompletionItem(f"{k.key}=", help=k.help) for k in self.keys.values() if k.key.startswith(incomplete)]
        return keys if keys and incomplete else [CompletionItem(incomplete, "file")]

    def invoke(self, ctx: click.Context) -> None:
        values = dict(ctx.params)
        names = files.filled(str(self.name), self.files, values.pop("names"))
        assert self.name is not None
        given = {name for name in values if ctx.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE}
        run = Run(self.name, self.keys, values, given, files.in_pipe(self.files, names))
        asked = {name: values[name] for name in inspect.signature(self.function).parameters if name in values}
        files.announce(self.files, names, self.keys.values(), values)
        try:
            with notes.listening((lambda text: None) if values["quiet"] else self._say), output.together(final=True):
                with run.cleanup:
                    self.function(run, *names, **asked)
                    run.finish()
                sys.stdout.flush()  # a report that cannot be written fails the run, and so its other outputs
        except BrokenPipeError:
            raise ClosedPipe from None

    def _say(self, text: str) -> None:
        ledger.current().notes()
        say(str(self.name), text)

    def get_help(self, ctx: click.Context | None = None) -> str:
        return self.manual()

    def manual(self, without: Sequence[Key] = ()) -> str:
        """The help. It may leave out keys that are described elsewhere."""
        parts = [
            f"{self.name}: {PURPOSES[str(self.name)]}.",
            f"Usage: seistools {self.name} {self.files} key=value ...",
        ]
        parts += [textwrap.fill(paragraph, WIDTH) for paragraph in (self.help or "").split("\n\n") if paragraph]
        parts.append("Example:\n" + textwrap.indent(self.example, "  "))
        listed = [key for key in self.keys.values() if key not in without]
        for section in dict.fromkeys(key.section for key in listed):
            parts.append(describe(section, [key for key in listed if key.section == section]))
        return "\n\n".join(parts + [textwrap.fill(f"Paper: {self.paper}", WIDTH)] * bool(self.paper))


def describe(section: str, keys: Sequence[Key]) -> str:
    lines = [f"{section}:"]
    for key in keys:
        text, usage = key.help or "", f"  {key.usage()}"
        if key.default is not None and "|" in key.type.name and key.type is not BOOLEAN:
            text += f" One of {key.type.name.replace('|', ', ')}."
        if len(usage) >= COLUMN - 1:
            lines.append(usage)
            usage = ""
        lines.append(
            textwrap.fill(
                text, WIDTH, initial_indent=usage.ljust(COLUMN), subsequent_indent=" " * COLUMN, break_on_hyphens=False
            )
        )
    return "\n".join(lines)


def program(
    *keys: Key, files: str = "[INPUT [OUTPUT]]", example: str, paper: str = ""
) -> Callable[[Callable[..., None]], Program]:
    """Declare a program. Its function's docstring goes into the help."""
    return lambda function: Program(function, files, keys, example, paper)
