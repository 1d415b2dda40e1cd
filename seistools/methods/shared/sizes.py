"""Conversions between the sizes that a user gives and the sizes of arrays."""

from seistools.errors import UsageError

SHORTEST = 4  # The fewest samples in a time window. A shorter one would hold next to no frequency.


def space_and_time(key: str, values: tuple[float, ...]) -> tuple[float, float]:
    """The value of a parameter in space and in time, from one for both or one for each."""
    if len(values) not in (1, 2):
        raise UsageError(f"{key}= has {len(values)} values; give one, or one for space and one for time")
    return values[0], values[-1]


def samples_in(duration: float, dt: float, length: int) -> int:
    """The number of samples in a time window of `duration` seconds, on traces of `length` samples.

    A duration of 0 stands for the whole trace.

    >>> samples_in(0.2, dt=0.004, length=500), samples_in(0, dt=0.004, length=500)
    (50, 500)
    """
    return min(max(round(min(duration / dt, length)), SHORTEST), length) if duration else length


def seconds(samples: float, dt: float) -> float:
    """The duration of the nearest whole number of samples, short enough to print."""
    return round(round(samples) * dt, 9)
