"""The axes of the array that traces form, told from their header words: the reverse of `axes.write_positions`."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import prod

import numpy as np

from seistools import limits
from seistools.io.axes import Axis
from seistools.notes import note

Columns = Mapping[str, np.ndarray]  # header words of all traces, in real units
PLACES = ("offset", "cdpx", "cdpy", "sx", "gx", "xline", "iline", "cdp", "fldr")  # the best first
_SLOW = ("iline", "xline", "fldr", "cdp", "sx", "gx", "offset")  # words that may stay put along a row
_EVEN = 0.1  # of a step: the most that a trace may be off an axis that is called regular


def found_axes(columns: Columns) -> list[Axis]:
    """Two axes if the traces form rows of one length, otherwise one. The slowest is first."""
    total = len(columns["offset"])
    shape: tuple[int, ...] = (total,)
    for word in _SLOW:
        starts = np.flatnonzero(np.diff(columns[word])) + 1
        if (
            len(starts)
            and starts[0] > 1
            and np.array_equal([*starts, total], starts[0] * np.arange(1, len(starts) + 2))
        ):
            shape = (len(starts) + 1, int(starts[0]))
            break
    return [_evenly_spaced(columns, shape, index, PLACES) for index in range(len(shape))]


def kept_axes(columns: Columns, before: Sequence[Axis], rounding: float) -> list[Axis] | None:
    """The input's axes as the traces now fill them, or None if they form no array along those.

    `rounding` is the most by which storing a coordinate can have moved it.
    """
    total, indices = len(columns["offset"]), _indices(columns, before)
    moving = [n for n, values in indices.items() if (values != values[0]).any()]
    order = sorted(moving, key=lambda n: np.count_nonzero(np.diff(indices[n])))  # `sort` may have changed it
    runs = [total, *(int((indices[n] != indices[n][0]).argmax()) for n in order[:-1]), 1]
    shape = tuple(longer // shorter for longer, shorter in pairwise(runs)) if order else ()
    if prod(shape) != total:
        return None
    result = list(before)
    for n in indices.keys() - moving:
        result[n] = _refitted(before[n], indices[n][:1], rounding) or Axis(1)
    for index, (slot, n) in enumerate(zip(moving, order, strict=True)):
        lines, axis = _lines(indices[n], shape, index), before[n]
        if np.abs(lines - lines[0]).max() > 2.01 * rounding * axis.placed:  # one line up, another down
            return None
        refitted = _refitted(axis, lines[0], rounding)
        if refitted is None and axis.origin is not None:
            note(
                f"warning: the traces are not evenly spaced along {axis.label or 'an axis'}, so its positions are lost"
            )
        result[slot] = refitted or _evenly_spaced(columns, shape, index, PLACES if axis.origin is None else ())
        if axis.origin is None and axis.label:
            result[slot] = result[slot]._replace(label=axis.label, unit=axis.unit)
    return result


def _indices(columns: Columns, before: Sequence[Axis]) -> dict[int, np.ndarray]:
    """For each axis that the headers tell of, by its place in `before`: its word, or the index from its counter."""
    indices, left = {}, columns["fldr"] - 1
    counted = [n for n, axis in enumerate(before) if axis.word == "fldr"]
    for n, axis in reversed(list(enumerate(before))):
        if n in counted[1:]:
            left, indices[n] = np.divmod(left, axis.size)
        elif n in counted:
            indices[n] = left
        elif axis.word:
            indices[n] = columns[axis.word] - (not axis.placed)
        elif axis.size > 1:
            indices[n] = np.arange(len(left), dtype=float)
    return dict(sorted(indices.items()))


def _lines(values: np.ndarray, shape: tuple[int, ...], index: int) -> np.ndarray:
    """The values as (line, position) along one axis of the array."""
    return np.moveaxis(values.reshape(shape), index, -1).reshape(-1, shape[index])


def _evenly_spaced(columns: Columns, shape: tuple[int, ...], index: int, words: Sequence[str]) -> Axis:
    """An axis of the array, by the first of the words that is evenly spaced along it."""
    count = shape[index]
    for word in words if count > 1 else ():
        lines = _lines(columns[word], shape, index)
        step = (lines[0, -1] - lines[0, 0]) / (count - 1)
        if step and np.abs(lines - lines[0, 0] - step * np.arange(count)).max() <= _EVEN * abs(step):
            return Axis(count, float(lines[0, 0]), float(step), word, word=word)
    return Axis(count)


def _refitted(axis: Axis, line: np.ndarray, rounding: float) -> Axis | None:
    """The axis that runs through the values of its word, without their rounding. None if they are not evenly spaced."""
    if axis.origin is None:
        return None
    count = np.arange(len(line))
    if not axis.step:
        return axis._replace(size=len(line))
    if axis.placed:  # in steps of the input from its origin, so that the fit is the same at any scale
        step = axis.step * axis.scale
        line, error = (line - axis.in_word(np.zeros(1))) / step, 1.01 * rounding / abs(step)
    else:  # a counter that has grown was renumbered to make room for new traces between the same ends
        line, error = line * (axis.size - 1) / max(line.max(), axis.size - 1), 1e-9
    slope, start = np.polyfit(count, line, 1) if len(line) > 1 else (1.0, line[0])
    for first, stride in _simple_grids(start, slope, line[[0, -1]], len(line) - 1, error):
        if np.abs(line - first - stride * count).max() <= error:
            return axis._replace(size=len(line), origin=axis.origin + first * axis.step, step=stride * axis.step)
    origin, step = axis.origin + start * axis.step, slope * axis.step
    if not slope or np.abs(line - start - slope * count).max() > max(_EVEN * abs(slope), error):
        return None
    for digits in range(1, 15):  # the shortest decimals that fit, as the user will have typed for spacing=
        near = [float(f"{value:.{digits}g}") for value in (origin, step)]
        if np.abs(axis.origin + line * axis.step - near[0] - near[1] * count).max() <= error * abs(axis.step):
            origin, step = near
            break
    return axis._replace(size=len(line), origin=float(origin), step=float(step))


def _simple_grids(
    start: float, slope: float, ends: np.ndarray, steps: int, error: float
) -> Iterator[tuple[float, float]]:
    """Starts and strides near these that are whole multiples of a fraction of the input's step, the simplest first."""
    for parts in range(1, limits.FACTOR + 1):
        first, stride = round(start * parts) / parts, round(slope * parts) / parts
        if stride and np.abs(ends - (first, first + stride * steps)).max() <= error:
            yield first, stride
