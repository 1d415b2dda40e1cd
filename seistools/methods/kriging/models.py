"""The two models, each for a line and for an area.

The *local* model trusts a detailed guide and looks only for small departures from it. That suits one family of
events, however curved or aliased. The *regional* model takes out the broad trend alone and allows any slope. So it
can hold events that cross, and it stands in where the detailed guide is wrong.

The numbers all trade detail against steadiness or time. Longer frames and more traces in a window tell more slopes
apart, but hold events that are less straight. A smaller step between windows averages more estimates, and costs more
windows. More atoms cost time. More updates fit the events better at first, and then fit the noise.
"""

from dataclasses import replace

from seistools.frozen import frozen
from seistools.methods.kriging.covariance import Family
from seistools.methods.kriging.units import ScaledGather


@frozen()
class Model:
    """The settings of one pass."""

    smoothing: tuple[float, float] | None  # of the guide, in units and in periods; None for no guide
    families: tuple[Family, ...]  # the atoms of the covariance
    frame: float  # the length of a frame, in periods
    traces: int  # recorded traces in a window
    step: float  # recorded traces from one window to the next
    shared: int  # updates in which all frequencies share their powers
    local: int  # further updates, in which only nearby frequencies do
    crossing: bool = False  # damp the ringing of crossing events
    credit: float = 1.0  # its weight in the blend, at equal misfit


def local_model(gather: ScaledGather, *, trial: bool = False) -> Model:
    """The model for one family of events that the guide follows closely.

    A `trial` along a line is averaged over several gathers afterwards, so it needs less overlap of its windows.
    """
    if gather.axes == 1:
        families = _events(short=(4,), coarse=0.06, long=(50,), fine=0.02, reach=0.3, width=0.05)
        return Model((5, 3.5), families, frame=5, traces=8, step=5 if trial else 3, shared=1, local=2)
    # Streaks hold what the traces of one line share and the next line lacks: a shot's signature, a cable's noise.
    streaks = tuple(Family(length, smoothness=1.5, power=0.2) for length in [(0.4, 8), (8, 0.4), (2, 20), (20, 2)])
    families = _events(short=(4, 4), coarse=0.1, long=(20, 20), fine=0.05, reach=0.4, width=0.07) + streaks
    return Model((5, 3), families, frame=6, traces=18, step=2.5, shared=1, local=2)


def regional_model(gather: ScaledGather, *, sparse: bool) -> Model:
    """The model for events that cross, and for an acquisition footprint where one can be seen.

    Data that are `sparse`, or silent between their events, repay the damping of ringing and more windows. On other
    data the noise limits the result first.
    """
    if gather.axes == 1:
        families = _events(short=(4,), coarse=0.06, long=(50,), fine=0.02, reach=0.8, width=0.1)
        step = 5 if sparse else 6.5
        model = Model((25, 25), families, frame=8, traces=11, step=step, shared=5, local=1, crossing=sparse, credit=0.5)
    else:
        # Over an area, one guide for events that cross bends them all, and costs more than it gives.
        families = _events(short=(4, 4), coarse=0.12, long=(20, 20), fine=0.05, reach=0.8, width=0.1)
        model = Model(None, families, frame=7, traces=16, step=2.5, shared=5, local=0, crossing=sparse, credit=0.25)
    if not gather.resolves_grid:
        return model
    # An acquisition footprint repeats every few traces at all frequencies. After regular decimation it
    # could not be told from the signal. It is weak, so over an area it takes a large window to find it.
    footprint = Family((20,) * gather.axes, smoothness=2.0, power=0.2, reach=0.5, step=1 / 16, width=10, standing=True)
    model = replace(model, families=(*families, footprint))
    return model if gather.axes == 1 else replace(model, traces=32, step=4, shared=4, credit=0.5)


def _events(
    *, short: tuple[float, ...], coarse: float, long: tuple[float, ...], fine: float, reach: float, width: float
) -> tuple[Family, ...]:
    """Two families: rough events of a `short` length, and smooth ones of a `long` length.

    Their slopes go up to `reach`, in `coarse` and in `fine` steps: the longer an event, the more exact its slope
    must be.
    """
    return (
        Family(short, smoothness=1.5, power=0.5, reach=reach, step=coarse, width=0.1),
        Family(long, smoothness=2.0, power=0.5, reach=reach, step=fine, width=width),
    )


# The model for ground roll whose dispersion has been taken out. What is left is nearly level, and lasts several
# periods.
GROUND_ROLL = Model(
    None, _events(short=(4,), coarse=0.06, long=(20,), fine=0.03, reach=0.6, width=0.1),
    frame=12, traces=8, step=3, shared=1, local=2, credit=0.7,
)  # fmt: skip
