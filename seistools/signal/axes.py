"""Parameters that have one value for each spatial axis."""

from collections.abc import Sequence
from typing import TypeVar

from seistools.errors import UsageError

Value = TypeVar("Value")


def per_axis(key: str, values: Sequence[Value], axes: int | Sequence[str]) -> tuple[Value, ...]:
    """Return one value for each axis, given either one for all axes or one for each.

    `key` names the parameter in the error. `axes` is the number of axes, or their names where those are known.

    >>> per_axis("window", (8,), 2)
    (8, 8)
    >>> per_axis("factor", (2, 1), ("sx", "offset"))
    (2, 1)
    """
    count = axes if isinstance(axes, int) else len(axes)
    if len(values) in (1, count):
        return tuple(values) * (count // len(values))
    if isinstance(axes, int):
        raise UsageError(f"{key}= has {len(values)} values for {count} spatial axes; give one, or one for each")
    raise UsageError(
        f"{key}= has {len(values)} values but the geometry is axis={','.join(axes)}; give one value, or "
        "name more axes, as in gather=none axis=sx,offset"
    )
