"""numpy's .npy files. Nothing is ever unpickled."""

import io
import os
import warnings
from math import prod

import numpy as np

from seistools.errors import DataError
from seistools.io.arrays import ArrayWriter, Axis, sliced_reader
from seistools.io.stream import Stream
from seistools.io.traces import Overrides, Reader
from seistools.notes import note


def read(stream: Stream, given: Overrides) -> Reader:
    file = stream.seekable()
    try:
        with warnings.catch_warnings(action="ignore"):
            first = np.lib.format.read_magic(file) == (1, 0)
            parse = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
            shape, fortran, dtype = parse(file)
    except Exception:  # numpy lets the errors of Python's own parser through
        raise DataError("the .npy header is damaged; save the array again") from None
    if dtype.kind not in "iuf" or not shape or min(shape) < 1:
        raise DataError(f"the array holds {dtype} of shape {shape}; save traces of real numbers")
    size = os.fstat(file.fileno()).st_size - file.tell()
    if size != prod(shape) * dtype.itemsize:
        raise DataError(f"{size} bytes do not make an array of shape {shape}; copy or save it again")
    array = np.memmap(file, dtype, "r", file.tell(), shape, "F" if fortran else "C")
    return sliced_reader(array, given, "npy")


class NpyWriter(ArrayWriter):
    def preamble(self, axes: list[Axis]) -> bytes:
        if self.meta.format != "npy":
            note(f"a .npy file holds no headers; read it back with dt={self.meta.dt:g}")
        shape = (*(axis.size for axis in axes), self.meta.samples)
        header = io.BytesIO()
        np.lib.format.write_array_header_1_0(header, {"descr": "<f4", "fortran_order": False, "shape": shape})
        return header.getvalue()
