"""What a PRODML fibre record (distributed acoustic sensing) says about its samples.

The samples are /Acquisition/Raw[n]/RawData, beside their times in RawDataTime. The rest is in attributes of the dataset
and of the groups above it, of which the nearest counts. Recorders differ in how they spell units and store text.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime

import h5py
import numpy as np

from seistools import limits
from seistools.errors import DataError
from seistools.io.axes import Axis
from seistools.io.text_header import printable
from seistools.io.traces import Overrides, set_date
from seistools.io.words import HEADER, PLAIN
from seistools.notes import note

_UNIT_SUFFIXES = (".uom", "Unit", "Units")  # version 2.1, version 2.0, and a common slip
_HERTZ = {"": 1, "hz": 1, "1/s": 1, "hertz": 1, "khz": 1e3}
_LENGTHS = {"": ("m", 1), "m": ("m", 1), "meter": ("m", 1), "metre": ("m", 1), "cm": ("m", 0.01), "mm": ("m", 0.001)}
_LENGTHS |= {"km": ("m", 1000), "ft": ("ft", 1), "feet": ("ft", 1), "foot": ("ft", 1)}
_CARRIED = ("Dimensions", "OutputDataRate", "SpatialSamplingInterval", "StartLocusIndex", "NumberOfLoci", "Count")
_FIRST = ("GaugeLength", "RawDataUnit", "RawDescription", "PulseRate", "PulseWidth")  # what a user would miss most
_AGREE = 0.01  # the share by which the rate and the times may differ: more than any clock drifts


class Record:
    """A dataset and the attributes around it. One that is not PRODML has none of those, and so says nothing."""

    def __init__(self, dataset: h5py.Dataset, parent: h5py.Group) -> None:
        self.dataset, self._nodes = dataset, [dataset, parent]
        while self._nodes[-1].name not in ("/", None):
            self._nodes.append(self._nodes[-1].parent)
        stamps = (parent.get(name) for name in parent if name.endswith("DataTime")) if len(parent) < 100 else ()
        self._stamps = next((s for s in stamps if isinstance(s, h5py.Dataset) and s.dtype.kind in "iuf"), None)
        if self._stamps is not None and not (self._stamps.ndim == 1 and 1 < self._stamps.size <= limits.SAMPLES):
            self._stamps = None
        self.is_fibre = self._number("SpatialSamplingInterval") is not None or self._stamps is not None

    def time_axis(self, given: Overrides) -> int:
        """The index of the axis of time: as the user says, as the sizes prove, or as the file states."""
        shape = self.dataset.shape
        if given.time_axis:
            return 0 if given.time_axis == "first" else len(shape) - 1
        names = re.findall(r"[a-z]+", self._text("Dimensions").lower())
        stated = names.index("time") if len(names) == len(shape) and "time" in names else None
        fitting = range(len(shape))
        if self._stamps is not None:
            fitting = [axis for axis in fitting if shape[axis] == self._stamps.size]  # type: ignore[assignment]
        elif self.is_fibre and len(shape) == 2 and stated is None:
            fitting = [axis for axis in fitting if shape[1 - axis] == self._number("NumberOfLoci")]  # type: ignore[assignment]
        if self.is_fibre and len(fitting) == 1:
            if stated not in (None, fitting[0]):
                note(f"warning: Dimensions has time on axis {stated}, but the times fit only axis {fitting[0]}")
            return fitting[0]
        if stated is None and self.is_fibre:
            raise DataError("the fibre record does not say which axis is time; give time-axis=first or last")
        return len(shape) - 1 if stated is None else stated

    def interval(self) -> float | None:
        """The seconds between samples, from the rate, which the times must bear out; or from the times alone."""
        rate, unit = self._number("OutputDataRate"), self._unit("OutputDataRate")
        stated = 1 / (rate * _HERTZ[unit]) if rate and rate > 0 and unit in _HERTZ else None
        stamps = np.zeros(2) if self._stamps is None else self._stamps[()]
        with np.errstate(all="ignore"):
            times = (stamps - stamps[0]).astype(float) * 1e-6  # the standard's unit is the microsecond
        mean = times[-1] / (len(times) - 1)
        if not (np.isfinite(times).all() and mean > 0):
            return stated
        if stated:  # some writers store seconds, milliseconds or nanoseconds
            times *= next((unit for unit in (1e6, 1e3, 1e-3) if abs(mean * unit / stated - 1) < _AGREE), 1)
        dt = stated or mean
        astray = np.abs(times - dt * np.arange(len(times))).max()
        if astray > max(2 * dt, _AGREE * dt * len(times)):
            raise DataError(
                f"the times of the samples are {mean:g} s apart on average, and do not keep to steps of {dt:g} s; "
                "give dt= to read them as one even record"
            )
        if astray > 2 * dt:
            note(f"warning: the times of the samples stray by up to {astray:g} s from the even interval that is used")
        return float(dt)

    def axes(self, shape: tuple[int, ...]) -> list[Axis]:
        """The distance along the fibre, for traces in an array of this shape; or none, if the file does not tell."""
        spacing, first = self._number("SpatialSamplingInterval"), self._number("StartLocusIndex") or 0
        if len(shape) != 1 or not spacing:
            return []
        stated = self._unit("SpatialSamplingInterval")
        unit, scale = _LENGTHS.get(stated, _LENGTHS.get(stated.removesuffix("s"), (printable(stated), 1)))
        return [Axis(shape[0], first * spacing * scale, spacing * scale, "Distance", unit)]

    def model(self) -> np.ndarray:
        """A header with what all traces share: the time of their first sample."""
        header = np.zeros((1, HEADER), np.uint8)
        with suppress(ValueError, OverflowError):
            start = datetime.fromisoformat(self._text("PartStartTime") or self._text("StartTime"))
            set_date(header, start.astimezone(UTC) if start.tzinfo else start)
            PLAIN.set(header, "timbas", 4 if start.tzinfo else 0)  # SEG-Y's code for UTC
        return header

    def uncarried(self) -> tuple[str, ...]:
        """The attributes of a fibre record that no output holds."""
        if not self.is_fibre:
            return ()
        names = {printable(str(name)[:40]) for node in self._nodes for name in node.attrs}
        names -= {name + suffix for name in (*names, *_CARRIED) for suffix in _UNIT_SUFFIXES} | set(_CARRIED)
        ordered = sorted(names, key=lambda name: (name not in _FIRST, name))
        return ("exact times of the samples",) * (self._stamps is not None) + tuple(ordered)

    def _text(self, name: str) -> str:
        """An attribute as text, whether it is stored as a number, a string or an array of either."""
        value = next((node.attrs[name] for node in self._nodes if name in node.attrs), "")
        items = (
            item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in np.ravel(value)[:8]
        )
        return " ".join(items).strip(" \0")

    def _number(self, name: str) -> float | None:
        with suppress(ValueError):
            if abs(value := float(self._text(name))) < 1e15:
                return value
        return None

    def _unit(self, name: str) -> str:
        return next(filter(None, (self._text(name + suffix) for suffix in _UNIT_SUFFIXES)), "").lower()
