"""Velocity tables: picks of time and velocity, at one place or at many."""

import re

import numpy as np

from seistools.errors import DataError
from seistools.io.tables import Table, read_table
from seistools.notes import note
from seistools.signal.places import Area
from seistools.signal.velocity import Functions, Velocity
from seistools.survey.table import TraceTable
from seistools.survey.velocity_columns import AREAS, grouped, is_needed, placing, roles_of

_UNITS = {"ms": r"(?<![a-z])(ms|msec|millisec\w*)(?![a-z])", "s": r"(?<![a-z/])(s|secs?|seconds?)(?![a-z])"}
CERTAIN = 10  # times the record's length: picks that run so far past it are not in seconds
SLOWEST, FASTEST = 30, 1e12  # no wave is slower in metres or feet a second, and none is as fast as SLOWEST in km/s
SHOTS = {"shot": ("fldr", "ep"), "sp": ("sp", "ep")}  # the words that may number the shots, the likelier first
MIDPOINT = ("midpoint x", "midpoint y")  # the places of velocities that were found from the data


def read_velocity(path: str, record: float, time_unit: str | None, kilometres: bool = False) -> Velocity:
    """Read the table for traces that end at `record` seconds. `kilometres`: the input gives its distances in km."""
    table = read_table(path, is_needed)
    roles = roles_of(table)
    times, name = table.values[:, roles["time"]], table.names[roles["time"]] if table.names else ""
    if (time_unit or _time_unit(path, name, times, record)) == "ms":
        times = times / 1000
    speeds, names = _speeds(table, roles["velocity"], kilometres), placing(table, roles)
    places, group = grouped(_coordinates(table, roles, names, kilometres) if names else np.zeros((len(times), 1)))
    picks = grouped(np.c_[group, times, speeds])[0]
    if (twice := ~np.diff(picks[:, :2], axis=0).any(1)).any():
        place, time, _ = picks[twice.argmax()]
        where = "".join(f" {name}={value:.10g}" for name, value in zip(names, places[int(place)], strict=False))
        raise DataError(f"{path} has two velocities at {time:g} s{where and ' for'}{where}; keep one")
    functions = Functions(picks[:, 1:].copy(), np.searchsorted(picks[:, 0], np.arange(len(places) + 1)))
    if len(names) == 2:
        return Velocity(np.arange(len(places), dtype=float), functions, False, Area(places), "", names)
    # CMP numbers run through a 3-D survey row by row, so neighbours in a table of one are found by its other columns.
    for pair in AREAS if names == ("cdp",) else ():
        if set(pair) <= roles.keys():
            points = _coordinates(table, roles, pair, kilometres)[np.unique(group, return_index=True)[1]]
            if len(grouped(points)[0]) == len(points) and (area := Area(points)).is_areal:
                return Velocity(places[:, 0], functions, False, area, "cdp", pair)
    return Velocity(places[:, 0], functions, line_name=names[0] if names else "cdp")


def _speeds(table: Table, column: int, kilometres: bool) -> np.ndarray:
    """In the unit of the trace headers' distances, per second."""
    typed, name = table.values[:, column], table.names[column] if table.names else ""
    if np.abs(typed).max() >= FASTEST:
        row = np.abs(typed).argmax()
        raise DataError(f"{table.path}, line {table.lines[row]}: the velocity {typed[row]:g} is impossible; mend it")
    in_km = re.search(r"km(/|_|p)?s", name) or (kilometres and typed.max() < SLOWEST)
    speeds = typed * 1000 if in_km else typed
    if (slow := speeds < SLOWEST).any():
        raise DataError(
            f"{table.path}, line {table.lines[slow.argmax()]}: the velocity {speeds[slow.argmax()]:g} is too low; give "
            "time, then velocity in the file's distance unit per second (1500, not 1.5)"
        )
    return speeds


def _coordinates(table: Table, roles: dict[str, int], names: tuple[str, ...], kilometres: bool) -> np.ndarray:
    """(row, name): the values of some columns of place, with distances in the unit of the trace headers."""
    values = table.values[:, [roles[name] for name in names]]
    if np.abs(values).max() >= FASTEST:
        line = table.lines[np.abs(values).max(1).argmax()]
        raise DataError(f"{table.path}, line {line}: no trace header can hold such a place; mend it")
    for index, name in enumerate(names):
        if name[-1] in "xy":
            unit = re.search(r"(?<![a-z])k?m(?![a-z])", table.names[roles[name]])
            values[:, index] *= 1000 if (unit[0] == "km" if unit else kilometres) else 1
    return values


def places_of(velocity: Velocity, table: TraceTable) -> np.ndarray:
    """Where each trace stands among the picks, in the form that `Velocity.at` takes. The first axis is the trace."""
    if velocity.area:
        points = np.stack([_header(name, table) for name in velocity.area_names], 1)
        if points.any() or not velocity.line_name:
            return _checked(points, velocity.area.points, velocity.area_names)
    name, known = velocity.line_name, velocity.positions
    if len(known) == 1:
        return np.zeros(len(table))
    positions = _shots(name, table, known) if name in SHOTS else _header(name, table)
    return _checked(positions[:, None], known[:, None], (name,))[:, 0]


def _header(name: str, table: TraceTable) -> np.ndarray:
    """A header word. Plain x and y are those of the bin, or else of the midpoint, or else of the one point given."""
    if name in MIDPOINT:
        return (table["s" + name[-1]] + table["g" + name[-1]]) / 2
    if name not in ("x", "y", "cdpx", "cdpy"):
        return table[name]
    if table.uses("cdpx", "cdpy"):
        return table["cdp" + name[-1]]
    ends = (
        ("s", "g") if table.has_offset_vectors else [end for end in "sg" if table.uses(end + "x", end + "y")] or ["s"]
    )
    return np.mean([table[end + name[-1]] for end in ends], 0)


def _shots(name: str, table: TraceTable, known: np.ndarray) -> np.ndarray:
    """The shot numbers, from the first of two words that the traces use."""
    first, second = SHOTS[name]
    if not table.uses(first):
        return table[second]
    if table.uses(second) and not _near(table[first], known).any() and _near(table[second], known).any():
        raise DataError(
            f"the velocity table's column {name} fits the traces' {second}, but not their {first}; "
            f"name it {second}, if that is meant"
        )
    return table[first]


def _near(places: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Whether each value is no further outside the known places than those reach."""
    reach = np.ptp(known, axis=0).max()
    return (places >= known.min(0) - reach) & (places <= known.max(0) + reach)


def _checked(places: np.ndarray, known: np.ndarray, names: tuple[str, ...]) -> np.ndarray:
    """Pass (trace, name) on, unless the traces lack those words. One function would then serve all of them."""
    if len(known) == 1 or not len(places):
        return places
    words = " and ".join(names)
    if not places.any() and ((known.min(0) > 0) | (known.max(0) < 0)).any():
        if names != ("cdp",):
            raise DataError(
                f"the velocity table varies with {words}, which the traces have as 0; "
                "set the headers with `seistools headers`, or give the table a row for 0"
            )
        note("warning: the velocity table varies with cdp, but some traces have cdp=0, and get its nearest function")
    elif not _near(places, known).all():
        note(f"warning: some traces lie far outside the {words} of the velocity table, and get its nearest function")
    return places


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
