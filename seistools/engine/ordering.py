"""Putting traces in the order of the output, where plans do not come in that order."""

from collections.abc import Iterable, Iterator

import numpy as np

from seistools.engine.assemble import Assembled
from seistools.engine.plan import BLOCKS_AT_ONCE, Plan
from seistools.engine.scratch import Scratch
from seistools.io.traces import Meta, Traces


class InOrder:
    """Holds the traces of one stretch of the output, in TMPDIR if they are many, until it is complete."""

    def __init__(self, meta: Meta) -> None:
        self._meta = meta
        self._missing = 0  # traces of the stretch that are yet to come
        self._held: list[Scratch] = []  # the headers, the samples, their errors and the causes

    def add(self, plan: Plan, parts: Iterable[Assembled]) -> Iterator[Assembled]:
        """Take the traces of a plan, and give all that can now be written."""
        if plan.places is None or np.array_equal(plan.places, plan.stretch):
            yield from parts
            return
        if not self._missing:
            self._missing, self._held = len(plan.stretch), [Scratch(len(plan.stretch)) for _ in range(4)]
        places, done = plan.places - plan.stretch.start, 0
        for traces, error, causes in parts:
            rows, done = places[done : done + len(traces)], done + len(traces)
            for held, values in zip(self._held, (traces.headers, traces.samples, error, causes[:, None]), strict=True):
                if values is not None:
                    held[rows] = values
        self._missing -= done
        if not self._missing:
            (headers, samples, errors, reasons), self._held = self._held, []
            for start in range(0, len(plan.stretch), BLOCKS_AT_ONCE * self._meta.block):
                rows = np.arange(start, min(start + BLOCKS_AT_ONCE * self._meta.block, len(plan.stretch)))
                yield Assembled(
                    Traces(headers[rows], samples[rows]), errors[rows] if errors else None, reasons[rows][:, 0]
                )
