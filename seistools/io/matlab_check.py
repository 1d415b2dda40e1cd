"""The variables of a MATLAB file, and a check of the sizes that they declare.

scipy takes memory for whatever size a file declares, and crashes on a type code that it does not know. So it is given
one variable at a time, unpacked, and only after its elements have been walked here. An element is a type, a size and
that many bytes; a matrix is an element that holds flags, a shape, a name and then its content, all as elements.
"""

import struct
import zlib
from collections.abc import Iterator
from math import prod
from typing import NamedTuple

from seistools import limits
from seistools.errors import DataError
from seistools.io.stream import Stream

FILE_HEADER = 128  # bytes
DEPTH = 50  # of structs and cells within each other. Real files have under 10
_MATRIX, _COMPRESSED = 14, 15  # types of elements
_PLAIN_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17  # classes of matrices
_NUMERIC = range(6, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200  # flags
_HEAD = 512  # bytes that hold a matrix's flags, shape and name
_DEFLATE = 1032  # the most that zlib can shrink anything by
_EMPTY = 2**16  # cells of an array that stores nothing for them, such as a struct array without fields


class Element(NamedTuple):
    type: int
    data: memoryview


class Variable(NamedTuple):
    name: str
    flags: int
    shape: tuple[int, ...]
    start: int  # of its element in the file
    stored: int  # bytes there
    size: int  # bytes when unpacked
    order: str

    @property
    def real(self) -> bool:
        return self.flags & 0xFF in _NUMERIC and not self.flags & (_COMPLEX | _LOGICAL)

    @property
    def container(self) -> bool:
        return self.flags & 0xFF in (_CELL, _STRUCT, _OBJECT)

    def checked(self, stream: Stream) -> bytes:
        """The variable as an element that is not compressed, and that is safe to give to scipy."""
        if self.size > 2 * limits.memory() * limits.SHARE_OF_MEMORY:  # it is held twice while it is read
            raise DataError(
                f"{self.name} ({self.size / 1e9:.1f} GB) is too large to hold in memory; save it with -v7.3"
            )
        raw = _unpacked(stream.bytes_at(self.start, self.stored), self.size, self.order, whole=True)
        for element in _elements(memoryview(raw), self.order):
            _check_matrix(element.data, self.order, 0)
        return raw


def damaged() -> DataError:
    return DataError("the MATLAB file is damaged or cut short; copy or save it again")


def variables(stream: Stream) -> Iterator[Variable]:
    """Every variable, from the first bytes of each."""
    order, start, end = "<" if stream.bytes_at(126, 2) == b"IM" else ">", FILE_HEADER, stream.size or 0
    while start + 8 <= end:
        stored = 8 + struct.unpack(order + "II", stream.bytes_at(start, 8))[1]
        head = _unpacked(stream.bytes_at(start, min(stored, 8 * _HEAD)), _HEAD, order, whole=False)
        if start + stored > end or len(head) < 8:
            raise damaged()
        kind, size = struct.unpack_from(order + "II", head)
        if kind != _MATRIX or size > _DEFLATE * stored:
            raise damaged()
        parts = _elements(memoryview(head)[8:], order)
        flags = _flags(next(parts, None), order)
        if flags & 0xFF != _OPAQUE:  # strings, tables and other objects, which have no shape
            shape, name = _shape(next(parts, None), order), next(parts, None)
            if name is None:
                raise damaged()
            if name.data:  # the one without a name is MATLAB's own workspace
                yield Variable(bytes(name.data).decode("latin-1"), flags, shape, start, stored, 8 + size, order)
        start += stored


def _unpacked(raw: bytes, size: int, order: str, whole: bool) -> bytes:
    """Up to `size` bytes of an element, compressed or not. If it is `whole`, its checksum is proved too."""
    if struct.unpack_from(order + "I", raw)[0] != _COMPRESSED:
        return raw[:size]
    inflater = zlib.decompressobj()
    try:
        unpacked = inflater.decompress(memoryview(raw)[8:], size)
        if whole and (len(unpacked) < size or inflater.decompress(inflater.unconsumed_tail, 8).strip(b"\0")):
            raise damaged()
    except zlib.error:
        raise damaged() from None
    return unpacked


def _elements(raw: memoryview, order: str) -> Iterator[Element]:
    start = 0
    while start + 8 <= len(raw):
        kind, size = struct.unpack_from(order + "II", raw, start)
        if kind >> 16:  # up to four bytes share the place of the tag
            kind, size, first, start = kind & 0xFFFF, kind >> 16, start + 4, start + 8
        else:
            first, start = start + 8, start + 8 + size + -size % 8
        if (
            first + size > min(start, len(raw))
            or kind not in (*_PLAIN_TYPES, _MATRIX)
            or (kind == _MATRIX and size % 8)
        ):
            raise damaged()
        yield Element(kind, raw[first : first + size])


def _flags(element: Element | None, order: str) -> int:
    if element is None or len(element.data) != 8:
        raise damaged()
    return struct.unpack_from(order + "I", element.data)[0]


def _shape(element: Element | None, order: str) -> tuple[int, ...]:
    if element is None or len(element.data) % 4 or not 4 <= len(element.data) <= 128:
        raise damaged()
    return struct.unpack(f"{order}{len(element.data) // 4}I", element.data)


def _check_matrix(raw: memoryview, order: str, depth: int) -> None:
    """Refuse a matrix that does not hold exactly the elements that its class and its shape call for."""
    if not raw:
        return
    if depth > DEPTH:
        raise DataError(f"structs and cells are nested past the limit of {DEPTH}; save the traces as a plain matrix")
    parts = list(_elements(raw, order))
    flags = _flags(parts[0] if parts else None, order)
    kind, imaginary = flags & 0xFF, bool(flags & _COMPLEX)
    plain = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _TEXT: 4, _SPARSE: 6 + imaginary, _FUNCTION: 3, _OPAQUE: 4}
    leading = 4 + imaginary if kind in _NUMERIC else plain.get(kind, 0)
    if not 0 < leading <= len(parts) or any((part.type == _MATRIX) != (n >= leading) for n, part in enumerate(parts)):
        raise damaged()
    cells = 1 if kind in (_OPAQUE, _SPARSE) else prod(_shape(parts[1], order))
    matrices = {_CELL: cells, _FUNCTION: 1, _OPAQUE: 1}.get(kind, 0)
    if kind in (_STRUCT, _OBJECT):
        longest, names = parts[leading - 2].data, parts[leading - 1].data
        matrices = cells * (len(names) // max(int.from_bytes(longest, "little" if order == "<" else "big"), 1))
    if cells > max(len(raw), _EMPTY):
        raise DataError(f"a MATLAB array declares {cells} values, far more than it stores; copy or save the file again")
    if len(parts) != leading + matrices:
        raise damaged()
    for part in parts[leading:]:
        _check_matrix(part.data, order, depth + 1)
