"""Reading HDF5: our own layout, which docs/formats/hdf5.md describes, or any numeric dataset."""

import posixpath
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import h5py
import numpy as np

from seistools import limits
from seistools.errors import DataError
from seistools.io.arrays import TRACES, bare_meta, choose_array, in_blocks, sliced_reader
from seistools.io.binary_header import BinaryHeader
from seistools.io.encoding import to_float32
from seistools.io.hdf5_chunks import Chunked
from seistools.io.hdf5_open import checked, is_real, member, named_dataset, open_input, real_datasets
from seistools.io.hdf5_storage import require_stored
from seistools.io.hdf5_write import BYTES, FORMAT_VERSION, UNFINISHED, VERTICAL, WORDS
from seistools.io.prodml import Record
from seistools.io.stream import Stream
from seistools.io.text_header import RECORD, printable
from seistools.io.traces import Meta, Overrides, Reader, Traces, start_times
from seistools.io.vertical import Vertical
from seistools.io.words import HEADER, PLAIN, STANDARD, SWAP

Opener = Callable[[h5py.Dataset, int | None], Chunked]  # from a dataset and the index of its time axis
# A seistools that took its words from segyio 2 stored bytes 219-224 as these three short words, by their first byte.
_SEGYIO_2 = {"sedv": 218, "sedxl": 220, "sedil": 222}
_BINARY_UNITS = {"m": 1, "ft": 2}


def read(stream: Stream, given: Overrides, cleanup: ExitStack) -> Reader:
    file = open_input(stream, cleanup)
    opener = partial(_opened, salvage=given.salvage, cleanup=cleanup)
    with checked():
        wanted = (given.dataset or "samples").strip("/")
        if "format_version" in file.attrs and "samples" in file and wanted == "samples":
            reader = _ours(file, given, opener)
        else:
            reader = _foreign(file, given, opener)
    unchecked, count = reader.fetch, reader.count
    assert unchecked is not None and count is not None

    def fetch(start: int, stop: int) -> Traces:
        with checked():
            return unchecked(start, stop)

    return replace(reader, blocks=in_blocks(fetch, count, reader.meta), fetch=fetch)


def _opened(dataset: h5py.Dataset, time: int | None, salvage: bool, cleanup: ExitStack) -> Chunked:
    return Chunked(dataset, require_stored(dataset, salvage), time, cleanup)


def _foreign(file: h5py.File, given: Overrides, opener: Opener) -> Reader:
    path, dataset = given.dataset or "", named_dataset(file, given.dataset) if given.dataset else None
    if dataset is None:
        found = real_datasets(file)
        raw = {name: each for name, each in found.items() if name.endswith("/RawData") and not given.dataset}
        path = choose_array({name: each.shape for name, each in (raw or found).items()}, given)
        dataset = found[path]
    parent = member(file, posixpath.dirname(path.strip("/")))
    record = Record(dataset, parent if isinstance(parent, h5py.Group) else file)
    time = record.time_axis(given)
    if "MATLAB_class" in dataset.attrs and sum(size > 1 for size in dataset.shape) == 1 and not given.time_axis:
        time = int(np.argmax(dataset.shape))  # a vector is one trace, whether it is a row or a column
    array = opener(dataset, time)
    # h5py shows MATLAB's arrays with their axes reversed, so time is last here for a trace in each column.
    layout = "first" if time < dataset.ndim - 1 else "last"
    if "MATLAB_class" in dataset.attrs:
        layout = "reversed" if layout == "last" else "last"
    meta = bare_meta(array, given.dt or record.interval(), "hdf5", layout)
    axes, binary = record.axes(array.shape[:-1]), BinaryHeader()
    if axes:
        binary["units"] = _BINARY_UNITS.get(axes[0].unit, 0)
    meta = replace(meta, uncarried=record.uncarried(), binary=binary.raw.tobytes() * bool(axes))
    return sliced_reader(array, meta, axes, record.model() if record.is_fibre else None)


def _ours(file: h5py.File, given: Overrides, opener: Opener) -> Reader:
    version = int(file.attrs["format_version"])
    if version == UNFINISHED:
        raise DataError("the HDF5 file was never finished, as its writer failed; make it again")
    if version > FORMAT_VERSION:
        raise DataError(
            f"the file has format_version {version} and this seistools reads up to {FORMAT_VERSION}; upgrade seistools"
        )
    samples, table, extra = file["samples"], file["headers"], file.get("extra_headers")
    rows = {table.shape, samples.shape[:1], table.shape if extra is None else extra.shape[:1]}
    if not is_real(samples) or samples.ndim != 2 or not 0 < len(samples) < TRACES or len(rows) > 1:
        raise DataError("`samples` and `headers` must have one row for each trace; mend the file")
    meta = _meta(file, given, samples.shape[1], HEADER + (0 if extra is None else extra.shape[1]))
    samples, table, extra = opener(samples, 1), opener(table, None), None if extra is None else opener(extra, 1)

    def fetch(start: int, stop: int) -> Traces:
        headers = np.zeros((stop - start, meta.header_bytes), np.uint8)
        _store_words(headers, table[start:stop])
        if extra is not None:
            headers[:, HEADER:] = extra[start:stop]
        return Traces(headers, to_float32(np.array(samples[start:stop])))

    if VERTICAL + "domain" in file.attrs:
        domain, label, unit = (_text(file.attrs[VERTICAL + name]) for name in ("domain", "label", "unit"))
        origin, step, dt = (float(file.attrs[VERTICAL + name]) for name in ("origin", "step", "clock"))
        if not (abs(origin) < np.inf and 0 < step < np.inf):
            raise DataError(f"the attributes {VERTICAL}origin and {VERTICAL}step give no axis; mend the file")
        clock = float(start_times(fetch(0, 1).headers, PLAIN)[0])
        meta = replace(meta, dt=given.dt or dt, vertical=Vertical(domain, origin, step, clock, label, unit))

    def pick(rows: np.ndarray) -> np.ndarray:
        with checked():
            return to_float32(samples.pick(rows))

    return Reader(meta, iter(()), samples.shape[0], fetch, pick if file["samples"].chunks else None)


def _meta(file: h5py.File, given: Overrides, samples: int, header_bytes: int) -> Meta:
    stored = {name: file[dataset] for name, dataset in BYTES.items() if dataset in file}
    sizes = {name: dataset.nbytes for name, dataset in stored.items()}
    if (
        header_bytes % HEADER
        or header_bytes > HEADER * (1 + limits.EXTRA_HEADERS)
        or (sizes.get("text", RECORD), sizes.pop("binary", 400)) != (RECORD, 400)
        or any(size % RECORD or size > RECORD * limits.TEXT_RECORDS for size in sizes.values())
    ):
        raise DataError("the SEG-Y headers in the HDF5 file have impossible sizes; mend or delete them")
    parts = {name: dataset[()].tobytes() for name, dataset in stored.items()}
    return Meta(
        samples,
        given.dt or float(file.attrs["dt"]),
        text=parts.get("text", b""),
        binary=parts.get("binary", b""),
        extended_text=parts.get("extended_text", b""),
        trailer=bytearray(parts.get("trailer", b"")),
        header_bytes=header_bytes,
        history=tuple(map(_text, file.attrs.get("history", ()))),
        format="hdf5",
    )


def _text(value: bytes | str) -> str:
    return printable(value.decode(errors="replace") if isinstance(value, bytes) else value)


def _store_words(headers: np.ndarray, rows: np.ndarray) -> None:
    """Fill in the standard headers from rows of `headers`, in which a user may have changed the columns."""
    if rows.dtype == WORDS:
        headers[:, :HEADER] = np.ascontiguousarray(rows)[:, None].view(np.uint8)[:, SWAP]
        return
    for word in STANDARD.keys() & set(rows.dtype.names or ()):
        PLAIN.set(headers, word, rows[word].astype(float))
    for word in _SEGYIO_2.keys() & set(rows.dtype.names or ()):
        headers[:, _SEGYIO_2[word] :][:, :2] = rows[word].astype(">i2")[:, None].view(np.uint8)
