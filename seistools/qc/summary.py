"""What `info` and `attr` report."""

import math
from typing import Any

import numpy as np

from seistools.errors import DataError
from seistools.io.source import Source
from seistools.io.traces import start_times
from seistools.io.words import STANDARD
from seistools.survey.conventions import conventions_of
from seistools.survey.detect.arrangement import survey_of
from seistools.survey.gathers import Keys, gather_keys
from seistools.survey.table import TraceTable


def describe(source: Source, gather: Keys | None, axes: Keys | None) -> dict[str, Any]:
    meta, words = source.meta, source.words
    t0 = float(start_times(source.head()[0].headers[:1], words)[0])
    geometry: dict[str, Any]
    try:
        survey = survey_of(source, gather, axes)
        geometry = {
            "gather": survey.gather,
            "axis": survey.axes,
            "step": float(f"{survey.step:.6g}") or None,
            "gathers": 1,
        }
    except DataError as error:
        geometry = {"problem": str(error)}
    ranges: dict[str, tuple[float, float]] = {}
    traces, rebuilt, key = 0, 0, None
    for block in source:
        columns, used = TraceTable.of(block.headers, words), block.headers.max(0)
        for word in STANDARD:
            if word in ranges or used[words.table[word].span].any():
                low, high = ranges.get(word, (0.0, 0.0) if traces else (math.inf, -math.inf))
                ranges[word] = min(low, float(columns[word].min())), max(high, float(columns[word].max()))
        if geometry.get("gather"):
            keys = gather_keys(columns, geometry["gather"], conventions_of(source), key)
            geometry["gathers"] += int((keys != np.r_[keys[:1] if key is None else key[None], keys[:-1]]).any(1).sum())
            key = keys[-1]
        traces, rebuilt = traces + len(block), rebuilt + int(block.rebuilt(words).sum())
    return {
        "format": meta.format,
        "encoding": meta.encoding,
        "endian": meta.endian or None,
        "traces": traces,
        "samples": meta.samples,
        "dt": meta.dt,
        "t0": t0,
        "rebuilt": rebuilt,
        "geometry": geometry,
        "headers": {word: ranges[word] for word in STANDARD if any(ranges.get(word, ()))},
        "history": meta.history,
    }


def amplitudes(source: Source) -> dict[str, Any]:
    low, high, total, energy = math.inf, -math.inf, 0.0, 0.0
    traces = dead = finite = 0
    conventions = conventions_of(source)
    for block in source:
        values = block.samples[np.isfinite(block.samples)].astype(float)
        low, high = float(values.min(initial=low)), float(values.max(initial=high))
        total, energy = total + float(values.sum()), energy + float(values @ values)
        traces, dead, finite = (traces + len(block), dead + int(conventions.dead(block).sum()), finite + len(values))
    count = finite or math.nan
    figures = {"min": low, "max": high, "mean": total / count, "rms": math.sqrt(energy / count)}
    return figures | {"traces": traces, "dead": dead, "nonfinite": traces * source.meta.samples - finite}
