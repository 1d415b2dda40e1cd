"""The two models, for a line and for an area.

The *local* model trusts a detailed guide and looks only for small departures from it. That suits one
family of events, however curved or aliased. The *regional* model takes out the broad trend alone and
allows any slope, so it can hold events that cross, and it stands in where the detailed guide is wrong.
"""

from dataclasses import dataclass, replace

from seistools.methods.kriging.covariance import Family
from seistools.methods.kriging.units import ScaledGather


@dataclass(frozen=True)
class Model:
    smoothing: tuple[float, float] | None  # of the guide, in units and in periods; None for no guide
    families: tuple[Family, ...]
    frame: float  # periods
    traces: int  # recorded traces in a window
    step: float  # recorded traces from window to window
    shared: int  # updates in which all frequencies share their powers
    local: int  # further updates, in which only nearby frequencies do
    crossing: bool = False  # damp the ringing of crossing events
    credit: float = 1.0  # its weight in the blend, at equal misfit


def local_model(gather: ScaledGather) -> Model:
    if gather.axes == 1:
        families = _events((4,), 0.06, (50,), 0.02, reach=0.3, width=0.05)
        return Model((5, 3.5), families, frame=5, traces=8, step=3, shared=1, local=2)
    # What one line has in common and the next does not: a shot's signature, a cable's noise.
    streaks = tuple(Family(length, 1.5, power=0.2) for length in [(0.4, 8), (8, 0.4), (2, 20), (20, 2)])
    families = _events((4, 4), 0.1, (20, 20), 0.05, reach=0.4, width=0.07) + streaks
    return Model((5, 3), families, frame=6, traces=18, step=2.5, shared=1, local=2)


def regional_model(gather: ScaledGather) -> Model:
    if gather.axes == 1:
        families = _events((4,), 0.06, (50,), 0.02, reach=0.8, width=0.1)
        model = Model((25, 25), families, frame=8, traces=11, step=5, shared=5, local=1, crossing=True, credit=0.5)
    else:
        # Over an area, one guide for events that cross bends them all, and costs more than it gives.
        families = _events((4, 4), 0.12, (20, 20), 0.05, reach=0.8, width=0.1)
        model = Model(None, families, frame=7, traces=16, step=2.5, shared=5, local=0, crossing=True, credit=0.25)
    if not gather.resolves_grid:
        return model
    # An acquisition footprint repeats every few traces at all frequencies. After regular decimation it
    # could not be told from the signal. It is weak, so over an area it takes a large window to find it.
    footprint = Family((20,) * gather.axes, 2.0, power=0.2, reach=0.5, step=1 / 16, width=10, standing=True)
    model = replace(model, families=(*families, footprint))
    return model if gather.axes == 1 else replace(model, traces=32, step=4, shared=4, credit=0.5)


def _events(
    short: tuple[float, ...], coarse: float, long: tuple[float, ...], fine: float, reach: float, width: float
) -> tuple[Family, ...]:
    """Rough events of a `short` length, and smooth, `long` ones, whose slopes need a finer grid."""
    return (
        Family(short, smoothness=1.5, power=0.5, reach=reach, step=coarse, width=0.1),
        Family(long, smoothness=2.0, power=0.5, reach=reach, step=fine, width=width),
    )
