"""The kinds of value that a key takes."""

import math
import shlex
from collections.abc import Callable
from typing import Any

import click

from seistools import limits
from seistools.errors import UsageError

YES, NO = ("y", "yes", "true", "1"), ("n", "no", "false", "0")
LARGEST = 1e15


class _OutOfScale(ValueError):
    """A number is within its key's range, but too large or too small to compute with."""


class Kind(click.ParamType):
    """`read` turns text into a value, or raises ValueError. `expected` ends the sentence "give ..."."""

    def __init__(self, name: str, read: Callable[[str], Any], expected: str = "") -> None:
        self.name, self.read, self.expected = name, read, expected

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not isinstance(value, str):
            return value
        try:
            return self.read(value)
        except UsageError:
            if ctx and ctx.resilient_parsing:
                return None
            raise
        except (ValueError, OverflowError) as error:
            if ctx and ctx.resilient_parsing:
                return None
            key = param.opts[0][2:] if param else "value"
            expected = self.expected or self.name
            if isinstance(error, _OutOfScale):
                expected = f"numbers within the limits of {limits.TINIEST:g} to {limits.NUMBER:g} in size"
            raise UsageError(f"{key}={value[:60]} is not valid; give {expected}") from None


class Fields(tuple[float, ...]):
    """A value that is written with colons."""


def show(value: Any) -> str:
    """A value as the user would type it."""
    if isinstance(value, bool):
        return "y" if value else "n"
    if isinstance(value, dict):
        return ",".join(f"{key}:{show(item)}" for key, item in value.items())
    if isinstance(value, tuple | list):
        return (":" if isinstance(value, Fields) else ",").join(map(show, value)) or "none"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def quoted(text: str) -> str:
    """Text as a shell would take it back, in printable ASCII, which is all that every format's history can hold."""
    if text.isascii() and text.isprintable():
        return shlex.quote(text)
    escaped = text.encode("utf-8", "surrogateescape").decode("latin-1").encode("unicode_escape").decode()
    return "$'" + escaped.replace("'", "\\'") + "'"


def _boolean(text: str) -> bool:
    return (YES + NO).index(text.strip().lower()) < len(YES)


def _filled(text: str) -> str:
    if not text:
        raise ValueError
    return text


BOOLEAN = Kind("y|n", _boolean, "y or n")
TEXT = Kind("TEXT", _filled, "some text")
READ_FILE = Kind("FILE", _filled, "a file name")
WRITTEN_FILE = Kind("FILE", _filled, "a file name")


def number(low: float | None = None, high: float | None = None, *, whole: bool = False, above: bool = False) -> Kind:
    """A finite number from `low` to `high`; with `above`, `low` itself is not allowed."""

    def read(text: str) -> float:
        value = float(text)
        if not math.isfinite(value) or "_" in text or (whole and (value != int(value) or abs(value) > LARGEST)):
            raise ValueError
        if (low is not None and (value < low or (above and value == low))) or (high is not None and value > high):
            raise ValueError
        if value and not limits.TINIEST <= abs(value) <= limits.NUMBER:
            raise _OutOfScale
        return int(value) if whole else value

    expected = "a whole number" if whole else "a number"
    if low is not None:
        expected += f" above {show(low)}" if above else f" from {show(low)}"
    if high is not None:
        expected += f" {'to' if low is not None and not above else 'up to'} {show(high)}"
    return Kind("N" if whole else "X", read, expected)


POSITIVE, REAL, COUNT = number(0, above=True), number(), number(1, whole=True)


def several(kind: Kind, *lengths: int) -> Kind:
    """Values with commas between them: any number of them, or one of `lengths`."""

    def read(text: str) -> tuple[Any, ...]:
        values = tuple(kind.read(part.strip()) for part in text.split(","))
        if lengths and len(values) not in lengths:
            raise ValueError
        return values

    count = " or ".join(map(str, lengths)) + " values" if lengths else "one or more values"
    name = ",".join([kind.name] * lengths[0]) if len(lengths) == 1 else f"{kind.name},..."
    return Kind(name, read, f"{count} with commas between, each {kind.expected or kind.name}")


def choice(*names: str) -> Kind:
    return Kind("|".join(names), lambda text: names[names.index(text.strip().lower())], "one of " + ", ".join(names))


def fields(name: str, least: int, most: int) -> Kind:
    """Numbers with colons between them, such as `0.4:1500`."""

    def read(text: str) -> Fields:
        values = Fields(REAL.read(part) for part in text.split(":"))
        if not least <= len(values) <= most:
            raise ValueError
        return values

    return Kind(name, read)


def _span(text: str) -> Fields:
    ends = [COUNT.read(part) for part in text.replace("-", ":").split(":")]
    if len(ends) > 2 or ends[0] > ends[-1]:
        raise ValueError
    return Fields(ends)


SPANS = several(Kind("A:B", _span, "a number from 1, or a range such as 10:20"))
