"""Making the traces of several inputs fit to follow each other in one file."""

from collections.abc import Iterator

import numpy as np

from seistools.errors import DataError
from seistools.io.binary_header import BinaryHeader
from seistools.io.source import Source
from seistools.io.traces import Meta, Traces, start_times
from seistools.io.words import HEADER, SU_FLOATS
from seistools.notes import note


class Joiner:
    """The output has the sampling, the units and the file headers of the first input."""

    def __init__(self, first: Source) -> None:
        self.meta = first.meta
        self._traces = 0
        self._records: set[int] = set()  # the values of fldr so far

    def blocks(self, source: Source) -> Iterator[Traces]:
        """The traces of the next input. One that cannot be joined is refused."""
        if source.meta is not self.meta:
            self._require_alike(source)
        words, taken, numbers = source.words, frozenset(self._records), dict[int, int]()
        for block in source:
            if source.meta.su_floats and not self.meta.su_floats:
                block.headers[:, SU_FLOATS] = 0
            records = words.get(block.headers, "fldr")
            if source.meta.format == "seg2":  # each file counts from 1, and many recorders give no number to a shot
                for record in sorted(set(records.tolist()) - numbers.keys()):
                    numbers[record] = max(self._records) + 1 if record in taken | self._records else record
                    self._records.add(numbers[record])
                    if numbers[record] != record:
                        note("some SEG-2 records have the number of an earlier one, so they get the next free fldr")
                words.set(block.headers, "fldr", np.array([numbers[record] for record in records.tolist()]))
                words.set(block.headers, "tracl", self._traces + 1 + np.arange(len(block)))
            else:
                self._records.update(np.unique(records).tolist())
            self._traces += len(block)
            yield block

    def _require_alike(self, source: Source) -> None:
        first, meta = self.meta, source.meta
        ours, theirs = ((m.samples, float(f"{m.sampling(0)[1]:.9g}"), _stored_headers(m)) for m in (first, meta))
        if ours != theirs:
            remedy = "samples= pads them alike" if meta.format == "seg2" else "`seistools window` can cut them alike"
            raise DataError(
                "{} has {} samples {:g} apart and headers of {} bytes, where the first input has {}, {:g} and {}; "
                "{}".format(source.name, *theirs, *ours, remedy if ours[1:] == theirs[1:] else "join only files alike")
            )
        head = source.head()[0].headers
        t0 = float(start_times(head[:1], source.words)[0])
        if _domain(first) != _domain(meta) or (
            _domain(meta) != "time" and abs(first.sampling(t0)[0] - meta.sampling(t0)[0]) > 1e-3 * ours[1]
        ):
            raise DataError(
                f"{source.name} is in {_domain(meta)} from {meta.sampling(t0)[0]:g}, which does not fit the first "
                f"input's axis of {_domain(first)}; `seistools window` can cut them alike, if both are in depth"
            )
        if len({_distances(first), _distances(meta)} - {""}) > 1:
            raise DataError(
                f"{source.name} has its distances in {_distances(meta)}, and the first input in {_distances(first)}; "
                "`convert` each to SEG-Y, and give them one unit with `seistools headers`"
            )
        if first.su_floats and not meta.su_floats and head[:, SU_FLOATS].any():
            raise DataError(
                f"{source.name} has SEG-Y words where the first input has SU's floats; `convert` that to SEG-Y"
            )


def _stored_headers(meta: Meta) -> int:
    return max(meta.header_bytes - HEADER, HEADER)


def _domain(meta: Meta) -> str:
    return meta.vertical.domain if meta.vertical and meta.vertical.shown else "time"


def _distances(meta: Meta) -> str:
    """The unit of the positions, where it is sure. SEG-Y's word for it is too often wrong to refuse a file by."""
    if meta.format == "seg2":
        return {1: "metres", 2: "feet"}.get(int(BinaryHeader(meta.binary)["units"]), "")
    moved = [f"steps of {1 / axis.scale:g} from {axis.shift:g}" for axis in meta.axes if axis.shift]
    return ", ".join(moved) or "km" * any(axis.placed and axis.in_kilometres for axis in meta.axes)
