"""The spatial axes of an array, and the header words that stand for them while programs work on its traces."""

import re
from collections.abc import Sequence
from math import floor, log10, prod
from typing import NamedTuple

import numpy as np

from seistools.io.vertical import KILOMETRES
from seistools.io.words import COORDINATES, PLAIN
from seistools.notes import note

WAVENUMBER_UNIT = 1e-6  # cycles per unit distance, in the cdpx and cdpy words of a spectrum
_LARGEST = 1e9  # in a coordinate word: half of its range, which leaves room for a sum of two axes
_FEWEST_COUNTS = 5  # in a step that is no whole number of them. With fewer, rounding looks like irregular sampling
METRES = ("m", "meter", "meters", "metre", "metres")


class Axis(NamedTuple):
    """`size` positions from `origin`, `step` apart. An axis without an origin only counts its traces.

    `word` is the header word that holds (position - shift) * scale, or the counter that tells the index.
    """

    size: int
    origin: float | None = None
    step: float = 1.0
    label: str = ""
    unit: str = ""
    word: str = ""
    scale: float = 1.0
    shift: float = 0.0

    @property
    def placed(self) -> bool:
        """Whether a header word holds the positions, and not just their index."""
        return self.word in ("offset", *COORDINATES)

    @property
    def in_kilometres(self) -> bool:
        return self.unit.lower() in KILOMETRES

    def in_word(self, index: np.ndarray) -> np.ndarray:
        """The values of `word` at these indices."""
        return ((self.origin or 0) - self.shift + self.step * index) * self.scale

    @property
    def reach(self) -> float:
        """The largest magnitude of `word`."""
        return float(np.abs(self.in_word(np.array([0, self.size - 1]))).max()) if self.placed else 0


def offset_axis(axes: Sequence[Axis]) -> Axis | None:
    return next((axis for axis in axes if axis.word == "offset"), None)


def with_words(axes: Sequence[Axis]) -> tuple[Axis, ...]:
    """Give each axis, slowest first, its header word.

    An axis that is labelled offset gives offsets. Of the others, the fastest two give cdpx and cdpy, or sx if it is
    labelled shot. The rest are counted together by fldr.
    """
    result = list(axes)
    labelled = [n for n, axis in enumerate(axes) if "offset" in axis.label.lower() and axis.origin is not None]
    if len(labelled) == 1:
        axis = axes[labelled[0]]
        axis = axis._replace(word="offset", scale=2.0 if "half" in axis.label.lower() else 1.0)
        if _fits(axis):
            result[labelled[0]] = axis
            if axis.scale == 2:
                note("the axis holds half-offsets, which are doubled: mute times= and spacing= count whole offsets")
    offsets = offset_axis(result)
    others = [n for n, axis in enumerate(result) if axis.size > 1 and not axis.word][::-1]
    for rank, n in enumerate(others):
        axis = result[n]
        if rank > 1:
            result[n] = axis._replace(word="fldr")
        elif axis.origin is None or not axis.step:
            result[n] = axis._replace(word=("xline", "iline")[rank] if len(others) > 1 else "cdp" if offsets else "")
        else:
            shots = offsets and rank == 0 and re.search(r"shot|source|^sx$", axis.label.lower())
            axis = axis._replace(word="sx" if shots else ("cdpx", "cdpy")[rank])
            if offsets and offsets.in_kilometres and axis.unit.lower() in METRES:
                axis = axis._replace(scale=1e-3)
            elif offsets and offsets.unit.lower() in METRES and axis.in_kilometres:
                axis = axis._replace(scale=1e3)
            result[n] = _fitted(axis)
    while not all(_fits(axis, _counts(result)) for axis in result if axis.placed and axis.word != "offset"):
        n = max((n for n in others if result[n].placed), key=lambda n: (not result[n].shift, result[n].reach))
        if result[n].shift or not result[n].origin:
            break
        result[n] = result[n]._replace(shift=result[n].origin or 0)  # its size leaves another axis too few decimals
    for axis in result:
        if axis.placed and (axis.shift or axis.word != "offset" and axis.scale != 1):  # noqa: RUF021
            note(f"{axis.word} holds (position - {axis.shift:.14g}) x {axis.scale:g}, and spacing= counts in that unit")
    return tuple(result)


def _counts(axes: Sequence[Axis]) -> int:
    """The counts of a coordinate word in one real unit: as many as the largest coordinate leaves room for."""
    largest = max((axis.reach for axis in axes if axis.word != "offset"), default=0)
    largest += sum(axis.reach for axis in axes if axis.word == "offset")
    return 10 ** int(np.clip(np.log10(2 * _LARGEST / max(min(largest, _LARGEST), 1)), 0, 4))


def _fits(axis: Axis, counts: int | None = None) -> bool:
    """Whether a coordinate word holds the positions, and keeps them evenly spaced."""
    step = abs(axis.step * axis.scale) * (counts or _counts([axis]))
    even = axis.size == 1 or step >= _FEWEST_COUNTS or (step > 0.5 and abs(step - round(step)) < 1e-6)
    return axis.reach < _LARGEST and even


def _fitted(axis: Axis) -> Axis:
    """The axis in its own unit if a word can hold that; else from its origin; else in a unit near its step."""
    shifted = axis._replace(shift=axis.origin or 0)
    scaled = axis._replace(scale=10.0 ** -max(floor(log10(abs(axis.step))), -300))
    last = scaled._replace(shift=shifted.shift)
    return next(filter(_fits, (axis, shifted, scaled, last)), last._replace(scale=last.scale / 10))


def write_positions(headers: np.ndarray, axes: Sequence[Axis], numbers: np.ndarray) -> None:
    """Fill in the headers of the traces with these `numbers`, counted from 0 along the fastest axis."""
    others: list[np.ndarray] = []  # the index along each axis but that of offsets, the fastest first
    sizes: list[int] = []
    places: dict[str, np.ndarray] = {}
    for axis in axes[::-1]:
        numbers, index = np.divmod(numbers, axis.size)
        if axis.placed:
            places[axis.word] = axis.in_word(index)
        if axis.word != "offset" and axis.size > 1:
            others.append(index)
            sizes.append(axis.size)

    def counter(first: int) -> np.ndarray | int:
        return 1 + sum(others[n] * prod(sizes[first:n]) for n in range(first, len(sizes)))

    if len(others) > 1:
        PLAIN.set(headers, "xline", others[0] + 1)
        PLAIN.set(headers, "iline", others[1] + 1)
    if len(others) > 2:
        PLAIN.set(headers, "fldr", counter(2))
    counts = _counts(axes)
    stored = {word: np.rint(values * counts) for word, values in places.items()}
    if "offset" in places:
        PLAIN.set(headers, "offset", places["offset"])
        PLAIN.set(headers, "cdp" if "sx" not in places else "fldr" if len(others) <= 2 else "ep", counter(0))
        apart = stored.pop("offset")
        if "sx" in stored:
            stored["cdpx"] = stored["sx"] + apart / 2
        else:
            stored["sx"] = stored.get("cdpx", 0) - apart // 2
        stored["gx"] = stored["sx"] + apart
        if "cdpy" in stored:
            stored["sy"] = stored["gy"] = stored["cdpy"]
    for word, values in stored.items():
        PLAIN.set(headers, "scalco", -counts)
        PLAIN.set(headers, word, values)
