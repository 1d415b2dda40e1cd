"""Opening an HDF5 file, and finding the datasets in it."""

import fcntl
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import h5py

from seistools import stops
from seistools.errors import DataError, SeistoolsError
from seistools.io.stream import PIPE_BYTES, Stream
from seistools.io.text_header import printable
from seistools.notes import note

MEMBERS = 5_000  # that are searched for the traces, which takes about half a second. `dataset=` needs no search
_FAILURES = (OSError, KeyError, ValueError, TypeError, RuntimeError, IndexError, OverflowError, AttributeError)
_BEING_WRITTEN = "the HDF5 file is still being written; wait until its writer has closed it"
_NOT_NUMBERS = (b"char", b"logical")  # MATLAB's classes that are stored as integers


@contextmanager
def checked() -> Iterator[None]:
    """Turn h5py's many kinds of complaint about a damaged file into ours."""
    try:
        yield
    except SeistoolsError:
        raise
    except _FAILURES as error:
        detail = " ".join(str(error).split())
        if isinstance(error, BlockingIOError) or "already open for write" in detail:
            raise DataError(f"{_BEING_WRITTEN} (or run `h5clear -s` on it, if that has died)") from None
        raise DataError(f"the HDF5 file is damaged or cut short ({detail[:120]}); copy or make it again") from None


def open_input(stream: Stream, cleanup: ExitStack) -> h5py.File:
    """Open the file by a name, since only then can the library find the files that it refers to."""
    path = stream.path if stream.origin == 0 else None
    if path is None:  # a pipe: its copy stands alone in a folder, so that no other file is taken for a part of it
        folder = tempfile.TemporaryDirectory(prefix="seistools-")
        path = os.path.join(cleanup.enter_context(folder), "input.h5")
        cleanup.enter_context(stops.undoing(folder.cleanup))
        with open(path, "wb") as copy:
            while len(chunk := stream.read(PIPE_BYTES)):
                copy.write(chunk.data)
    with checked():
        return open_file(path, cleanup)


def open_file(path: str, cleanup: ExitStack) -> h5py.File:
    """Open a file for reading, unless a writer holds it."""
    refuse_if_written(path)
    return cleanup.enter_context(h5py.File(path, "r"))


def refuse_if_written(path: str) -> None:
    """The library locks a file while it writes. This sees that lock even where the reader's own locking is off."""
    with open(path, "rb") as file, suppress(OSError):  # the file system may have no locks
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            raise DataError(_BEING_WRITTEN) from None


def is_real(node: object) -> bool:
    """Whether this is a dataset of real numbers."""
    if not isinstance(node, h5py.Dataset) or node.dtype.kind not in "iuf" or not node.shape:
        return False
    return "MATLAB_empty" not in node.attrs and node.attrs.get("MATLAB_class") not in _NOT_NUMBERS


def member(group: h5py.Group, name: str) -> h5py.HLObject | None:
    """What a path leads to, or None if there is nothing of that name. A link that leads nowhere is refused."""
    node = group
    for part in filter(None, name.split("/")):
        link = node.get(part, getlink=True) if isinstance(node, h5py.Group) else None
        if link is None:
            return None
        try:
            node = node[part]
        except (KeyError, RuntimeError):
            if isinstance(link, h5py.HardLink):
                raise
            target = " in ".join([link.path, *([link.filename] if isinstance(link, h5py.ExternalLink) else [])])
            raise DataError(
                f"{printable(name)} is a link to {printable(target)}, which cannot be opened; keep the linked file "
                "beside this one and let its writer finish, and give this one by name, not through a pipe"
            ) from None
    return node


def named_dataset(file: h5py.File, name: str) -> h5py.Dataset | None:
    """The real dataset at a path, which may also be typed as in MATLAB: `s.data`, `shots{2}` or `s(2).data`."""
    node = member(file, name)
    if node is None:
        node, parts = file, re.findall(r"[^./{}()]+", name)
        while parts and node is not None:
            if parts[0].isdecimal() and isinstance(node, h5py.Group) and len(parts) > 1:
                parts[:2] = parts[1::-1]  # a struct array is a group that holds each field of all its elements
            part = parts.pop(0)
            if _holds_references(node) and part.isdecimal() and 0 < int(part) <= node.size <= MEMBERS:
                node = file[node[()].ravel()[int(part) - 1]]
            else:
                node = member(node, part)
    return node if is_real(node) else None


def real_datasets(file: h5py.File) -> dict[str, h5py.Dataset]:
    """Every real dataset, once, by the first path that leads to it. Links and MATLAB's cells are followed."""
    found, seen, broken = {}, set(), []
    waiting: list[tuple[str, h5py.HLObject]] = [("", file["/"])]
    for path, node in waiting:
        if node.id in seen:
            continue
        seen.add(node.id)
        inner = len(node) if isinstance(node, h5py.Group) else node.size if _holds_references(node) else 0
        if len(waiting) + inner > MEMBERS and not isinstance(node, h5py.Group):  # such as a struct for each header
            note("cells and struct arrays with thousands of elements are not searched; dataset= can name one")
            continue
        if len(waiting) + inner > MEMBERS:
            raise DataError(f"the file has more members than the limit of {MEMBERS} for a search; give dataset=")
        if isinstance(node, h5py.Group):
            for name in (name for name in node if name not in ("#refs#", "#subsystem#")):
                try:
                    waiting.append((f"{path}/{name}".lstrip("/"), member(node, name) or node))
                except DataError as error:
                    broken.append(error)
        elif inner:
            waiting += [(f"{path}{{{n}}}", file[each]) for n, each in enumerate(node[()].ravel(), 1) if each]
        elif is_real(node):
            found[path] = node
    if broken and not any(node.ndim > 1 for node in found.values()):
        raise broken[0]
    if broken:  # it may be the very dataset that was meant
        note(f"warning: {str(broken[0]).partition(';')[0]}")
    return dict(sorted(found.items()))


def _holds_references(node: object) -> bool:
    return isinstance(node, h5py.Dataset) and bool(node.shape) and h5py.check_ref_dtype(node.dtype) is h5py.Reference
