"""Handing each shot the traces that the shots around it have at the midpoints of its missing near offsets.

They travel to the worker in the shot's `Apex`. They depend on the input alone, and only a bounded run of plans is held.
All that is said of shots holds for receiver gathers too.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import reduce
from itertools import islice
from operator import add

import numpy as np

from seistools.engine.attributes import Attributes
from seistools.engine.driver import Piece
from seistools.engine.near import Helped, Lent, along_of, loudness, near_traces, row_names
from seistools.engine.plan import Fill, Plan
from seistools.engine.targets.target import Apex
from seistools.frozen import frozen
from seistools.survey.table import TraceTable

# The plans on either side that may lend, and the most samples that those ahead may hold. More reach across a wider gap
# where shots are dense, and take memory.
REACH, MOST_SAMPLES = 24, 2**26
FARTHEST = 40  # recorded steps beyond the first channel. Farther traces say little of the apex
TESTED = 8  # recorded steps beyond the first channel, within which the blind test needs midpoints as well
# A midpoint may lie off the line by half a recorded step and this share of its offset, as cables feather. More would
# take in the other source of a pair that fire in turn.
ASIDE = 0.03
# Midpoints move half as far as the receivers do. Those that move by under this share belong to a CMP gather.
STILL = 0.4


@frozen()
class _Shot:
    """A fill that wants near offsets. The arrays have a row for each recorded trace that is near enough to be lent."""

    name: str
    component: int
    apex: Apex
    near: Attributes  # of the wanted traces that are near offsets
    known: Attributes
    samples: np.ndarray
    along: np.ndarray
    midpoints: np.ndarray  # (trace, 2), on the map
    cables: np.ndarray  # a number for each row of the grid


@frozen()
class Lender:
    samples: int  # in a trace
    piece: Callable[[Plan, Fill], Piece]
    table: Callable[[np.ndarray], TraceTable]  # of some headers

    def run(self, plans: Iterable[Plan]) -> Iterator[Plan]:
        """The same plans, with a `Helped` apex where other shots have something to give.

        Only a plan that wants near offsets makes it read ahead.
        """
        stream = ((plan, [self._shot(plan, fill) for fill in plan.fills]) for plan in plans)
        behind: deque[list[_Shot | None]] = deque()
        ahead: deque[tuple[Plan, list[_Shot | None]]] = deque()
        while entry := ahead.popleft() if ahead else next(stream, None):
            plan, shots = entry
            reach = min(REACH, MOST_SAMPLES // (len(plan) * self.samples + 1))
            while len(behind) > reach:
                behind.popleft()
            if any(shots):
                ahead.extend(islice(stream, max(reach - len(ahead), 0)))
                around = [shot for some in (*behind, *(each for _, each in ahead)) for shot in some if shot]
                fills = (_helped(fill, shot, around) for fill, shot in zip(plan.fills, shots, strict=True))
                plan = replace(plan, fills=tuple(fills))
            behind.append(shots)
            yield plan
            del entry, plan  # before the next plan is made, as each can be large

    def _shot(self, plan: Plan, fill: Fill) -> _Shot | None:
        apex = fill.grid.apex
        if apex is None:
            return None
        # As if all wanted traces were new: a first look, which reads no header.
        new = replace(Attributes.bare(fill.wanted), rebuilt=np.ones(len(fill.wanted), bool))
        if not near_traces(Attributes.bare(fill.known), new, apex).any():
            return None
        piece, table = self.piece(plan, fill), self.table(fill.known_headers)
        close, along = near_traces(piece.known, piece.wanted, apex), along_of(piece.known, apex)
        farthest = np.abs(along).min() + FARTHEST * apex.step * apex.unit
        rows = np.flatnonzero(~piece.known.rebuilt & (np.abs(along) <= farthest))
        if not close.any() or not len(rows) or not table.has_offset_vectors:
            return None
        known, midpoints = piece.known[rows], (table.point("sx") + table.point("gx"))[rows] / 2
        cables = np.unique(row_names(known, apex), axis=0, return_inverse=True)[1].ravel()
        samples = piece.read(rows).astype(np.float32)
        shot = _Shot(
            fill.name, fill.component, apex, piece.wanted[close], known, samples, along[rows], midpoints, cables
        )
        return shot if _line(shot, np.flatnonzero(cables == np.bincount(cables).argmax())) else None


def _helped(fill: Fill, shot: _Shot | None, around: Sequence[_Shot]) -> Fill:
    if shot is None:
        return fill
    # The slabs of one gather share its name.
    around = [other for other in around if other.name != shot.name and other.component == shot.component]
    names, lent = row_names(shot.known, shot.apex), {}
    for name in np.unique(row_names(shot.near, shot.apex), axis=0):
        if traces := _lent(shot, np.flatnonzero((names == name).all(1)), around):
            lent[tuple(name.tolist())] = traces
    apex = Helped(**asdict(shot.apex), lent=lent)
    return replace(fill, grid=replace(fill.grid, apex=apex)) if lent else fill


def _line(shot: _Shot, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The midpoint of a cable at the source, and how it moves for each unit along the cable. None if it does not."""
    rows = rows[np.argsort(np.abs(shot.along[rows]), kind="stable")[: 2 * TESTED]]
    if len(np.unique(shot.along[rows])) < 2:
        return None
    way, origin = np.polyfit(shot.along[rows], shot.midpoints[rows], 1)
    return (origin, way) if np.hypot(*way) > STILL else None


def _lent(shot: _Shot, own: np.ndarray, around: Sequence[_Shot]) -> Lent | None:
    """For the cable with the known traces `own`: from each other shot, the traces of the cable that passes closest."""
    from seistools.methods.near.midpoints import FOLD

    if (line := _line(shot, own)) is None:
        return None
    (origin, way), step = line, shot.apex.step * shot.apex.unit
    wanted, first = along_of(shot.near, shot.apex), np.abs(shot.along[own]).min()
    needed = np.r_[wanted, shot.along[own][np.abs(shot.along[own]) <= first + TESTED * step]]
    parts: dict[str, tuple[float, _Shot, np.ndarray, np.ndarray]] = {}
    for other in around:
        apart = other.midpoints - origin
        level, aside = apart @ way / (way @ way), np.abs(apart @ [way[1], -way[0]]) / np.hypot(*way)
        fits = (level > needed.min() - 1.5 * step) & (level < needed.max() + 1.5 * step)
        fits &= aside <= step / 2 + ASIDE * other.known.offsets
        if fits.any():
            closest = np.flatnonzero(fits)[aside[fits].argmin()]
            rows = np.flatnonzero(fits & (other.cables == other.cables[closest]))
            rows = rows[np.argsort(level[rows], kind="stable")]
            if aside[closest] < parts.get(other.name, (np.inf,))[0]:
                parts[other.name] = aside[closest], other, rows, level[rows]
    if len(parts) < FOLD:
        return None
    chosen = [(other, rows) for _, other, rows, _ in parts.values()]
    return Lent(
        samples=np.concatenate([other.samples[rows] for other, rows in chosen]),
        traces=reduce(add, (other.known[rows] for other, rows in chosen)),
        along=np.concatenate([other.along[rows] for other, rows in chosen]),
        shots=np.repeat(np.arange(len(chosen)), [len(rows) for _, rows in chosen]),
        level=np.concatenate([level for *_, level in parts.values()]),
        loudness=loudness(shot.samples[own], shot.along[own]),
    )
