"""Deciding which traces to kill or to flip, and the list of those edits."""

import csv
import io
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from seistools.edit.faults import REVERSED, find_faults
from seistools.edit.outliers import outliers
from seistools.edit.selection import Listed, Selection, numbered
from seistools.io.output import Output
from seistools.io.traces import Traces
from seistools.survey.components import components
from seistools.survey.conventions import Conventions
from seistools.survey.gather import Gather
from seistools.survey.steps import middle
from seistools.survey.table import TRACE, TraceTable

LISTED_WORDS = (TRACE, "fldr", "tracf", "cdp")  # the first tells the trace, and the others let a reader find it
DEAD, WILD, CHOSEN = "dead", "wild sample", "chosen"


@dataclass(kw_only=True)
class Editor:
    """Edits the blocks of a file in their order. For any test `by_neighbours`, each block must be a whole line."""

    conventions: Conventions
    selection: Selection
    table: Listed | None = None
    auto: bool = False
    polarity: str | None = None  # "kill", "flip" or "keep"; None looks for reversed traces only with `auto`
    amplitude: float | None = None
    spectrum: float | None = None
    listing: Output | None = None
    killed: Counter[str] = field(default_factory=Counter)  # the traces that were live, by reason
    flipped: int = 0

    @property
    def by_neighbours(self) -> bool:
        return bool(self.amplitude or self.spectrum) or self._searches

    @property
    def _searches(self) -> bool:
        return self.auto or (self.polarity in ("kill", "flip") and self.table is None)

    def edit(self, block: Traces) -> None:
        """Change the next traces in place."""
        conventions, words, before = self.conventions, self.conventions.words, self.selection.seen
        columns = numbered(block.headers, words, before)
        seismic, reasons = ~conventions.auxiliary(columns["trid"]), np.full(len(block), "", object)
        reasons[self.selection.next(block.headers, words).any(0)] = CHOSEN
        flip = np.zeros(len(block), bool)
        if self.table:
            listed, flip = self.table.actions(columns)
            flip &= reasons == ""
            reasons[listed], reasons[flip] = CHOSEN, REVERSED
        dead = conventions.dead(block)
        reasons[dead] = DEAD
        reasons[[row for row in conventions.wild_traces(block.samples) if dead[row]]] = WILD
        if self.by_neighbours:
            gather = Gather.held(block, conventions)
            for rows in components(gather).values() if len(gather) else ():
                self._compare(gather.part(rows), block, reasons)
        reasons[~seismic] = ""
        flip = (reasons == REVERSED) & (flip | (self.polarity == "flip"))
        kill = (reasons != "") & ~flip
        self._list(columns, reasons, flip, first=not before)
        self.killed.update(reasons[kill & (reasons != DEAD)])
        self.flipped += int(flip.sum())
        block.samples[flip] *= -1
        block.kill(kill, words)

    def _compare(self, line: Gather, block: Traces, reasons: np.ndarray) -> None:
        """Enter the `reasons` of those traces of one component that are unlike their neighbours."""
        if self.amplitude or self.spectrum:
            rows = line.rows[reasons[line.rows] == ""]
            reasons[rows[outliers(block[rows].finite(), self.amplitude, self.spectrum)]] = "outlier"
        live = reasons[line.rows] == ""
        if self._searches and live.any():
            positions, distances = _places(line)
            samples = self.conventions.usable(block.samples[line.rows[live]])
            faults = find_faults(samples, positions[live], None if distances is None else distances[live])
            faults[np.where(faults == REVERSED, self.polarity == "keep", not self.auto)] = ""
            reasons[line.rows[live]] = faults

    def _list(self, columns: TraceTable, reasons: np.ndarray, flip: np.ndarray, first: bool) -> None:
        if self.listing is None:
            return
        text, rows = io.StringIO(), np.flatnonzero(reasons)
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows([(*LISTED_WORDS, "action", "reason")] * first)
        for row, values in zip(rows, columns.stack(LISTED_WORDS)[rows].astype(int).tolist(), strict=True):
            writer.writerow((*values, "flip" if flip[row] else "kill", reasons[row]))
        self.listing.write(text.getvalue().encode())


def _places(line: Gather) -> tuple[np.ndarray, np.ndarray | None]:
    """The position of each trace along its line, and its distance from the source, both in steps of the traces."""
    table = line.table
    for words in (("sx", "sy", "gx", "gy"), ("cdpx", "cdpy"), ("offset",)):
        legs = np.linalg.norm(np.diff(table.stack(words), axis=0), axis=1)
        if len(legs) and np.mean(legs > 0) > 0.9 and not line.lost.any():
            positions = np.r_[0, legs.cumsum()] / middle(legs)
            break
    else:
        positions = np.arange(len(line), dtype=float)
    distances = table.distances()
    moves = np.abs(np.diff(distances))
    return positions, distances / middle(moves[moves > 0]) if moves.any() else None
