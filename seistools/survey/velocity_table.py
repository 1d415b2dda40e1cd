"""Velocity tables: rows of time and velocity, or of CMP, time and velocity."""

import re

import numpy as np

from seistools.errors import DataError
from seistools.io.tables import Table, read_table
from seistools.notes import note
from seistools.signal.velocity import Velocity
from seistools.survey.table import TraceTable

_ROLES = {"cdp": r"c[dm]p", "velocity": r"v|.*vel|speed", "time": r"t|.*time|ms\b|s\b|sec|msec"}
_UNITS = {"ms": r"(?<![a-z])(ms|msec|millisec\w*)(?![a-z])", "s": r"(?<![a-z/])(s|secs?|seconds?)(?![a-z])"}
CERTAIN = 10  # times the record's length: picks that run so far past it are not in seconds


def read_velocity(path: str, record: float, time_unit: str | None, kilometres: bool = False) -> Velocity:
    """Read the table for traces that end at `record` seconds. `kilometres`: the input gives its distances in km."""
    table = read_table(path)
    columns = _columns(table)
    times, speeds = (table.values[:, columns[role]] for role in ("time", "velocity"))
    cdps = table.values[:, columns["cdp"]] if "cdp" in columns else np.zeros(len(times))
    name = table.names[columns["time"]] if table.names else ""
    if (time_unit or _time_unit(path, name, times, record)) == "ms":
        times = times / 1000
    if table.names and re.search(r"km(/|_|p)?s", table.names[columns["velocity"]]):
        speeds = speeds * 1000
    for line, speed in zip(table.lines, speeds, strict=True):
        if speed < 30:
            raise DataError(
                f"{path}, line {line}: the velocity {speed:g} is too low; give time, then velocity in the "
                "file's distance unit per second (1500, not 1.5)"
            )
    functions = []
    for cdp in np.unique(cdps):
        picks = np.unique(np.c_[times, speeds][cdps == cdp], axis=0)
        if not np.diff(picks[:, 0]).all():
            raise DataError(f"{path} has two velocities at {picks[np.diff(picks[:, 0]).argmin(), 0]:g} s; keep one")
        functions.append(picks)
    return Velocity(np.unique(cdps), tuple(functions))


def places_of(velocity: Velocity, table: TraceTable) -> np.ndarray:
    """Where each trace stands among the picks, in the form that `Velocity.at` takes. The first axis is the trace."""
    return table["cdp"]


def _columns(table: Table) -> dict[str, int]:
    width = table.values.shape[1]
    named: dict[str, list[int]] = {}
    for column, name in enumerate(table.names):
        if role := next((role for role, start in _ROLES.items() if re.match(start, name)), None):
            named.setdefault(role, []).append(column)
    if {"time", "velocity"} <= named.keys() and all(len(found) == 1 for found in named.values()):
        return {role: found[0] for role, found in named.items()}
    roles = ("cdp", "time", "velocity")[-width:]
    in_order = all(role in roles and found == [roles.index(role)] for role, found in named.items())
    if width in (2, 3) and in_order and not any(re.match(r"depth|z\b", name) for name in table.names):
        return {role: column for column, role in enumerate(roles)}
    raise DataError(f"the columns of {table.path} are not clear; name them time and velocity, and cdp if it varies")


def _time_unit(path: str, name: str, times: np.ndarray, record: float) -> str:
    for unit, pattern in _UNITS.items():
        if re.search(pattern, name):
            return unit
    last = np.abs(times).max()
    if last <= max(2 * record, 0) or (last < 20 and record >= 0.1):
        if last:
            note(f"the times in {path} fit the traces as seconds: time-unit=s")
        return "s"
    if last >= CERTAIN * record and last / 1000 >= record / CERTAIN:
        note(f"the times in {path} fit the traces only as milliseconds: time-unit=ms")
        return "ms"
    raise DataError(f"the times in {path} run to {last:g} and the traces to {record:g} s; give time-unit=s or ms")
