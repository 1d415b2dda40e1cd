"""The standard streams: messages on stderr, and streams that are closed or broken."""

import os
import sys

CLEAR_LINE = "\r\x1b[K"  # on a terminal, this removes a progress bar


def say(speaker: str, text: str) -> None:
    """One line on stderr, in one write, so that the programs of a pipe do not garble each other.

    A stderr that is full or has lost its reader is no reason to give up the work.
    """
    line = "".join(character if character.isprintable() else " " for character in text)
    try:
        sys.stderr.write((CLEAR_LINE if sys.stderr.isatty() else "") + f"{speaker}: {line}\n")
        sys.stderr.flush()
    except OSError:
        discard(2)


def discard(descriptor: int) -> None:
    """Send the rest of a broken stream nowhere, or Python would complain of it once more as it ends."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


def occupy_closed_streams() -> None:
    """Put /dev/null in the place of each closed standard stream, so that no file that we open gets its number.

    Notes to a closed stderr vanish. Stdout is opened for reading, so that writing a result to it still fails.
    """
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_WRONLY if name == "stderr" else os.O_RDONLY), number)
            stream = open(number, "w" if number else "r", errors="backslashreplace", closefd=False)  # noqa: SIM115
            setattr(sys, name, stream)
