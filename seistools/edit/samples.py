"""Changing samples trace by trace."""

from collections.abc import Callable

import numpy as np

from seistools.errors import DataError
from seistools.io.sink import Sink
from seistools.io.source import Source
from seistools.io.traces import Traces, start_times
from seistools.survey.conventions import conventions_of
from seistools.survey.table import TraceTable

Edit = Callable[[np.ndarray, np.ndarray, TraceTable], np.ndarray]  # from samples, their times, and the words


def edit_samples(source: Source, sink: Sink, edit: Edit) -> None:
    """Pass the live seismic traces through `edit`, and the others on as they are."""
    conventions, words = conventions_of(source), source.words
    clock, before = np.arange(source.meta.samples) * source.meta.dt, 0
    for block in source:
        conventions.name_wild(block, before)
        before += len(block)
        samples = block.samples.astype(np.float32)
        rows = np.flatnonzero(~conventions.dead(block) & ~conventions.auxiliary(words.get(block.headers, "trid")))
        if len(rows):
            headers = block.headers[rows]
            with np.errstate(over="ignore", invalid="ignore"):
                samples[rows] = edit(
                    conventions.usable(samples[rows]),
                    start_times(headers, words)[:, None] + clock,
                    conventions.table(headers),
                )
            if not np.isfinite(samples[rows]).all():
                raise DataError("the samples overflow float32; ask for less gain")
        sink.write(Traces(block.headers, samples))
