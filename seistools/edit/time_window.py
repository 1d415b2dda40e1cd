"""Cutting traces to a range of times."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from seistools.errors import DataError
from seistools.io.source import Source
from seistools.io.traces import Traces, set_start, start_times
from seistools.notes import listening

NEAR = 1e-6  # of a sample: a time that misses one by less is on it


class TimeWindow:
    """Traces keep their own samples. Where their delays differ, what one lacks of the range is zero."""

    def __init__(self, source: Source, tmin: float | None, tmax: float | None) -> None:
        self.meta, self.words, self.dt = source.meta, source.words, source.meta.dt
        self.first: float | None = None
        if tmin is None and tmax is None:
            return
        head, vertical = source.head()[0].headers, source.meta.vertical
        if vertical and vertical.shown:
            tmin, tmax = (None if value is None else vertical.time_of(value, self.dt) for value in (tmin, tmax))
        starts = start_times(head, source.words)
        earliest, latest = starts.min(), starts.max() + (source.meta.samples - 1) * self.dt
        self.first = earliest + self.dt * np.ceil(
            max((earliest if tmin is None else tmin) - earliest, 0) / self.dt - NEAR
        )
        count = np.floor((min(latest if tmax is None else tmax, latest) - self.first) / self.dt + NEAR) + 1
        if not count >= 1:
            start, end = (source.meta.sampling(time)[0] for time in (earliest, latest))
            unit = " s" * (vertical is None or not vertical.shown)
            raise DataError(f"no sample lies from tmin= to tmax=; the traces run from {start:g} to {end:g}{unit}")
        if vertical:  # it keeps the exact start, to which delrt can only come near
            model = head[:1].copy()
            self._set_start(model, self.first)
            clock = float(start_times(model, self.words)[0])
            vertical = replace(vertical, origin=float(vertical.at(self.first, self.dt)), clock=clock)
        self.meta = replace(source.meta, samples=int(count), vertical=vertical)

    def _set_start(self, headers: np.ndarray, t0: np.ndarray | float) -> None:
        with listening(lambda text: None) if self.meta.vertical else nullcontext():
            set_start(headers, self.words, t0)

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
            self._set_start(traces.headers, starts + skips * self.dt)
        return Traces(traces.headers, samples)
