"""Cutting traces to a range of times."""

from dataclasses import replace

import numpy as np

from seistools.errors import DataError
from seistools.io.source import Source
from seistools.io.traces import Traces, set_start, start_times

NEAR = 1e-6  # of a sample: a time that misses one by less is on it


class TimeWindow:
    """Traces keep their own samples. Where their delays differ, what one lacks of the range is zero."""

    def __init__(self, source: Source, tmin: float | None, tmax: float | None) -> None:
        self.meta, self.words, self.dt = source.meta, source.words, source.meta.dt
        self.first: float | None = None
        if tmin is None and tmax is None:
            return
        starts = start_times(source.head()[0].headers, source.words)
        earliest, latest = starts.min(), starts.max() + (source.meta.samples - 1) * self.dt
        self.first = earliest + self.dt * np.ceil(
            max((earliest if tmin is None else tmin) - earliest, 0) / self.dt - NEAR
        )
        count = np.floor((min(latest if tmax is None else tmax, latest) - self.first) / self.dt + NEAR) + 1
        if not count >= 1:
            raise DataError(f"no sample lies from tmin= to tmax=; the traces run from {earliest:g} to {latest:g} s")
        self.meta = replace(source.meta, samples=int(count))

    def cut(self, traces: Traces) -> Traces:
        if self.first is None:
            return traces
        starts = start_times(traces.headers, self.words)
        skips = np.ceil((self.first - starts) / self.dt - NEAR).astype(int)
        samples = np.zeros((len(traces), self.meta.samples), traces.samples.dtype)
        for skip in np.unique(skips):
            part = traces.samples[skips == skip, max(skip, 0) : max(skip + self.meta.samples, 0)]
            samples[skips == skip, max(-skip, 0) : max(-skip, 0) + part.shape[1]] = part
        if skips.any():
            set_start(traces.headers, self.words, starts + skips * self.dt)
        return Traces(traces.headers, samples)
