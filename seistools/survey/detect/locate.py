"""Finding the grid of a gather. Along one axis the steps are counted from trace to trace, so spacing may wander."""

import numpy as np

from seistools.errors import DataError
from seistools.survey.detect.area import locate_area
from seistools.survey.gathers import Gather
from seistools.survey.grid import Gap, Grid, nearest_nodes
from seistools.survey.rulers import Ruler, fit_ruler
from seistools.survey.steps import LONGEST_HOLE, SAME, count_steps, middle, typical_step, usual_sign
from seistools.survey.table import TRACE

SOURCE_GAP = 1.3  # steps: a longer distance across the source is its gap
OWN_STEP = 8  # traces that a gather needs to differ from the step of its file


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
    return locate_area(gather, axes, positions, anchors, ruler)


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
    direction = usual_sign(np.diff(places)) or 1.0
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
    if disorder and len(codes := np.unique(gather.columns["trid"][~gather.dead])) > 1:
        disorder = (
            f"the traces{where} are of several kinds; take one with `seistools window where=trid=={codes[0]:.0f}`"
        )
    if disorder:
        steps = np.array([step * direction])
        return Grid(nearest_nodes(positions, steps), positions, steps, (0,), anchors, ruler, (), disorder)

    between = np.diff(rows)
    counts = np.where(shares > 1, between, count_steps(moves))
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
    return Grid(nodes[:, None], positions, np.array([step * direction]), (0,), anchors, ruler, gaps)
