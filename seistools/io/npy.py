"""numpy's .npy files. Nothing is ever unpickled."""

import io
import os
import warnings
from math import prod

import numpy as np

from seistools.errors import DataError
from seistools.io.array_write import ArrayWriter, slabs
from seistools.io.arrays import bare_meta, first_traces, sliced_reader
from seistools.io.axes import Axis
from seistools.io.stream import Stream
from seistools.io.traces import Overrides, Reader, cut_short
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
    time_axis = given.time_axis or "last"
    if size != prod(shape) * dtype.itemsize:
        if size > prod(shape) * dtype.itemsize or fortran or time_axis == "first" or len(shape) < 2:
            raise DataError(f"{size} bytes do not make an array of shape {shape}; copy or save it again")
        whole = size // (shape[-1] * dtype.itemsize)
        cut_short(f"the data ends inside trace {whole + 1} of an array of shape {shape}", whole, given)
        rows = np.memmap(file, dtype, "r", file.tell(), (whole, shape[-1]))
        meta, axes = bare_meta(rows, given.dt, "npy", time_axis), [Axis(count) for count in shape[:-1]]
        return first_traces(sliced_reader(rows, meta, axes), whole)
    array = np.memmap(file, dtype, "r", file.tell(), shape, "F" if fortran else "C")
    turned = np.moveaxis(array, 0, -1) if time_axis == "first" else array
    return sliced_reader(turned, bare_meta(turned, given.dt, "npy", time_axis))


class NpyWriter(ArrayWriter):
    def store(self, axes: list[Axis]) -> None:
        if self.meta.format != "npy":
            note(f"a .npy file holds no headers; read it back with dt={self.meta.sampling(0)[1]:g}")
        if self.time_axis is None:
            axes = [axis for axis in axes if axis.size > 1] or [Axis(1)]
        turned = self.turned(axes) if self.time_axis == "first" else None
        shape = (*(axis.size for axis in axes), self.meta.samples) if turned is None else turned.shape
        header = io.BytesIO()
        np.lib.format.write_array_header_1_0(header, {"descr": "<f4", "fortran_order": False, "shape": shape})
        self.output.write(header.getvalue())
        if turned is None:
            self.output.copy(self.spool)
        else:
            for slab in slabs(turned):
                self.output.write(slab.data)
