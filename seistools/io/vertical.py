"""The first axis of a file, where the sample interval and `delrt` do not say all about it: depth, above all.

Programs always work on a clock: `Meta.dt`, and each trace's `delrt`. A `Vertical` maps that clock to the file's own
axis, exactly and at any scale, so that each format can be given the axis in the way that it holds one.
"""

import numpy as np

from seistools.frozen import frozen
from seistools.io.words import PLAIN, SU_FLOATS
from seistools.notes import note

DEPTH, SPECTRUM = 130, 122  # Seismic Unix's values of trid for depth, and for the f-k domain
_OLD_DEPTH = 30  # in Seismic Unix before SEG-Y revision 1 took the low codes
_FREQUENCY = (*range(110, 120), SPECTRUM)
SECONDS = {"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3, "milliseconds": 1e-3, "us": 1e-6, "usec": 1e-6, "ns": 1e-9}
KILOMETRES = ("km", "kilometer", "kilometers", "kilometre", "kilometres")
# A d1 this many times the dt word is no stale sample interval. The usual ratio for depth is 1000.
_NOT_A_TIME = 50


@frozen()
class Vertical:
    """`origin` and `step` are in `unit`. A trace starts at `origin` if its `delrt` says `clock` seconds.

    `domain` is "time", "depth", "frequency" or "other". It is "unmarked" for SU traces that are marked as time and
    have a `dt`, but whose `d1` and `f1` describe another axis; that axis is only carried along.
    """

    domain: str
    origin: float
    step: float
    clock: float = 0.0
    label: str = ""
    unit: str = ""

    @property
    def shown(self) -> bool:
        """Whether the user reads and types values of this axis, and not seconds."""
        return self.domain not in ("time", "unmarked")

    @property
    def seconds(self) -> float:
        """What one unit counts as in SEG-Y, which by custom stores a metre or a foot of depth as a millisecond."""
        if self.domain == "depth":
            return 1.0 if self.unit.lower() in KILOMETRES else 1e-3
        return SECONDS.get(self.unit.lower(), 1.0)

    def at(self, time: np.ndarray | float, dt: float) -> np.ndarray | float:
        """The value of the axis at a time on the clock, whose interval is `dt`."""
        return self.origin + (time - self.clock) * (self.step / dt)

    def time_of(self, value: float, dt: float) -> float:
        """The time on the clock at a value of the axis."""
        return self.clock + (value - self.origin) * (dt / self.step)


def holds_floats(headers: np.ndarray) -> bool:
    """Whether bytes 181-204 are SU's own floats, and not the SEG-Y words that a converter left there."""
    words = np.ascontiguousarray(headers[:, SU_FLOATS][:, :20]).view(">u4")
    exponents = words[words != 0] >> 23 & 0xFF
    if not len(exponents) or not ((exponents > 100) & (exponents < 160)).all():
        return False
    cdpx, sx = PLAIN.get(headers, "cdpx"), PLAIN.get(headers, "sx")
    return not (cdpx.all() and np.allclose(cdpx, sx, rtol=0.05))


def su_axes(headers: np.ndarray) -> np.ndarray:
    """A view (trace, 4) of SU's d1, f1, d2 and f2."""
    return headers[:, SU_FLOATS][:, :16].view(">f4")


def in_depth(headers: np.ndarray) -> bool:
    """Whether any of the traces is marked as depth."""
    return bool((PLAIN.get(headers, "trid") == DEPTH).any())


def vertical_of(headers: np.ndarray, dt: float, floats: bool) -> Vertical | None:
    """The axis that the first headers of SU or SEG-Y describe, or None for plain time.

    `dt` is the interval in seconds, or 0 if no header gives one. `floats` says that d1 and f1 can be read.
    """
    trid, starts = PLAIN.get(headers, "trid"), PLAIN.real(headers, "delrt") / 1000
    sampled = floats & (su_axes(headers)[:, 0] > 0)
    if not sampled.any():
        clock = float(starts[0])
        return Vertical("depth", clock * 1000, dt * 1000, clock) if dt and in_depth(headers) else None
    axes, starts = su_axes(headers)[sampled], starts[sampled]
    step, origin = (float(str(value)) for value in axes[0, :2])  # the decimals that were meant by the float32
    if np.isin(trid, (DEPTH, _OLD_DEPTH)).any():
        domain = "depth"
    elif np.isin(trid, _FREQUENCY).any():
        domain = "frequency"
    elif not dt:
        domain = "other"
    elif step > _NOT_A_TIME * dt:
        domain = "unmarked"
        note(
            f"the traces are marked as time, so dt={dt:g} is used and not d1={step:g} f1={origin:g}; "
            f"if they are in depth, mark them with `seistools headers set=trid={DEPTH}`"
        )
    else:
        return None
    vertical = Vertical(domain, origin, step, float(starts[0]))
    if (axes[:, 0] != axes[0, 0]).any() or np.abs(axes[:, 1] - vertical.at(starts, dt or step)).max() > step / 2:
        note("warning: d1 or f1 differs between the traces, and those of the first are taken for all")
    return vertical
