"""Cutting the stream of gathers into groups, each with a few more gathers on either side.

Groups are counted from the start of the file, and depend on nothing but the input. A group whose gathers have nothing
to give each other goes on gather by gather, as it would without any context.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import islice
from operator import add
from typing import NamedTuple

import numpy as np

from seistools.engine.driver import Driver, Piece, Prediction
from seistools.engine.line.layout import Layout, Spread
from seistools.engine.line.task import Line
from seistools.engine.plan import Fill, Plan
from seistools.engine.task import Answer
from seistools.frozen import frozen
from seistools.methods.problem import Estimate
from seistools.notes import note
from seistools.survey.grid import sides_of
from seistools.survey.table import TraceTable

# Gathers on either side of a group that lend their recorded traces. More hide the seams between groups better, and are
# read and sent more often.
HALO = 2
# The samples of a group with its halo. More let larger gathers help each other, and take a worker's memory.
MOST_SAMPLES = 2**24


class _Gather(NamedTuple):
    """One component of one gather."""

    fill: Fill
    piece: Piece
    rows: np.ndarray  # of its wanted traces, those that the group is to predict: none in the halo
    spread: Spread


class _Group(NamedTuple):
    plans: Sequence[Plan]
    lines: list[list[_Gather]]  # for each component that wants traces, its gathers


@frozen()
class Grouper:
    """Runs a driver on the plans of a line, `size` gathers at a time."""

    size: int
    samples: int  # in a trace
    piece: Callable[[Plan, Fill], Piece]
    table: Callable[[np.ndarray], TraceTable]  # of some headers

    def run(self, driver: Driver, plans: Iterable[Plan]) -> Iterator[tuple[Plan, list[Prediction]]]:
        """Each plan in its order, with a prediction for each of its fills."""

        def advanced(label: Plan | _Group, share: float) -> None:
            if isinstance(label, Plan):
                driver.advanced(label, share)

        for label, predictions in replace(driver, advanced=advanced).run(self._batches(iter(plans))):
            yield from [(label, predictions)] if isinstance(label, Plan) else _by_plan(label, predictions)
            del label, predictions  # before the next group is made, as each can be large

    def _batches(self, plans: Iterator[Plan]) -> Iterator[tuple[Plan | _Group, list[Piece]]]:
        for around, core in self._runs(plans):
            own, lines = around[core.start : core.stop], self._lines(around, core)
            spreads = [[gather.spread for gather in line] for line in lines]
            layouts = list(map(Layout.of, spreads))
            if any(layout.helps for layout in layouts):
                apart = [[gather.piece for gather in line] for line in lines]
                yield _Group(own, lines), list(map(joined, apart, spreads, layouts))
                continue
            pieces = {id(gather.fill): gather.piece for line in lines for gather in line}
            for plan in own:
                yield plan, [pieces.get(id(fill)) or self.piece(plan, fill) for fill in plan.fills]

    def _runs(self, plans: Iterator[Plan]) -> Iterator[tuple[list[Plan], range]]:
        """The plans of each group with its halo, and which of them are the group's own."""
        before: list[Plan] = []
        ahead = list(islice(plans, 1))
        while ahead:
            size = min(self.size, MOST_SAMPLES // (max(map(len, ahead)) * self.samples + 1) - 2 * HALO)
            if size < 2:
                yield ahead[:1], range(1)
                before, ahead = [], ahead[1:] or list(islice(plans, 1))
                if ahead:
                    note("the gathers are too large to be held together, so each is rebuilt alone")
                continue
            # The last few gathers of a line would learn little on their own, so they join the group before them.
            enough = size + max(size // 2, HALO)
            ahead += islice(plans, max(enough - len(ahead), 0))
            own = size if len(ahead) >= enough else len(ahead)
            yield before + ahead[: own + HALO], range(len(before), len(before) + own)
            before, ahead = ahead[:own][-HALO:], ahead[own:]

    def _lines(self, plans: Sequence[Plan], core: range) -> list[list[_Gather]]:
        """The gathers of each component that wants traces in the plans `core`, or nothing if they must stay apart."""
        lines: dict[int, list[_Gather]] = {fill.component: [] for index in core for fill in plans[index].fills}
        for index, plan in enumerate(plans):
            for fill in (*plan.fills, *plan.complete):
                if fill.component in lines and len(fill.known):
                    lines[fill.component].append(self._gather(plan, fill, asks=index in core))
        # The error of a trace that an earlier run has rebuilt is followed gather by gather only.
        if len(plans) < 2 or any(gather.piece.known.rebuilt.any() for line in lines.values() for gather in line):
            return []
        if any(map(_repeats, lines.values())):
            return []
        return [line for line in lines.values() if any(len(gather.rows) for gather in line)]

    def _gather(self, plan: Plan, fill: Fill, *, asks: bool) -> _Gather:
        piece = self.piece(plan, fill)
        sides = sides_of(np.r_[fill.known.nodes, fill.wanted.nodes], fill.grid.gaps)
        rows = np.flatnonzero(np.isin(sides[len(fill.known) :], sides[: len(fill.known)]) & asks)
        table = self.table(np.concatenate([fill.known_headers, plan.headers[fill.rows[rows]]]))
        return _Gather(fill, piece, rows, Spread.of(piece.known, piece.wanted[rows], table))


def _repeats(line: Sequence[_Gather]) -> bool:
    """Whether a recorded trace comes twice, as it does if like= visits a gather again. It would confirm itself."""
    if len({gather.fill.name for gather in line}) == len(line):
        return False
    headers = [header.tobytes() for gather in line for header in gather.fill.known_headers]
    return len(set(headers)) < len(headers)


def joined(pieces: Sequence[Piece], spreads: Sequence[Spread], layout: Layout) -> Piece:
    """One piece that holds the traces of all gathers, and is not to be cut. It wants what their `spreads` want."""
    first = next(piece for piece, spread in zip(pieces, spreads, strict=True) if len(spread.wanted))
    return Piece(
        name=first.name,
        grid=replace(first.grid, gaps=(), whole=True),
        known=reduce(add, (piece.known for piece in pieces)),
        wanted=reduce(add, (spread.wanted for spread in spreads)),
        read=lambda rows: np.concatenate([piece.read(np.arange(len(piece.known))) for piece in pieces])[rows],
        line=Line(tuple(piece.name for piece in pieces), tuple(piece.grid for piece in pieces), layout),
    )


def _by_plan(group: _Group, predictions: Sequence[Prediction]) -> Iterator[tuple[Plan, list[Prediction]]]:
    """Hand out the predictions for the lines of a group to the fills of its plans."""
    parts = {}
    for line, whole in zip(group.lines, predictions, strict=True):
        stops = np.cumsum([len(gather.rows) for gather in line])
        for index, (gather, stop) in enumerate(zip(line, stops, strict=True)):
            parts[id(gather.fill)] = whole, index, gather.rows, np.arange(stop - len(gather.rows), stop)

    def prediction(fill: Fill) -> Prediction:
        own = Prediction(len(fill.rows))
        if id(fill) in parts and len(parts[id(fill)][2]):
            whole, index, rows, among_all = parts[id(fill)]
            chosen = whole.details[0][1]["chosen"][index] if whole.details else {}
            estimate = Estimate(whole.samples[among_all], chosen=chosen, notes=tuple(whole.notes))
            own.enter(rows, Answer(estimate, whole.error[among_all] if whole.error else None))
        return own

    for plan in group.plans:
        yield plan, list(map(prediction, plan.fills))
