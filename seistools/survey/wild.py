"""Wild header words: single values that the traces around them contradict.

Such a value is outvoted. All geometry is worked out with the value that its neighbours imply, the trace is named on
stderr, and its own header is left as it is. There are three kinds of evidence:

    a spike       the word jumps away from one trace to the next, and comes back
    a stray       at the end of a gather or a row, the word lies far outside those of all other traces
    a mismatch    in a cube, the line numbers and the coordinates tell of different bins

A jump that both the coordinates and a counter make is no fault: that trace truly stands elsewhere.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seistools.notes import note
from seistools.survey.conventions import MOST_NAMED, Conventions
from seistools.survey.gather import Gather
from seistools.survey.steps import middle
from seistools.survey.table import (
    DEPTHS,
    LINE_NUMBERS,
    POINT_OF,
    POINTS,
    RECEIVER,
    ROUNDING,
    SOURCE,
    TraceTable,
    rows_where,
)

FEWEST = 6  # traces that can outvote one of their number
JUMP = 3.0  # steps from both neighbours. Stations are skidded by less, and such a position must be believed
STRAY = 10.0  # steps outside all other traces, at the least. A shorter distance may be a hole
# A word is wild on this share of the traces at most, or on three. More is how the word is used, and no fault.
RARE = 0.01

Votes = dict[str, dict[int, float]]  # by word and row: the value that the neighbours imply


def name_fault(conventions: Conventions, number: int, fault: str) -> None:
    """Warn of a trace, by its number in the file."""
    if number in conventions.named:
        return
    if len(conventions.named) < MOST_NAMED:
        conventions.named.add(number)
        note(f"warning: trace {number} {fault}")
    else:
        note(f"warning: more traces than those {MOST_NAMED} have wild headers, and are treated alike")


def outvoted(gather: Gather, axes: tuple[str, ...] = ()) -> Gather:
    """The gather with its wild words corrected. Its traces must be of one component."""
    usable = ~gather.lost & ~gather.placeholder
    rows, votes = rows_where(usable), Votes()
    for part, table in gather.table.take(usable).stretches():
        for word, values in _votes(table, axes).items():
            votes.setdefault(word, {}).update({int(rows[part.start + row]): value for row, value in values.items()})
    if not votes:
        return gather
    ranked = {word: np.array(sorted(values.items())) for word, values in votes.items()}
    return replace(gather, corrections={word: (pairs[:, 0].astype(int), pairs[:, 1]) for word, pairs in ranked.items()})


def name_faults(gather: Gather) -> None:
    """Warn of each trace whose words were outvoted, or that is live and has no position to believe."""
    wild: dict[int, list[str]] = {}
    for word, (rows, _) in gather.corrections.items():
        for row, value in zip(rows.tolist(), gather.words.at(word, rows).tolist(), strict=True):
            wild.setdefault(row, []).append(f"{word}={value:.10g}")
    for row, words in sorted(wild.items()):
        fault = f"has {' '.join(words)}, which its neighbours contradict; it is taken to stand in line with them"
        name_fault(gather.conventions, gather.number(row), fault)
    for row in np.flatnonzero(gather.lost & ~gather.dead)[: MOST_NAMED + 1]:
        fault = "has coordinates that are zero or far off its offset; such traces are placed by their order"
        name_fault(gather.conventions, gather.number(row), fault)


class _Track(NamedTuple):
    """How one word, or the x and y of one point, moves from trace to trace."""

    words: tuple[str, ...]
    values: np.ndarray  # (trace, word)
    legs: np.ndarray  # the distance from each trace to the next
    step: float  # the usual one of those; 0 if the word mostly stays put

    @classmethod
    def of(cls, table: TraceTable, words: tuple[str, ...]) -> "_Track":
        values = np.abs(table.stack(words)) if words == ("offset",) else table.stack(words)
        legs = _lengths(values[1:] - values[:-1])
        moving = legs[legs > 0]
        return cls(words, values, legs, middle(moving) if len(moving) > max(0.1 * len(legs), 2) else 0.0)

    @property
    def evidence(self) -> str:
        """Words of one kind are often worked out from each other, and so do not bear each other out."""
        return "coordinates" if self.words[0] in POINT_OF else "offset" if self.words == ("offset",) else "counters"


def _lengths(moves: np.ndarray) -> np.ndarray:
    return np.abs(moves[:, 0]) if moves.shape[1] == 1 else np.hypot(moves[:, 0], moves[:, 1])


def _votes(table: TraceTable, axes: tuple[str, ...]) -> Votes:
    if len(table) < FEWEST:
        return {}
    others = (word for word in axes if word in ("tracf", "fldr", "ep", *DEPTHS))
    groups = [*POINTS, *((word,) for word in ("offset", "cdp", *LINE_NUMBERS, *others))]
    tracks = [_Track.of(table, words) for words in groups if table.varies(*words)]
    found = [(track, *suspect) for track in tracks for suspect in _suspects(track, tracks, table)]
    votes = Votes()
    for track, row, values in found:
        if all(other.evidence == track.evidence for other, same, _ in found if same == row):
            wrong = np.abs(values - track.values[row])
            for word, value, miss in zip(track.words, values.tolist(), wrong, strict=True):
                if miss > min(0.3 * track.step, 0.5 * wrong.max()):
                    sign = np.sign(table[word][max(row - 1, 0) if row else 1]) or 1 if word == "offset" else 1
                    votes.setdefault(word, {})[row] = sign * value
    if not votes and set(axes) >= set(LINE_NUMBERS):
        return _mismatches(table)
    return votes


def _suspects(track: _Track, tracks: list[_Track], table: TraceTable) -> Iterator[tuple[int, np.ndarray]]:
    """The spikes and strays of one track, each with the values that it should have."""
    legs, step = track.legs, track.step
    if legs.max() <= 1.5 * step:
        return
    # Bin numbers of prestack traces, and coordinates that stay put, flicker a little by rounding.
    flicker = JUMP * table.varies("offset") if track.evidence == "counters" else ROUNDING * (step == 0)
    of_offset = track.words in (SOURCE, RECEIVER, ("offset",)) and table.has_offset_vectors
    doubted = ~table.offsets_agree() if of_offset and table.uses("offset") else np.zeros(len(table), bool)
    spikes, strays = _spikes(track, flicker, doubted[1:-1]), _strays(track, flicker)
    suspects = spikes | strays
    if (
        suspects.any()
        and of_offset
        and (track.words == ("offset",) or table.varies(*SOURCE) == table.varies(*RECEIVER))
    ):
        suspects &= ~(table.offsets_agree() & table.varies("offset"))  # as in a CMP with one trace of another azimuth
    if suspects.sum() > max(RARE * len(suspects), 3):
        return
    others = [other for other in tracks if other is not track]
    for row in np.flatnonzero(suspects).tolist():
        inside = spikes[row] and not _ends_a_row(track, row)
        yield row, _between(track, others, row) if inside else _beside(track, others, row)


def _ends_a_row(track: _Track, row: int) -> bool:
    """Whether the way past a spike leads back or aside, and not onward as the traces before or after it go."""
    values = track.values
    past, onward = values[row + 1] - values[row - 1], values[row - 1] - values[row - 2]
    onward = values[row + 2] - values[row + 1] if row < 2 or (row + 2 < len(values) and not onward.any()) else onward
    return bool(past @ onward < 0.7 * np.linalg.norm(past) * np.linalg.norm(onward) and track.step)


def _spikes(track: _Track, flicker: float, doubted: np.ndarray) -> np.ndarray:
    """`doubted` are the inner traces whose offset word and coordinates disagree, so that less evidence will do."""
    values, step = track.values, track.step
    nearer, bypass = np.minimum(track.legs[:-1], track.legs[1:]), _lengths(values[2:] - values[:-2])
    bulge = _lengths(values[1:-1] - (values[2:] + values[:-2]) / 2)
    misplaced = (np.abs(bypass - 2 * step) < 0.2 * step) & (bulge > max(0.75 * step, flicker))
    if middle(bulge) > 0.6 * step:  # the traces are in no order along this word, so any jump is usual
        return np.r_[False, misplaced & doubted, False]
    spikes = nearer > np.maximum(2 * bypass, max(JUMP * step, flicker))
    if middle(track.legs) == 0 and track.evidence == "counters":
        spikes |= (bypass == 0) & (nearer > flicker)  # a line number that leaves its line for one trace
    elif step:
        # Where the steps are this even, a trace that is most of a step from its place between two others is wrong.
        spikes |= misplaced & (doubted | (middle(bulge) < 0.1 * step))
    # A spike bends the way of its neighbours too, but half as much. Two of a size are a step, and no fault.
    sizes = np.r_[0, bulge * spikes, 0]
    return sizes > 1.5 * np.maximum(np.roll(sizes, 1), np.roll(sizes, -1))


def _strays(track: _Track, flicker: float) -> np.ndarray:
    alone = np.minimum(np.r_[np.inf, track.legs], np.r_[track.legs, np.inf]) > max(JUMP * track.step, flicker)
    if alone.any() and 2 * alone.sum() < len(alone):
        low, high = track.values[~alone].min(0), track.values[~alone].max(0)
        outside = np.maximum(low - track.values[alone], track.values[alone] - high).max(1)
        alone[alone] = outside > max((high - low).max(), STRAY * (track.step or 1))
        return alone
    return np.zeros(len(alone), bool)


def _between(track: _Track, others: list[_Track], row: int) -> np.ndarray:
    """The value of a spike. If there is a hole beside it, another word tells on which side."""
    first, last = track.values[row - 1], track.values[row + 1]
    steps, share = round(float(np.linalg.norm(last - first)) / (track.step or np.inf)), 0.5
    if steps > 2:
        legs = (other.legs[row - 1 : row + 1] for other in others if other.step)
        share = next((a / (a + b) for a, b in legs if abs(a - b) > 0.1 * (a + b)), steps // 2 / steps)
    return first + share * (last - first)


def _beside(track: _Track, others: list[_Track], row: int) -> np.ndarray:
    """The value of a stray: one step on from the neighbour that its other words place it beside."""
    count = len(track.values)

    def distance(side: int) -> float:
        own = np.abs(track.values[row] - track.values[row + side]).min() / (track.step or 1) * (len(track.words) > 1)
        return float(own + sum(other.legs[min(row, row + side)] / (other.step or 0.1) for other in others))

    side = min((side for side in (-1, 1) if 0 <= row + 2 * side < count), key=distance)
    near, move = track.values[row + side], track.values[row + side] - track.values[row + 2 * side]
    length = float(np.linalg.norm(move))
    return near + (move * track.step / length if length > 1.5 * track.step else move)


def _mismatches(table: TraceTable) -> Votes:
    """Where line numbers and bin centres disagree, the one that fits the order of the traces is believed."""
    words = next((words for words in POINTS[::-1] if table.varies(*words)), None)
    if words is None or len(table) < 2 * FEWEST or (words != POINTS[-1] and table.varies("offset")):
        return {}
    numbers, points = table.stack(LINE_NUMBERS), table.stack(words)
    design, fitted = np.c_[numbers - numbers[0], np.ones(len(table))], np.ones(len(table), bool)
    for _ in range(2):  # the second fit leaves out what the first found worst
        basis, _, rank, _ = np.linalg.lstsq(design[fitted], points[fitted] - points[0])
        misfit = _lengths(design @ basis + points[0] - points)
        fitted = misfit <= middle(misfit, 0.9)
    increments = [np.diff(np.unique(column)) for column in numbers.T]
    if rank < 3 or abs(np.linalg.det(basis[:2])) <= 0.1 * _lengths(basis[:2]).prod():
        return {}
    bin_size = min(middle(rises) * size for rises, size in zip(increments, _lengths(basis[:2]), strict=True))
    wrong = np.flatnonzero(misfit > max(0.75 * bin_size, 8 * middle(misfit)))
    votes = Votes()
    for row in wrong.tolist() if len(wrong) <= max(RARE * len(table), 3) else ():
        told = design[row] @ basis + points[0]
        around = points[[near for near in (row - 1, row + 1) if 0 <= near < len(table)]]
        taken = not table.varies("offset") and (numbers == numbers[row]).all(1).sum() > 1
        if taken or _lengths(around - points[row]).min() < _lengths(around - told).min() - 0.1 * bin_size:
            true = np.rint(numbers[0] + (points[row] - points[0] - basis[2]) @ np.linalg.inv(basis[:2]))
            better = zip(LINE_NUMBERS, true, true != numbers[row], strict=True)
        else:
            better = zip(words, told.round(6), np.abs(told - points[row]) > 0.1 * bin_size, strict=True)
        for word, value, differs in better:
            if differs:
                votes.setdefault(word, {})[row] = float(value)
    return votes
