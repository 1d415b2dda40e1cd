"""Trace, record, channel and line numbers on a grid that has grown."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import ceil, lcm

import numpy as np

from seistools.io.words import Words
from seistools.notes import note
from seistools.signal.neighbours import neighbours
from seistools.survey.grid import Gap, Grid, sides_of
from seistools.survey.steps import middle
from seistools.survey.table import TraceTable

COUNTERS = ("fldr", "tracf", "ep", "cdp", "iline", "xline")


@dataclass(frozen=True)
class Numbering:
    """How the counters make room for new traces. Those in neither table have room, and are interpolated."""

    scaled: dict[str, int] = field(default_factory=dict)  # n' = L (n - 1) + 1
    counted: dict[str, tuple[int, ...]] = field(default_factory=dict)  # by node, with this increment by axis
    # Those of `counted` that run on from row to row, with their axes from the slowest to the fastest.
    serial: dict[str, list[int]] = field(default_factory=dict)

    along: tuple[str, ...] = ()  # the counters that rise from each trace to the next

    def __bool__(self) -> bool:
        return bool(self.scaled or self.counted)

    def __str__(self) -> str:
        rules = [f"{word} as {factor}(n-1)+1" for word, factor in self.scaled.items()]
        return ", ".join(rules + [f"{word} afresh" for word in self.counted])

    def scale(self, headers: np.ndarray, words: Words) -> None:
        for word, factor in self.scaled.items():
            numbers = words.get(headers, word)
            words.set(headers, word, np.where(numbers.any(), factor * (numbers - 1) + 1, 0))

    def check(self, headers: np.ndarray, new: np.ndarray, words: Words) -> None:
        """Warn if the choice that was made once leaves no numbers for these new traces."""
        for word in self.along:
            if ((np.diff(words.get(headers, word)) == 0) & (new[1:] | new[:-1])).any():
                note(f"warning: in some gathers {word} has no free number for a new trace, which repeats a neighbour's")

    def count(
        self, headers: np.ndarray, nodes: np.ndarray, shape: np.ndarray, lowest: TraceTable, words: Words
    ) -> None:
        """Number the traces at `nodes` of a grid, upward from the lowest number among the input's."""
        for word, increments in self.counted.items():
            strides = np.array(increments)
            if order := self.serial.get(word):
                strides[order] *= np.cumprod([1, *shape[order][:0:-1]])[::-1]
            ranks = np.where(strides < 0, shape - 1 - nodes, nodes)
            words.set(headers, word, lowest[word].min() + ranks @ np.abs(strides))


def decide(columns: TraceTable, grid: Grid, growth: Sequence[float], regridded: bool, gaps: Sequence[Gap]) -> Numbering:
    """Choose the rule for each counter, when every step of `grid` becomes `growth` steps.

    On a `regridded` output the recorded traces do not keep their places, so no number is free or taken.
    """
    rows = np.flatnonzero(grid.anchors)
    nodes, known = grid.nodes[rows], columns.take(rows)
    pairs = [neighbours(nodes, axis).T for axis in range(nodes.shape[1])]
    sides = sides_of(nodes, gaps)
    holes = [(sides[a] == sides[b]) & (nodes[b, axis] - nodes[a, axis] > 1) for axis, (a, b) in enumerate(pairs)]
    scaled, counted, serial, along = {}, {}, {}, []
    for word in COUNTERS:
        if not known.varies(word):
            continue
        values = known[word]
        rates = np.array(
            [_rate(values[b] - values[a], nodes[b, axis] - nodes[a, axis]) for axis, (a, b) in enumerate(pairs)]
        )
        if grid.disorder:
            rates = np.linalg.lstsq(nodes - nodes.mean(0), values - values.mean())[0]
            rates *= np.abs(rates * np.ptp(nodes, axis=0)) > 0.1 * np.ptp(values)
        along += [word] * bool(rates[grid.order[-1]] and word in ("tracf", "xline"))
        finer = rates / growth
        whole = np.abs(finer - np.rint(finer)) < 1e-6
        order = np.argsort(-np.abs(rates)).tolist() if rates.all() else list(grid.order)
        slow, fast = order[0], order[-1]
        runs_on = slow != fast and rates[fast] != 0 and len(np.unique(values)) == len(values)
        roomy = abs(finer[slow]) > abs(rates[fast]) * np.ptp(nodes[:, fast])
        midpoints = word in ("cdp", "iline", "xline") and known.varies("offset")
        if runs_on and not midpoints and (regridded or (max(growth) > 1 and not (whole.all() and roomy))):
            counted[word] = tuple(1 if (rate or values[-1] - values[0]) > 0 else -1 for rate in rates)
            serial[word] = order
        elif not regridded and (
            midpoints or np.count_nonzero(rates) != 1 or not _unbroken(values, rates, pairs, holes)
        ):
            if not whole.all():
                scaled[word] = lcm(*(round(g) for g, divides in zip(growth, whole, strict=True) if not divides))
        elif np.count_nonzero(rates) == 1 and not midpoints:
            counted[word] = tuple((np.sign(rates) * np.maximum(np.rint(np.abs(finer)), 1)).astype(int).tolist())
        elif rates.any() and (factor := ceil(1 / np.abs(finer[rates != 0]).min() - 0.1)) > 1:
            scaled[word] = factor
    return Numbering(scaled, counted, serial, tuple(along))


def _unbroken(values: np.ndarray, rates: np.ndarray, pairs: Sequence[np.ndarray], holes: Sequence[np.ndarray]) -> bool:
    """Whether a counter runs on across some hole as if it were not there, and so has no number for it."""
    axis = int(np.abs(rates).argmax())
    before, after = (rows[holes[axis]] for rows in pairs[axis])
    return bool((values[after] - values[before] == rates[axis]).any())


def _rate(rises: np.ndarray, steps: np.ndarray) -> float:
    """The whole number by which a word mostly rises in a step; 0 if it does not count along this axis."""
    if not len(rises):
        return 0.0
    rates = rises / steps
    usual = middle(rates[steps == steps.min()])
    return usual if usual == round(usual) and np.mean(rates[steps == steps.min()] == usual) > 0.6 else 0.0


class Sequences:
    """tracl and tracr, which run on through the file, and cdpt, which runs through each row of traces.

    They are left alone until the first trace is added or left out.
    """

    def __init__(self, words: Words, touch_recorded: bool) -> None:
        self.words, self.touch_recorded = words, touch_recorded
        self.last: dict[str, int] = {}
        self.running = False
        self.names = ["tracl", "tracr"]

    def spare(self, columns: TraceTable) -> None:
        """Leave a word alone that mostly repeats: some packages keep a line number there."""
        for word in list(self.names):
            if columns.varies(word) and columns.changes(word).mean() < 0.5:
                self.names.remove(word)
                note(f"{word} is no trace counter here, so it is copied; if it holds a line number, give words=")

    def renumber(self, headers: np.ndarray, new: np.ndarray, changed: bool) -> None:
        """Number the next traces of the output. `new` marks those that were made."""
        self.running |= changed
        for word in self.names:
            numbers = self.words.get(headers, word)
            if self.running and numbers.any():
                fresh = self.last.get(word, numbers[0] - 1) + 1 + np.arange(len(numbers))
                numbers = np.where(new | self.touch_recorded, fresh, numbers)
                self.words.set(headers, word, numbers)
                numbers = fresh
            self.last[word] = int(numbers[-1])

    def restart(self, headers: np.ndarray, new: np.ndarray, row_starts: np.ndarray) -> None:
        """Number cdpt from 1 in each row, if it counts along the rows at all."""
        numbers, index = self.words.get(headers, "cdpt"), np.arange(len(headers))
        if (np.diff(numbers)[~row_starts[1:]] != 0).any():
            fresh = index - np.maximum.accumulate(index * row_starts) + 1
            self.words.set(headers, "cdpt", np.where(new | self.touch_recorded, fresh, numbers))
