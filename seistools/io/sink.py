"""An output of any format, which is told by the user or by its name."""

import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from seistools.errors import DataError, UsageError
from seistools.frozen import frozen
from seistools.io import extension as header_extension
from seistools.io import restate
from seistools.io.encoding import ENCODINGS
from seistools.io.output import Output, create, stdout_name
from seistools.io.traces import Meta, Traces, Writer
from seistools.io.words import HEADER, PLAIN, Words
from seistools.notes import note

FORMATS = {"segy": "segy", "sgy": "segy", "su": "su", "hdf5": "hdf5", "h5": "hdf5", "rsf": "rsf", "npy": "npy"}
PICTURES = ("png", "pdf", "svg")
_READ_ONLY = {"mat": "MATLAB", "sg2": "SEG-2", "seg2": "SEG-2"}  # by extension
_LISTED = 12  # items of metadata that a note names


@frozen()
class Storage:
    """How the user wants an output stored."""

    format: str | None = None
    encoding: str = "ieee"
    output_endian: str | None = None
    compress: bool = False
    output_time_axis: str | None = None
    segyclean: bool = False

    @property
    def bare(self) -> bool:
        """Whether the output is an array without trace headers."""
        return self.format in ("rsf", "npy") or self.output_time_axis == "first"


def extension(path: str | None) -> str:
    name = stdout_name() if path is None or path == "-" else path
    return os.path.splitext(name)[1][1:].lower()


class Sink:
    """Takes traces. `meta` may be changed until the first of them."""

    def __init__(self, output: Output, meta: Meta, storage: Storage, words: Words) -> None:
        self.meta = replace(meta)
        self.writer: Writer | None = None
        self.copies = 1  # of each trace that will lie on the output's disk, as a checkpoint holds more of them
        self._output, self._storage, self._words = output, storage, words

    @property
    def holds_text(self) -> bool:
        """Whether the output has a place for SEG-Y's text header."""
        return self._storage.format != "su" and not self._storage.bare

    def write(self, traces: Traces) -> None:
        for start in range(0, len(traces), self.meta.block):
            self.writer = self.writer or self._open()
            self.writer.write(self._leaving(traces[start : start + self.meta.block]))

    def _leaving(self, traces: Traces) -> Traces:
        """The traces as the format is to hold them."""
        format = str(self._storage.format)
        if self._storage.bare:
            return traces
        traces = restate.for_headers(traces, self.meta, self._words, format)
        if self.meta.header_bytes > HEADER and format != "su":
            return Traces(header_extension.reconcile(traces.headers, self._words, self.meta.rearranged), traces.samples)
        return traces

    def _open(self) -> Writer:
        output, meta, storage = self._output, self.meta, self._storage
        if meta.header_bytes > HEADER:
            meta = replace(meta, header_bytes=meta.header_bytes - HEADER)  # see `extension.absorb`
        if meta.uncarried:
            more = f" and {len(meta.uncarried) - _LISTED} more" * (len(meta.uncarried) > _LISTED)
            note(f"the output does not carry the input's {', '.join(meta.uncarried[:_LISTED])}{more}")
        if meta.time_axis != "last" and storage.format in ("npy", "hdf5") and storage.output_time_axis is None:
            note("the input has time first and the output has it last; output-time-axis=first writes it as it came")
        if storage.format == "hdf5":
            from seistools.io.hdf5_write import BareHdf5Writer, Hdf5Writer

            if self._storage.bare:
                return BareHdf5Writer(output, meta, self._words, storage.compress)
            return Hdf5Writer(output, meta, storage.compress)
        if storage.format == "rsf":
            from seistools.io.rsf_write import RsfWriter

            return RsfWriter(output, meta, self._words)
        if storage.format == "npy":
            from seistools.io.npy import NpyWriter

            return NpyWriter(output, meta, self._words, storage.output_time_axis)
        if storage.format == "su":
            from seistools.io.su_write import SuWriter

            endian = storage.output_endian or (meta.endian if meta.format == "su" else "big")
            return SuWriter(output, meta, endian, storage.segyclean)
        from seistools.io.segy_write import SegyWriter

        return SegyWriter(output, restate.for_segy(meta), storage.encoding, storage.output_endian or "big")


def stored_size(meta: Meta, storage: Storage, traces: int) -> int:
    """The bytes that so many traces take before any compression. For SEG-Y that is the size of the file."""
    headers = 0 if storage.bare else max(meta.header_bytes - HEADER, HEADER)  # see `extension.absorb`
    ahead = (3600 + len(meta.extended_text)) * (storage.format in (None, "segy"))
    return ahead + traces * (headers + ENCODINGS[storage.encoding].width * meta.samples)


def require_disk(sinks: Sequence[Sink], traces: int, waiting: int, remedy: str) -> None:
    """Stop unless there is room for so many `traces` in each sink that is a file, and for those `waiting` in TMPDIR."""
    from tempfile import gettempdir

    places: list[tuple[int | str, int]] = [
        (gettempdir(), sum(stored_size(sink.meta, Storage(), waiting) for sink in sinks))
    ]
    for sink in sinks:
        if stat.S_ISREG(os.fstat(sink._output.descriptor).st_mode) and not sink._storage.compress:
            places.append((sink._output.descriptor, sink.copies * stored_size(sink.meta, sink._storage, traces)))
    for place, _ in places[::-1]:
        needed = sum(size for other, size in places if os.stat(other).st_dev == os.stat(place).st_dev)
        disk = os.statvfs(place)
        if disk.f_blocks and needed > (free := disk.f_bavail * disk.f_frsize):
            where = f"{place}, the folder TMPDIR," if isinstance(place, str) else "the disk"
            raise DataError(
                f"an output of {traces} traces needs {needed / 1e9:.4g} GB, and {where} has {free / 1e9:.4g} GB free; "
                + remedy
            )


def settled(path: str | None, storage: Storage) -> Storage:
    """The storage with the format that `path` gets, if the other keys suit that."""
    if storage.format is None and extension(path) in PICTURES:
        raise UsageError(f"this program writes traces, not .{extension(path)}; pipe it into `seistools plot`")
    if storage.format is None and extension(path) in _READ_ONLY:
        note(f"warning: {_READ_ONLY[extension(path)]} is not written, so the output is SEG-Y in spite of its name")
    storage = replace(storage, format=FORMATS.get(storage.format or extension(path), "segy"))
    for key, misplaced, formats in (
        ("encoding", storage.encoding != "ieee", ("segy",)),
        ("output-endian", storage.output_endian is not None, ("segy", "su")),
        ("compress", storage.compress, ("hdf5",)),
        ("output-time-axis", storage.output_time_axis is not None, ("npy", "hdf5")),
        ("segyclean", storage.segyclean, ("su",)),
    ):
        if misplaced and storage.format not in formats:
            raise UsageError(f"{key}= does not apply to {storage.format}; leave it out, or write {formats[0]}")
    return storage


@contextmanager
def open_sink(path: str | None, meta: Meta, storage: Storage, words: Words = PLAIN) -> Iterator[Sink]:
    """Write to `path`, or stdout. The output is whole only if the block succeeds."""
    storage = settled(path, storage)
    with create(path) as output:
        sink = Sink(output, meta, storage, words)
        try:
            yield sink
            if sink.writer is None:
                raise DataError("no trace is left to write; check the parameters against `seistools info`")
            sink.writer.finish()
        finally:
            if sink.writer is not None:
                sink.writer.close()
