"""Remarks to the user: each is said once in a run, to whoever listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_listeners: list[tuple[Callable[[str], None], dict[str, bool]]] = []


def note(text: str, aside: bool = False) -> None:
    """Say `text`, unless it has been said. An `aside` is about the machines, not the data: no report has it."""
    if _listeners:
        say, said = _listeners[-1]
        if text not in said:
            said[text] = aside
            say(text)


def said_so_far() -> list[str]:
    """The notes of this run but for the asides, whether or not its listener showed them."""
    return [text for text, aside in _listeners[-1][1].items() if not aside] if _listeners else []


@contextmanager
def listening(say: Callable[[str], None]) -> Iterator[None]:
    """Send the notes of a block to `say` alone."""
    _listeners.append((say, {}))
    try:
        yield
    finally:
        _listeners.pop()


def counted(count: int, noun: str) -> str:
    """`1 trace`, `2 traces`."""
    return f"{count} {noun}{'' if count == 1 else 's'}"
