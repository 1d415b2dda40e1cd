"""Checking that the samples of an HDF5 dataset are really there.

The library gives zeros, with no error, for whatever was never written and for a virtual dataset's missing sources.
"""

import os
from contextlib import ExitStack, suppress
from math import prod

import h5py

from seistools import limits
from seistools.errors import DataError
from seistools.io import ledger
from seistools.io.hdf5_open import member, open_file, refuse_if_written
from seistools.io.text_header import printable
from seistools.notes import note

# A dataset may declare this many times what it stores, or else this many bytes. Real gaps are a few times the data.
SPARSEST, ALWAYS_ALLOWED = 100, 2**26
VIRTUAL_DEPTH = 8  # virtual datasets within each other
_FILTERS = {4: "szip", 305: "LZO", 307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32008: "bitshuffle", 32013: "ZFP"}
_FILTERS |= {32015: "Zstd", 32017: "SZ", 32018: "FCIDECOMP", 32024: "SZ3", 32026: "Blosc2", 32028: "SPERR"}


def require_stored(dataset: h5py.Dataset, salvage: bool) -> tuple[int, ...] | None:
    """Refuse a dataset that cannot be read whole. Returns the shape of its chunks, or of its sources' chunks.

    With `salvage`, one whose writer stopped early is let through.
    """
    return _require(dataset, salvage, 0, {})


def _require(dataset: h5py.Dataset, salvage: bool, depth: int, known: dict) -> tuple[int, ...] | None:
    """`known` holds the answers for the sources that were checked before."""
    name = printable(str(dataset.name))
    refuse_if_written(dataset.file.filename)
    ledger.current().reads(dataset.file.filename, f"the file that holds {name}")
    if dataset.is_virtual:
        return _require_sources(dataset, salvage, depth, known)
    _require_filters(dataset)
    if dataset.external:
        _require_raw_files(dataset)
    elif dataset.size and not dataset.id.get_storage_size():
        raise DataError(f"{name} declares the shape {dataset.shape} but has nothing stored; make the file again")
    elif dataset.chunks and dataset.size:
        if prod(dataset.chunks) * dataset.dtype.itemsize > limits.memory() * limits.SHARE_OF_MEMORY:
            raise DataError(f"one chunk of {name} is too large to hold in memory; make them smaller with `h5repack -l`")
        counts = [-(-size // chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True)]
        if (share := dataset.id.get_num_chunks() / prod(counts)) < 1:
            last = tuple((count - 1) * chunk for count, chunk in zip(counts, dataset.chunks, strict=True))
            _mind_gaps(dataset, share, dataset.id.get_chunk_info_by_coord(last).byte_offset is None and not salvage)
    return dataset.chunks


def _mind_gaps(dataset: h5py.Dataset, share: float, unfinished: bool) -> None:
    """Only `share` of the dataset is stored. Gaps within it may be meant; at its end, its writer has likely died."""
    name = printable(str(dataset.name))
    if share < 1 / SPARSEST and (dataset.nbytes > ALWAYS_ALLOWED or not share):
        raise DataError(
            f"{name} declares the shape {dataset.shape} but stores less than the limit of 1 in {SPARSEST} of that; "
            "make the file again"
        )
    if unfinished:
        raise DataError(
            f"only {share:.0%} of {name} is stored, so its writer has failed or is still at work; "
            "make it again, or give salvage=y to read the rest as zeros"
        )
    note(f"warning: only {share:.0%} of {name} is stored, and the rest reads as {dataset.fillvalue}")


def _require_filters(dataset: h5py.Dataset) -> None:
    properties = dataset.id.get_create_plist()
    for number, _, _, stated in map(properties.get_filter, range(properties.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            with suppress(ImportError):
                import hdf5plugin  # type: ignore[import-not-found,unused-ignore]  # noqa: F401 (it registers them)
        if not h5py.h5z.filter_avail(number):
            name = _FILTERS.get(number) or printable(stated.decode(errors="replace")[:40]) or "an unknown"
            remedy = "run `pip install hdf5plugin`" if number in _FILTERS.keys() - {4, 305} else "install that"
            raise DataError(
                f"{printable(str(dataset.name))} is compressed with {name} filter {number}, whose HDF5 plugin is "
                f"missing; {remedy}, or name its folder in HDF5_PLUGIN_PATH"
            )


def _require_raw_files(dataset: h5py.Dataset) -> None:
    """The samples lie in plain files, which the library looks for from the working directory."""
    left = dataset.nbytes
    for path, offset, size in dataset.external:
        needed, left = min(size, left), left - min(size, left)
        if needed and not (os.path.isfile(path) and os.path.getsize(path) >= offset + needed):
            raise DataError(f"the data file {printable(path)} is missing or cut short; run from its folder, or copy it")
        ledger.current().reads(path, f"the data file {path}")


def _require_sources(dataset: h5py.Dataset, salvage: bool, depth: int, known: dict) -> tuple[int, ...] | None:
    name, covered, chunks = printable(str(dataset.name)), 0, None
    if depth >= VIRTUAL_DEPTH:
        raise DataError(f"{name} is made of itself, or of more than {VIRTUAL_DEPTH} virtual layers; make it again")
    properties = dataset.id.get_create_plist()
    for index in range(properties.get_virtual_count()):
        file_name, source_name = properties.get_virtual_filename(index), properties.get_virtual_dsetname(index)
        try:
            points = properties.get_virtual_vspace(index).get_select_npoints()
        except (RuntimeError, ValueError):  # a selection without end, whose extent the library takes from the sources
            points = -1
        if points < 0:
            covered = dataset.size
            file_name, source_name = (each.replace("%b", "0") for each in (file_name, source_name))
        key = (_located(file_name.replace("%%", "%"), dataset.file.filename), source_name.replace("%%", "%"))
        if key not in known:
            with ExitStack() as closing:
                source = member(open_file(key[0], closing), key[1]) if key[0] else None
                if not isinstance(source, h5py.Dataset) or not source.shape:
                    raise DataError(
                        f"the virtual dataset {name} takes samples from {printable(source_name)} in "
                        f"{printable(file_name)}, which is missing; keep the files together, and give this one by name"
                    )
                known[key] = source.shape, _require(source, salvage, depth + 1, known)
        shape, inner = known[key]
        if points > 0 and not _within(properties.get_virtual_srcspace(index), shape, points):
            raise DataError(f"{printable(file_name)} holds less than the virtual dataset {name} takes; make it again")
        covered += max(points, 0)
        chunks = chunks or (inner and ((1,) * dataset.ndim + inner)[-dataset.ndim :])
    if covered < dataset.size:
        _mind_gaps(dataset, covered / dataset.size, unfinished=False)
    return chunks


def _within(selection: h5py.h5s.SpaceID, shape: tuple[int, ...], points: int) -> bool:
    """Whether a source of this shape has the `points` values that are selected from it."""
    if selection.get_select_type() == h5py.h5s.SEL_ALL:
        return prod(shape) >= points
    last = selection.get_select_bounds()[1]
    return len(last) == len(shape) and all(index < size for index, size in zip(last, shape, strict=True))


def _located(name: str, virtual: str) -> str | None:
    """Look for a source as the library does: as named, by HDF5_VDS_PREFIX, beside the virtual file, and here."""
    if name == ".":
        return virtual
    folder, short = os.path.dirname(os.path.abspath(virtual)), os.path.basename(name) if os.path.isabs(name) else name
    prefixes = os.environ.get("HDF5_VDS_PREFIX", "").replace("${ORIGIN}", folder + "/").split(":")
    folders = [*filter(None, prefixes), folder, "", os.path.dirname(os.path.realpath(virtual))]
    places = [name] * os.path.isabs(name) + [os.path.join(each, short) for each in folders]
    return next((os.path.abspath(place) for place in places if os.path.isfile(place)), None)
