"""`@frozen`: a frozen dataclass that is quick to define.

`dataclass(frozen=True)` compiles six functions for every class, each time a program starts. With the sixty classes of
an interpolator that takes nearly as long as importing numpy. Here only `__init__` is compiled, all classes share the
other functions, and mypy keeps the fields from being changed.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(*, kw_only: bool = False, eq: bool = True) -> Callable[[Class], Class]:
    """Make a dataclass whose fields are never changed. The options are those of `dataclass`.

    >>> @frozen()
    ... class Span:
    ...     first: int
    ...     last: int
    >>> Span(1, 5), Span(1, 5) == Span(1, 5), len({Span(1, 5), Span(1, 5), Span(2, 5)})
    (Span(first=1, last=5), True, 2)
    """

    def define(kind: Class) -> Class:
        kind.__doc__ = kind.__doc__ or kind.__name__  # or `dataclass` would work out a signature for it
        for name, function in {"__repr__": _show, **({"__eq__": _equal, "__hash__": _hash} if eq else {})}.items():
            if name not in vars(kind):
                setattr(kind, name, function)
        dataclass(kind, repr=False, eq=False, kw_only=kw_only)
        return kind

    return define


def _compared(instance: Any) -> tuple[Any, ...]:
    return tuple(getattr(instance, each.name) for each in fields(instance) if each.compare)


def _equal(instance: Any, other: Any) -> Any:
    return _compared(instance) == _compared(other) if type(other) is type(instance) else NotImplemented


def _hash(instance: Any) -> int:
    return hash(_compared(instance))


def _show(instance: Any) -> str:
    shown = (f"{each.name}={getattr(instance, each.name)!r}" for each in fields(instance) if each.repr)
    return f"{type(instance).__qualname__}({', '.join(shown)})"
