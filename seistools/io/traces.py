"""Traces in memory, what a file says about all of them, and what a format's reader gives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

import numpy as np

from seistools import limits
from seistools.errors import DataError
from seistools.frozen import frozen
from seistools.io.axes import Axis
from seistools.io.vertical import SPECTRUM as SPECTRUM
from seistools.io.vertical import Vertical
from seistools.io.words import HEADER, NEW, PLAIN, REPLACED, TIMES, Words
from seistools.notes import counted, note

BLOCK_BYTES = 2**21  # read and written at a time
DEAD = 2  # the value of trid


@frozen()
class Traces:
    """`headers` is uint8 (trace, byte). `samples` is float32 (trace, time), in either byte order."""

    headers: np.ndarray
    samples: np.ndarray
    packed: np.ndarray | None = None  # the bytes of a pipe's SEG-Y, if both are views of them: written with no copy

    @staticmethod
    def viewing(packed: np.ndarray, header_bytes: int) -> "Traces":
        return Traces(packed[:, :header_bytes], packed[:, header_bytes:].view(">f4"), packed)

    def __len__(self) -> int:
        return len(self.headers)

    def __getitem__(self, rows: np.ndarray | slice) -> "Traces":
        if self.packed is not None:
            return Traces.viewing(self.packed[rows], self.headers.shape[1])
        return Traces(self.headers[rows], self.samples[rows])

    @staticmethod
    def join(parts: Sequence["Traces"]) -> "Traces":
        if len(parts) == 1:
            return parts[0]
        if len(packed := [part.packed for part in parts if part.packed is not None]) == len(parts):
            return Traces.viewing(np.concatenate(packed), parts[0].headers.shape[1])
        samples = np.concatenate([part.samples for part in parts], dtype=parts[0].samples.dtype)
        return Traces(np.concatenate([part.headers for part in parts]), samples)

    def finite(self) -> np.ndarray:
        """The samples in native byte order, with zero for those that are not finite."""
        return np.where(np.isfinite(self.samples), self.samples, np.float32(0))

    def kill(self, rows: np.ndarray, words: Words) -> None:
        self.samples[rows] = 0
        words.set(self.headers, "trid", DEAD, rows)

    def rebuilt(self, words: Words) -> np.ndarray:
        origin = words.get(self.headers, "origin")
        return (origin == NEW) | (origin == REPLACED)


def blank_headers(count: int, first: int = 0, t0: float = 0.0) -> np.ndarray:
    """Headers of live traces that hold only their number, from `first + 1`, and their start time."""
    headers = np.zeros((count, HEADER), np.uint8)
    PLAIN.set(headers, "tracl", np.arange(count) + first + 1)
    PLAIN.set(headers, "trid", 1)
    if t0:
        set_start(headers, PLAIN, t0)
    return headers


def start_times(headers: np.ndarray, words: Words) -> np.ndarray:
    """The time of each trace's first sample, in seconds."""
    return words.real(headers, "delrt") / 1000


def set_start(headers: np.ndarray, words: Words, t0: np.ndarray | float) -> None:
    """Store start times in seconds, with the time scalar that they need."""
    largest = np.abs(t0).max() * 1000
    multiplier, divisor = words.scale(headers, "sctrh")
    if (largest * divisor / multiplier > 32767).any() and largest < 32767e4:  # the scalar is too fine for it
        others = {name: words.real(headers, name) for name in TIMES if name != "delrt"}
        words.set(headers, "sctrh", 10 ** max(np.ceil(np.log10(largest / 32767)), 0))
        for name, values in others.items():
            words.set_real(headers, name, values)
    if not words.set_scaled(headers, {"delrt": t0 * 1000}, 1e-5):
        note("the start time was rounded to fit the delrt word")


def set_date(headers: np.ndarray, date: datetime) -> None:
    """Store when the traces were recorded, to the second."""
    parts = date.timetuple()
    values = {"year": parts.tm_year, "day": parts.tm_yday, "hour": date.hour, "minute": date.minute, "sec": date.second}
    for word, value in values.items():
        PLAIN.set(headers, word, value)


@dataclass
class Meta:
    """What holds for every trace of a file. The byte strings are SEG-Y's, big-endian, or empty."""

    samples: int
    dt: float
    text: bytes = b""
    binary: bytes = b""
    extended_text: bytes = b""
    trailer: bytearray = field(default_factory=bytearray)  # its size is known at once, its text at the end
    header_bytes: int = HEADER  # of a trace. In memory, see `extension.absorb` for those beyond the first 240
    history: tuple[str, ...] = ()
    ensemble: int | None = None  # traces in a gather, where a program changes that
    vertical: Vertical | None = None  # the file's own first axis, where dt and delrt do not say all
    axes: tuple[Axis, ...] = ()  # the other axes of an array, the slowest first
    time_axis: str = "last"  # where an array had time: "last", "first", or first with all axes "reversed"
    uncarried: tuple[str, ...] = ()  # what the input says, and no output holds
    su_floats: bool = False  # bytes 181-204 hold Seismic Unix's floats
    rearranged: bool = False  # traces or samples were added, removed or moved
    format: str = ""  # this and the next two tell how the input was stored
    encoding: str = "ieee"
    endian: str = ""

    def __post_init__(self) -> None:
        if not 1 <= self.samples <= limits.SAMPLES:
            raise DataError(
                f"a trace has {self.samples} samples, outside the limits of 1 to {limits.SAMPLES}; "
                "check samples= or time-axis="
            )
        if not 1e-12 <= self.dt <= 1e9:
            raise DataError(f"the sample interval {self.dt:g} is impossible; give dt= in seconds")

    def sampling(self, t0: float) -> tuple[float, float]:
        """The start and the step that the user sees, which may be depths, where `delrt` says `t0` seconds."""
        if self.vertical and self.vertical.shown:
            return float(self.vertical.at(t0, self.dt)), self.vertical.step
        return t0, self.dt

    @property
    def block(self) -> int:
        """The traces in one block."""
        return max(BLOCK_BYTES // (self.header_bytes + 4 * self.samples), 1)


@frozen()
class Overrides:
    """What the user says about an input, over its own headers."""

    dt: float | None = None
    samples: int | None = None
    endian: str | None = None
    input_encoding: str | None = None
    dataset: str | None = None
    time_axis: str | None = None
    words: dict[str, int] | None = None
    salvage: bool = False


def cut_short(cause: str, whole: int, given: Overrides, doubted: str = "") -> None:
    """Refuse a file that was cut after `whole` traces, unless the user wants those. `doubted` is a key to try."""
    if given.salvage and whole > 0:
        note(f"warning: {cause}, so only {counted(whole, 'whole trace')} can be kept")
        return
    remedy = f", or give salvage=y to keep its {counted(whole, 'whole trace')}" if whole > 0 else ""
    remedy += f" (or give {doubted}, if the headers are wrong)" if doubted else ""
    raise DataError(f"{cause}, so it was cut short or its writer failed; copy or make it again{remedy}")


@frozen()
class Reader:
    meta: Meta
    blocks: Iterator[Traces]
    count: int | None = None  # of traces, where it is known before the end
    fetch: Callable[[int, int], Traces] | None = None  # rows from start to stop, where the input can seek
    pick: Callable[[np.ndarray], np.ndarray] | None = None  # the samples of any rows, where that beats many fetches


class Writer(Protocol):
    def write(self, traces: Traces) -> None: ...

    def finish(self) -> None: ...

    def close(self) -> None: ...
