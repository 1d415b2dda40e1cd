"""The grid on which the traces of a gather stand: a node and a true position for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seistools.errors import DataError, UsageError
from seistools.geometry.columns import TRACE, runs
from seistools.geometry.gathers import Gather
from seistools.geometry.rulers import Ruler, fit_ruler, is_distance
from seistools.geometry.steps import SAME, count_steps, middle, row_breaks, typical_step

SOURCE_GAP = 1.3  # steps: a longer distance across the source is its gap
LONGEST_HOLE = 1000  # steps: a longer distance parts two lines
OWN_STEP = 8  # traces that a gather needs to differ from the step of its file
RANKED = 20000  # traces that show the sort order


@dataclass(frozen=True)
class Gap:
    """No trace is made strictly between these two nodes, and no method sees across them."""

    axis: int
    low: float
    high: float
    at_source: bool = True


def sides_of(nodes: np.ndarray, gaps: Sequence[Gap]) -> np.ndarray:
    """A number for each node, which is the same for two nodes if no gap parts them."""
    if not gaps:
        return np.zeros(len(nodes), int)
    beyond = np.stack([nodes[:, gap.axis] > (gap.low + gap.high) / 2 for gap in gaps], 1)
    return np.unique(beyond, axis=0, return_inverse=True)[1].ravel()


def in_gaps(nodes: np.ndarray, gaps: Sequence[Gap]) -> np.ndarray:
    inside = np.zeros(len(nodes), bool)
    for gap in gaps:
        inside |= (nodes[:, gap.axis] > gap.low + SAME) & (nodes[:, gap.axis] < gap.high - SAME)
    return inside


@dataclass(frozen=True)
class Grid:
    """Nodes count from 0 in the direction of the file. Arrays are (trace, axis)."""

    nodes: np.ndarray
    positions: np.ndarray  # in the ruler's unit; NaN where the headers have none
    step: np.ndarray  # the change of position from node to node, by axis
    order: tuple[int, ...]  # the axes, from the slowest to the fastest
    anchors: np.ndarray  # the traces whose headers can be built upon
    ruler: Ruler
    gaps: tuple[Gap, ...] = ()
    disorder: str = ""  # why the nodes are only those nearest to the positions, if they are

    def require_order(self) -> None:
        if self.disorder:
            raise DataError(self.disorder)


def by_axis(key: str, values: tuple[float, ...], axes: tuple[str, ...]) -> np.ndarray:
    if len(values) not in (1, len(axes)):
        raise UsageError(
            f"{key}= has {len(values)} values but the geometry is axis={','.join(axes)}; give one value, or "
            "name more axes, as in gather=none axis=sx,offset"
        )
    return np.broadcast_to(values, len(axes))


def locate(gather: Gather, axes: tuple[str, ...], step: float = 0.0) -> Grid:
    """Find the grid of a gather. `step` is that of its file, where there is one axis."""
    anchors = _anchors(gather)
    ruler = fit_ruler(axes, gather.columns.take(anchors))
    positions = np.full((len(gather), len(axes)), np.nan)
    placed = anchors | ~gather.lost
    if axes == (TRACE,):
        nodes = np.arange(len(gather))[:, None]
        return Grid(nodes, nodes.astype(float), np.ones(1), (0,), anchors, ruler)
    if TRACE in axes:
        raise DataError("plain order gives one axis only; name header words in axis=")
    positions[placed] = ruler.measure(gather.columns.take(placed))
    if len(axes) == 1:
        return _line(gather, axes[0], positions, anchors, ruler, step)
    return _area(gather, axes, positions, anchors, ruler)


def _anchors(gather: Gather) -> np.ndarray:
    anchors = ~gather.lost & ~gather.placeholder
    return anchors if anchors.any() else ~anchors


def _shares(gather: Gather, rows: np.ndarray) -> np.ndarray:
    """Into how many steps placeholders divide the way from each anchor to the next."""
    return np.diff(np.cumsum(gather.placeholder)[rows]) + 1


def line_moves(gather: Gather, axes: tuple[str, ...]) -> np.ndarray:
    """The distances between neighbours along one axis."""
    anchors = _anchors(gather)
    if axes == (TRACE,):
        return np.ones(1)
    columns = gather.columns.take(anchors)
    places = np.sort(fit_ruler(axes, columns).measure(columns)[:, 0])
    return np.diff(places) / middle(np.r_[_shares(gather, np.flatnonzero(anchors)), 1e9])


def _line(gather: Gather, word: str, positions: np.ndarray, anchors: np.ndarray, ruler: Ruler, step: float) -> Grid:
    rows = np.flatnonzero(anchors)
    places, shares = positions[rows, 0], _shares(gather, rows)
    direction = np.sign(np.sign(np.diff(places)).sum()) or 1.0
    moves = np.diff(places) * direction / shares
    unsorted = (moves < 0).any() and (moves < -0.5 * typical_step(np.abs(moves))).any()
    own = typical_step(np.diff(np.sort(places)) if unsorted else np.abs(moves))
    if not step or (own and len(rows) >= OWN_STEP and abs(own / step - max(round(own / step), 1)) > 0.1):
        step = own or 1.0
    moves /= step
    disorder, where = "", f" in the gather {gather.name}" if gather.name else ""
    if unsorted:
        disorder = (
            f"trace {gather.number(rows[(moves < 0).argmax() + 1])} is out of order along {word}{where}; "
            "run `seistools sort` first, or give the right gather= and axis="
        )
    elif len(moves) > 2 and np.mean(np.abs(moves) < SAME) >= 0.5:
        disorder = (
            f"trace {gather.number(rows[(np.abs(moves) < SAME).argmax() + 1])} repeats the {word} of the trace "
            f"before, as half of those{where or ' in the file'} do; give the right gather= and axis="
        )
    if disorder:
        steps = np.array([step * direction])
        return Grid(_nearest_nodes(positions, steps), positions, steps, (0,), anchors, ruler, (), disorder)

    between = np.diff(rows)
    counts = np.where(shares > 1, between, count_steps(moves))
    counts = np.where(between > 1, np.maximum(counts, between), counts)
    apart = (counts > LONGEST_HOLE) & (between == 1)
    at_source = np.zeros(len(counts), bool)
    if ruler.source:
        sides = (places - ruler.source[1]) * direction / step
        at_source = (sides[:-1] < -0.25) & (sides[1:] > 0.25) & (moves > SOURCE_GAP) & (between == 1)
    counts[apart] = LONGEST_HOLE
    marks = np.r_[0, np.cumsum(counts)] + rows[0]
    index = np.arange(len(gather))
    nodes = np.rint(np.interp(index, rows, marks)).astype(np.int64) + index - np.clip(index, rows[0], rows[-1])
    gaps = tuple(Gap(0, int(marks[i]), int(marks[i + 1]), not apart[i]) for i in np.flatnonzero(apart | at_source))
    return Grid(nodes[:, None], positions, np.array([step * direction]), (0,), anchors, ruler, gaps)


def _nearest_nodes(positions: np.ndarray, step: np.ndarray) -> np.ndarray:
    steps = positions / step
    return np.rint(np.nan_to_num(steps - np.nanmin(steps, 0))).astype(np.int64)


def _area(gather: Gather, axes: tuple[str, ...], positions: np.ndarray, anchors: np.ndarray, ruler: Ruler) -> Grid:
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
        return Grid(_nearest_nodes(positions, step), positions, step, order, anchors, ruler, (), disorder)

    breaks = np.diff(labels[slow]) != 0 if levelled[slow] else row_breaks(labels[slow], labels[fast])
    nodes = np.zeros(positions.shape, np.int64)
    for axis, values in enumerate(labels):
        moves = np.diff(values)
        forward = np.sign(np.sign(moves[breaks if axis == slow else ~breaks]).sum()) or 1
        if levelled[axis]:
            nodes[placed, axis] = _level_nodes(values * forward)
        elif axis == slow:
            lines = runs(breaks)
            level = values - _common_bend(values, labels[fast], breaks)
            centres = np.array([middle(level[line]) for line in lines])
            forward = np.sign(np.sign(np.diff(centres)).sum()) or 1
            nodes[placed, axis] = np.repeat(_level_nodes(centres * forward), [len(line) for line in lines])
        else:
            nodes[placed, axis] = _lattice_nodes(values * forward, np.abs(moves[~breaks]))
    if not placed.all():
        _place_by_order(nodes, placed, order)
    step = np.array([slope(nodes[anchors, a], positions[anchors, a]) for a in range(len(axes))])
    gaps = []
    for axis in range(len(axes)):
        levels = np.unique(nodes[:, axis]).tolist()
        gaps += [Gap(axis, a, b, False) for a, b in pairwise(levels) if b - a >= LONGEST_HOLE]
    if ruler.source:
        axis = ruler.source[0]
        sides = (positions[:, axis] - ruler.source[1]) / step[axis]
        before, after = nodes[sides < 0, axis], nodes[sides > 0, axis]
        if len(before) and len(after) and after.min() - before.max() > 1 and np.nanmin(np.abs(sides)) > 0.25:
            gaps.append(Gap(axis, int(before.max()), int(after.min())))
    return Grid(nodes, positions, step, order, anchors, ruler, tuple(gaps))


def slope(nodes: np.ndarray, positions: np.ndarray) -> float:
    """The least-squares change of position for one node, or 1 if there is none."""
    centred = nodes - nodes.mean()
    rise = float(centred @ (positions - positions.mean()))
    return rise / float(centred @ centred) if rise else 1.0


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
