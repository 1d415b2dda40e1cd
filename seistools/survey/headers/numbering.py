"""Record, channel, bin and line numbers on a grid that has grown."""

from collections.abc import Sequence
from dataclasses import field, replace
from math import ceil, lcm
from typing import NamedTuple

import numpy as np

from seistools.frozen import frozen
from seistools.io.words import Words
from seistools.notes import note
from seistools.signal.neighbours import neighbours
from seistools.signal.tallies import count_distinct
from seistools.survey.grid import Gap, Grid, sides_of
from seistools.survey.headers.schemes import Scheme
from seistools.survey.steps import middle
from seistools.survey.survey import Component
from seistools.survey.table import LARGE, Corrections, TraceTable, rows_where

COUNTERS = ("fldr", "tracf", "ep", "cdp", "iline", "xline")
OF_THE_SHOT = ("fldr", "ep", "tracf")  # these belong to a shot, whose other traces lie in other gathers


class Turns(NamedTuple):
    """How a counter runs through the components, such as channels 1, 2 and 3 at the first station."""

    places: dict[int, int]  # by trid: where a component's numbers stand among the others', from 0
    stride: int  # the numbers that one station takes; or 0 if each component has a range of its own


@frozen(kw_only=True)
class Numbering:
    """How the counters make room for new traces. One that is not scaled or counted has room, and is interpolated."""

    scaled: dict[str, int] = field(default_factory=dict)  # n' = L (n - 1) + 1, with this L
    counted: dict[str, tuple[int, ...]] = field(default_factory=dict)  # by node, with this increment along each axis
    # Those of `counted` that run on from row to row, with their axes from the slowest to the fastest.
    serial: dict[str, list[int]] = field(default_factory=dict)
    raised: int = 0  # added to tracf, to make room for new channels below the first
    schemes: dict[str, Scheme] = field(default_factory=dict)  # what the lines and shots of `scaled` become in the end
    turns: dict[str, Turns] = field(default_factory=dict)
    along: tuple[str, ...] = ()  # the counters that rise from each trace to the next

    def __bool__(self) -> bool:
        return bool(self.scaled or self.counted or self.raised)

    def __str__(self) -> str:
        rules = [f"{word} as {self.schemes.get(word) or f'{factor}(n-1)+1'}" for word, factor in self.scaled.items()]
        rules += [f"tracf up by {self.raised}"] * bool(self.raised)
        return ", ".join(rules + [f"{word} afresh" for word in self.counted])

    def explanation(self) -> str:
        """What the user is told of the rules, and of the keys that change them."""
        for word, scheme in self.schemes.items():
            if scheme.name != "stretch":
                return f"renumbering {self}"
            if scheme.lowest != 1:
                return (
                    f"renumbering {self}, on recorded traces too, so {word} {scheme.lowest} becomes "
                    f"{scheme.factor * (scheme.lowest - 1) + 1}; numbering=first, tens or apart chooses another rule, "
                    "and renumber=n leaves those traces alone"
                )
        return f"renumbering {self}, on recorded traces too; renumber=n leaves those alone"

    def scaled_numbers(self, word: str, numbers: np.ndarray, code: int) -> np.ndarray:
        """What some numbers of the component with this trid become."""
        raised = self.raised * (word == "tracf")
        if word not in self.scaled:
            return numbers + raised
        turns = self.turns.get(word)
        pivot = 1 + (turns.places.get(code, 0) if turns and turns.stride else 0)
        return self.scaled[word] * (numbers - pivot) + pivot + raised

    def scale(self, headers: np.ndarray, words: Words, code: int, wild: Corrections) -> None:
        """Scale the counters of recorded traces, but for the `wild` values."""
        for word in [*self.scaled, *["tracf"] * bool(self.raised and "tracf" not in self.scaled)]:
            numbers = words.get(headers, word)
            scaled = self.scaled_numbers(word, numbers, code) * numbers.any()
            if word in wild:
                scaled[wild[word][0]] = numbers[wild[word][0]]
            words.set(headers, word, scaled)

    def of_corrections(self, corrections: Corrections, code: int) -> Corrections:
        return {word: (rows, self.scaled_numbers(word, values, code)) for word, (rows, values) in corrections.items()}

    def count(
        self,
        headers: np.ndarray,
        words: Words,
        code: int,
        nodes: np.ndarray,
        shape: np.ndarray,
        lowest: dict[str, float],
    ) -> None:
        """Number the traces at `nodes` of a grid of this `shape`, upward from the `lowest` number in the input."""
        for word, increments in self.counted.items():
            strides = np.array(increments)
            if order := self.serial.get(word):
                strides[order] *= np.cumprod([1, *shape[order][:0:-1]])[::-1]
            numbers = np.where(strides < 0, shape - 1 - nodes, nodes) @ np.abs(strides)
            if turns := self.turns.get(word):
                place, each = turns.places.get(code, 0), (shape - 1) @ np.abs(strides) + 1
                numbers = numbers * turns.stride + place if turns.stride else numbers + place * each
            words.set(headers, word, lowest[word] + numbers)

    def check(self, headers: np.ndarray, new: np.ndarray, words: Words) -> None:
        """Warn where a whole number cannot tell a new trace from its neighbour."""
        beside_new = new[1:] | new[:-1]
        for word in self.along:
            if ((np.diff(words.get(headers, word)) == 0) & beside_new).any():
                note(f"warning: in some gathers {word} has no free number for a new trace, which repeats a neighbour's")
        offsets = words.get(headers, "offset")
        if ((np.diff(offsets) == 0) & beside_new).any():
            recorded = np.diff(offsets[~new])
            if len(recorded) and np.mean(recorded != 0) > 0.8 and middle(np.abs(recorded)) <= len(new) / len(recorded):
                advice = (
                    "the coordinates hold the true positions"
                    if TraceTable.of(headers, words).has_offset_vectors
                    else "to tell them apart, set it in a smaller unit first"
                )
                note(f"warning: offset holds whole numbers, so some new traces round onto a neighbour's; {advice}")


def lowest_numbers(components: Sequence[Component], numbering: Numbering) -> dict[str, float]:
    """The number from which each counted word starts in a gather."""
    return {
        word: min(np.min(each.gather.table[word], where=each.grid.anchors, initial=np.inf) for each in components)
        for word in numbering.counted
    }


def choose_numbering(
    components: Sequence[Component],
    aligned: Sequence[np.ndarray],
    growth: np.ndarray,
    regridded: bool,
    gaps: Sequence[Gap],
    crosses_shots: bool,
    nearest: np.ndarray,
) -> Numbering:
    """Choose the rule for each counter, when every step of the input's grid becomes `growth` steps.

    `aligned` are the nodes of the first traces of each component, on one grid. On a `regridded` output the recorded
    traces do not keep their places, so no number is free or taken. If the gather `crosses_shots`, their numbers must
    come out the same in every gather, and so are never counted afresh. `nearest` are the signed output steps along each
    axis that are added toward the source.
    """
    grid = components[0].grid
    rows = _telling_rows(grid)
    evidence = _Evidence(components[0].gather.table.take(rows), grid, grid.nodes[rows].astype(np.int64), gaps)
    scaled, counted, serial, turns, along = {}, {}, {}, {}, []
    for word in filter(evidence.table.varies, COUNTERS):
        values, rates = evidence.table[word], evidence.rates(word)
        along += [word] * bool(rates[grid.order[-1]] and word in ("tracf", "xline"))
        if found := _turns(word, components, aligned, rates):
            turns[word] = found
            values, rates = (values / found.stride, rates / found.stride) if found.stride else (values, rates)
        finer = rates / growth
        whole = np.abs(finer - np.rint(finer)) < 1e-6
        # The bins of prestack traces, like the shots of a gather that crosses them, also occur in other gathers.
        shared = crosses_shots and word in OF_THE_SHOT
        shared = shared or (word in ("cdp", "iline", "xline") and evidence.table.varies("offset"))
        order = None if shared else evidence.serial_order(values, rates)
        added = np.floor(np.abs(nearest))
        longest = np.ptp(evidence.nodes, axis=0) + added / growth
        roomy = order and abs(finer[order[0]]) > abs(rates[order[-1]]) * longest[order[-1]]
        if order and (regridded or ((max(growth) > 1 or added.any()) and not (whole.all() and roomy))):
            signs = (1 if (rate or values[-1] - values[0]) > 0 else -1 for rate in rates)
            counted[word], serial[word] = tuple(sign * (axis in order) for axis, sign in enumerate(signs)), order
        elif not regridded and (shared or np.count_nonzero(rates) != 1 or not evidence.unbroken(values, rates)):
            if not whole.all():
                scaled[word] = lcm(*(round(g) for g, divides in zip(growth, whole, strict=True) if not divides))
        elif np.count_nonzero(rates) == 1 and not shared:
            counted[word] = tuple((np.sign(rates) * np.maximum(np.rint(np.abs(finer)), 1)).astype(int).tolist())
        elif rates.any() and (factor := ceil(1 / np.abs(finer[rates != 0]).min() - 0.1)) > 1:
            scaled[word] = factor
    numbering = Numbering(scaled=scaled, counted=counted, serial=serial, turns=turns, along=tuple(along))
    if nearest.any() and evidence.table.varies("tracf") and "tracf" not in counted:
        lowest = numbering.scaled_numbers("tracf", evidence.table["tracf"], components[0].code).min()
        # Gathers that cross shots start at different channels, so the fraction of a step counts there.
        steps = nearest if crosses_shots else np.trunc(nearest)
        fall = min(float(evidence.rates("tracf") * scaled.get("tracf", 1) / growth @ steps), 0)
        numbering = replace(numbering, raised=max(min(int(lowest), 1) - ceil(lowest + fall - 1e-6), 0))
    return numbering


def _telling_rows(grid: Grid) -> np.ndarray:
    """The anchors of a gather. Of a large one, its first rows, and one line across all rows to show their holes."""
    chosen = grid.anchors
    if len(chosen) > LARGE:
        across = np.ones(len(chosen), bool)
        for axis in grid.order[1:]:
            across &= grid.nodes[:, axis] == grid.nodes[len(chosen) // 2 + LARGE // 7, axis]
        across[:LARGE] = True
        chosen = chosen & across
    return rows_where(chosen)


class _Evidence:
    """How the counters of some traces change from node to node."""

    def __init__(self, table: TraceTable, grid: Grid, nodes: np.ndarray, gaps: Sequence[Gap]) -> None:
        self.table, self.nodes, self._grid = table, nodes, grid
        self._pairs = [neighbours(nodes, axis).T for axis in range(nodes.shape[1])]
        sides = sides_of(nodes, gaps)
        self._steps = [nodes[b, axis] - nodes[a, axis] for axis, (a, b) in enumerate(self._pairs)]
        self._holes = [
            (sides[a] == sides[b]) & (steps > 1) for (a, b), steps in zip(self._pairs, self._steps, strict=True)
        ]

    def rates(self, word: str) -> np.ndarray:
        """By how much a word mostly rises in one step along each axis; 0 if it does not count along that."""
        values, nodes = self.table[word], self.nodes
        if not self._grid.disorder:
            return np.array(
                [_rate(values[b] - values[a], n) for (a, b), n in zip(self._pairs, self._steps, strict=True)]
            )
        rates = np.linalg.lstsq(nodes - nodes.mean(0), values - values.mean())[0]
        return rates * (np.abs(rates * np.ptp(nodes, axis=0)) > 0.1 * np.ptp(values))

    def serial_order(self, values: np.ndarray, rates: np.ndarray) -> list[int] | None:
        """If a counter runs on from row to row, and never repeats: its axes, from the slowest to the fastest."""
        distinct, moving = count_distinct(values), np.argsort(-np.abs(rates))[: np.count_nonzero(rates)].tolist()
        order = moving if rates.all() else list(self._grid.order)
        if len(order) > 1 and rates[order[-1]] and distinct == len(values):
            return order
        if 1 < len(moving) < len(rates) and distinct == len(np.unique(self.nodes[:, moving], axis=0)):
            return moving
        return None

    def unbroken(self, values: np.ndarray, rates: np.ndarray) -> bool:
        """Whether a counter runs on across some hole as if it were not there, and so has no number for it."""
        axis = int(np.abs(rates).argmax())
        before, after = (rows[self._holes[axis]] for rows in self._pairs[axis])
        return bool(np.isclose(values[after] - values[before], rates[axis]).any())


def _rate(rises: np.ndarray, steps: np.ndarray) -> float:
    if not len(rises):
        return 0.0
    rates = rises / steps
    usual = middle(rates[steps == steps.min()])
    return usual if usual == round(usual) and np.mean(rates[steps == steps.min()] == usual) > 0.6 else 0.0


def _turns(
    word: str, components: Sequence[Component], aligned: Sequence[np.ndarray], rates: np.ndarray
) -> Turns | None:
    """How a counter runs through the components, if they have different numbers at one station."""
    if len(components) < 2 or not rates.any():
        return None
    numbers = [
        dict(zip(map(tuple, nodes.tolist()), each.gather.table.at(word, np.arange(len(nodes))).tolist(), strict=True))
        for each, nodes in zip(components, aligned, strict=True)
    ]
    leads = np.array(
        [np.median([own[n] - numbers[0][n] for n in own.keys() & numbers[0].keys()] or 0) for own in numbers]
    )
    if len(np.unique(leads)) < len(leads):
        return None
    codes = [each.code for each in components]
    if np.ptp(leads) < np.abs(rates[rates != 0]).min():
        return Turns(dict(zip(codes, (leads - leads.min()).astype(int).tolist(), strict=True)), int(np.ptp(leads)) + 1)
    return Turns(dict(zip(codes, leads.argsort().argsort().tolist(), strict=True)), 0)
