"""What each column of a velocity table means: time, velocity, or a part of the place of a pick."""

import re

import numpy as np

from seistools.errors import DataError
from seistools.io.tables import Table, bare
from seistools.notes import note

# The names of each kind of place, without their spaces, marks and units. `shot`, `x` and `y` are not header words:
# which words they stand for depends on the traces.
_PLACES = {
    "cdpx": r"(c[dm]p|bin|mid(point)?)x|x(c[dm]p|bin|mid(point)?)",
    "cdpy": r"(c[dm]p|bin|mid(point)?)y|y(c[dm]p|bin|mid(point)?)",
    "sx": r"(s|src|sou|source|shot)x",
    "sy": r"(s|src|sou|source|shot)y",
    "gx": r"(g|rec|receiver|group)x",
    "gy": r"(g|rec|receiver|group)y",
    "x": r"(utm|world)?x(coord(inate)?)?|east(ing)?",
    "y": r"(utm|world)?y(coord(inate)?)?|north(ing)?",
    "iline": r"il|i(n)?l(ine)?(3d)?|subline",
    "xline": r"xl|(x|cross)line(3d)?|crl",
    "fldr": r"fldr|ffid|(field)?record",
    "ep": r"ep|energysourcepoint",
    "sp": r"sp|shotpoint",
    "shot": r"shot|source",
    "cdp": r"c[dm]p.*",
}
_SUFFIX = r"(no|nr|num|number|id|k?m|ft)?"
_QUANTITIES = {"velocity": r"v|.*vel|speed", "time": r"t|.*time|ms\b|s\b|sec|msec"}  # how their names may start
_SURE = r"(time|twt|t|t0|vel(ocity)?|v|v(rms|nmo|stack))([\W_].*)?"  # the names that no column of notes would have
_SITE = r"(?<![a-z])(line|stat?ion|stn|loc(ation)?|pos(ition)?|site|well|bin|gather|ensemble|lat|lon|dist)"

# The ways to place a pick, the most usual first. A table may have more such columns than it needs.
LINES = ("cdp", "fldr", "ep", "sp", "shot")
AREAS = (("iline", "xline"), ("cdpx", "cdpy"), ("x", "y"), ("sx", "sy"), ("gx", "gy"))
_CHOICES = (*((line,) for line in LINES), *AREAS, ("iline", "cdp"), *((name,) for area in AREAS for name in area))


def _place(name: str) -> str | None:
    letters = re.sub(r"[\W_]", "", bare(name))
    return next((place for place, pattern in _PLACES.items() if re.fullmatch(f"({pattern}){_SUFFIX}", letters)), None)


def is_needed(name: str) -> bool:
    """Whether a column of this name must hold numbers."""
    return bool(_place(name) or re.fullmatch(_SURE, name))


def roles_of(table: Table) -> dict[str, int]:
    """The column of `time`, of `velocity`, and of each kind of place that the table has."""
    named: dict[str, list[int]] = {}
    for column, name in enumerate(table.names):
        if role := _place(name) or next((role for role, start in _QUANTITIES.items() if re.match(start, name)), None):
            named.setdefault(role, []).append(column)
    if _QUANTITIES.keys() <= named.keys() and all(len(found) == 1 for found in named.values()):
        return {role: found[0] for role, found in named.items()}
    width = table.values.shape[1]
    first = next((role for role, found in named.items() if found == [0] and role in _PLACES), "cdp")
    roles = (first, "time", "velocity")[-width:]
    in_order = all(role in roles and found == [roles.index(role)] for role, found in named.items())
    if width in (2, 3) and in_order and not any(re.match(r"depth|z\b", name) for name in table.names):
        return {role: column for column, role in enumerate(roles)}
    raise DataError(
        f"the columns of {table.path} are not clear; name them time and velocity, and any place as cdp, shot, "
        "inline and crossline, or x and y"
    )


def grouped(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows of (row, column) in rising order, and which of them each row is."""
    order = np.lexsort(values.T[::-1])
    new = np.r_[True, np.diff(values[order], axis=0).any(1)]
    group = np.empty(len(values), int)
    group[order] = np.cumsum(new) - 1
    return values[order][new], group


def placing(table: Table, roles: dict[str, int]) -> tuple[str, ...]:
    """The one or two roles that tell the places of the table apart. Without a place it is empty."""
    present = [role for role in roles if role in _PLACES]

    def count(names: tuple[str, ...] | list[str]) -> int:
        return len(grouped(table.values[:, [roles[name] for name in names]])[0]) if names else 1

    places = count(present)
    choices = ((), *_CHOICES) if "cdp" not in present else _CHOICES
    chosen = next((names for names in choices if {*names} <= {*present} and count(names) == places), None)
    if chosen is None:
        raise DataError(
            f"{table.path} places its picks by {', '.join(present)} at once; keep only cdp, or shot, or inline and "
            "crossline, or x and y"
        )
    _check_unused(table, roles, chosen)
    return chosen


def _check_unused(table: Table, roles: dict[str, int], chosen: tuple[str, ...]) -> None:
    """Refuse a column of an unknown name that tells places apart, as ignoring it would merge their picks.

    Such a column groups the picks of one supposed place into several functions that cover the same times. A column of
    text must also be named like a place, since remarks such as `good` and `weak` group picks too.
    """
    unused = {name: table.values[:, c] for c, name in enumerate(table.names) if c not in roles.values()}
    for name in unused:
        note(f"the column {name} of {table.path} is not used")
    for name, cells in table.texts.items():
        if _place(name) or re.search(_SITE, name):
            unused[name] = np.unique(cells, return_inverse=True)[1]
    known, times = table.values[:, [roles[name] for name in chosen]], table.values[:, roles["time"]]
    for name, values in unused.items():
        functions, group = grouped(np.c_[known, values])
        first, last = np.full(len(functions), np.inf), np.full(len(functions), -np.inf)
        np.minimum.at(first, group, times)
        np.maximum.at(last, group, times)
        overlap = (first[1:] <= last[:-1]) & (first[:-1] <= last[1:])
        together = ~np.diff(functions[:, :-1], axis=0).any(1)
        sorted_by_it = np.count_nonzero(np.diff(group)) < len(functions) and (first < last).all()
        if (together & overlap).any() and (sorted_by_it or re.search(_SITE, name)):
            raise DataError(
                f"the column {name} of {table.path} seems to give the place of each pick; give it numbers and name it "
                "cdp, shot, inline, crossline, x or y, or delete it"
            )
