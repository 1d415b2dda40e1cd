"""Removing traces from gathers: regularly, at random, and in gaps."""

from dataclasses import dataclass

import numpy as np

from seistools.edit.selection import Spans, within
from seistools.io.sink import Sink
from seistools.io.source import Source
from seistools.io.traces import Traces
from seistools.notes import note
from seistools.survey.detect.arrangement import Survey, new_ensemble
from seistools.survey.detect.locate import locate
from seistools.survey.gathers import Gather, split
from seistools.survey.grid import Grid, by_axis
from seistools.survey.store import stored

KINDS = ("factor", "missing", "gap")


@dataclass(frozen=True)
class Decimation:
    factor: tuple[int, ...] = (1,)
    first: tuple[int, ...] = (1,)
    missing: float = 0.0
    jittered: bool = False
    gap: Spans = ()
    drop: tuple[str, ...] = ("factor",)
    seed: int = 0

    def removed(self, nodes: np.ndarray, axes: tuple[str, ...], number: int) -> dict[str, np.ndarray]:
        """The traces that each kind removes from gather `number`. No trace is in two kinds."""
        steps = nodes - (by_axis("first", self.first, axes) - 1)
        regular = ((steps % by_axis("factor", self.factor, axes) != 0) | (steps < 0)).any(1)
        gap = within(nodes[:, 0] + 1, self.gap) & ~regular if self.gap else np.zeros(len(nodes), bool)
        if self.gap and not number and not gap.any():
            note("warning: gap= removes no trace of the first gather")
        missing, left = np.zeros(len(nodes), bool), np.flatnonzero(~regular & ~gap)
        if count := round(self.missing * len(left)):
            left, rng = (left[1:-1] if count <= len(left) - 2 else left, np.random.default_rng([self.seed, number]))
            if self.jittered and count < len(left):
                edges = np.linspace(0, len(left), len(left) - count + 1).round().astype(int)
                missing[np.delete(left, rng.integers(edges[:-1], edges[1:]))] = True
            else:
                missing[rng.permutation(left)[:count]] = True
        return {"factor": regular, "missing": missing, "gap": gap}


def decimate(source: Source, sink: Sink, survey: Survey, rule: Decimation) -> None:
    if survey.whole:
        with stored(source) as store:
            _decimate_whole(Gather.stored(store), source, sink, survey, rule)
        return
    if survey.gather:
        sink.meta.ensemble = int(np.count_nonzero(_fates(survey.largest, 0, survey, rule)[0][survey.largest.rows]))
    for number, (_, traces) in enumerate(split(source, source.words, survey.gather)):
        kept, killed, _ = _fates(Gather.held(traces, source.words), number, survey, rule)
        _write(traces if kept.all() else traces[kept], killed[kept], source, sink)


def _fates(gather: Gather, number: int, survey: Survey, rule: Decimation) -> tuple[np.ndarray, np.ndarray, Grid | None]:
    """Which traces are kept, and which are killed. Along one axis, traces count in their order."""
    grid = locate(gather, survey.axes) if len(survey.axes) > 1 and len(gather) else None
    nodes = grid.nodes if grid else np.tile(np.arange(len(gather))[:, None], len(survey.axes))
    kept, killed = np.ones(gather.count, bool), np.zeros(gather.count, bool)
    for kind, removed in rule.removed(nodes, survey.axes, number).items():
        killed[gather.rows[removed]] = True
        kept[gather.rows[removed]] = kind not in rule.drop
    return kept, killed, grid


def _decimate_whole(whole: Gather, source: Source, sink: Sink, survey: Survey, rule: Decimation) -> None:
    kept, killed, grid = _fates(whole, 0, survey, rule)
    if grid and kept[whole.rows].any():
        counts = np.bincount(grid.nodes[kept[whole.rows], grid.order[0]])
        sink.meta.ensemble = new_ensemble(source.meta, survey, grid, counts.sum(), counts.max())
    rows = np.flatnonzero(kept)
    for start in range(0, len(rows), source.meta.block):
        some = rows[start : start + source.meta.block]
        _write(whole.take(some), killed[some], source, sink)


def _write(traces: Traces, killed: np.ndarray, source: Source, sink: Sink) -> None:
    if killed.any():
        traces.kill(killed, source.words)
    sink.write(traces)
