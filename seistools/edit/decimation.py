"""Removing traces from gathers: regularly, at random, and in gaps."""

from typing import NamedTuple

import numpy as np

from seistools.edit.selection import Spans, within
from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.io.sink import Sink
from seistools.io.source import Source
from seistools.io.traces import Traces
from seistools.notes import counted, note
from seistools.signal.axes import per_axis
from seistools.survey.components import components
from seistools.survey.conventions import conventions_of
from seistools.survey.gather import Gather
from seistools.survey.gathers import split
from seistools.survey.store import stored
from seistools.survey.survey import Component, Survey

KINDS = ("factor", "missing", "gap")


@frozen()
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
        steps = nodes - per_axis("first", self.first, axes) + 1
        regular = ((steps % per_axis("factor", self.factor, axes) != 0) | (steps < 0)).any(1)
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
        sink.meta.ensemble = int(np.count_nonzero(_fates(survey.largest, 0, survey, rule).kept[survey.largest.rows]))
    conventions, before = conventions_of(source), 0
    for number, (name, traces) in enumerate(split(source, survey.gather)):
        kept, killed, _ = _fates(Gather.held(traces, conventions, name, before), number, survey, rule)
        _write(traces if kept.all() else traces[kept], killed[kept], source, sink)
        before += len(traces)


class _Fates(NamedTuple):
    kept: np.ndarray  # for each trace, auxiliary ones included
    killed: np.ndarray
    components: list[Component]  # where there are several axes


def _fates(gather: Gather, number: int, survey: Survey, rule: Decimation) -> _Fates:
    """Each component is thinned alike. Along one axis, its traces count in their order."""
    kept, killed = np.ones(len(gather.everything), bool), np.zeros(len(gather.everything), bool)
    located = survey.components(gather) if len(survey.axes) > 1 and len(gather) else []
    if located and len(survey.axes) > 2 and max(rule.factor) > 1:
        located[0].grid.require_order()
    parts = [(each.rows, each.grid.nodes) for each in located] or [
        (rows, np.tile(np.arange(len(rows))[:, None], len(survey.axes))) for rows in components(gather).values()
    ]
    for rows, nodes in parts:
        for kind, removed in rule.removed(nodes, survey.axes, number).items():
            killed[gather.rows[rows[removed]]] = True
            kept[gather.rows[rows[removed]]] = kind not in rule.drop
    return _Fates(kept, killed, located)


def _decimate_whole(whole: Gather, source: Source, sink: Sink, survey: Survey, rule: Decimation) -> None:
    kept, killed, located = _fates(whole, 0, survey, rule)
    if located and kept[whole.rows].any():
        nodes = np.concatenate([each.grid.nodes for each in located])
        left = nodes[kept[np.concatenate([each.gather.rows for each in located])]]
        sink.meta.ensemble = survey.new_ensemble(source.meta, located[0].grid, nodes, left)
    rows = np.flatnonzero(kept)
    for start in range(0, len(rows), source.meta.block):
        some = rows[start : start + source.meta.block]
        _write(whole.shelf.take(some), killed[some], source, sink)


def decimate_units(source: Source, sink: Sink, unit: str, rule: Decimation) -> None:
    """Remove whole shots, receivers or lines, as `rule` would the traces of one gather. The order does not matter."""
    from seistools.survey.units import units_of

    with stored(source) as store:
        whole = Gather.stored(store)
        if not len(whole):
            raise DataError("there are only auxiliary traces; check the input")
        located = whole.located
        units = units_of(located.table, unit)
        gone, lost = np.zeros(units.count, bool), np.zeros(units.count, bool)
        for kind, removed in rule.removed(np.arange(units.count)[:, None], (unit,), 0).items():
            lost |= removed
            gone |= removed & (kind in rule.drop)
        note(f"removed {lost.sum()} of {counted(units.count, unit.replace('-', ' '))}")
        dropped, killed = np.zeros(len(store), bool), np.zeros(len(store), bool)
        for part, table in located.table.stretches():
            numbers = units.of(table)
            dropped[located.rows[part]], killed[located.rows[part]] = gone[numbers], lost[numbers]
        if dropped.any() and unit.startswith("receiver"):
            sink.meta.ensemble = 0  # the gathers now differ in size
        for start in range(0, len(store), source.meta.block):
            rows = start + np.flatnonzero(~dropped[start : start + source.meta.block])
            if len(rows):
                _write(store.take(rows), killed[rows], source, sink)


def _write(traces: Traces, killed: np.ndarray, source: Source, sink: Sink) -> None:
    if killed.any():
        traces.kill(killed, source.words)
    sink.write(traces)
