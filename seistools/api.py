"""The methods as functions on plain arrays."""

import importlib
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from seistools import limits
from seistools.engine.plan import Frame
from seistools.engine.predict import Recipe, Stations, Task, predict
from seistools.engine.targets.regrid import sites_at, standing
from seistools.engine.tiles import tiles
from seistools.errors import DataError, UsageError
from seistools.methods import METHODS, method_class
from seistools.methods.problem import Sites

_USAGE = """

    Args:
        data: Traces on a regular grid, with time last: (trace, time) or (line, trace, time).
        live: Which traces were recorded. By default, those that are finite and not all zero.
        factor: Also put `factor - 1` new traces between neighbours; one number, or one for each axis.
        dt: The sample interval. It sets the unit of parameters in seconds and Hz.
        spacing: The distance between the traces of `data`; one number, or one for each axis.
        positions: Where the traces of a (trace, time) array truly stand: (trace,) or (trace, axis), in the
            unit of `spacing`, which is then the step of the output.
        targets: With `positions`, where traces are wanted.
        force: Run even on sampling that defeats the method.
        **parameters: Those of the program, with _ for -.

    Returns:
        float32 traces: the whole grid, or one for each target. Recorded ones are unchanged.

    Raises:
        ValueError: The arrays or the parameters do not suit the method.
    """


def _rebuild(
    name: str,
    data: ArrayLike,
    live: ArrayLike | None = None,
    *,
    factor: ArrayLike = 1,
    dt: float = 1.0,
    spacing: ArrayLike = 1.0,
    positions: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    force: bool = False,
    **parameters: Any,
) -> tuple[np.ndarray, np.ndarray]:
    """The traces and their standard error."""
    recipe, array = Recipe(method_class(name).given(**parameters)), np.asarray(data)
    if array.ndim < 2 or not array.size or array.dtype.kind not in "iuf":
        raise DataError(f"data is {array.dtype} of shape {array.shape}; give real traces, with time last")
    array = array.astype(np.float32)
    finite = np.isfinite(array).all(-1)
    mask = finite & array.any(-1) if live is None else np.asarray(live, bool)
    if mask.shape != finite.shape or not mask.any() or not finite[mask].all():
        raise DataError(f"live must have the shape {finite.shape} and mark some traces, all finite; mend it")
    if not (dt > 0 and np.all(np.greater(spacing, 0))):
        raise UsageError("dt and spacing must be positive; mend them")
    if positions is None and targets is None:
        known, wanted, shape, frame = _on_grid(mask, np.asarray(factor), np.asarray(spacing))
    elif positions is None or targets is None or array.ndim != 2 or np.any(np.not_equal(factor, 1)):
        raise UsageError("positions and targets go together, with (trace, time) data and no factor; mend the call")
    else:
        known, wanted, shape, frame = _anywhere(mask, np.asarray(positions), np.asarray(targets), np.asarray(spacing))

    recorded = array[mask]
    source = standing(known.positions, np.ones(len(known), bool), wanted.positions)
    result, error = np.zeros((2, len(wanted), array.shape[-1]), np.float32)
    result[source >= 0] = recorded[source[source >= 0]]
    missing = np.flatnonzero(source < 0)
    importlib.import_module("scipy.linalg")  # loads its BLAS, so that the limit reaches that too
    with threadpool_limits(1):
        for index, (some, rows) in enumerate(tiles(known.nodes, wanted.nodes[missing], frame)):
            stations = Stations.bare(known[some]), Stations.bare(wanted[missing[rows]])
            answer = predict(Task("", recipe, recorded[some], *stations, dt, frame.spacing, not force and not index))
            result[missing[rows]] = answer.estimate.samples
            error[missing[rows]] = 0 if answer.error is None else answer.error
    return result.reshape(*shape, -1), error.reshape(*shape, -1)


def _on_grid(mask: np.ndarray, factor: np.ndarray, spacing: np.ndarray) -> tuple[Sites, Sites, tuple[int, ...], Frame]:
    if factor.dtype.kind not in "iu" or factor.min() < 1 or factor.max() > limits.FACTOR:
        raise UsageError(f"factor is {factor}; give whole numbers from 1 to {limits.FACTOR}")
    if not {factor.size, spacing.size} <= {1, mask.ndim}:
        raise UsageError(f"the data has {mask.ndim} spatial axes; give one factor and spacing, or one for each")
    factor = np.broadcast_to(factor, mask.ndim)
    shape, nodes = tuple(((np.array(mask.shape) - 1) * factor + 1).tolist()), np.argwhere(mask) * factor
    limits.require_room(prod(shape), 0, "lower the factor")
    frame = Frame(tuple((spacing / factor).tolist()), factor)
    return Sites(nodes, nodes.astype(float)), Sites.on_grid(np.ones(shape, bool)), shape, frame


def _anywhere(
    mask: np.ndarray, positions: np.ndarray, targets: np.ndarray, spacing: np.ndarray
) -> tuple[Sites, Sites, tuple[int, ...], Frame]:
    positions, targets = (a[:, None] if a.ndim == 1 else a for a in (positions, targets))
    axes = positions.shape[-1:]
    if positions.shape[:-1] != mask.shape or targets.shape[1:] != axes or spacing.size not in (1, *axes):
        raise DataError("positions need a row for each trace, and targets and spacing the same axes; mend them")
    if not (len(targets) and np.isfinite(positions[mask]).all() and np.isfinite(targets).all()):
        raise DataError("positions and targets must be finite, and not empty; mend them")
    known, wanted = (positions[mask] - targets[0]) / spacing, (targets - targets[0]) / spacing
    density = (np.prod(np.ptp(known, axis=0) + 1) / len(known)) ** (1 / axes[0])
    if density > limits.FACTOR:
        raise UsageError("the traces are far more than `spacing` apart; give the step of the output as spacing")
    frame = Frame(tuple(np.broadcast_to(spacing, axes).astype(float).tolist()), np.full(axes, density))
    return sites_at(known), sites_at(wanted), (len(targets),), frame


def _function(name: str) -> Any:
    def rebuild(data: ArrayLike, live: ArrayLike | None = None, **options: Any) -> np.ndarray:
        return _rebuild(name, data, live, **options)[0]

    rebuild.__name__ = rebuild.__qualname__ = name.replace("-", "_")
    rebuild.__doc__ = METHODS[name].purpose + "." + _USAGE
    return rebuild


gfki = _function("gfki")
frsi = _function("frsi")
curvelet_mask = _function("curvelet-mask")
fgft_interp = _function("fgft-interp")
shape_pocs = _function("shape-pocs")


def interpolate(data: ArrayLike, live: ArrayLike | None = None, *, error: bool = False, **options: Any) -> Any:
    result = _rebuild("interpolate", data, live, **options)
    return result if error else result[0]


interpolate.__doc__ = (
    f"{METHODS['interpolate'].purpose}.\n\n    With `error=True`, returns the traces and the standard error of "
    f"every sample.{_USAGE}"
)
