"""The first axis of traces as a picture labels it: time in a unit that suits it, or depth as depth."""

from typing import NamedTuple

import numpy as np

from seistools.io.binary_header import BinaryHeader
from seistools.io.text_header import printable
from seistools.io.traces import Meta

# Each unit of time, with that of its frequencies, and how many of each make a second and a hertz.
_TIMES = (("s", "Hz", 1, 1), ("ms", "Hz", 1e3, 1), ("µs", "kHz", 1e6, 1e-3), ("ns", "MHz", 1e9, 1e-6))
_LENGTHS = {1: "m", 2: "ft"}  # by SEG-Y's code


class FirstAxis(NamedTuple):
    """The user types seconds, hertz or depths. A picture shows `scale` times those.

    >>> axis = FirstAxis.of(Meta(samples=200, dt=4e-10), 0)
    >>> axis.label, round(float(axis.values[-1]), 1), axis.frequency
    ('Time (ns)', 79.6, 'Frequency (MHz)')
    """

    values: np.ndarray  # of the samples, as shown
    name: str
    unit: str
    scale: float
    frequency_unit: str
    per_cycle: float  # the shown frequency of one cycle in a second, or in a unit of depth
    per_hertz: float  # the same, for a spectrum that was taken with `Meta.dt` as the step

    @classmethod
    def of(cls, meta: Meta, start: float, spectrum: bool = False) -> "FirstAxis":
        """For traces whose `delrt` says `start` seconds. Those of a `spectrum` have frequencies for times."""
        first, step = meta.sampling(start)
        values, own = first + step * np.arange(meta.samples), meta.vertical
        if spectrum or (own and own.domain == "frequency"):
            _, unit, _, scale = _TIMES[1 + int(np.searchsorted([2e4, 2e7], np.abs(values).max()))]
            return cls(values * scale, "Frequency", unit, scale, "s", 1, 1)
        if own and own.shown:
            name = "Depth" if own.domain == "depth" else printable(own.label) or "First axis"
            unit = printable(own.unit) or _LENGTHS.get(int(BinaryHeader(meta.binary)["units"]), "")
            return cls(values, name, unit, 1, f"cycles per {unit or 'unit'}", 1, meta.dt / step)
        thousands = int(np.clip(np.ceil(-np.log10(2 * np.abs(values).max() + step) / 3), 0, len(_TIMES) - 1))
        unit, rate, scale, per_hertz = _TIMES[thousands]
        return cls(values * scale, "Time", unit, scale, rate, per_hertz, per_hertz)

    @property
    def label(self) -> str:
        return self.name + f" ({self.unit})" * bool(self.unit)

    @property
    def frequency(self) -> str:
        """The label of the axis of its spectrum."""
        return f"{'Frequency' if self.name == 'Time' else 'Vertical wavenumber'} ({self.frequency_unit})"
