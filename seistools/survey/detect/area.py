"""The grid of a gather with several axes: its rows, and the nodes along them."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from seistools.errors import DataError
from seistools.survey.gather import Gather
from seistools.survey.grid import RANKED, Gap, Grid, nearest_nodes, slope
from seistools.survey.rulers import Ruler, is_distance, signed_offset
from seistools.survey.steps import LONGEST_HOLE, count_steps, middle, row_breaks, typical_step, usual_sign
from seistools.survey.table import ACROSS, LARGE, POINT_OF, RECEIVER, SOURCE, TraceTable, rows_where, sample_rows


def locate_area(
    gather: Gather, axes: tuple[str, ...], positions: np.ndarray, anchors: np.ndarray, ruler: Ruler
) -> Grid:
    """Find the nodes of traces that stand at `positions`, (trace, axis)."""
    placed = ~np.isnan(positions[:, 0])
    if not any(map(is_distance, axes)) and not placed.all():
        placed |= (gather.table[axes[0]] != 0) | (gather.table[axes[-1]] != 0)
    labels = [(positions[:, a] if is_distance(w) else gather.table[w])[placed].round(4) for a, w in enumerate(axes)]
    order, levelled = _sort_order(axes, labels) if len(axes) == 2 else _sort_order_of_many(axes, labels)
    grid = partial(Grid, positions=positions, order=order, anchors=anchors, ruler=ruler)
    some = rows_where(anchors)[sample_rows(int(anchors.sum()))]
    _require_used(gather, axes, positions[some])
    if levelled is None:
        extent = np.nanmax(positions, 0) - np.nanmin(positions, 0)
        spanned = extent[extent > 0]
        step = np.full(len(axes), (spanned.prod() / len(positions)) ** (1 / len(spanned)))
        disorder = f"the traces are scattered over {' and '.join(axes)}, not in rows; give spacing= or like="
        return grid(nodes=nearest_nodes(positions, step), step=step, disorder=disorder)

    nodes = np.zeros(positions.shape, np.int32)
    for axis, column in enumerate(_nodes(labels, order, levelled)):
        nodes[:, axis][placed] = column
    del labels, column
    if not placed.all():
        _place_by_order(nodes, placed, order)
    step = np.array([slope(nodes[some, axis], positions[some, axis]) for axis in range(len(axes))])
    disorder = _disorder(axes, nodes[some[:RANKED]], positions[some[:RANKED]] / step, order[-1])
    gaps = _source_gap(gather.table.take(some), axes, nodes[some], positions[some])
    for axis, normal in enumerate(np.eye(len(axes)).tolist()):
        levels = np.flatnonzero(np.bincount(nodes[:, axis])).tolist()
        gaps += [Gap(tuple(normal), a, b, False) for a, b in pairwise(levels) if b - a >= LONGEST_HOLE]
    doubled = bool(disorder) and _mostly_shared(positions[some[:RANKED]].round(2))
    return grid(nodes=nodes, step=step, gaps=tuple(gaps), disorder=disorder, doubled=doubled)


def _sort_order(axes: tuple[str, ...], labels: list[np.ndarray]) -> tuple[tuple[int, ...], list[bool] | None]:
    """Two axes from the slower to the faster, and whether the traces share exact values along each.

    The second is None if they do not stand in rows at all.
    """
    pace = [_pace(values[:RANKED]) for values in labels]
    strides = [middle(np.abs(np.diff(values[:RANKED], prepend=values[0]))) for values in labels]
    # Across rows that are not quite straight, the traces also move steadily, but by far less than along them.
    order = tuple(sorted(range(len(axes)), key=lambda a: (pace[a] > 0.5 and strides[a], pace[a])))
    fast = order[-1]
    levelled = [not is_distance(w) or _on_levels(labels[a], a == fast and pace[a] > 0.5) for a, w in enumerate(axes)]
    in_any_order = all(levelled) and all(not is_distance(w) or _on_a_lattice(labels[a]) for a, w in enumerate(axes))
    # A few shuffled traces can reach the pace of short rows by chance, but they then move as far across as along.
    in_rows = pace[fast] >= (0.5 if strides[order[0]] < 0.3 * strides[fast] else 0.65)
    return order, levelled if in_rows or in_any_order else None


def _on_a_lattice(values: np.ndarray) -> bool:
    """Whether the distinct values are whole steps apart. Those of a grid that is turned against the map are not."""
    gaps = np.diff(np.unique(values))
    steps = gaps / (typical_step(gaps) or 1)
    return bool(np.all(np.abs(steps - np.maximum(np.rint(steps), 1)) < 0.25))


def _sort_order_of_many(axes: tuple[str, ...], labels: list[np.ndarray]) -> tuple[tuple[int, ...], list[bool] | None]:
    """The same for three axes or more. Values that only rounding or small skids part are first made equal."""
    moves = [np.abs(np.diff(values[:LARGE])) for values in labels]
    levelled = [not is_distance(word) for word in axes]
    for axis, word in enumerate(axes):
        together = [moves[a] for a, other in enumerate(axes) if other in POINT_OF.get(word, (word,))]
        if (
            is_distance(word)
            and (even := _snapped(labels[axis], typical_step(np.linalg.norm(together, axis=0)))) is not None
        ):
            labels[axis], levelled[axis] = even, True
    order = tuple(sorted(range(len(axes)), key=lambda axis: np.count_nonzero(labels[axis][1:] != labels[axis][:-1])))
    in_rows = all(levelled[axis] for axis in order[:-1]) and (
        levelled[order[-1]] or _pace(labels[order[-1]][:RANKED]) > 0.5
    )
    return order, levelled if in_rows else None


def _snapped(values: np.ndarray, step: float) -> np.ndarray | None:
    """Each value as the middle of its cluster, or None if they form no clusters much narrower than `step`."""
    levels = np.unique(values)
    starts = np.flatnonzero(np.diff(levels, prepend=-np.inf) > 0.3 * step)
    low, high = levels[starts], np.maximum.reduceat(levels, starts)
    if (high - low).max() > 0.6 * step:
        return values if 10 * len(levels) <= len(values) and _on_levels(values, False) else None
    return ((low + high) / 2)[np.searchsorted(low, values, "right") - 1]


def _nodes(labels: list[np.ndarray], order: tuple[int, ...], levelled: list[bool]) -> Iterator[np.ndarray]:
    """For each axis in turn, the nodes of the traces that have these labels."""
    slow, fast = order[0], order[-1]
    breaks = labels[slow][1:] != labels[slow][:-1] if levelled[slow] else row_breaks(labels[slow], labels[fast])
    for axis, values in enumerate(labels):
        within = breaks if axis == slow else ~breaks
        rises, falls = (np.count_nonzero(within & test(values[1:], values[:-1])) for test in (np.greater, np.less))
        forward = 1 if rises >= falls else -1
        if levelled[axis]:
            yield _level_nodes(values, forward)
        elif axis == slow:
            yield _row_nodes(values, labels[fast], breaks)
        else:
            yield _lattice_nodes(values, forward, np.abs(np.diff(values[:LARGE]))[within[: LARGE - 1]])


def _row_nodes(across: np.ndarray, along: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """The nodes of rows that wander: each row stands where most of its traces do."""
    starts = np.r_[0, np.flatnonzero(breaks) + 1, len(across)]
    bend = _common_bend(across, along, breaks)
    centres = np.array([middle(across[a:b] - bend(along[a:b])) for a, b in pairwise(starts)])
    return np.repeat(_level_nodes(centres.round(4), usual_sign(np.diff(centres)) or 1), np.diff(starts))


def _require_used(gather: Gather, axes: tuple[str, ...], positions: np.ndarray) -> None:
    """An axis whose word is not set leaves traces on top of each other."""
    for word in axes:
        words = (*SOURCE, *RECEIVER, word) if word == "offset" else POINT_OF.get(word, (word,))
        if word not in ACROSS and not gather.table.uses(*words) and _mostly_shared(positions[:RANKED].round(2)):
            raise DataError(f"{word} is zero on every trace, and cannot be an axis; name another, or set it")


def _mostly_shared(places: np.ndarray) -> bool:
    return len(np.unique(places, axis=0)) < 0.6 * len(places)


def _disorder(axes: tuple[str, ...], nodes: np.ndarray, places: np.ndarray, fast: int) -> str:
    """Why these nodes cannot stand for the traces at `places`, given in steps, if they cannot."""
    if _mostly_shared(nodes):
        return f"many traces share their {' and '.join(axes)}; take one cable or kind at a time with `seistools window`"
    strides, misfit = np.abs(np.diff(nodes[:, fast])), (places - nodes)[:, fast]
    if _shot_receiver(axes) and len(strides) and (middle(strides, 0.1) > 1 or misfit.std() > 0.18):
        return f"the rows of {axes[fast]} are staggered, not on one grid; use axis=sx,offset, or give spacing="
    return ""


def _shot_receiver(axes: tuple[str, ...]) -> bool:
    return len(axes) == 2 and {word[0] for word in axes if word in POINT_OF} == {"s", "g"}


def _source_gap(table: TraceTable, axes: tuple[str, ...], nodes: np.ndarray, positions: np.ndarray) -> list[Gap]:
    """The strip of small offsets that split spreads leave out. Between source and receiver axes it is diagonal."""
    if "offset" in axes:
        offsets, normal = positions[:, axes.index("offset")], np.eye(len(axes))[axes.index("offset")]
    elif _shot_receiver(axes):
        offsets = signed_offset(table)(table)
        normal = np.linalg.lstsq(nodes[:RANKED] - nodes[:RANKED].mean(0), offsets[:RANKED])[0]
        normal = (normal / (np.abs(normal[normal != 0]).min(initial=np.inf))).round(2)
    else:
        return []
    along = nodes @ normal
    if offsets.min() >= 0 or offsets.max() <= 0:
        return []
    step = slope(along, offsets)
    low, high = along[offsets / step < 0].max(), along[offsets / step > 0].min()
    return [Gap(tuple(normal.tolist()), low, high)] * bool(high - low > 1.5 and np.abs(offsets / step).min() > 0.25)


def _pace(values: np.ndarray) -> float:
    """Near 1 for the axis along which the traces follow each other, and lower for slower ones."""
    signs = np.sign(np.diff(values))
    return float(np.mean(signs[1:] * signs[:-1] > 0) + 0.1 * np.mean(signs != 0)) if len(signs) > 1 else 0.0


def _on_levels(values: np.ndarray, in_sequence: bool) -> bool:
    """Whether the traces share a few distinct values, rather than scatter about them."""
    levels = np.unique(values)
    moves = np.abs(np.diff(values[:LARGE]))
    if len(levels) < 2:
        return True
    gaps, usual = np.diff(levels), middle(moves[moves > 1e-4], 0.25) if (moves > 1e-4).any() else 0
    least = 0.3 * usual if in_sequence else 0.15 * gaps.max()
    return bool(1.5 * len(levels) <= len(values) and gaps.min() > least)


def _common_bend(across: np.ndarray, along: np.ndarray, breaks: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """The parabola that all rows follow, as feathered cables do, as a function of the position along them."""
    centre, extent, within = along.mean(), np.ptp(along) or 1, np.flatnonzero(~breaks[:LARGE])[:RANKED]
    before, after = ((along[rows] - centre) / extent for rows in (within, within + 1))
    moves = np.c_[after - before, after**2 - before**2]
    tilt, curve = np.linalg.lstsq(moves, across[within + 1] - across[within])[0] if len(within) > 8 else (0, 0)
    return lambda places: tilt * (places - centre) / extent + curve * ((places - centre) / extent) ** 2


def _level_nodes(values: np.ndarray, forward: float) -> np.ndarray:
    """The nodes of values that stand on a few levels, counted upward or, if `forward` is -1, downward."""
    levels = np.unique(values)
    gaps = np.diff(levels)
    nodes = np.r_[0, np.cumsum(np.minimum(count_steps(gaps / (typical_step(gaps) or 1)), LONGEST_HOLE))]
    return (nodes if forward > 0 else nodes[-1] - nodes).astype(np.int32)[np.searchsorted(levels, values)]


def _lattice_nodes(values: np.ndarray, forward: float, moves: np.ndarray) -> np.ndarray:
    """The nodes of the evenly spaced lattice that fits best."""
    step = typical_step(moves) or 1.0
    step = moves.sum() / max(count_steps(moves / step).sum(), 1) or 1.0
    steps = values * forward
    steps -= steps.min()
    steps /= step
    steps -= np.angle(np.exp(2j * np.pi * steps[:RANKED]).sum()) / (2 * np.pi)
    np.rint(steps, out=steps)
    steps -= steps.min()
    return np.minimum(steps, 2**30, out=steps).astype(np.int32)


def _place_by_order(nodes: np.ndarray, placed: np.ndarray, order: tuple[int, ...]) -> None:
    """Put traces without a position behind the trace before them, or else ahead of the trace after."""
    rows, lost = rows_where(placed), np.flatnonzero(~placed)
    shape = tuple(nodes.max(0)[list(order)].astype(int) + 1)
    after = np.searchsorted(rows, lost.astype(rows.dtype))
    before, beyond = rows[np.maximum(after - 1, 0)], rows[np.minimum(after, len(rows) - 1)]
    cell_before, cell_beyond = (
        np.ravel_multi_index(tuple(nodes[each][:, order].T), shape) for each in (before, beyond)
    )
    onward, backward = cell_before + lost - before, cell_beyond + lost - beyond
    same_row = (onward // shape[-1] == cell_before // shape[-1]) & (after > 0)
    nearer = (lost - before <= beyond - lost) | (backward // shape[-1] != cell_beyond // shape[-1])
    chosen = np.where(same_row & nearer | (after == len(rows)), onward, backward)
    nodes[lost[:, None], list(order)] = np.stack(np.unravel_index(np.clip(chosen, 0, np.prod(shape) - 1), shape), 1)
    nodes[lost, order[-1]] += np.minimum(chosen, 0) + np.maximum(chosen - np.prod(shape) + 1, 0)
    nodes -= nodes.min(0)
