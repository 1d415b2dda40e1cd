"""What traces need on their way into a format with trace headers, where their own units are not that format's."""

from dataclasses import replace

import numpy as np

from seistools.io.axes import offset_axis
from seistools.io.traces import Meta, Traces, set_start, start_times
from seistools.io.vertical import DEPTH
from seistools.io.words import COORDINATES, PLAIN, Words
from seistools.notes import note

_PRECISION = 1e-4  # of a metre: the finest that a scalar can give


def for_headers(traces: Traces, meta: Meta, words: Words, format: str) -> Traces:
    """The traces with headers that are true in `format`: "segy", "su" or "hdf5". The input's are not changed."""
    vertical, offsets = meta.vertical, offset_axis(meta.axes)
    kilometres = offsets is not None and offsets.in_kilometres
    if offsets and not kilometres and offsets.size > 1 and abs(offsets.step * offsets.scale) < 1:
        note(
            f"warning: the offsets are {offsets.step:g} apart and the offset word holds whole numbers, so only gx - sx "
            "keeps them; if they are in km, state that unit with sfput"
        )
    if vertical is None and not kilometres:
        return traces
    headers = traces.headers.copy()
    if kilometres:
        note("the offset word holds whole numbers, so offsets and coordinates are written in metres, not km")
        PLAIN.set(headers, "offset", 1000 * words.real(traces.headers, "offset"))
        PLAIN.set(headers, "scalco", 1)
        PLAIN.set_scaled(headers, {word: 1000 * words.real(traces.headers, word) for word in COORDINATES}, _PRECISION)
    if vertical and vertical.domain == "depth" and (format == "segy" or not meta.su_floats or meta.rearranged):
        words.set(headers, "trid", DEPTH, np.isin(words.get(headers, "trid"), (0, 1, 30)))
    if vertical and format == "segy":
        if vertical.domain == "unmarked":
            note(f"SEG-Y has no place for d1={vertical.step:g} and f1={vertical.origin:g} beside the time axis")
        else:
            set_start(headers, words, vertical.at(start_times(headers, words), meta.dt) * vertical.seconds)
    return Traces(headers, traces.samples)


def for_segy(meta: Meta) -> Meta:
    """The sampling as SEG-Y holds it."""
    vertical = meta.vertical
    if vertical is None or not vertical.shown:
        return meta
    if vertical.domain == "depth" and meta.format != "segy":
        note(f"SEG-Y holds depth by custom: trid is {DEPTH}, and a metre or a foot stands for a millisecond")
    return replace(meta, dt=vertical.step * vertical.seconds)
