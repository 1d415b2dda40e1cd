"""Finding the grid of a gather. Along one axis the steps are counted from trace to trace, so spacing may wander."""

import numpy as np

from seistools.errors import DataError
from seistools.survey.detect.area import locate_area
from seistools.survey.detect.navigation import unbroken_counter, without_false_holes
from seistools.survey.gather import Gather
from seistools.survey.grid import Gap, Grid, nearest_nodes
from seistools.survey.rulers import Ruler, fit_ruler
from seistools.survey.steps import LONGEST_HOLE, SAME, count_steps, middle, typical_step, usual_sign
from seistools.survey.table import POINT_OF, SOURCE, TRACE, TraceTable

SOURCE_GAP = 1.3  # steps: a longer distance across the source is its gap
OWN_STEP = 8  # traces that a gather needs to differ from the step of its file


def locate(gather: Gather, axes: tuple[str, ...], step: float = 0.0, ruler: Ruler | None = None) -> Grid:
    """Find the grid of a gather. `step` is that of its file, where there is one axis.

    A `ruler` is that of another component of the gather, whose sensors may be spaced more closely than these.
    """
    anchors, own_step = _anchors(gather), ruler is not None
    ruler = ruler or fit_ruler(axes, gather.table.take(anchors))
    if axes == (TRACE,):
        nodes = np.arange(len(gather))[:, None]
        return Grid(
            nodes=nodes, positions=nodes.astype(float), step=np.ones(1), order=(0,), anchors=anchors, ruler=ruler
        )
    if TRACE in axes:
        raise DataError("plain order gives one axis only; name header words in axis=")
    positions = measured(ruler, gather.table, anchors | ~gather.lost)
    if len(axes) == 1:
        return _line(gather, axes[0], positions, anchors, ruler, 0 if own_step and len(gather) >= OWN_STEP else step)
    return locate_area(gather, axes, positions, anchors, ruler)


def measured(ruler: Ruler, table: TraceTable, placed: np.ndarray) -> np.ndarray:
    """(trace, axis): the positions of the `placed` traces, and NaN for the others."""
    positions = np.full((len(table), len(ruler.distance)), np.nan)
    for rows, some in table.stretches():
        if placed[rows].any():
            positions[rows][placed[rows]] = ruler.measure(some.take(placed[rows]))
    return positions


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
    table = gather.table.take(anchors)
    places = np.sort(fit_ruler(axes, table).measure(table)[:, 0])
    return np.diff(places) / middle(np.r_[_shares(gather, np.flatnonzero(anchors)), 1e9])


def _line(gather: Gather, word: str, positions: np.ndarray, anchors: np.ndarray, ruler: Ruler, step: float) -> Grid:
    rows = np.flatnonzero(anchors)
    places, shares = positions[rows, 0], _shares(gather, rows)
    direction = usual_sign(np.diff(places)) or 1.0
    moves = np.diff(places) * direction / shares
    unsorted = (moves < 0).any() and (moves < -0.5 * typical_step(np.abs(moves))).any()
    own = typical_step(np.diff(np.sort(places)) if unsorted else np.abs(moves))
    if not step or (own and len(rows) >= OWN_STEP and abs(own / step - max(round(own / step), 1)) > 0.1):
        step = own or 1.0
    moves /= step
    if disorder := _disorder(gather, word, rows, moves, bool(unsorted)):
        steps = np.array([step * direction])
        return Grid(
            nodes=nearest_nodes(positions, steps),
            positions=positions,
            step=steps,
            order=(0,),
            anchors=anchors,
            ruler=ruler,
            disorder=disorder,
            doubled=_doubled(gather, places, bool(unsorted)),
        )

    between = np.diff(rows)
    counts = np.where(
        shares > 1, between, count_steps(without_false_holes(moves, gather.table) if word in POINT_OF else moves)
    )
    counts = np.where(between > 1, np.maximum(counts, between), counts)
    apart = (counts > LONGEST_HOLE) & (between == 1)
    at_source = np.zeros(len(counts), bool)
    if ruler.source is not None:
        sides = (places - ruler.source) * direction / step
        at_source = (sides[:-1] < -0.25) & (sides[1:] > 0.25) & (moves > SOURCE_GAP) & (between == 1)
    counts[apart] = LONGEST_HOLE
    marks = np.r_[0, np.cumsum(counts)] + rows[0]
    index = np.arange(len(gather))
    nodes = np.rint(np.interp(index, rows, marks)).astype(np.int64) + index - np.clip(index, rows[0], rows[-1])
    gaps = tuple(Gap((1,), int(marks[i]), int(marks[i + 1]), not apart[i]) for i in np.flatnonzero(apart | at_source))
    return Grid(
        nodes=nodes[:, None],
        positions=positions,
        step=np.array([step * direction]),
        order=(0,),
        anchors=anchors,
        ruler=ruler,
        gaps=gaps,
    )


def _disorder(gather: Gather, word: str, rows: np.ndarray, moves: np.ndarray, unsorted: bool) -> str:
    """Why the traces `rows`, with these moves in steps between them, make no line; or "" if they do."""
    where = f" in the gather {gather.name}" if gather.name else ""
    if unsorted:
        return (
            f"trace {gather.number(rows[(moves < 0).argmax() + 1])} is out of order along {word}{where}; "
            "run `seistools sort` first, or give the right gather= and axis="
        )
    if len(moves) > 2 and np.mean(np.abs(moves) < SAME) >= 0.5:
        return (
            f"trace {gather.number(rows[(np.abs(moves) < SAME).argmax() + 1])} repeats the {word} of the trace "
            f"before, as half of those{where or ' in the file'} do; give the right gather= and axis=, or if they are "
            "components, give each its own trid with `seistools headers set=`"
        )
    return ""


def _doubled(gather: Gather, places: np.ndarray, unsorted: bool) -> bool:
    """Whether every place has the same number of traces, and over one, as components without their codes do."""
    counts = np.unique(places, return_counts=True)[1]
    alike = np.mean(counts == middle(counts)) > 0.9 and middle(counts) > 1
    if alike and gather.conventions.projection and unbroken_counter(gather.table):  # pings between two fixes
        return False
    return bool(alike and not (unsorted and gather.table.varies("fldr", *SOURCE)))
