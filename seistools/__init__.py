"""Rebuild missing and aliased seismic traces.

The names in `__all__` are the Python API. Every module inside the package is internal.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from seistools.api import curvelet_mask, fgft_interp, frsi, gfki, interpolate, shape_pocs

__version__ = "0.1.0"
__all__ = ["curvelet_mask", "fgft_interp", "frsi", "gfki", "interpolate", "shape_pocs"]


def __getattr__(name: str) -> Any:
    """Import the API when it is first used, so that the programs start without it."""
    if name in __all__:
        from seistools import api

        return getattr(api, name)
    raise AttributeError(f"module 'seistools' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
