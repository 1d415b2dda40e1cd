"""The point through which a new grid runs, between the user's coordinates and positions along the axes.

The two differ where a grid is turned against the map, and where coordinates are angles.
"""

import numpy as np

from seistools.notes import note
from seistools.signal.axes import per_axis
from seistools.survey.survey import Component
from seistools.survey.table import POINT_OF, TraceTable

NEAR = 10  # steps around the traces, within which a start is taken to be meant for them


def start_of(component: Component, axes: tuple[str, ...], given: tuple[float, ...] | None) -> np.ndarray:
    """The position of `start=`. If none is `given`, it is that of the first trace, which is then said."""
    grid = component.grid
    row = np.array([np.isnan(grid.positions[:, 0]).argmin()])
    first, words = grid.positions[row[0]], _map_words(component, axes, row)
    stored = component.gather.words.take(row)
    if given is None:
        stated = [stored[word][0] if word else position for word, position in zip(words, first, strict=True)]
        turned = all(words) and not np.allclose(stated, first, rtol=0, atol=1e-3)
        note("using start=" + ",".join(f"{value:.10g}" for value in stated) + f" ({','.join(words)})" * turned)
        return first
    values, projection = per_axis("start", given, axes), component.gather.conventions.projection
    on_map = np.where([bool(word) for word in words], _measured(component, stored, words, values), values)
    if projection and set(words) & set(projection.words):
        return on_map
    # A start may also be given along the turned axes. It is meant in whichever way brings it to the traces.
    along_axes, step = np.array(values, float), np.abs(grid.step)
    low, high = np.nanmin(grid.positions, 0) - NEAR * step, np.nanmax(grid.positions, 0) + NEAR * step
    near = [bool(((low <= start) & (start <= high)).all()) for start in (on_map, along_axes)]
    steps = [np.abs((start - first) / step).max() for start in (on_map, along_axes)]
    return on_map if (near[0] and not near[1]) or steps[0] < min(steps[1] - 1e-6, 1) else along_axes


def _map_words(component: Component, axes: tuple[str, ...], row: np.ndarray) -> list[str]:
    """For each axis, the coordinate word in which its start is stated; or "" if positions are stated as they are."""
    ruler, projection = component.grid.ruler, component.gather.conventions.projection
    if ruler.point is None:
        return [word if projection and word in projection.words else "" for word in axes]
    if set(axes) == set(ruler.point):
        return list(axes)
    here = component.gather.table.take(row)
    x, y = ruler.point
    eastward = ruler.measure(here.corrected({x: (np.zeros(1, int), here[x] + 1)})) - ruler.measure(here)
    return [x, y] if abs(eastward[0, 0]) > abs(eastward[0, 1]) else [y, x]


def _measured(component: Component, first: TraceTable, words: list[str], values: tuple[float, ...]) -> np.ndarray:
    """The position of a trace like the `first` that has these values in its coordinate words."""
    conventions, ruler = component.gather.conventions, component.grid.ruler
    changed = {word: (np.zeros(1, int), np.array([value])) for word, value in zip(words, values, strict=True) if word}
    before, after = conventions.flattened(first), conventions.flattened(first.corrected(changed))
    if ruler.point is not None:
        return ruler.measure(after)[0]
    moves = [after[word][0] - before[word][0] if word in POINT_OF else 0 for word in words]
    return ruler.measure(before)[0] + moves
