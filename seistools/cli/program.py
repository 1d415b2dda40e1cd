"""The command class: `key=value` and `par=`, the help, and the call of a program's function."""

import inspect
import os
import re
import sys
import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import click

from seistools import __version__, notes
from seistools.cli.main import PURPOSES, ClosedPipe, say
from seistools.cli.values import BOOLEAN, NO, READ_FILE, YES, Kind, show
from seistools.errors import UsageError

WIDTH, COLUMN = 100, 26
_KEY_VALUE = re.compile(r"(?:--)?([A-Za-z][\w-]*)=(.*)", re.DOTALL)


class Key(click.Option):
    """One parameter. `recorded` ones change the result, and so go into the history."""

    def __init__(
        self,
        key: str,
        kind: Kind,
        help: str,
        default: Any = None,
        *,
        section: str = "Parameters",
        recorded: bool = True,
    ) -> None:
        super().__init__([f"--{key}"], type=kind, help=help, default=default)
        self.key, self.section, self.recorded = key, section, recorded

    def usage(self) -> str:
        """The key with its default, or else with the kind of its value."""
        return f"{self.key}={self.type.name if self.default is None else show(self.default)}"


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
            options, names = self._split(args, ())
            args = [*options, "--", *names]
        return super().parse_args(ctx, args)

    def _split(self, args: list[str], within: tuple[str, ...]) -> tuple[list[str], list[str]]:
        """The words as click options, and the file names. `within` are the par files being read."""
        options: list[str] = []
        names: list[str] = []
        words = list(args)
        while words:
            word = words.pop(0)
            if word == "--":
                return options, names + words
            match = _KEY_VALUE.fullmatch(word)
            if match and (within or self._known(match[1]) or not os.path.exists(word)):
                key, value = self._key(match[1]), match[2]
            elif word.startswith("-") and word != "-":
                key = self._key(word.lstrip("-"))
                bare = key.type is BOOLEAN and not (words and words[0].lower() in YES + NO)
                if not bare and not words:
                    raise UsageError(f"{word} has no value; write {key.key}={key.type.name}")
                value = "y" if bare else words.pop(0)
            elif within:
                raise UsageError(f"{within[-1]} holds {word[:40]!r}, which is not key=value; mend that line")
            else:
                names.append(word)
                continue
            if key.key != "par":
                options.append(f"--{key.key}={value}")
            elif os.path.realpath(value) in map(os.path.realpath, within):
                raise UsageError(f"par={value} includes itself; take that line out")
            else:
                from seistools.io.typed import read_parameters

                options += self._split(read_parameters(value), (*within, value))[0]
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
        from seistools.cli.run import Run

        values, slots = dict(ctx.params), re.findall(r"\[?[A-Z]+", self.files)
        names = values.pop("names")
        if len(names) < sum(not slot.startswith("[") for slot in slots) or (
            len(names) > len(slots) and "..." not in self.files
        ):
            raise UsageError(
                f"{notes.counted(len(names), 'file name')} given; write {self.name} {self.files} key=value ..."
            )
        names = names if "..." in self.files else (*names, *[None] * (len(slots) - len(names)))
        assert self.name is not None
        given = {name for name in values if ctx.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE}
        run = Run(self.name, self.keys, values, given)
        asked = {name: values[name] for name in inspect.signature(self.function).parameters if name in values}
        try:
            with notes.listening((lambda text: None) if values["quiet"] else partial(say, self.name)), run.cleanup:
                self.function(run, *names, **asked)
                run.finish()
            sys.stdout.flush()
        except BrokenPipeError:
            raise ClosedPipe from None

    def get_help(self, ctx: click.Context | None = None) -> str:
        return self.manual(shared=True)

    def manual(self, shared: bool) -> str:
        """The help. Without `shared`, it leaves out the sections that many programs have."""
        parts = [
            f"{self.name}: {PURPOSES[str(self.name)]}.",
            f"Usage: seistools {self.name} {self.files} key=value ...",
        ]
        parts += [textwrap.fill(paragraph, WIDTH) for paragraph in (self.help or "").split("\n\n") if paragraph]
        parts.append("Example:\n" + textwrap.indent(self.example, "  "))
        for section in dict.fromkeys(key.section for key in self.keys.values()):
            if shared or section == "Parameters":
                parts.append(describe(section, [key for key in self.keys.values() if key.section == section]))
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
