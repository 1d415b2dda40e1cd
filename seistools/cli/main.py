"""The entry points: which programs there are, and how each of them ends."""

import errno
import gc
import importlib
import os
import signal
import sys
from contextlib import suppress
from functools import partial
from typing import Any

import click

from seistools import __version__
from seistools.errors import SeistoolsError, UsageError
from seistools.methods import METHODS

PROGRAMS = {
    "Rebuild traces": {name: entry.purpose for name, entry in METHODS.items()},
    "Judge the result": {
        "holdout": "Rank the methods by a blind test on your own file",
        "snr": "Measure the signal-to-noise ratio against a reference",
        "diff": "Subtract an estimate from a reference, by position",
        "fk": "Compute or draw f-k amplitude spectra",
        "plot": "Draw sections, time slices, maps and curves",
    },
    "Change the sampling": {
        "decimate": "Drop or kill traces, regularly or at random",
        "zero-interlace": "Put dead traces with complete headers between neighbours",
        "kill": "Mark traces dead by header, by list, or as outliers",
    },
    "Condition": {
        "nmo": "Apply or remove a hyperbolic or linear moveout correction",
        "gain": "Apply a power of time, AGC or trace balancing",
        "mute": "Zero the samples above or below a time that varies with offset",
    },
    "Files and headers": {
        "info": "Describe a file: format, sampling, headers, geometry and history",
        "attr": "Give amplitude statistics",
        "headers": "Print or set header words",
        "convert": "Copy traces into another format",
        "window": "Keep a range of times, traces, gathers or header values",
        "sort": "Sort traces by header words",
        "cat": "Join files",
    },
    "Examples": {
        "synth": "Generate gathers, lines and cubes with exact events and true headers",
        "flow": "Copy a ready-made flow into a folder",
    },
}
PURPOSES = {name: purpose for group in PROGRAMS.values() for name, purpose in group.items()}
THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
CLOSED_PIPE = 141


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


def run(name: str, arguments: list[str]) -> int:
    """Run a program, or the toolkit itself, and return its exit status. Every failure is one line."""
    speaker = arguments[0] if name == "seistools" and arguments[:1] and arguments[0] in PURPOSES else name
    try:
        (toolkit if name == "seistools" else load(name)).main(arguments, name, standalone_mode=False)
        sys.stdout.flush()
        return 0
    except SeistoolsError as error:
        status, message = error.status, str(error)
    except click.ClickException as error:
        status, message = 2, f"{error.format_message().rstrip('.')}; see `seistools {speaker} --help`"
    except (BrokenPipeError, ClosedPipe):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would complain once more as it ends
        return CLOSED_PIPE
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        advice = "make room for the output and in TMPDIR" if full else "check the files and the disk"
        status, message = (1, f"{error.strerror or error}{f' ({error.filename})' if error.filename else ''}; {advice}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    except MemoryError:
        status, message = 1, "out of memory; lower jobs=, or cut the input with `seistools window`"
    except Exception as error:
        if os.environ.get("SEISTOOLS_DEBUG"):
            raise
        status = 1
        message = f"internal error, {type(error).__name__}: {error}; please report it, with SEISTOOLS_DEBUG=1 set"
    say(speaker, message)
    return status


class ClosedPipe(Exception):
    """Stands for BrokenPipeError on its way through click, which would turn that into status 1."""


def say(speaker: str, text: str) -> None:
    """One line on stderr, in one write, so that the programs of a pipe do not garble each other."""
    line = "".join(character if character.isprintable() else " " for character in text)
    sys.stderr.write(("\r\x1b[K" if sys.stderr.isatty() else "") + f"{speaker}: {line}\n")
    sys.stderr.flush()


class Stopped(BaseException):
    """A signal asks the program to end."""


def _stop(number: int, frame: object) -> None:
    raise Stopped(number)


def _keep_freed_memory() -> None:
    """glibc hands large blocks back at once, and every gather would then pay to have its pages mapped anew."""
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError, OSError):
            trim_threshold, mmap_threshold = -1, -3
            ctypes.CDLL(None).mallopt(trim_threshold, 2**26)
            ctypes.CDLL(None).mallopt(mmap_threshold, 2**23)


def main(name: str = "seistools") -> None:
    gc.disable()  # until the imports are done: they make many objects and no garbage
    os.environ.update(dict.fromkeys(THREADS, "1"))  # jobs= shares out the cores, and results must not vary
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    _keep_freed_memory()
    if any(key.endswith("_COMPLETE") for key in os.environ):
        importlib.import_module("seistools.cli.completion")
    try:
        sys.exit(run(name, sys.argv[1:]))
    except Stopped as stopped:  # temporary files are gone; end by the signal, so that a calling script stops too
        signal.signal(stopped.args[0], signal.SIG_DFL)
        signal.raise_signal(stopped.args[0])


decimate = partial(main, "decimate")
zero_interlace = partial(main, "zero-interlace")
fk = partial(main, "fk")
gfki = partial(main, "gfki")
frsi = partial(main, "frsi")
curvelet_mask = partial(main, "curvelet-mask")
fgft_interp = partial(main, "fgft-interp")
shape_pocs = partial(main, "shape-pocs")
snr = partial(main, "snr")
