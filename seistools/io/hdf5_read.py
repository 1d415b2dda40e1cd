"""Reading HDF5: our own layout, which docs/formats.md describes, or any numeric dataset."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import h5py
import numpy as np

from seistools import limits
from seistools.errors import DataError, SeistoolsError
from seistools.io.arrays import in_blocks, sliced_reader
from seistools.io.encoding import to_float32
from seistools.io.hdf5_write import BYTES, FORMAT_VERSION, UNFINISHED, WORDS
from seistools.io.stream import Stream
from seistools.io.text_header import RECORD, printable
from seistools.io.traces import Meta, Overrides, Reader, Traces
from seistools.io.words import HEADER, PLAIN, STANDARD


@contextmanager
def _checked() -> Iterator[None]:
    """Turn h5py's many kinds of complaint about a damaged file into ours."""
    try:
        yield
    except SeistoolsError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, IndexError, OverflowError, AttributeError) as error:
        detail = " ".join(str(error).split())[:120]
        raise DataError(f"the HDF5 file is damaged or cut short ({detail}); copy or make it again") from None


def read(stream: Stream, given: Overrides, cleanup: ExitStack) -> Reader:
    with _checked():
        file = cleanup.enter_context(h5py.File(stream.seekable(), "r"))
        ours = "format_version" in file.attrs and "samples" in file and given.dataset in (None, "samples")
        reader = _ours(file, given) if ours else sliced_reader(_dataset(file, given.dataset), given, "hdf5")
    unchecked, count = reader.fetch, reader.count
    assert unchecked is not None and count is not None

    def fetch(start: int, stop: int) -> Traces:
        with _checked():
            return unchecked(start, stop)

    return replace(reader, blocks=in_blocks(fetch, count, reader.meta), fetch=fetch)


def _ours(file: h5py.File, given: Overrides) -> Reader:
    version = int(file.attrs["format_version"])
    if version == UNFINISHED:
        raise DataError("the HDF5 file was never finished, as its writer failed; make it again")
    if version > FORMAT_VERSION:
        raise DataError(
            f"the file has format_version {version} and this seistools reads up to {FORMAT_VERSION}; upgrade seistools"
        )
    samples, table, extra = file["samples"], file["headers"], file.get("extra_headers")
    if samples.ndim != 2 or not len(samples) or table.shape != samples.shape[:1]:
        raise DataError("`samples` and `headers` must have one row for each trace; mend the file")
    header_bytes = HEADER + (0 if extra is None else extra.shape[1])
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
    entries = (e.decode(errors="replace") if isinstance(e, bytes) else e for e in file.attrs.get("history", ()))
    meta = Meta(
        samples.shape[1],
        given.dt or float(file.attrs["dt"]),
        text=parts.get("text", b""),
        binary=parts.get("binary", b""),
        extended_text=parts.get("extended_text", b""),
        trailer=bytearray(parts.get("trailer", b"")),
        header_bytes=header_bytes,
        history=tuple(printable(entry) for entry in entries),
        format="hdf5",
    )

    def fetch(start: int, stop: int) -> Traces:
        rows = table[start:stop]
        headers = np.zeros((stop - start, header_bytes), np.uint8)
        if rows.dtype == WORDS:
            headers[:, :HEADER] = rows.astype(WORDS.newbyteorder(">"))[:, None].view(np.uint8)
        else:
            for word in STANDARD.keys() & set(rows.dtype.names):
                PLAIN.set(headers, word, rows[word].astype(float))
        if extra is not None:
            headers[:, HEADER:] = extra[start:stop]
        return Traces(headers, to_float32(samples[start:stop]))

    return Reader(meta, iter(()), len(samples), fetch)


def _dataset(file: h5py.File, name: str | None) -> h5py.Dataset:
    """The dataset that was asked for, or the only one that can hold traces."""
    found: dict[str, h5py.Dataset] = {}

    def visit(path: str, node: object) -> None:
        if isinstance(node, h5py.Dataset) and node.dtype.kind in "iuf" and node.shape and node.size > 1:
            found[path] = node

    file.visititems(visit)
    if name is not None and name.strip("/") in found:
        return found[name.strip("/")]
    sections = {path: node for path, node in found.items() if sum(n > 1 for n in node.shape) > 1} or found
    if name is None and len(sections) == 1:
        return next(iter(sections.values()))
    if not found:
        raise DataError("the HDF5 file holds no array of real numbers; check that it is the right file")
    listed = ", ".join(f"{path} {node.shape}" for path, node in list(sections.items())[:12])
    cause = "there are several datasets" if name is None else f"there is no numeric dataset {name!r}"
    raise DataError(f"{cause}; give dataset= with one of {listed}")
