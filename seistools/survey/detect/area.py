"""The grid of a gather with several axes: its rows, and the nodes along them."""

from itertools import pairwise

import numpy as np

from seistools.survey.gathers import Gather
from seistools.survey.grid import RANKED, Gap, Grid, nearest_nodes, slope
from seistools.survey.rulers import Ruler, is_distance, signed_offset
from seistools.survey.steps import LONGEST_HOLE, count_steps, middle, row_breaks, typical_step, usual_sign
from seistools.survey.table import POINT_OF, TraceTable, runs


def locate_area(
    gather: Gather, axes: tuple[str, ...], positions: np.ndarray, anchors: np.ndarray, ruler: Ruler
) -> Grid:
    placed = ~np.isnan(positions[:, 0])
    numbered = not any(map(is_distance, axes))
    if numbered and not placed.all():
        placed |= gather.columns.stack(axes).any(1)
    labels = [(positions[:, a] if is_distance(w) else gather.columns[w])[placed].round(4) for a, w in enumerate(axes)]
    pace = [_pace(values[:RANKED]) for values in labels]
    strides = [middle(np.abs(np.diff(values[:RANKED], prepend=values[0]))) for values in labels]
    # Across rows that are not quite straight, the traces also move steadily, but by far less than along them.
    order = tuple(sorted(range(len(axes)), key=lambda a: (pace[a] > 0.5 and strides[a], pace[a])))
    slow, fast = order[0], order[-1]
    levelled = [
        not is_distance(word) or _on_levels(labels[a], a == fast and pace[a] > 0.5) for a, word in enumerate(axes)
    ]
    if not levelled[fast] and pace[fast] < 0.5:
        extent = np.nanmax(positions, 0) - np.nanmin(positions, 0)
        spanned = extent[extent > 0]
        step = np.full(len(axes), (spanned.prod() / len(positions)) ** (1 / len(spanned)))
        disorder = f"the traces are scattered over {' and '.join(axes)}, not in rows; give spacing= or like="
        return Grid(nearest_nodes(positions, step), positions, step, order, anchors, ruler, (), disorder)

    breaks = np.diff(labels[slow]) != 0 if levelled[slow] else row_breaks(labels[slow], labels[fast])
    nodes = np.zeros(positions.shape, np.int64)
    for axis, values in enumerate(labels):
        moves = np.diff(values)
        forward = usual_sign(moves[breaks if axis == slow else ~breaks]) or 1
        if levelled[axis]:
            nodes[placed, axis] = _level_nodes(values * forward)
        elif axis == slow:
            lines = runs(breaks)
            level = values - _common_bend(values, labels[fast], breaks)
            centres = np.array([middle(level[line]) for line in lines])
            forward = usual_sign(np.diff(centres)) or 1
            nodes[placed, axis] = np.repeat(_level_nodes(centres * forward), [len(line) for line in lines])
        else:
            nodes[placed, axis] = _lattice_nodes(values * forward, np.abs(moves[~breaks]))
    if not placed.all():
        _place_by_order(nodes, placed, order)
    step = np.array([slope(nodes[anchors, a], positions[anchors, a]) for a in range(len(axes))])
    disorder = _disorder(axes, nodes[anchors], positions[anchors] / step, fast)
    gaps = _source_gap(gather.columns.take(anchors), axes, nodes[anchors], positions[anchors])
    for axis, normal in enumerate(np.eye(len(axes)).tolist()):
        levels = np.unique(nodes[:, axis]).tolist()
        gaps += [Gap(tuple(normal), a, b, False) for a, b in pairwise(levels) if b - a >= LONGEST_HOLE]
    return Grid(nodes, positions, step, order, anchors, ruler, tuple(gaps), disorder)


def _disorder(axes: tuple[str, ...], nodes: np.ndarray, places: np.ndarray, fast: int) -> str:
    """Why these nodes cannot stand for the traces at `places`, given in steps, if they cannot."""
    nodes, misfit = nodes[:RANKED], (places - nodes)[:RANKED, fast]
    if len(np.unique(nodes, axis=0)) < 0.6 * len(nodes):
        return f"many traces share their {' and '.join(axes)}; take one cable or kind at a time with `seistools window`"
    strides = np.abs(np.diff(nodes[:, fast]))
    if _shot_receiver(axes) and len(strides) and (middle(strides, 0.1) > 1 or misfit.std() > 0.18):
        return f"the rows of {axes[fast]} are staggered, not on one grid; use axis=sx,offset, or give spacing="
    return ""


def _shot_receiver(axes: tuple[str, ...]) -> bool:
    return {word[0] for word in axes if word in POINT_OF} == {"s", "g"}


def _source_gap(columns: TraceTable, axes: tuple[str, ...], nodes: np.ndarray, positions: np.ndarray) -> list[Gap]:
    """The strip of small offsets that split spreads leave out. Between source and receiver axes it is diagonal."""
    if "offset" in axes:
        offsets, normal = positions[:, axes.index("offset")], np.eye(len(axes))[axes.index("offset")]
    elif _shot_receiver(axes):
        offsets = signed_offset(columns)(columns)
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
    moves = np.abs(np.diff(values))
    if len(levels) < 2:
        return True
    gaps, usual = np.diff(levels), middle(moves[moves > 1e-4], 0.25)
    least = 0.3 * usual if in_sequence else 0.15 * gaps.max()
    return bool(1.5 * len(levels) <= len(values) and gaps.min() > least)


def _common_bend(across: np.ndarray, along: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """The parabola that all rows follow, as feathered cables do."""
    shape = (along - along.mean()) / (np.ptp(along) or 1)
    within = np.flatnonzero(~breaks)[:RANKED]
    moves = np.c_[np.diff(shape)[within], np.diff(shape**2)[within]]
    tilt, curve = np.linalg.lstsq(moves, np.diff(across)[within])[0] if len(within) > 8 else (0, 0)
    return tilt * shape + curve * shape**2


def _level_nodes(values: np.ndarray) -> np.ndarray:
    values = values.round(4)
    levels = np.unique(values)
    gaps = np.diff(levels)
    counts = np.minimum(count_steps(gaps / (typical_step(gaps) or 1)), LONGEST_HOLE)
    return np.r_[0, np.cumsum(counts)][np.searchsorted(levels, values)]


def _lattice_nodes(values: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """The nodes of the evenly spaced lattice that fits best."""
    step = typical_step(moves) or 1.0
    step = moves.sum() / max(count_steps(moves / step).sum(), 1) or 1.0
    steps = (values - values.min()) / step
    nodes = np.rint(steps - np.angle(np.exp(2j * np.pi * steps[:RANKED]).sum()) / (2 * np.pi))
    return (nodes - nodes.min()).astype(np.int64)


def _place_by_order(nodes: np.ndarray, placed: np.ndarray, order: tuple[int, ...]) -> None:
    """Put traces without a position behind the trace before them, or else ahead of the trace after."""
    rows, lost = np.flatnonzero(placed), np.flatnonzero(~placed)
    shape = tuple(nodes.max(0)[list(order)] + 1)
    cells = np.ravel_multi_index(tuple(nodes[rows][:, order].T), shape)
    after = np.searchsorted(rows, lost)
    before, beyond = np.maximum(after - 1, 0), np.minimum(after, len(rows) - 1)
    onward, backward = cells[before] + lost - rows[before], cells[beyond] + lost - rows[beyond]
    same_row = (onward // shape[-1] == cells[before] // shape[-1]) & (after > 0)
    nearer = (lost - rows[before] <= rows[beyond] - lost) | (backward // shape[-1] != cells[beyond] // shape[-1])
    chosen = np.where(same_row & nearer | (after == len(rows)), onward, backward)
    nodes[lost[:, None], list(order)] = np.stack(np.unravel_index(np.clip(chosen, 0, np.prod(shape) - 1), shape), 1)
    nodes[lost, order[-1]] += np.minimum(chosen, 0) + np.maximum(chosen - np.prod(shape) + 1, 0)
    nodes -= nodes.min(0)
