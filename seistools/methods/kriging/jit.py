"""How the inner loops are compiled.

A kernel allocates nothing: its caller passes every array. That lets numba leave out reference counting
and its array library, which would otherwise take most of the time of the first, uncached run.
"""

from collections.abc import Callable
from typing import Any

import numba

_OPTIONS: dict[str, Any] = {
    "fastmath": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(function: Callable[..., None]) -> Callable[..., None]:
    """A loop that Python calls. It is cached on disk, if there is a place to write."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS)(function)


def inline(function: Callable[..., None]) -> Callable[..., None]:
    """A step that only kernels call. Keep it in their file: the cache looks at no other."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
