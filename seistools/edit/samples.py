"""Changing samples trace by trace."""

from collections.abc import Callable

import numpy as np

from seistools.errors import DataError
from seistools.io.sink import Sink
from seistools.io.source import Source
from seistools.io.traces import Traces, auxiliary, start_times
from seistools.survey.table import TraceTable

Edit = Callable[[np.ndarray, np.ndarray, TraceTable], np.ndarray]  # from samples, their times, and the words


def edit_samples(source: Source, sink: Sink, edit: Edit) -> None:
    """Pass the live seismic traces through `edit`, and the others on as they are."""
    words, clock = source.words, np.arange(source.meta.samples) * source.meta.dt
    for block in source:
        samples = block.samples.astype(np.float32)
        rows = np.flatnonzero(~block.dead(words) & ~auxiliary(words.get(block.headers, "trid")))
        if len(rows):
            headers = block.headers[rows]
            with np.errstate(over="ignore", invalid="ignore"):
                samples[rows] = edit(
                    samples[rows], start_times(headers, words)[:, None] + clock, TraceTable.of(headers, words)
                )
            if not np.isfinite(samples[rows]).all():
                raise DataError("the samples overflow float32; ask for less gain")
        sink.write(Traces(block.headers, samples))
