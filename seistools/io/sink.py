"""An output of any format, which is told by the user or by its name."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from seistools.errors import DataError, UsageError
from seistools.io.output import Output, create, stdout_name
from seistools.io.traces import Meta, Traces, Writer
from seistools.io.words import PLAIN, Words

FORMATS = {"segy": "segy", "sgy": "segy", "su": "su", "hdf5": "hdf5", "h5": "hdf5", "rsf": "rsf", "npy": "npy"}
PICTURES = ("png", "pdf", "svg")


@dataclass(frozen=True)
class Storage:
    """How the user wants an output stored."""

    format: str | None = None
    encoding: str = "ieee"
    output_endian: str | None = None
    compress: bool = False


def extension(path: str | None) -> str:
    name = stdout_name() if path is None or path == "-" else path
    return os.path.splitext(name)[1][1:].lower()


class Sink:
    """Takes traces. `meta` may be changed until the first of them."""

    def __init__(self, output: Output, meta: Meta, storage: Storage, words: Words) -> None:
        self.meta = replace(meta)
        self.writer: Writer | None = None
        self._output, self._storage, self._words = output, storage, words

    def write(self, traces: Traces) -> None:
        for start in range(0, len(traces), self.meta.block):
            self.writer = self.writer or self._open()
            self.writer.write(traces[start : start + self.meta.block])

    def _open(self) -> Writer:
        output, meta, storage = self._output, self.meta, self._storage
        if storage.format == "hdf5":
            from seistools.io.hdf5_write import Hdf5Writer

            return Hdf5Writer(output, meta, storage.compress)
        if storage.format == "rsf":
            from seistools.io.rsf import RsfWriter

            return RsfWriter(output, meta, self._words)
        if storage.format == "npy":
            from seistools.io.npy import NpyWriter

            return NpyWriter(output, meta, self._words)
        if storage.format == "su":
            from seistools.io.su import SuWriter

            return SuWriter(output, meta, storage.output_endian or (meta.endian if meta.format == "su" else "big"))
        from seistools.io.segy_write import SegyWriter

        return SegyWriter(output, meta, storage.encoding, storage.output_endian or "big")


@contextmanager
def open_sink(path: str | None, meta: Meta, storage: Storage, words: Words = PLAIN) -> Iterator[Sink]:
    """Write to `path`, or stdout. The output is whole only if the block succeeds."""
    if storage.format is None and extension(path) in PICTURES:
        raise UsageError(f"this program writes traces, not .{extension(path)}; pipe it into `seistools plot`")
    storage = replace(storage, format=FORMATS.get(storage.format or extension(path), "segy"))
    for key, misplaced, formats in (
        ("encoding", storage.encoding != "ieee", ("segy",)),
        ("output-endian", storage.output_endian is not None, ("segy", "su")),
        ("compress", storage.compress, ("hdf5",)),
    ):
        if misplaced and storage.format not in formats:
            raise UsageError(f"{key}= does not apply to {storage.format}; leave it out, or write {formats[0]}")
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
