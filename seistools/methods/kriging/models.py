"""The two models, for a line and for an area.

The *local* model trusts a detailed guide and looks only for small departures from it. That suits one
family of events, however curved or aliased. The *regional* model takes out the broad trend alone and
allows any slope, so it can hold events that cross, and it stands in where the detailed guide is wrong.
"""

from dataclasses import dataclass

from seistools.methods.kriging.covariance import Family


@dataclass(frozen=True)
class Model:
    smoothing: tuple[float, float] | None  # of the guide, in units and in periods; None for no guide
    families: tuple[Family, ...]
    frame: float  # periods
    traces: int  # recorded traces in a patch
    step: float  # recorded traces from patch to patch
    shared: int  # updates in which all frequencies share their powers
    local: int  # further updates, in which only nearby frequencies do
    crossing: bool  # damp the ringing of crossing events
    credit: float  # its weight in the blend, at equal misfit


def _sloping(axes: int, reach: float, steps: tuple[float, float], width: float) -> tuple[Family, ...]:
    """Rough events that last a few traces, and smooth ones that last the whole patch."""
    return (
        Family(length=(4,) * axes, smoothness=1.5, power=0.5, reach=reach, step=steps[0], width=0.1),
        Family(
            length=(50,) if axes == 1 else (20, 20),
            smoothness=2.0,
            power=0.5,
            reach=reach,
            step=steps[1],
            width=width,
        ),
    )


# What one line has in common and the next does not: a shot's signature, a cable's noise, a footprint.
_STREAKS = tuple(
    Family(length, smoothness=1.5, power=0.2) for length in [(0.4, 8), (8, 0.4), (2, 20), (20, 2)]
)

# By the number of spatial axes.
LOCAL = {
    1: Model((5, 3), _sloping(1, 0.3, (0.06, 0.02), 0.05), 5, 8, 3, 1, 2, False, 1.0),
    2: Model((5, 3), _sloping(2, 0.4, (0.1, 0.05), 0.07) + _STREAKS, 6, 18, 2.5, 1, 2, False, 1.0),
}
REGIONAL = {
    1: Model((25, 25), _sloping(1, 0.8, (0.06, 0.02), 0.1), 8, 10, 4, 6, 0, True, 0.5),
    2: Model(None, _sloping(2, 0.8, (0.12, 0.05), 0.1), 7, 16, 2.5, 5, 0, True, 0.25),
}
