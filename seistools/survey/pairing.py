"""Which traces of two files stand in the same place."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from seistools.errors import DataError
from seistools.notes import note
from seistools.survey.detect.arrangement import Survey
from seistools.survey.detect.locate import locate
from seistools.survey.gathers import Gather, gather_name, members
from seistools.survey.grid import Grid
from seistools.survey.steps import middle, nearest
from seistools.survey.table import ACROSS, POINT_OF, TRACE, TraceTable

Name = tuple[tuple[float, ...], int]  # a gather's key, and how many gathers before it have the same
HALF_STEP = 0.499
_STANDS_AT = dict.fromkeys(("fldr", "ep", "sx", "sy"), "sx") | dict.fromkeys(("gx", "gy"), "gx")


def match_gathers(survey: Survey, reference: Gather, other: Gather) -> Iterator[tuple[Gather, np.ndarray, np.ndarray]]:
    """Each gather of `reference`, its rows, and the rows of `other` that belong to it, in any sort order.

    Gathers are the same if they stand in the same place, whatever their numbers; failing coordinates,
    if their words agree.
    """
    if not survey.gather:
        yield reference, np.arange(len(reference)), np.arange(len(other))
        return
    (names, ours), (their_names, their_runs) = (_named(whole, survey.gather) for whole in (reference, other))
    repeats, index = any(repeat for _, repeat in names), {name: n for n, name in enumerate(names)}
    grouped: dict[Name, list[np.ndarray]] = {}
    for (key, repeat), rows in zip(their_names, their_runs, strict=True):
        grouped.setdefault((key, repeat * repeats), []).append(rows)
    groups = [np.concatenate(parts) for parts in grouped.values()]
    partner = np.array([index.get(name, -1) for name in grouped])

    places, theirs = _places(reference, ours, survey.gather), _places(other, groups, survey.gather)
    if places is not None and theirs is not None:
        apart = np.hypot(*np.diff(places, axis=0).T)
        radius = HALF_STEP * (middle(apart[apart > 0]) if apart.any() else survey.step or np.inf)
        near = (partner >= 0) & (np.hypot(*(places[partner] - theirs).T) <= radius)
        if not near.all():
            distance, closest = (found[:, 0] for found in nearest(theirs, places))
            partner[~near] = -1
            for gather in np.flatnonzero((distance <= radius) & ~np.isin(np.arange(len(places)), partner)):
                if partner[closest[gather]] < 0:
                    partner[closest[gather]] = gather
    found = dict(zip(partner.tolist(), groups, strict=True))
    for number, rows in enumerate(ours):
        name = gather_name(survey.gather, np.array(names[number][0]))
        yield reference.part(rows, name), rows, found.get(number, np.zeros(0, int))


def _named(whole: Gather, words: tuple[str, ...]) -> tuple[list[Name], list[np.ndarray]]:
    """The name and the rows of each gather."""
    seen: Counter[tuple[float, ...]] = Counter()
    names, groups = [], []
    for key, rows in members(whole.columns, words):
        names.append((tuple(key), seen[tuple(key)]))
        groups.append(rows)
        seen[tuple(key)] += 1
    return names, groups


def _places(whole: Gather, groups: list[np.ndarray], words: tuple[str, ...]) -> np.ndarray | None:
    """(gather, 2): where each stands on the map, if the headers tell."""
    columns = whole.columns
    if words[0] in _STANDS_AT and columns.uses(*POINT_OF[_STANDS_AT[words[0]]]):
        points = columns.point(_STANDS_AT[words[0]])
    elif words[0] in ("cdp", "cdpx") and columns.uses("cdpx", "cdpy"):
        points = columns.point("cdpx")
    else:
        return None
    return np.array([np.sort(points[rows], 0)[len(rows) // 2] for rows in groups])


def can_place(survey: Survey, reference: TraceTable, other: TraceTable) -> bool:
    """Whether `other` has the words by which the reference is laid out."""
    for word in set(survey.axes) - {TRACE, *ACROSS}:
        alike: tuple[str, ...] = ("offset", "gx", "gy") if word == "offset" else POINT_OF.get(word, (word,))
        if word in ("iline", "xline") and reference.uses("cdpx", "cdpy"):
            alike += ("cdpx", "cdpy")
        if reference.uses(*alike) and not other.uses(*alike):
            return False
    return True


def positions_of(other: Gather, rows: np.ndarray, grid: Grid) -> np.ndarray:
    """The positions of some traces of `other` on the axes of a grid; NaN where they have none."""
    part = other.part(rows)
    positions = np.full((len(rows), len(grid.step)), np.nan)
    if not part.lost.all():
        positions[~part.lost] = grid.ruler.measure(part.columns.take(~part.lost))
    return positions


def pair(survey: Survey, reference: Gather, other: Gather) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """For each gather of `reference`: its name, and the rows of the two files that are partners."""
    if not len(reference) or not len(other):
        return
    if not can_place(survey, reference.columns, other.columns):
        if len(reference) != len(other):
            raise DataError(
                f"the second input lacks the words {','.join(survey.axes)} and has another number of traces; "
                "give gather=none axis=trace to pair them by order"
            )
        note("the second input has no positions, so the traces are paired by order")
        yield "", np.arange(len(other)), np.arange(len(other))
        return
    for gather, rows, theirs in match_gathers(survey, reference, other):
        if len(theirs):
            grid = locate(gather, survey.axes, survey.step)
            mine, partners = _closest(grid.positions / grid.step, positions_of(other, theirs, grid) / grid.step)
            yield gather.name, rows[mine], theirs[partners]


def _closest(mine: np.ndarray, theirs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that are each other's nearest, within half a step."""
    if mine.shape == theirs.shape and not (np.abs(mine - theirs) > 0.01).any():
        return np.arange(len(mine)), np.arange(len(mine))
    placed, others = (np.flatnonzero(~np.isnan(points[:, 0])) for points in (mine, theirs))
    if not len(others):
        return others, others
    mine, theirs = _untied(mine[placed]), _untied(theirs[others])
    distance, closest = (found[:, 0] for found in nearest(theirs, mine))
    mutual = (nearest(mine, theirs)[1][closest, 0] == np.arange(len(mine))) & (distance <= HALF_STEP)
    return placed[mutual], others[closest[mutual]]


def _untied(points: np.ndarray) -> np.ndarray:
    """Move the second trace in one place a little, the third a little more, so that they pair in order."""
    order = np.lexsort(points.T)
    first = np.r_[True, (np.diff(points[order], axis=0) != 0).any(1)]
    rank = np.arange(len(points))
    points[order, 0] += 1e-5 * (rank - np.maximum.accumulate(rank * first))
    return points
