"""Cutting an inline, a crossline, a time slice or the gather of one bin out of a survey, in any sort order.

The input streams by, and only the traces that are drawn stay in memory.
"""

from dataclasses import fields, replace

import numpy as np

from seistools import limits
from seistools.edit.time_window import TimeWindow
from seistools.errors import DataError, UsageError
from seistools.frozen import frozen
from seistools.io.source import Source
from seistools.io.traces import Traces
from seistools.notes import note
from seistools.qc.sections import Shown
from seistools.survey.components import SEISMIC
from seistools.survey.conventions import conventions_of
from seistools.survey.gather import Gather
from seistools.survey.survey import Survey
from seistools.survey.table import LINE_NUMBERS, TRACE, TraceTable


@frozen()
class Cut:
    """The values that some header words must have."""

    iline: int | None
    xline: int | None
    cdp: int | None
    tile: int | None

    @property
    def words(self) -> dict[str, int]:
        return {each.name: value for each in fields(self) if (value := getattr(self, each.name)) is not None}

    @property
    def free(self) -> tuple[str, ...]:
        """The line numbers that vary in the picture."""
        return () if self.cdp is not None else tuple(word for word in LINE_NUMBERS if word not in self.words)

    def __str__(self) -> str:
        return ", ".join(f"{word} {value}" for word, value in self.words.items())


def cut_out(label: str, source: Source, cut: Cut, time: float | None) -> Shown:
    """What has one trace in a bin stands at its line numbers. Gathers stand side by side, each by rising offset."""
    if time is not None and len(cut.free) < 2:
        raise UsageError("time= draws a slice through all bins; leave out iline=, xline= and cdp=")
    conventions, meta = conventions_of(source), source.meta
    head = conventions.table(source.head()[0].headers)
    first, last = head["delrt"].min() / 1000, head["delrt"].max() / 1000 + (meta.samples - 1) * meta.dt
    if time is not None and not meta.vertical and not first - meta.dt / 2 <= time <= last + meta.dt / 2:
        raise DataError(f"there is no sample at time={time:g}; the traces run from {first:g} to {last:g} s")
    window = TimeWindow(source, *((None, None) if time is None else (time - meta.dt / 2, time + meta.dt / 2)))
    if time is not None and cut.tile is None and head.varies("offset") and _repeats(head.stack(LINE_NUMBERS)) > 0.25:
        raise UsageError("a time slice needs one trace in a bin; give tile=, or run `seistools stack` first")
    traces = _chosen(source, cut, window)
    table = conventions.table(traces.headers)
    free = tuple(word for word in cut.free if table.varies(word))
    if time is not None and len(free) < 2:
        raise DataError("a time slice needs several inlines and crosslines; check them with `seistools info`")
    if time is None and len(free) > 1:
        raise UsageError("tile= chooses a whole volume; give iline=, xline= or time= too")
    places = table.stack(free)
    single = free and (time is not None or cut.tile is not None or not _repeats(places))
    order = np.lexsort(
        (table["tile"], table.distances().round(), conventions.dead(traces) & bool(single), *places.T[::-1])
    )
    if single:
        leading = np.r_[True, np.diff(places[order], axis=0).any(1)]
        if not leading.all():
            note("some bins have several traces, of which the live one with the least offset is drawn")
        order = order[leading]
    gather = Gather.held(traces[order], conventions)
    survey = Survey((), free if single else (TRACE,), 0, gather)
    shown = Shown(f"{label}: {cut}".strip(": "), gather, survey, window.meta, source.words)
    shown.ticks = None if single else free[0] if free else "offset"
    return shown


def _repeats(places: np.ndarray) -> float:
    """The share of the rows that an earlier one has already."""
    return 1 - len(np.unique(places, axis=0)) / len(places)


def _chosen(source: Source, cut: Cut, window: TimeWindow) -> Traces:
    """The traces of the cut, of the first component."""
    conventions, parts, held, code = conventions_of(source), [], 0, 0
    ranges = dict.fromkeys(cut.words, (np.inf, -np.inf))
    for block in source:
        table = TraceTable.of(block.headers, source.words)
        kept = ~conventions.auxiliary(table["trid"])
        for word, value in cut.words.items():
            kept &= table[word] == value
            ranges[word] = min(ranges[word][0], table[word].min()), max(ranges[word][1], table[word].max())
        codes, live = np.maximum(table["trid"], SEISMIC), kept & ~conventions.marked_dead(table["trid"])
        code = code or (int(codes[live.argmax()]) if live.any() else 0)
        if (others := live & (codes != code)).any():
            note(f"only the component trid={code} is shown; `window where=` on trid takes another")
        if (kept := kept & ~others).any():
            parts.append(window.cut(replace(block, packed=None)[kept]))
            held += len(parts[-1])
            limits.require_room(held, window.meta.samples, "draw less, with iline=, xline= or tile=")
    if not parts:
        spans = " and ".join(f"{word} from {low:.0f} to {high:.0f}" for word, (low, high) in ranges.items())
        unset = any(ends == (0, 0) for ends in ranges.values())
        advice = "run `seistools bin` first, or give words=" if unset else "choose within that"
        raise DataError(f"no trace has {cut or 'data'}: {source.name} has {spans or 'only auxiliary traces'}; {advice}")
    return Traces.join(parts)


def require_same_columns(first: Shown, last: Shown) -> None:
    """Gathers that stand side by side are subtracted in their order, which must then be the same."""
    words = (*LINE_NUMBERS, "cdp", "offset")
    if (first.ticks or last.ticks) and not np.array_equal(
        first.gather.words.stack(words), last.gather.words.stack(words)
    ):
        raise DataError("the first and the last input have different bins or offsets; leave difference= out")
