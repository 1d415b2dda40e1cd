"""Which traces of two files stand in the same place."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from seistools.errors import DataError
from seistools.notes import note
from seistools.survey.components import components
from seistools.survey.detect.locate import measured
from seistools.survey.gather import Gather
from seistools.survey.gathers import gather_name, members
from seistools.survey.grid import Grid
from seistools.survey.steps import middle, nearest
from seistools.survey.survey import Component, Survey
from seistools.survey.table import ACROSS, POINT_OF, TRACE, TraceTable
from seistools.survey.wild import outvoted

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
    for key, rows in members(whole, words):
        names.append((tuple(key), seen[tuple(key)]))
        groups.append(rows)
        seen[tuple(key)] += 1
    return names, groups


def _places(whole: Gather, groups: list[np.ndarray], words: tuple[str, ...]) -> np.ndarray | None:
    """(gather, 2): where each stands on the map, if the headers tell."""
    word = _STANDS_AT.get(words[0], "cdpx" if words[0] in ("cdp", "cdpx") else None)
    if word is None or not whole.table.uses(*POINT_OF[word]):
        return None
    return np.array([np.sort(whole.table.take(rows).point(word), 0)[len(rows) // 2] for rows in groups])


def can_place(survey: Survey, reference: TraceTable, other: TraceTable) -> bool:
    """Whether `other` has the words by which the reference is laid out."""
    for word in set(survey.axes) - {TRACE, *ACROSS}:
        alike: tuple[str, ...] = ("offset", "gx", "gy") if word == "offset" else POINT_OF.get(word, (word,))
        if word in ("iline", "xline") and reference.uses("cdpx", "cdpy"):
            alike += ("cdpx", "cdpy")
        if reference.uses(*alike) and not other.uses(*alike):
            return False
    return True


def positions_of(other: Gather, grid: Grid, survey: Survey) -> np.ndarray:
    """The positions of one component of another file on the axes of a grid; NaN where it has none."""
    other = outvoted(other, survey.axes)
    return measured(grid.ruler, other.table, ~other.lost)


def partner_components(ours: Sequence[Component], other: Gather, rows: np.ndarray) -> list[np.ndarray]:
    """For each of our components, those of the `rows` of another file that are of the same kind."""
    theirs = components(other.part(rows))
    if len(ours) == len(theirs) == 1:
        return [rows]
    if len(theirs) == 1 and len(ours) > 1 and len(rows) > max(len(each.rows) for each in ours) * 1.5:
        raise DataError(
            "one file has several components, and the traces of the other are not marked by trid; "
            "take one component of each with `seistools window`"
        )
    return [rows[theirs[each.code]] if each.code in theirs else rows[:0] for each in ours]


def pair(survey: Survey, reference: Gather, other: Gather) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """For each gather of `reference`: its name, and the rows of the two files that are partners."""
    if not len(reference) or not len(other):
        return
    other = other.beside(reference)
    if not can_place(survey, reference.table, other.table):
        if len(reference) != len(other):
            raise DataError(
                f"the second input lacks the words {','.join(survey.axes)} and has another number of traces; "
                "give gather=none axis=trace to pair them by order"
            )
        note("the second input has no positions, so the traces are paired by order")
        yield "", np.arange(len(other)), np.arange(len(other))
        return
    for gather, rows, theirs in match_gathers(survey, reference, other):
        if not len(theirs):
            continue
        if survey.axes == (TRACE,):
            yield gather.name, rows[: len(theirs)], theirs[: len(rows)]
            continue
        ours, pairs = survey.components(gather), [np.zeros((2, 0), int)]
        for component, alike in zip(ours, partner_components(ours, other, theirs), strict=True):
            if len(alike):
                step = component.grid.step
                mine, partners = _closest(
                    component.grid.positions / step, positions_of(other.part(alike), component.grid, survey) / step
                )
                pairs.append(np.array([component.rows[mine], alike[partners]]))
        mine, partners = np.concatenate(pairs, 1)
        yield gather.name, rows[np.sort(mine)], partners[np.argsort(mine)]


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
