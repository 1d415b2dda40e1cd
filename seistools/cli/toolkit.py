"""The `seistools` command, which lists the programs and loads the one that is named."""

import gc
import importlib
from typing import Any

import click

from seistools import __version__
from seistools.cli.catalogue import PROGRAMS, PURPOSES
from seistools.errors import UsageError


def load(name: str) -> click.Command:
    """Import one program, and nothing that the others need."""
    command = importlib.import_module(f"seistools.cli.commands.{name.replace('-', '_')}").command
    if not gc.isenabled():
        gc.freeze()
        gc.enable()
    command.name, command.short_help = name, PURPOSES[name]
    return command


class Toolkit(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(PURPOSES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in PURPOSES:
            return load(cmd_name)
        if ctx.resilient_parsing:
            return None
        from difflib import get_close_matches

        near = get_close_matches(cmd_name, PURPOSES, 1)
        advice = f"did you mean {near[0]}?" if near else "`seistools` alone lists them"
        raise UsageError(f"there is no program {cmd_name!r}; {advice}")

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[Any]:
        from click.shell_completion import CompletionItem

        return [CompletionItem(name, help=text) for name, text in PURPOSES.items() if name.startswith(incomplete)]

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write(f"seistools {__version__}: rebuild missing and aliased seismic traces\n\n")
        formatter.write("Usage: seistools PROGRAM [INPUT [OUTPUT]] key=value ...\n")
        for heading, group in PROGRAMS.items():
            formatter.write(f"\n{heading}:\n" + "".join(f"  {name:16}{text}\n" for name, text in group.items()))
        formatter.write("\n`seistools PROGRAM --help` gives its parameters and an example.\n")


@click.group(cls=Toolkit, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="seistools %(version)s")
@click.pass_context
def toolkit(ctx: click.Context) -> None:
    if ctx.invoked_subcommand is None:
        click.echo(ctx.get_help())
