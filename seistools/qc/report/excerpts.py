"""Choosing the gathers that the report shows and tests, and keeping their traces.

An excerpt is one line of nodes: a gather with one axis, a stretch of a long one, or a line through one with several.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from seistools.engine.plan import Fill
from seistools.frozen import frozen
from seistools.io.traces import Meta
from seistools.qc.report.amplitudes import lots
from seistools.qc.report.census import State
from seistools.qc.report.patches import Surroundings, recorded_step
from seistools.survey.bins import BinGrid
from seistools.survey.conventions import Conventions
from seistools.survey.steps import nearest
from seistools.survey.table import ACROSS, TRACE, TraceTable

MOST_NODES, MOST_SAMPLES = 360, 2**21  # in an excerpt. A picture has about two pixels for each of so many traces
DRAWN = 7  # excerpts that are drawn by lot. The one nearest to the median of all is shown as typical
BINNED = ("xline", "iline", "tile", "tile")  # the words along the axes of a declared grid
ABSENT = -1  # the state of a node without a trace


@frozen(kw_only=True)
class Outcome:
    """What became of a fill. The arrays have a row for each of its wanted traces."""

    fill: Fill
    read: Callable[[np.ndarray], np.ndarray]  # the samples of some of `fill.inputs`
    kept: np.ndarray  # which known traces are in the same plan's output
    table: TraceTable
    state: np.ndarray
    snr: np.ndarray
    samples: Callable[[np.ndarray], np.ndarray]
    error: Callable[[np.ndarray], np.ndarray] | None = None


class Excerpt:
    """The arrays have a row for each node of the line, from `first`. All samples are on one time axis from `start`."""

    def __init__(self, outcome: Outcome, axis: int, line: np.ndarray, first: int, shape: tuple[int, int]) -> None:
        self.name, self.axis, self.line, self.first = outcome.fill.name, axis, line, first
        self.spacing, self.start = outcome.fill.grid.spacing[axis], float(outcome.table["delrt"].min()) / 1000
        self.before, self.after = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
        self.error = np.zeros(shape, np.float32) if outcome.error else None
        self.recorded = np.zeros(shape[0], bool)  # where there is a trace before
        self.state, self.snr = np.full(shape[0], ABSENT), np.zeros(shape[0])
        self.labels = np.full(shape[0], np.nan)  # the value of the axis's word
        self.surroundings: Surroundings | None = None
        self.score = 0.0
        self.binned = False  # on a declared grid
        self.component = 0  # its trid
        self.title = ""  # the words that tell which gather and line it is

    def columns(self, nodes: np.ndarray) -> np.ndarray:
        """The row of each node in the arrays, or -1 for one that lies elsewhere."""
        columns = nodes[:, self.axis] - self.first
        here = (np.delete(nodes, self.axis, 1) == self.line).all(1) & (columns >= 0) & (columns < len(self.state))
        return np.where(here, columns, -1)

    def on_clock(self, samples: np.ndarray, starts: np.ndarray, dt: float) -> np.ndarray:
        """Traces that start at these times, moved to the time axis of the excerpt."""
        skips = np.rint((starts - self.start) / dt).astype(int)
        if not skips.any():
            return samples
        index = np.arange(samples.shape[1]) - skips[:, None]
        inside = (index >= 0) & (index < samples.shape[1])
        return np.take_along_axis(samples, index.clip(0, samples.shape[1] - 1), 1) * inside

    def enter(self, outcome: Outcome, known: TraceTable, word: str, dt: float) -> None:
        """Take whichever traces of a fill stand on the line. `known` is the table of its known traces."""
        fill = outcome.fill
        own, along = _own_span(outcome, self.axis), fill.known.nodes[:, self.axis]
        inside = (along >= own[0]) & (along <= own[1])
        if self.binned:  # the halo also holds traces from beyond the outermost tiles
            inside &= (np.abs(fill.known.positions - fill.known.nodes) <= 0.5).all(1)
        columns = np.where(inside, self.columns(fill.known.nodes), -1)
        if len(rows := np.flatnonzero(columns >= 0)):
            columns, kept = columns[rows], outcome.kept[rows]
            self.before[columns] = self.on_clock(outcome.read(fill.inputs[rows]), known["delrt"][rows] / 1000, dt)
            self.recorded[columns] = True
            self.after[columns[kept]], self.state[columns[kept]] = self.before[columns[kept]], State.RECORDED
        columns = self.columns(fill.wanted.nodes)
        if len(rows := np.flatnonzero((columns >= 0) & (outcome.state <= State.REBUILT))):
            columns, starts = columns[rows], outcome.table["delrt"][rows] / 1000
            self.after[columns] = self.on_clock(outcome.samples(rows), starts, dt)
            self.state[columns], self.snr[columns] = outcome.state[rows], outcome.snr[rows]
            if self.error is not None and outcome.error:
                self.error[columns] = self.on_clock(outcome.error(rows), starts, dt)
        if word not in (TRACE, *ACROSS):
            # Only traces of the output give labels: the counters of the input may have been renumbered.
            columns = self.columns(fill.wanted.nodes)
            self.labels[columns[columns >= 0]] = outcome.table[word][columns >= 0]
            if word not in ("tile", "iline", "xline", "cdp", "tracf", "fldr", "ep"):
                columns = np.where(outcome.kept, self.columns(fill.known.nodes), -1)
                self.labels[columns[columns >= 0]] = known[word][columns >= 0]

    @property
    def span(self) -> slice:
        """The rows from the first trace to the last."""
        used = np.flatnonzero(self.recorded | (self.state != ABSENT))
        return slice(used[0], used[-1] + 1)

    @property
    def rebuilt(self) -> np.ndarray:
        return self.state == State.REBUILT


def _own_span(outcome: Outcome, axis: int) -> tuple[float, float]:
    """The first and the last node of a fill along an axis, without its halo."""
    fill = outcome.fill
    if len(fill.grid.unit) == 1:
        return -np.inf, np.inf
    along = np.r_[fill.wanted.nodes[:, axis], fill.known.nodes[outcome.kept, axis]]
    return along.min(), along.max()


class Excerpts:
    """Keeps the worst excerpt so far, and a few that are drawn by lot.

    The score of an excerpt is the mean expected SNR of its rebuilt traces. Where that is the same, as it is for a
    method without error bars, the one whose rebuilt traces lie further from recorded ones is the worse.
    """

    def __init__(self, axes: tuple[str, ...], meta: Meta, conventions: Conventions, grid: BinGrid | None) -> None:
        self.axes, self._dt, self._conventions = BINNED if grid else axes, meta.dt, conventions
        self.binned, self._tiled = grid is not None, bool(grid and grid.tiles)
        self._shape = int(np.clip(MOST_SAMPLES // meta.samples, 16, MOST_NODES)), meta.samples
        # All excerpts run along one axis. On a declared grid each is a line of bins in one tile, if there is a line.
        self.axis = int(np.argmax(np.array([*grid.bins, *grid.tile_shape]) > 1)) if grid else None
        self.worst: Excerpt | None = None
        self._drawn: dict[float, Excerpt] = {}  # by lot
        self._scores: Counter[float] = Counter()

    def offer(self, outcome: Outcome) -> None:
        fill = outcome.fill
        if not len(fill.known):
            return
        known = TraceTable.of(fill.known_headers, self._conventions.words)
        if len(self.axes) > 1:  # a line may run on through the next slabs
            for excerpt in {*self._drawn.values(), *filter(None, [self.worst])}:
                if (self.binned or excerpt.name == fill.name) and excerpt.component == known["trid"][0]:
                    excerpt.enter(outcome, known, self.axes[excerpt.axis], self._dt)
        rebuilt = np.flatnonzero(outcome.state == State.REBUILT)
        if not len(rebuilt):
            return
        if self.axis is None:  # across the lines that are new, or else along the longest
            extent = np.ptp(np.r_[fill.known.nodes, fill.wanted.nodes], axis=0)
            self.axis = int(np.lexsort([extent, np.rint(recorded_step(fill)) * (extent > 0)])[-1])
        traces, scores = self._lines(outcome, rebuilt, self.axis)
        usual, lot = len(scores) // 2, float(lots(np.array([self._scores.total()]))[0])
        self._scores[round(scores[usual], 1)] += 1
        made = None
        if len(self._drawn) < DRAWN or lot < max(self._drawn):
            self._drawn[lot] = made = self._excerpt(outcome, known, traces[usual], scores[usual])
            self._drawn = dict(sorted(self._drawn.items())[:DRAWN])
        if self.worst is None or scores[0] < self.worst.score - 1e-9:
            self.worst = made if made and usual == 0 else self._excerpt(outcome, known, traces[0], scores[0])

    def _lines(self, outcome: Outcome, rebuilt: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """A rebuilt trace in the middle of each line of a fill, and the score of that line. The worst comes first.

        Lines with few rebuilt traces are passed over, and so are those with nothing to show as before.
        """
        fill = outcome.fill
        nodes = np.r_[fill.wanted.nodes[rebuilt], fill.known.nodes]
        nodes -= nodes.min(0)
        nodes[:, axis] //= self._shape[0]
        line = np.unique(np.ravel_multi_index(tuple(nodes.T), tuple(nodes.max(0) + 1)), return_inverse=True)[1]
        ours, theirs = (np.bincount(part, minlength=line.max() + 1) for part in np.split(line, [len(rebuilt)]))
        line, shown = line[: len(rebuilt)], (ours > 0) & (theirs > 0 if (ours * theirs).any() else True)
        usable = np.flatnonzero(shown & (4 * ours >= ours[shown].max()))
        scores = outcome.snr[rebuilt]
        if not scores.any():
            scores = -1e-3 * nearest(fill.known.positions, fill.wanted.positions[rebuilt])[0][:, 0]
        scores = np.bincount(line, scores)[usable] / ours[usable]
        middles = rebuilt[np.argsort(line, kind="stable")[(np.cumsum(ours) - (ours + 1) // 2)[usable]]]
        order = np.argsort(scores, kind="stable")
        return middles[order], scores[order]

    def _excerpt(self, outcome: Outcome, known: TraceTable, trace: int, score: float) -> Excerpt:
        """The excerpt around one wanted trace."""
        assert self.axis is not None
        fill, axis, width = outcome.fill, self.axis, self._shape[0]
        node, along = fill.wanted.nodes[trace], np.r_[fill.known.nodes[:, axis], fill.wanted.nodes[:, axis]]
        first = int(max(min(node[axis] - width // 2, along.max() - width + 1), along.min()))
        excerpt = Excerpt(outcome, axis, np.delete(node, axis), first, self._shape)
        excerpt.score, excerpt.component, excerpt.binned = score, known["trid"][0], self.binned
        excerpt.enter(outcome, known, self.axes[axis], self._dt)
        excerpt.title = self._title(outcome, trace, axis)
        if excerpt.component > 1 and self._conventions.shared_code is None:
            excerpt.title = f"{excerpt.title} trid={excerpt.component:g}".strip()
        if np.ptp(along) >= width:
            word, label = self.axes[axis], excerpt.labels[node[axis] - first]
            place = f"{word}={label:.10g}" if np.isfinite(label) else f"trace {node[axis] + 1}"
            excerpt.title = f"{excerpt.title} around {place}".strip()
        if self.binned:
            excerpt.surroundings = Surroundings.in_bins(
                fill, outcome.read, node, excerpt.columns(fill.known.nodes) >= 0, self._conventions
            )
        else:
            span = first, first + width
            excerpt.surroundings = Surroundings.of(fill, outcome.read, node, axis, span, self._conventions)
        return excerpt

    def _title(self, outcome: Outcome, trace: int, axis: int) -> str:
        """The words that are the same along the line of a wanted trace."""
        node, parts = outcome.fill.wanted.nodes[trace], [outcome.fill.name] * (not self.binned)
        places = {word: index for index, word in enumerate(self.axes) if word != self.axes[axis]}
        if self.binned and "tile" in places:
            del places["tile"]
            places |= {"tile": 0, "offset": 0} if self._tiled else {}
        for word, index in places.items():
            counted = word in (TRACE, *ACROSS)
            parts.append(f"{word} {node[index] + 1}" if counted else f"{word}={outcome.table[word][trace]:.10g}")
        return " ".join(parts).strip()

    @property
    def drawn(self) -> list[Excerpt]:
        """In the order of their lots, so that the first few are a fair sample too."""
        return list(self._drawn.values())

    @property
    def typical(self) -> Excerpt | None:
        """Of those drawn, the one whose score is nearest to the median. It is the worst only if there is no other."""
        if not self._drawn:
            return None
        scores = sorted(self._scores)
        median = scores[np.searchsorted(np.cumsum([self._scores[each] for each in scores]), self._scores.total() / 2)]
        return min(self.drawn, key=lambda excerpt: (excerpt is self.worst, abs(excerpt.score - median)))
