"""The plan of a stretch of the output: its headers, and where the samples of each trace come from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import field, replace

import numpy as np

from seistools.engine.targets.target import OutputGrid
from seistools.frozen import frozen
from seistools.io.traces import Meta, Traces
from seistools.methods.problem import Sites

# Output traces are made this many blocks of a file at a time. That holds a whole gather, and a small part of a slab.
BLOCKS_AT_ONCE = 4


@frozen(kw_only=True)
class Fill:
    """Output traces that a method is to predict, and the live input traces that it may use."""

    name: str  # of the gather, for messages
    grid: OutputGrid
    rows: np.ndarray  # of the wanted traces in the plan, rising
    wanted: Sites
    inputs: np.ndarray  # the rows of the known traces, as `Plan.read` takes them
    known: Sites
    known_headers: np.ndarray
    component: int = 0  # the trid of its traces, where gathers have several components
    # For each line or shot number that the plan changes: what the known traces have in the input.
    input_numbers: dict[str, np.ndarray] = field(default_factory=dict)

    def at(self, rows: np.ndarray) -> "Fill":
        """The same fill, where its wanted traces have moved to other rows of the plan."""
        order = np.argsort(rows)
        return replace(self, rows=rows[order], wanted=self.wanted[order])


@frozen(kw_only=True)
class Plan:
    """Some output traces, as a rule consecutive. A plan holds no samples, and nothing changes it once it is made."""

    headers: np.ndarray  # uint8 (trace, byte): final, but for the marks that a rebuilt trace gets
    source: np.ndarray  # for each trace, the input row whose samples it starts with; or -1 for zeros
    read: Callable[[np.ndarray], np.ndarray]  # gives the samples, (trace, time), of some input rows
    dead: np.ndarray  # which seismic traces are dead unless a method fills them
    cause: np.ndarray  # for those of them that are in no fill, the `Cause` of that; otherwise 0
    fills: tuple[Fill, ...] = ()
    complete: tuple[Fill, ...] = ()  # components that want no trace, and whose live ones may serve other gathers
    consumed: int  # the input traces that this plan stands for, to show progress
    # Where plans do not come in the order of the output: the place of each trace there, counted from 0, and the stretch
    # of the output that this plan and those next to it fill.
    places: np.ndarray | None = None
    stretch: range = range(0)

    @classmethod
    def passing(cls, headers: np.ndarray, source: np.ndarray, read: Callable[[np.ndarray], np.ndarray]) -> "Plan":
        """Input traces that go to the output as they are."""
        none = np.zeros(len(source), bool)
        return cls(
            headers=headers, source=source, read=read, dead=none, cause=none.astype(np.int8), consumed=len(source)
        )

    @classmethod
    def merged(cls, parts: Sequence["Plan"], order: np.ndarray | slice) -> "Plan":
        """The traces of several plans for one input, one after the other, and then put in `order`."""
        if len(parts) == 1:
            return parts[0]
        place, starts = np.argsort(np.arange(sum(map(len, parts)))[order]), np.cumsum([0, *map(len, parts)])
        fills = (
            fill.at(place[start + fill.rows]) for part, start in zip(parts, starts, strict=False) for fill in part.fills
        )
        return cls(
            headers=np.concatenate([part.headers for part in parts])[order],
            source=np.concatenate([part.source for part in parts])[order],
            read=parts[0].read,
            dead=np.concatenate([part.dead for part in parts])[order],
            cause=np.concatenate([part.cause for part in parts])[order],
            fills=tuple(fills),
            complete=tuple(fill for part in parts for fill in part.complete),
            consumed=sum(part.consumed for part in parts),
        )

    def __len__(self) -> int:
        return len(self.headers)

    def unfilled(self, meta: Meta) -> Iterator[tuple[int, Traces]]:
        """Fresh copies of the traces as they are before any is filled, a few at a time, each with its first row."""
        for start in range(0, len(self), BLOCKS_AT_ONCE * meta.block):
            rows = slice(start, start + BLOCKS_AT_ONCE * meta.block)
            source = self.source[rows]
            samples = np.zeros((len(source), meta.samples), np.float32)
            if (source >= 0).any():
                samples[source >= 0] = self.read(source[source >= 0])
            yield start, Traces(self.headers[rows].copy(), samples)

    def with_traces(self, places: np.ndarray, headers: np.ndarray, source: np.ndarray) -> "Plan":
        """The plan with some input traces put before its traces at `places`, to pass through as they are."""
        ranked = np.sort(places)
        return replace(
            self,
            headers=np.insert(self.headers, places, headers, 0),
            source=np.insert(self.source, places, source),
            dead=np.insert(self.dead, places, False),
            cause=np.insert(self.cause, places, 0),
            fills=tuple(f.at(f.rows + np.searchsorted(ranked, f.rows, "right")) for f in self.fills),
            consumed=self.consumed + len(places),
        )
