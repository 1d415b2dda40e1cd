"""Reading MATLAB files of versions 5 to 7, through scipy. Version 7.3 is HDF5, and is read as that."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from seistools.errors import DataError
from seistools.io.arrays import bare_meta, choose_array, sliced_reader
from seistools.io.matlab_check import FILE_HEADER, Variable, damaged, variables
from seistools.io.stream import Stream
from seistools.io.traces import Overrides, Reader


def read(stream: Stream, given: Overrides) -> Reader:
    """MATLAB keeps one trace in each column, and the traces of a cube with its second axis fastest."""
    array = _array(stream.stored(), given)
    if sum(size > 1 for size in array.shape) <= 1:
        array, time_axis = array.reshape(1, -1), "last" if len(array) == 1 else "reversed"
    elif given.time_axis == "last":
        time_axis = "last"
    else:
        array, time_axis = array.T, "reversed"
    return sliced_reader(array, bare_meta(array, given.dt, "matlab", time_axis))


def plain_path(name: str) -> str:
    """A path into structs and cells, the same whether it is typed as in MATLAB, `s.shots{2}`, or as `s/shots/2`."""
    return "/".join(re.findall(r"[^./{}()]+", name))


def _array(stream: Stream, given: Overrides) -> np.ndarray:
    """The array that was asked for, or the only one that can hold traces. One variable is in memory at a time."""
    wanted = plain_path(given.dataset or "")
    found = list(variables(stream))
    for variable in found:
        if variable.name == wanted.partition("/")[0]:
            for path, array in _arrays(stream, variable):
                if plain_path(path) == wanted:
                    return array
    shapes: dict[str, tuple[int, ...]] = {}
    owners: dict[str, Variable] = {}
    for variable in found:
        if variable.container:
            inner = {path: array.shape for path, array in _arrays(stream, variable)}
        else:
            inner = {variable.name: variable.shape} if variable.real else {}
        shapes |= inner
        owners |= dict.fromkeys(inner, variable)
    chosen = choose_array(shapes, given)
    for path, array in _arrays(stream, owners[chosen]):
        if path == chosen:
            return array
    raise damaged()


def _arrays(stream: Stream, variable: Variable) -> Iterator[tuple[str, np.ndarray]]:
    """The real arrays in one variable, by their paths."""
    if not (variable.real or variable.container):
        return
    from scipy.io import loadmat

    alone = io.BytesIO(stream.bytes_at(0, FILE_HEADER) + variable.checked(stream))
    try:
        with warnings.catch_warnings(action="ignore"):
            value = loadmat(alone, chars_as_strings=False)[variable.name]
    except MemoryError:
        raise DataError(f"{variable.name} is too large to hold in memory; save it with -v7.3") from None
    except Exception:  # scipy has no one error for a damaged file
        raise damaged() from None
    del alone
    yield from _within(variable.name, value)


def _within(path: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    kind = type(value).__name__
    if not isinstance(value, np.ndarray) or kind in ("MatlabFunction", "MatlabOpaque") or not value.size:
        return
    if value.dtype.kind in "iuf":
        yield path, value
    elif value.dtype.names:
        for number, element in enumerate(value.ravel("F"), 1):
            for field in value.dtype.names:
                yield from _within(f"{path}({number}).{field}" if value.size > 1 else f"{path}.{field}", element[field])
    elif value.dtype.kind == "O":
        for number, element in enumerate(value.ravel("F"), 1):
            yield from _within(f"{path}{{{number}}}", element)
