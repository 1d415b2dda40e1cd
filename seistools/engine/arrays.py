"""The job on plain arrays, which have positions but no headers."""

import importlib
import warnings
from dataclasses import replace
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from seistools import limits
from seistools.engine.attributes import Attributes
from seistools.engine.driver import Driver, Piece
from seistools.engine.targets.regrid import sites_at, standing
from seistools.engine.targets.target import OutputGrid
from seistools.engine.task import Recipe
from seistools.errors import DataError, UsageError
from seistools.methods.method import Method
from seistools.methods.problem import Sites
from seistools.notes import counted
from seistools.signal.wild_samples import suspects, usual_peak, wild_samples


class _Geometry(NamedTuple):
    known: Sites
    wanted: Sites  # every trace of the result, recorded or not
    shape: tuple[int, ...]  # of the result, without time
    grid: OutputGrid


def rebuild(
    method: Method,
    data: ArrayLike,
    live: ArrayLike | None,
    factor: ArrayLike,
    dt: float,
    spacing: ArrayLike,
    positions: ArrayLike | None,
    targets: ArrayLike | None,
    force: bool,
    prestack: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """The traces and their standard error. `seistools.interpolate` describes the arguments."""
    array = np.asarray(data)
    if array.ndim < 2 or not array.size or array.dtype.kind not in "iuf":
        raise DataError(f"data is {array.dtype} of shape {array.shape}; give real traces, with time last")
    array = array.astype(np.float32)
    finite = np.isfinite(array).all(-1)
    mask = finite & array.any(-1) if live is None else np.asarray(live, bool)
    if mask.shape != finite.shape or not mask.any() or not finite[mask].all():
        raise DataError(f"live must have the shape {finite.shape} and mark some traces, all finite; mend it")
    mask = _without_wild(array, mask)
    if not (dt > 0 and np.all(np.greater(spacing, 0))):
        raise UsageError("dt and spacing must be positive; mend them")
    if positions is None and targets is None and not prestack:
        geometry = _on_grid(mask, np.asarray(factor), np.asarray(spacing))
    elif positions is None or targets is None or array.ndim != 2 or np.any(np.not_equal(factor, 1)):
        raise UsageError("positions and targets go together, with (trace, time) data and no factor; mend the call")
    elif prestack:
        geometry = _in_survey(mask, np.asarray(positions), np.asarray(targets), np.asarray(spacing))
    else:
        geometry = _anywhere(mask, np.asarray(positions), np.asarray(targets), np.asarray(spacing))
    return _filled(Driver(Recipe(method), dt, force=force), array[mask], geometry)


def _without_wild(array: np.ndarray, live: np.ndarray) -> np.ndarray:
    """The live traces, less those with a wild sample, of which the caller is warned."""
    recorded = array[live]
    rows = suspects(recorded, usual := usual_peak(recorded))
    wild = wild_samples(recorded[rows], usual)
    if not wild.any():
        return live
    places = np.argwhere(live)[rows[wild.any(1)]]
    first = (*places[0].tolist(), int(wild[wild.any(1)][0].argmax()))
    found = f"data{list(first)} is {array[first]:g}, a wild sample where the usual peak is {usual:.3g}"
    if len(places) == len(recorded):
        raise DataError(f"{found}, and every trace has one; set such null values to zero")
    warnings.warn(f"{found}; {counted(len(places), 'such trace')} will be rebuilt as if dead", stacklevel=4)
    sound = live.copy()
    sound[tuple(places.T)] = False
    return sound


def _filled(driver: Driver, recorded: np.ndarray, geometry: _Geometry) -> tuple[np.ndarray, np.ndarray]:
    known, wanted, shape, grid = geometry
    source = standing(known.positions, np.ones(len(known), bool), wanted.positions)
    result, error = np.zeros((2, len(wanted), recorded.shape[-1]), np.float32)
    result[source >= 0] = recorded[source[source >= 0]]
    missing = np.flatnonzero(source < 0)
    piece = Piece(
        name="",
        grid=grid,
        known=_attributes(known, grid),
        wanted=_attributes(wanted[missing], grid),
        read=recorded.__getitem__,
    )
    importlib.import_module("scipy.linalg")  # loads its BLAS, so that the limit reaches that too
    with threadpool_limits(1):
        prediction = driver.predict(piece)
    for into, answers in ((result, prediction.samples), (error, prediction.error)):
        if answers:
            into[missing] = answers[np.arange(len(missing))]
    return result.reshape(*shape, -1), error.reshape(*shape, -1)


def _attributes(sites: Sites, grid: OutputGrid) -> Attributes:
    """In a survey, the last two axes give the offset vectors."""
    if grid.directions is None:
        return Attributes.bare(sites)
    vectors = sites.positions[:, 2:] * grid.spacing[2:]
    return replace(Attributes.bare(sites), vectors=vectors, offsets=np.hypot(*vectors.T))


def _on_grid(mask: np.ndarray, factor: np.ndarray, spacing: np.ndarray) -> _Geometry:
    if factor.dtype.kind not in "iu" or factor.min() < 1 or factor.max() > limits.FACTOR:
        raise UsageError(f"factor is {factor}; give whole numbers from 1 to {limits.FACTOR}")
    if not {factor.size, spacing.size} <= {1, mask.ndim}:
        raise UsageError(f"the data has {mask.ndim} spatial axes; give one factor and spacing, or one for each")
    factor = np.broadcast_to(factor, mask.ndim)
    shape, nodes = tuple(((np.array(mask.shape) - 1) * factor + 1).tolist()), np.argwhere(mask) * factor
    limits.require_room(prod(shape), 0, "lower the factor")
    grid = OutputGrid(tuple((spacing / factor).tolist()), factor)
    return _Geometry(Sites(nodes, nodes.astype(float)), Sites.on_grid(np.ones(shape, bool)), shape, grid)


def _anywhere(mask: np.ndarray, positions: np.ndarray, targets: np.ndarray, spacing: np.ndarray) -> _Geometry:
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
    grid = OutputGrid(tuple(np.broadcast_to(spacing, axes).astype(float).tolist()), np.full(axes, density))
    return _Geometry(sites_at(known), sites_at(wanted), (len(targets),), grid)


def _in_survey(mask: np.ndarray, positions: np.ndarray, targets: np.ndarray, spacing: np.ndarray) -> _Geometry:
    """Midpoints count from the first target, and offset vectors from zero. The method cuts its own windows."""
    if not all(side.ndim == 2 and side.shape[1] == 4 for side in (positions, targets)) or spacing.size > 2:
        raise DataError("prestack needs four columns, midpoint and offset vector, and a bin as spacing; mend them")
    known, wanted, shape, grid = _anywhere(mask, positions[:, :2], targets[:, :2], spacing)
    vectors = positions[mask, 2:] / grid.spacing, targets[:, 2:] / grid.spacing
    if not all(np.isfinite(side).all() for side in vectors):
        raise DataError("offset vectors must be finite; mend them")
    known, wanted = sites_at(np.c_[known.positions, vectors[0]]), sites_at(np.c_[wanted.positions, vectors[1]])
    grid = OutputGrid(grid.spacing * 2, np.r_[grid.unit, 1, 1], whole=True, directions=np.eye(2))
    return _Geometry(known, wanted, shape, grid)
