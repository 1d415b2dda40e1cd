"""How the inner loops are compiled, and what happens when numba's cache on disk fails.

A kernel allocates nothing: its caller passes every array, including the work arrays. numba then has none of its
array library to compile, which would take most of the time of the first, uncached run.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Loop = Callable[..., None]

_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Loop) -> Loop:
    """Compile a loop that Python calls, and keep the machine code on disk for later runs.

    The cache only saves time, so a cache that is read-only, full or damaged never stops a run: the loop is compiled
    instead. numba reads and writes its cache before it runs the loop, so a call that failed there has changed no
    array and can be made again. An error that is not the cache's is raised by the last attempt.
    """
    try:
        compiled = _cached(function)
    except RuntimeError:  # numba found no folder that it may write to
        compiled = numba.njit(**_OPTIONS)(function)

    @wraps(function)
    def run(*arguments: Any) -> None:
        nonlocal compiled
        with suppress(Exception):  # unpickling a damaged file can raise anything
            return compiled(*arguments)
        with suppress(Exception):
            _empty_cache(function)
        with suppress(Exception):
            # If reading failed, this compiles and mends the cache. If writing failed, the loop is compiled already.
            return compiled(*arguments)
        compiled = numba.njit(**_OPTIONS)(function)
        return compiled(*arguments)

    return run


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a step that only kernels call. Keep it in their file, since the cache notices changes in no other."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


class _QuickCache(FunctionCache):
    """numba's cache, without first loading all that numba needs to compile, which takes half of a small job's time.

    Machine code from the cache needs only numba's small runtime. If a later numba has other private names, this fails
    like a damaged cache, and the loop is compiled.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)


def _cached(function: Loop) -> Any:
    compiled: Any = numba.njit(cache=True, **_OPTIONS)(function)
    compiled._cache = _QuickCache(function)
    return compiled


def _empty_cache(function: Loop) -> None:
    """Forget what is on disk. `recompile` empties the cache's index, and a new dispatcher has nothing to compile."""
    _cached(function).recompile()
