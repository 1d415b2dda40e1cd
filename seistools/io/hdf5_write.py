"""Writing our HDF5 layout, which docs/formats/hdf5.md describes."""

import io
import os
import tempfile
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import h5py
import numpy as np

from seistools.io.array_write import ArrayWriter, slabs
from seistools.io.axes import WAVENUMBER_UNIT, Axis
from seistools.io.header_bytes import stamp_sampling
from seistools.io.output import Output, create
from seistools.io.segy_write import true_binary_header
from seistools.io.text_header import printable
from seistools.io.traces import SPECTRUM, Meta, Traces, start_times
from seistools.io.words import HEADER, PLAIN, STANDARD, SU_FLOATS, Words
from seistools.notes import note

FORMAT_VERSION = 1
UNFINISHED = 0  # the version until the last trace is in
CHUNK_BYTES = 2**18
VERTICAL = "vertical_"  # how the attributes of a first axis that is not time start
WORDS = np.dtype([(name, word.dtype.newbyteorder("<")) for name, word in STANDARD.items()])
BYTES = {
    "text": "segy/text_header",
    "binary": "segy/binary_header",
    "extended_text": "segy/extended_text",
    "trailer": "segy/trailer",
}


class _Forgiving(io.FileIO):
    """A file that keeps a write error for later, since the HDF5 library crashes after one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        try:
            done = 0
            while self.failure is None and done < len(view):
                done += super().write(view[done:])
        except OSError as error:
            self.failure = error
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return size or 0


class _NewFile:
    """An HDF5 file on its way to an output. For a pipe it is made in TMPDIR, as the library must seek."""

    def __init__(self, output: Output, compress: bool) -> None:
        self.output = output
        self.spool = None if output.folder else tempfile.TemporaryFile()  # noqa: SIM115
        self.disk = _Forgiving(os.dup(self.spool.fileno() if self.spool else output.descriptor), "r+")
        self.file = h5py.File(self.disk, "w")
        self.packing = {"compression": "gzip", "compression_opts": 4, "shuffle": True} if compress else {}

    def check(self) -> None:
        """Raise the error that a write has met."""
        if self.disk.failure:
            raise self.disk.failure

    def finish(self) -> None:
        self.file.close()
        self.check()
        if self.spool:
            self.output.copy(self.spool)

    def close(self) -> None:
        for file in (self.file, self.disk, self.spool):
            if file is not None:
                file.close()


class Hdf5Writer(_NewFile):
    def __init__(self, output: Output, meta: Meta, compress: bool) -> None:
        super().__init__(output, compress)
        self.meta, self.t0 = meta, 0.0
        self.file.attrs["format_version"] = UNFINISHED
        self.tables: dict[str, h5py.Dataset] = {}
        self.pending: list[Traces] = []
        self.rows = max(CHUNK_BYTES // (4 * meta.samples + HEADER), 1)  # in a chunk

    def write(self, traces: Traces) -> None:
        """Store whole chunks only, so that the bytes do not depend on how the traces arrived."""
        self.pending.append(traces)
        count = sum(map(len, self.pending))
        if count >= self.rows:
            joined, whole = Traces.join(self.pending), count - count % self.rows
            for start in range(0, whole, self.rows):
                self._store(joined[start : start + self.rows])
            self.pending = [joined[whole:]] if whole < count else []

    def _store(self, traces: Traces) -> None:
        headers = traces.headers.copy()
        stamp_sampling(headers, self.meta.samples, self.meta.dt)
        if self.meta.su_floats:
            headers[:, SU_FLOATS] = 0
        if not self.tables:
            self.t0 = float(start_times(headers, PLAIN)[0])
            self.file.attrs["t0"] = self.meta.sampling(self.t0)[0]
        self._append("samples", traces.samples.astype("<f4"))
        self._append("headers", headers[:, :HEADER].view(WORDS.newbyteorder(">"))[:, 0].astype(WORDS))
        if headers.shape[1] > HEADER:
            self._append("extra_headers", headers[:, HEADER:])
        if PLAIN.get(headers, "trid")[0] == SPECTRUM:
            wavenumbers = np.stack([PLAIN.get(headers, "cdpy"), PLAIN.get(headers, "cdpx")], 1)
            self._append("wavenumber", wavenumbers * WAVENUMBER_UNIT)
        self.check()

    def _append(self, name: str, rows: np.ndarray) -> None:
        if name not in self.tables:
            rest = rows.shape[1:]
            shape = {"shape": (0, *rest), "maxshape": (None, *rest), "chunks": (self.rows, *rest)}
            self.tables[name] = self.file.create_dataset(
                name, dtype=rows.dtype, track_times=False, **shape, **self.packing
            )
        table = self.tables[name]
        table.resize(len(table) + len(rows), 0)
        table[-len(rows) :] = rows

    def finish(self) -> None:
        meta, step = self.meta, self.meta.sampling(0)[1]
        if self.pending:
            self._store(Traces.join(self.pending))
        for name, dataset in BYTES.items():
            raw = true_binary_header(meta).raw.tobytes() if name == "binary" else getattr(meta, name)
            if raw:
                self.file.create_dataset(dataset, data=np.frombuffer(raw, np.uint8), track_times=False)
        if "wavenumber" in self.tables:
            self.file.create_dataset("frequency", data=np.arange(meta.samples) * step, track_times=False)
        self.file.attrs["dt"] = step
        if (vertical := meta.vertical) and vertical.domain != "time":
            facts = {"domain": vertical.domain, "origin": vertical.at(self.t0, meta.dt), "step": vertical.step}
            facts |= {"label": printable(vertical.label), "unit": printable(vertical.unit), "clock": meta.dt}
            self.file.attrs.update({VERTICAL + name: value for name, value in facts.items()})
        self.file.attrs.create("history", list(meta.history), dtype=h5py.string_dtype())
        self.file.attrs.modify("format_version", FORMAT_VERSION)
        super().finish()


class BareHdf5Writer(ArrayWriter):
    """`samples` alone, with time first, which layout 1 cannot hold. Its axes and rate are stated as in PRODML."""

    def __init__(self, output: Output, meta: Meta, words: Words, compress: bool) -> None:
        super().__init__(output, meta, words, "first")
        self.compress = compress

    def store(self, axes: list[Axis]) -> None:
        note("with time first, HDF5 holds the samples and their interval, and no trace headers")
        array, (t0, dt) = self.turned(axes), self.meta.sampling(self.t0 or 0)
        with closing(_NewFile(self.output, self.compress)) as new:
            times = max(CHUNK_BYTES // array[0].nbytes, 1)
            chunks = (min(times, len(array)), *array.shape[1:]) if self.compress else None
            samples = new.file.create_dataset(
                "samples", array.shape, "<f4", chunks=chunks, track_times=False, **new.packing
            )
            done = 0
            for slab in slabs(array):
                samples[done : done + len(slab)] = slab
                done += len(slab)
                new.check()
            samples.attrs.update({"Dimensions": ", ".join(["time"] + ["trace"] * len(axes)), "OutputDataRate": 1 / dt})
            if len(axes) == 1 and axes[0].origin is not None and axes[0].step and axes[0].label == "Distance":
                spacing = {"SpatialSamplingInterval": axes[0].step, "SpatialSamplingInterval.uom": axes[0].unit}
                samples.attrs.update(spacing | {"StartLocusIndex": axes[0].origin / axes[0].step})
            new.file.attrs.update({"t0": t0, "dt": dt})
            new.file.attrs.create("history", list(self.meta.history), dtype=h5py.string_dtype())
            new.finish()


def write_arrays(path: str, arrays: Mapping[str, np.ndarray]) -> None:
    """Store named arrays that are not traces."""
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        for name, array in arrays.items():
            file.create_dataset(name, data=array, track_times=False)
    with create(path) as output:
        output.write(image.getbuffer())
